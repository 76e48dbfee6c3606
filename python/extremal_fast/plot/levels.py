"""The pictures of a fitted tail that go in a report."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._data.types import Floats
from .._data.warning import collected_warnings
from .._results.uncertainty import Request
from ..levels.model import DeltaMethod, ProfileLikelihood, Tail
from ..levels.results import ReturnLevel, TailResult
from .canvas import BLUE, GREY, ORANGE, axes, interval_label, new_figure, one_series, scale_to, shade

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_THRESHOLD_AXES = ("threshold", "quantile", "top")


def _fit(result: TailResult, one_threshold: bool) -> ProfileLikelihood:
    fit = one_series(result, 2, 0).uncertainty
    if not isinstance(fit, ProfileLikelihood):
        raise ValueError("this result comes from an earlier release, which kept no peaks; compute it again")
    if one_threshold and fit.tail.shape.size > 1:
        raise ValueError("this plot needs a single threshold")
    if np.isnan(fit.tail.shape).all():
        raise ValueError("there is no fitted tail to plot")
    return fit


def _periods_of(tail: Tail, rarity: Floats) -> Floats:
    """Of the levels that one cluster in `rarity` exceeds."""
    chance, independent = tail.share.item() / rarity, (tail.per_period * tail.theta).item()
    return -1 / np.expm1(independent * np.log1p(-chance)) if tail.by_maximum else 1 / (independent * chance)


def _draw_fit(ax: Axes, fit: ProfileLikelihood, asked: Floats, level: float | None) -> None:
    tail, u = fit.tail, fit.tail.threshold.item()
    count = len(tail.peak_excesses)
    observed = _periods_of(tail, (count + 1) / np.arange(1, count + 1))
    shortest = max(observed[-1], 1.02 if tail.by_maximum else 0.1 * min(observed[0], 10))
    periods = np.geomspace(min([shortest, *asked]), max([3 * observed[0], *asked]), 80).reshape(1, 1, -1)
    curve, independent = (
        u + np.exp(tail.log_excess(parameters, periods)).ravel()
        for parameters in (tail.parameters, tail.parameters._replace(log_theta=np.zeros(1)))
    )
    ax.plot(periods.ravel(), curve, color=BLUE, label=rf"fit, with $\theta$ = {tail.theta.item():.2f}")
    ax.plot(periods.ravel(), independent, "--", color=ORANGE, label="independence")
    shown = observed >= periods.min()
    ax.plot(
        observed[shown],
        u + tail.peak_excesses[shown],
        "o",
        markersize=3,
        color="black",
        label="observed peaks",
    )
    low, high = ax.dataLim.intervaly
    if level is not None:
        as_levels = fit._replace(targets=periods, delta=fit.delta._replace(threshold=tail.threshold))
        with collected_warnings():
            band = as_levels.interval(Request(level))
        shade(
            ax,
            periods.ravel(),
            band.low.ravel(),
            band.high.ravel(),
            BLUE,
            f"{interval_label(level)} (profile likelihood)",
        )
        high = min(np.nanmax(band.high), low + 2.5 * (high - low))
    ax.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
    scale_to(ax, np.array([1, 20]))


def return_plot(result: TailResult, ax: Axes | None, level: float | None) -> Axes:
    cells = one_series(result, 2, 0)
    if any(name in cells.axes for name in _THRESHOLD_AXES):
        return _against_threshold(result, axes(ax), level)
    ax = axes(ax)
    periods, levels = (np.ravel(getattr(result, name)) for name in ("period", "level"))
    order = np.argsort(periods)
    ax.plot(periods[order], levels[order], "D", color=BLUE, markersize=5, zorder=3, label="asked for")
    with np.errstate(all="ignore"):
        if isinstance(cells.uncertainty, DeltaMethod):  # from an earlier release's pickle
            ax.lines[-1].set_linestyle("-")
        else:
            _draw_fit(ax, _fit(result, one_threshold=True), periods[np.isfinite(periods)], level)
    ax.set(xlabel="return period", ylabel="return level")
    ax.legend(frameon=False, fontsize="small", loc="upper left")
    return ax


def quantile_plot(result: TailResult, ax: Axes | None) -> Axes:
    from scipy.stats import beta, genpareto

    tail, ax = _fit(result, one_threshold=True).tail, axes(ax, (4.8, 4.4))
    law = genpareto(tail.shape.item(), tail.threshold.item(), tail.scale.item())
    peaks, count = tail.threshold.item() + tail.peak_excesses, len(tail.peak_excesses)
    rank = np.arange(1, count + 1)
    fitted = law.isf(rank / (count + 1))
    ax.plot(fitted, peaks, "o", markersize=3, color="black", label="cluster peaks")
    ax.plot(fitted, fitted, color=BLUE, label="a perfect fit")
    low, high = (law.isf(beta.ppf(p, rank, count + 1 - rank)) for p in (0.975, 0.025))
    shade(ax, fitted, low, high, BLUE, "95% range of each peak under the fit")
    ax.set(xlabel="generalised Pareto quantile", ylabel="observed peak", title="Quantile plot")
    ax.legend(frameon=False, fontsize="small")
    return ax


def _against_threshold(result: TailResult, ax: Axes, level: float | None) -> Axes:
    thresholds, main = np.ravel(result.threshold), result._shown[0]
    order, other = np.argsort(thresholds), "period" if isinstance(result, ReturnLevel) else "level"
    with collected_warnings():
        band = () if level is None else result.conf_int(level)
    line, *ends = (np.reshape(np.asarray(v), (len(order), -1))[order] for v in (getattr(result, main), *band))
    for j, value in enumerate(np.ravel(getattr(result, other))):
        (drawn,) = ax.plot(thresholds[order], line[:, j], "o-", markersize=3, label=f"{other} {value:g}")
        if level is not None:
            shade(
                ax,
                thresholds[order],
                ends[0][:, j],
                ends[1][:, j],
                drawn.get_color(),
                f"its {interval_label(level)}",
            )
    if ends and np.isfinite(line).any():  # a high threshold's band would flatten the rest
        low, middle = np.nanmin(ends[0]), np.nanmedian(np.where(np.isfinite(ends[1]), ends[1], line)[:, -1])
        ax.set_ylim(low - 0.1 * (middle - low), min(ax.get_ylim()[1], middle + 1.5 * (middle - low)))
    ax.set(xlabel="threshold", ylabel=f"return {main}")
    ax.legend(frameon=False, fontsize="small")
    return ax


def stability_plot(result: TailResult, pair: tuple[Axes, Axes] | None, level: float) -> tuple[Axes, Axes]:
    tail = _fit(result, one_threshold=False).tail
    if tail.shape.size < 2:
        raise ValueError("this plot needs a sequence of thresholds")
    left, right = new_figure(9.5, 3.8).subplots(1, 2) if pair is None else pair
    order = np.argsort(tail.threshold.ravel())
    thresholds, shape, clusters = (
        np.ravel(v)[order] for v in (tail.threshold, tail.shape, result.n_clusters)
    )
    half_width = (
        Request(level).z * np.where(shape > -0.5, 1 + shape, np.nan) / np.sqrt(np.maximum(clusters, 1))
    )
    left.plot(thresholds, shape, "o-", markersize=3, color=BLUE, label=r"shape $\xi$")
    shade(left, thresholds, shape - half_width, shape + half_width, BLUE, f"its {interval_label(level)}")
    left.axhline(0, color=GREY, linewidth=0.8, linestyle=":", label="an exponential tail")
    left.set(xlabel="threshold", ylabel=r"shape $\xi$")
    left.legend(frameon=False, fontsize="small")
    return left, _against_threshold(result, right, level)
