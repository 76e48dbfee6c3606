"""Plots of one series' results. Each draws on `ax`, or on a new figure, and returns the axes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._data.source import read_source
from .._data.types import Array
from ..clusters.clusters import Clusters
from ..clusters.statistics import ClusterSizes, Extremogram, GapQuantiles
from ..dynamics.local import LocalIndices
from ..estimators.information_matrix import InformationMatrixTest
from .canvas import BLUE, GREY, ORANGE, THETA, axes, one_series, plain
from .estimates import paths

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CHI_SQUARE_95 = 3.841458820694124


def information_matrix(test: InformationMatrixTest, ax: Axes | None) -> Axes:
    ax = paths(test, ax, None)
    ax.axhline(_CHI_SQUARE_95, color=GREY, linestyle="--", label="5% critical value")
    ax.set_yscale("symlog", linthresh=5, linscale=1.5)
    top = 4 * max(ax.dataLim.y1, _CHI_SQUARE_95)  # room for the legend
    ticks = [tick for tick in (0, 1, 2, 3, 4, 5, 10, 20, 50, 100, 1000, 10000) if tick < top]
    ax.set_yticks(ticks, list(map(str, ticks)))
    ax.set(ylabel="test statistic", title="Information matrix test of K-gaps", ylim=(0, top))
    ax.legend(frameon=False, loc="upper center", ncols=3, fontsize="small")
    return ax


def extremogram_bars(result: Extremogram, ax: Axes | None) -> Axes:
    from scipy.stats import binom

    one_series(result, 1)
    ax, count = axes(ax), max(int(result.n_exceedances), 1)
    share = count / max(int(result.n), 1)
    ax.bar(result.lag[1:], np.asarray(result.probability)[1:], width=0.6, color=BLUE, label="observed")
    ax.axhline(share, color=ORANGE, label="independence")
    ax.axhline(binom.ppf(0.95, count, share) / count, color=ORANGE, linestyle="--", label="its 95% bound")
    ax.set(xlabel="lag $h$", ylabel=r"$P(X_{t+h} > u \mid X_t > u)$", title="Extremogram")
    ax.locator_params("x", integer=True)
    ax.legend(frameon=False)
    return ax


def size_bars(result: ClusterSizes, ax: Axes | None) -> Axes:
    one_series(result, 1)
    ax = axes(ax)
    ax.bar(result.size, np.asarray(result.probability), color=BLUE)
    ax.set(xlabel="exceedances in a cluster", ylabel="probability", title="Cluster sizes")
    ax.locator_params("x", integer=True)
    return ax


def gap_qq(result: GapQuantiles, ax: Axes | None) -> Axes:
    one_series(result, 1)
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


def local_scatter(result: LocalIndices, ax: Axes | None) -> Axes:
    ax, dimension, theta = axes(ax), np.asarray(result.dimension), np.asarray(result.theta)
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
    clusters: Clusters, x: object, ax: Axes | None, times: Array | None = None, sign: int = 1
) -> Axes:
    """With `sign` −1 it is drawn upside down, for an `x` that is the negative of the data."""
    source = read_source(x)
    values = np.asarray(source.values)
    if values.shape != (clusters.n + clusters.n_missing,):
        raise ValueError(f"x must be the series that was declustered; got shape {values.shape}")
    if times is None and source.times is not None:
        times = source.times.drawable()
    elif times is None:
        times = np.arange(len(values)) if source.time_labels is None else np.asarray(source.time_labels)
    ax, above = axes(ax, (9.0, 3.6)), np.flatnonzero(values.astype(float) > clusters.threshold)
    ax.plot(times, sign * values, color=GREY, linewidth=0.5, label="series")
    threshold = np.broadcast_to(sign * clusters.threshold, values.shape)
    ax.plot(times, threshold, color="black", linestyle="--", linewidth=0.8, label="threshold")
    for parity, (colour, label) in enumerate(((BLUE, "one cluster"), (ORANGE, "the next"))):
        members = above[clusters.labels % 2 == parity]
        ax.plot(times[members], sign * values[members], "o", markersize=2.5, color=colour, label=label)
    peaks = above[np.lexsort((-values[above], clusters.labels))[np.cumsum(clusters.sizes) - clusters.sizes]]
    ring = {"markersize": 6, "fillstyle": "none", "color": "black", "markeredgewidth": 0.5}
    ax.plot(times[peaks], sign * values[peaks], "o", label="peak", **ring)  # type: ignore[arg-type]
    name = getattr(x, "name", None)
    ax.set(
        title=f"{clusters.n_exceedances} exceedances in {clusters.n_clusters} clusters",
        xlabel="time",
        ylabel="value" if name is None else plain(name),
    )
    ax.margins(x=0.01, y=0.12)
    ax.legend(frameon=False, fontsize="small", ncols=5, loc="upper center", borderaxespad=0.1)
    return ax
