"""The pictures of a fitted tail that go in a report."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._data.types import Floats
from .._data.warning import collected_warnings
from .._results.uncertainty import Request
from ..levels.intervals import DeltaMethod, ProfileLikelihood
from ..levels.model import Tail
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


def _periods_of_peaks(tail: Tail, exceedances: int) -> Floats:
    """From their ranks and the record's length alone, so that a wrong θ shows as a misfit."""
    count = len(tail.peak_excesses)
    chance = tail.share.item() * np.arange(1, count + 1) / (count + 1)
    independent = tail.per_period.item() * count / exceedances
    return -1 / np.expm1(independent * np.log1p(-chance)) if tail.by_maximum else 1 / (independent * chance)


def _levels(tail: Tail, excesses: Floats) -> Floats:
    return tail.sign * (tail.threshold.item() + excesses.ravel())


def _draw_fit(ax: Axes, result: TailResult, asked: Floats, level: float | None) -> None:
    fit = _fit(result, one_threshold=True)
    tail, observed = fit.tail, _periods_of_peaks(fit.tail, int(result.n_exceedances))
    shortest = max(observed[-1], 1.02 if tail.by_maximum else 0.1 * min(observed[0], 10))
    periods = np.geomspace(min([shortest, *asked]), max([3 * observed[0], *asked]), 80).reshape(1, 1, -1)
    curve, independent = (
        _levels(tail, np.exp(tail.log_excess(parameters, periods)))
        for parameters in (tail.parameters, tail.parameters._replace(log_theta=np.zeros(1)))
    )
    ax.plot(periods.ravel(), curve, color=BLUE, label=rf"fit, with $\theta$ = {tail.theta.item():.2f}")
    ax.plot(periods.ravel(), independent, "--", color=ORANGE, label="independence")
    shown = observed >= periods.min()
    peaks = _levels(tail, tail.peak_excesses[shown])
    ax.plot(observed[shown], peaks, "o", markersize=3, color="black", label="observed peaks")
    low, high = ax.dataLim.intervaly
    if level is not None:
        as_levels = fit._replace(targets=periods, delta=fit.delta._replace(threshold=tail.threshold))
        with collected_warnings():
            band = as_levels.interval(Request(level))
        label = f"{interval_label(level)} (profile likelihood)"
        shade(ax, periods.ravel(), band.low.ravel(), band.high.ravel(), BLUE, label)
        room = 1.5 * (high - low)  # the band's far side would flatten the rest
        low, high = (
            np.clip(np.nanmin(band.low, initial=low), low - room, low),
            np.clip(np.nanmax(band.high, initial=high), high, high + room),
        )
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
            _draw_fit(ax, result, periods[np.isfinite(periods)], level)
    ax.set(xlabel="return period", ylabel="return level")
    ax.legend(frameon=False, fontsize="small", loc="upper left" if result.tail == "upper" else "lower left")
    return ax


def quantile_plot(result: TailResult, ax: Axes | None) -> Axes:
    from scipy.stats import beta, genpareto

    tail, ax = _fit(result, one_threshold=True).tail, axes(ax, (4.8, 4.4))
    law = genpareto(tail.shape.item(), scale=tail.scale.item())
    peaks, count = _levels(tail, tail.peak_excesses), len(tail.peak_excesses)
    rank = np.arange(1, count + 1)
    fitted = _levels(tail, law.isf(rank / (count + 1)))
    ax.plot(fitted, peaks, "o", markersize=3, color="black", label="cluster peaks")
    ax.plot(fitted, fitted, color=BLUE, label="a perfect fit")
    low, high = (_levels(tail, law.isf(beta.ppf(p, rank, count + 1 - rank))) for p in (0.975, 0.025))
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
        sign = -1 if result.tail == "lower" and main == "level" else 1
        near, far = (sign * end for end in ends[::sign])
        start, middle = np.nanmin(near), np.nanmedian(np.where(np.isfinite(far), far, sign * line)[:, -1])
        stop = min(max(sign * np.array(ax.get_ylim())), middle + 1.5 * (middle - start))
        ax.set_ylim(*sorted([sign * (start - 0.1 * (middle - start)), sign * stop]))
    ax.set(xlabel="threshold", ylabel=f"return {main}")
    ax.legend(frameon=False, fontsize="small")
    return ax


def stability_plot(result: TailResult, pair: tuple[Axes, Axes] | None, level: float) -> tuple[Axes, Axes]:
    tail = _fit(result, one_threshold=False).tail
    if tail.shape.size < 2:
        raise ValueError("this plot needs a sequence of thresholds")
    left, right = new_figure(9.5, 3.8).subplots(1, 2) if pair is None else pair
    order = np.argsort(np.ravel(result.threshold))
    thresholds, shape, clusters = (
        np.ravel(v)[order] for v in (result.threshold, tail.shape, result.n_clusters)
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
