"""Plots of one series' results. Each draws on `ax`, or on a new figure, and returns the axes."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._arrays import as_floats, library_of
from .canvas import BLUE, GREY, ORANGE, THETA, axes, plain, scale_to

_CHI_SQUARE_95 = 3.841458820694124


def _grid(result: Any, values: Any, most: int) -> tuple[Any, ...]:
    """The result's tuning axes, after checking that it is of one series and has 1 to `most` of them."""
    if np.ndim(result.n):
        raise ValueError("a plot shows one series; pass that series alone to the estimator")
    if not 1 <= np.ndim(values) <= most:
        raise ValueError(
            "this plot needs " + ("one or two tuning sequences" if most > 1 else "a single threshold")
        )
    return result._axes


def _paths(result: Any, values: Any, band: Any, ax: Any) -> Any:
    """A line against the first tuning axis for each value of the second."""
    (name, grid), *others = _grid(result, values, 2)
    ax, order = axes(ax), np.argsort(grid)
    labels = [f"{others[0][0]} = {value:g}" for value in others[0][1]] if others else [result.method]
    curves = [np.reshape(np.asarray(curve), (len(grid), -1))[order] for curve in (values, *(band or ()))]
    for j, label in enumerate(labels):
        (line,) = ax.plot(
            grid[order], curves[0][:, j], marker="o" if len(grid) <= 30 else "", markersize=3, label=label
        )
        if band:
            ax.fill_between(
                grid[order], curves[1][:, j], curves[2][:, j], color=line.get_color(), alpha=0.18, linewidth=0
            )
    if name != "threshold":
        scale_to(ax, grid)
    ax.set_xlabel(name.replace("_", " "))
    return ax


def _band(result: Any, values: Any, level: float | None) -> Any:
    _grid(result, values, 2)  # before any resampling
    return None if level is None else result.conf_int(level)


def estimate_path(estimate: Any, ax: Any, level: float | None) -> Any:
    ax = _paths(estimate, estimate.theta, _band(estimate, estimate.theta, level), ax)
    ax.set(ylabel=THETA, ylim=(0, 1.03))
    ax.legend(frameon=False)
    return ax


def hill_path(index: Any, ax: Any, level: float | None) -> Any:
    ax = _paths(index, index.alpha, _band(index, index.alpha, level), ax)
    ax.set(ylabel=r"tail index $\alpha$", xlabel="number of largest values", title="Hill plot")
    if np.isfinite(index.alpha).any():  # the first few are wild, and would flatten the rest
        ax.set_ylim(0, 2 * np.nanquantile(index.alpha, 0.75))
    return ax


def information_matrix(test: Any, ax: Any) -> Any:
    ax = _paths(test, test.statistic, None, ax)
    ax.axhline(_CHI_SQUARE_95, color=GREY, linestyle="--", label="5% critical value")
    ax.set_yscale("symlog", linthresh=5, linscale=1.5)
    top = 4 * max(ax.dataLim.y1, _CHI_SQUARE_95)  # room for the legend
    ticks = [tick for tick in (0, 1, 2, 3, 4, 5, 10, 20, 50, 100, 1000, 10000) if tick < top]
    ax.set_yticks(ticks, map(str, ticks))
    ax.set(ylabel="test statistic", title="Information matrix test of K-gaps", ylim=(0, top))
    ax.legend(frameon=False, loc="upper center", ncols=3, fontsize="small")
    return ax


def extremogram_bars(result: Any, ax: Any) -> Any:
    from scipy.stats import binom

    _grid(result, result.probability, 1)
    ax, count = axes(ax), max(int(result.n_exceedances), 1)
    share = count / max(int(result.n), 1)
    ax.bar(result.lag[1:], np.asarray(result.probability)[1:], width=0.6, color=BLUE)
    ax.axhline(share, color=ORANGE, label="independence")
    ax.axhline(binom.ppf(0.95, count, share) / count, color=ORANGE, linestyle="--", label="its 95% bound")
    ax.set(xlabel="lag $h$", ylabel=r"$P(X_{t+h} > u \mid X_t > u)$", title="Extremogram")
    ax.xaxis.get_major_locator().set_params(integer=True)
    ax.legend(frameon=False)
    return ax


def size_bars(result: Any, ax: Any) -> Any:
    _grid(result, result.probability, 1)
    ax = axes(ax)
    ax.bar(result.size, np.asarray(result.probability), color=BLUE)
    ax.set(xlabel="exceedances in a cluster", ylabel="probability", title="Cluster sizes")
    ax.xaxis.get_major_locator().set_params(integer=True)
    return ax


def gap_qq(result: Any, ax: Any) -> Any:
    _grid(result, result.observed, 1)
    ax = axes(ax)
    ax.plot(result.exponential, result.observed, "o", markersize=3, color=BLUE, label="gaps")
    ax.plot(
        result.exponential,
        result.fitted,
        color=ORANGE,
        label=rf"limit law, $\theta$ = {float(result.theta):.2f}",
    )
    ax.set(
        xlabel="standard exponential quantile",
        ylabel=r"gap $\times$ share of exceedances",
        title="QQ plot of the gaps",
    )
    ax.legend(frameon=False)
    return ax


def return_curve(result: Any, ax: Any, level: float | None) -> Any:
    if [name for name, _ in _grid(result, result.level, 1)] != ["period"]:
        raise ValueError("this plot needs a sequence of periods and a single threshold")
    ax, order = (
        _paths(result, result.level, _band(result, result.level, level), ax),
        np.argsort(result.period),
    )
    ax.lines[-1].set_label(rf"with clustering, $\theta$ = {float(result.theta):.2f}")
    ax.plot(
        result.period[order], np.asarray(result.independent)[order], "--", color=ORANGE, label="independence"
    )
    ax.set(xlabel="return period", ylabel="return level")
    ax.legend(frameon=False)
    return ax


def marked_series(clusters: Any, x: Any, ax: Any, times: Any = None) -> Any:
    x = x.to_series() if library_of(x) == "xarray" else x
    values = as_floats(x)
    if values.shape != (clusters.n + clusters.n_missing,):
        raise ValueError(f"x must be the series that was declustered; got shape {values.shape}")
    ax, labelled = axes(ax, (9.0, 3.6)), hasattr(x, "iloc")
    if labelled:
        times = x.index.to_timestamp() if hasattr(x.index, "to_timestamp") else x.index
    elif times is None:
        times = np.arange(len(values))
    above = np.flatnonzero(values.astype(float) > clusters.threshold)
    ax.plot(times, values, color=GREY, linewidth=0.5)
    ax.plot(
        times, np.broadcast_to(clusters.threshold, values.shape), color="black", linestyle="--", linewidth=0.8
    )
    for parity, colour in enumerate((BLUE, ORANGE)):  # neighbouring clusters differ in colour
        members = above[clusters.labels % 2 == parity]
        ax.plot(times[members], values[members], "o", markersize=2.5, color=colour)
    peaks = above[np.lexsort((-values[above], clusters.labels))[np.cumsum(clusters.sizes) - clusters.sizes]]
    ax.plot(
        times[peaks], values[peaks], "o", markersize=6, fillstyle="none", color="black", markeredgewidth=0.5
    )
    ax.set_title(
        f"{clusters.n_exceedances} exceedances in {clusters.n_clusters} clusters, with the peaks ringed"
    )
    ax.set(xlabel="time", ylabel=plain(x.name) if labelled and x.name is not None else "value")
    ax.margins(x=0.01)
    return ax
