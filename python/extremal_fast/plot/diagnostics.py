"""Plots of one series' results. Each draws on `ax`, or on a new figure, and returns the axes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._common.types import Array, Floats, Ints
from .canvas import BLUE, GREY, ORANGE, THETA, axes, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CHI_SQUARE_95 = 3.841458820694124


def as_test_plot(ax: Axes) -> Axes:
    ax.axhline(_CHI_SQUARE_95, color=GREY, linestyle="--", label="5% critical value")
    ax.set_yscale("symlog", linthresh=5, linscale=1.5)
    top = 4 * max(ax.dataLim.y1, _CHI_SQUARE_95)  # This leaves room for the legend.
    ticks = [tick for tick in (0, 1, 2, 3, 4, 5, 10, 20, 50, 100, 1000, 10000) if tick < top]
    ax.set_yticks(ticks, list(map(str, ticks)))
    ax.set(ylabel="test statistic", title="Information matrix test of K-gaps", ylim=(0, top))
    ax.legend(frameon=False, loc="upper center", ncols=3, fontsize="small")
    return ax


def extremogram_bars(ax: Axes | None, probability: Floats, exceedances: int, n: int) -> Axes:
    from scipy.stats import binom

    ax, count = axes(ax), max(exceedances, 1)
    share = count / max(n, 1)
    ax.bar(range(1, len(probability)), probability[1:], width=0.6, color=BLUE, label="observed")
    ax.axhline(share, color=ORANGE, label="independence")
    ax.axhline(binom.ppf(0.95, count, share) / count, color=ORANGE, linestyle="--", label="its 95% bound")
    ax.set(xlabel="lag $h$", ylabel=r"$P(X_{t+h} > u \mid X_t > u)$", title="Extremogram")
    ax.locator_params("x", integer=True)
    ax.legend(frameon=False)
    return ax


def size_bars(ax: Axes | None, probability: Floats) -> Axes:
    ax = axes(ax)
    ax.bar(range(1, len(probability) + 1), probability, color=BLUE)
    ax.set(xlabel="exceedances in a cluster", ylabel="probability", title="Cluster sizes")
    ax.locator_params("x", integer=True)
    return ax


def gap_qq(ax: Axes | None, exponential: Floats, observed: Floats, fitted: Floats, theta: float) -> Axes:
    ax = axes(ax)
    ax.plot(exponential, observed, "o", markersize=3, color=BLUE, label="gaps")
    ax.plot(
        exponential,
        fitted,
        color=ORANGE,
        label=rf"limit law, $\theta$ = {theta:.2f}",
    )
    ax.set(
        xlabel="standard exponential quantile",
        ylabel=r"gap $\times$ share of exceedances",
        title="QQ plot of the gaps",
    )
    ax.legend(frameon=False)
    return ax


def local_scatter(ax: Axes | None, dimension: Floats, theta: Floats) -> Axes:
    ax = axes(ax)
    ax.plot(dimension, theta, ".", markersize=3, alpha=0.4, color=BLUE, label="states", rasterized=True)
    if (known := np.isfinite(dimension + theta)).any():
        ax.axvline(
            dimension[known].mean(), color=ORANGE, label=f"mean dimension, {dimension[known].mean():.2f}"
        )
        ax.axhline(
            theta[known].mean(),
            color=ORANGE,
            linestyle="--",
            label=rf"mean $\theta$, {theta[known].mean():.2f}",
        )
    ax.set(xlabel="local dimension", ylabel=f"{THETA} = 1 / persistence")
    ax.legend(frameon=False, fontsize="small")
    return ax


def marked_series(
    ax: Axes | None, times: Array, values: Array, threshold: Floats, labels: Ints, name: object, sign: int = 1
) -> Axes:
    """Plot a series with its clusters, which `labels` number. `sign` is −1 for the negative of the data."""
    ax, above, sizes = (
        axes(ax, (9.0, 3.6)),
        np.flatnonzero(values.astype(float) > threshold),
        np.bincount(labels),
    )
    ax.plot(times, sign * values, color=GREY, linewidth=0.5, label="series")
    line = np.broadcast_to(sign * threshold, values.shape)
    ax.plot(times, line, color="black", linestyle="--", linewidth=0.8, label="threshold")
    for parity, (colour, label) in enumerate(((BLUE, "one cluster"), (ORANGE, "the next"))):
        members = above[labels % 2 == parity]
        ax.plot(times[members], sign * values[members], "o", markersize=2.5, color=colour, label=label)
    peaks = above[np.lexsort((-values[above], labels))[np.cumsum(sizes) - sizes]]
    ring = {"markersize": 6, "fillstyle": "none", "color": "black", "markeredgewidth": 0.5}
    ax.plot(times[peaks], sign * values[peaks], "o", label="peak", **ring)  # type: ignore[arg-type]
    ax.set(
        title=f"{len(labels)} exceedances in {len(sizes)} clusters",
        xlabel="time",
        ylabel="value" if name is None else plain(name),
    )
    ax.margins(x=0.01, y=0.12)
    ax.legend(frameon=False, fontsize="small", ncols=5, loc="upper center", borderaxespad=0.1)
    return ax


def tail_bands(ax: Axes | None, paths: Floats, of_process: Floats | None) -> Axes:
    """Plot the quantiles of the paths by lag, and as lines those of a process."""
    ax, horizon = axes(ax), paths.shape[1] // 2
    lags = np.arange(-horizon, horizon + 1)

    def quantiles(sample: Floats) -> Floats:
        return np.quantile(sample * sample[:, horizon, None], [0.1, 0.25, 0.5, 0.75, 0.9], axis=0)

    lowest, low, median, high, highest = quantiles(paths)
    ax.fill_between(lags, lowest, highest, color=BLUE, alpha=0.15, linewidth=0, label="80% of the paths")
    ax.fill_between(lags, low, high, color=BLUE, alpha=0.3, linewidth=0, label="half of them")
    ax.plot(lags, median, color=BLUE, label="their median")
    if of_process is not None:
        lowest, _, median, _, highest = quantiles(of_process)
        ax.plot(lags, median, color=ORANGE, label="the process's median")
        ax.plot(
            lags, np.transpose([lowest, highest]), "--", color=ORANGE, linewidth=1, label=["its 80%", None]
        )
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    ax.set(xlabel="lag", ylabel="value over the extreme at lag 0")
    ax.legend(frameon=False, fontsize="small", loc="upper left")
    return ax
