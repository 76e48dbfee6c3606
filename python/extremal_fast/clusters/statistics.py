"""How exceedances follow one another: the extremogram, the cluster sizes and the gaps."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np

from .._arguments import Array, Grid, complaint, whole
from .._exceedances import Timeline
from .._labels import over_series
from .._results import Result
from .._sample import DataOptions, as_sample
from ..estimators.estimate import ThresholdFit
from ..estimators.gaps import NO_GAP, automatic_run_lengths, intervals_from_gaps
from ..estimators.spectral import fit_spectral


def _counted(name: str, first: int, last: int) -> Grid:
    return Grid(name, np.arange(first, last + 1)[None], is_axis=True)


def _table(rows: Array, columns: Array, shape: tuple[int, int]) -> Array:
    """Counts by row and column, with all columns past the last gathered in one more."""
    width = shape[1] + 1
    return np.bincount(rows * width + np.minimum(columns, shape[1]), minlength=shape[0] * width).reshape(
        -1, width
    )


def _timelines(fit: ThresholdFit) -> tuple[list[Timeline], Array]:
    """One for each threshold, and the numbers of exceedances."""
    lines = [fit.found.timeline(level) for level in range(fit.found.thresholds.shape[1])]
    return lines, np.stack([np.bincount(line.row, minlength=fit.sample.rows) for line in lines], axis=1)[
        :, :, None
    ]


class Extremogram(Result):
    """The result of `extremogram`.

    Attributes
    ----------
    lag
        0 to `max_lag`, the last axis.
    probability
        P(X_{t+lag} > u | X_t > u). Under independence it is ``n_exceedances / n``.
    """

    lag: Any
    probability: Any

    _shown = ("probability", "threshold", "n_exceedances")

    def plot(self, ax: Any = None) -> Any:
        """Plot it, with the level and the 95% bound that independence would give."""
        from ..plot.diagnostics import extremogram_bars

        return extremogram_bars(self, ax)


def _extremogram(line: Timeline, shape: tuple[int, int]) -> Array:
    pairs, origins, step = np.zeros(shape), np.arange(len(line.times)), 0
    while len(origins := origins[origins + step < len(line.times)]):
        lags = line.times[origins + step] - line.times[origins]
        near = (lags < shape[1]) & (line.segment[origins + step] == line.segment[origins])
        origins, step = origins[near], step + 1
        pairs += _table(line.row[origins], lags[near], shape)[:, :-1]
    return pairs / np.cumsum(_table(line.row, line.steps_left, shape)[:, ::-1], axis=1)[:, :0:-1]


@over_series
def extremogram(
    x: Any,
    *,
    threshold: Any = None,
    quantile: Any = None,
    top: Any = None,
    max_lag: Any = 20,
    **data: Unpack[DataOptions],
) -> Extremogram:
    """The extremogram P(X_{t+h} > u | X_t > u), for h = 0 … `max_lag`.

    At lag h it uses the exceedances that h more values follow in their segment. The other arguments
    are those of `intervals`.

    References
    ----------
    Davis and Mikosch (2009).
    """
    fit = ThresholdFit.of(x, data, threshold, quantile, top)
    lags = _counted("lag", 0, whole("max_lag", max_lag, 1, fit.sample.length - 1))
    lines, counts = _timelines(fit)
    values = np.stack([_extremogram(line, (fit.sample.rows, lags.values.size)) for line in lines], axis=1)
    report = fit.report("extremogram", counts)
    report.undefined(np.isnan(values), "no exceedance is followed by that many values in its segment")
    cells = {"probability": report.blank(values)}
    return Extremogram._build(
        report, fit.sample, (fit.grid, lags), cells, by_threshold=fit.by_threshold(counts)
    )


class ClusterSizes(Result):
    """An estimate of the cluster-size distribution.

    Attributes
    ----------
    size
        1 to `max_size`, the last axis.
    probability
        Of each size. What is missing from 1 belongs to larger clusters.
    n_clusters
        The number of clusters, or of chosen blocks.
    """

    size: Any
    probability: Any
    n_clusters: Any

    _shown = ("probability", "n_clusters")

    def plot(self, ax: Any = None) -> Any:
        """Plot the probabilities as bars."""
        from ..plot.diagnostics import size_bars

        return size_bars(self, ax)


@over_series
def cluster_sizes(
    x: Any,
    *,
    threshold: Any = None,
    quantile: Any = None,
    top: Any = None,
    run_length: Any = None,
    max_size: int = 20,
    **data: Unpack[DataOptions],
) -> ClusterSizes:
    """The empirical distribution of the sizes 1 … `max_size` of the clusters that `decluster` finds.

    `run_length` is one whole number, or None to choose it for each series and threshold. The other
    arguments are those of `intervals`.
    """
    fit, sizes = (
        ThresholdFit.of(x, data, threshold, quantile, top),
        _counted("size", 1, whole("max_size", max_size, 1, 10**6)),
    )
    fixed = None if run_length is None else np.full(fit.sample.rows, whole("run_length", run_length, 0))
    lines, counts = _timelines(fit)
    tables, lengths = [], []
    for level, line in enumerate(lines):
        lengths.append(automatic_run_lengths(*line.gaps(), counts[:, level, 0]) if fixed is None else fixed)
        first = np.flatnonzero(line.opens(lengths[-1][line.row[1:]]))
        tables.append(
            _table(line.row[first], np.diff(first, append=len(line.row)) - 1, (fit.sample.rows, max_size))
        )
    table, report = np.stack(tables, axis=1), fit.report("cluster_sizes", counts)
    clusters = table.sum(axis=2, keepdims=True)
    by_threshold = fit.by_threshold(counts) | {
        "n_clusters": clusters,
        "run_length": np.stack(lengths, axis=1),
    }
    cells = {"probability": report.blank(table[:, :, :-1] / clusters)}
    return ClusterSizes._build(report, fit.sample, (fit.grid, sizes), cells, by_threshold=by_threshold)


@over_series
def spectral_cluster_sizes(
    x: Any,
    *,
    block_length: Any = None,
    top_blocks: int | None = None,
    alpha: float | None = None,
    max_size: int = 20,
    **data: Unpack[DataOptions],
) -> ClusterSizes:
    """The spectral-cluster estimate of the probabilities of the cluster sizes j = 1 … `max_size`.

    It is the mean of (X₍ⱼ₎^α − X₍ⱼ₊₁₎^α)/ΣX^α over the blocks that `spectral_cluster` chooses, divided
    by that estimator's θ. The tuning arguments are single numbers.
    """
    for name, value in (("block_length", block_length), ("top_blocks", top_blocks), ("alpha", alpha)):
        if np.iterable(value):
            raise ValueError(complaint(name, "a single number", value))
    sample, sizes = as_sample(x, data), _counted("size", 1, whole("max_size", max_size, 1, 10**6))
    fit = fit_spectral("spectral_cluster_sizes", sample, block_length, top_blocks, alpha, max_size)
    cells = {"probability": np.moveaxis(fit.spacings / fit.mean, 0, -1)}
    blocks = {"n_clusters": np.nan_to_num(fit.chosen).astype(np.int64)}
    return ClusterSizes._build(fit.report, sample, (*fit.grids, sizes), cells, by_threshold=blocks)


class GapQuantiles(Result):
    """The result of `gap_quantiles`.

    Attributes
    ----------
    probability
        The last axis.
    observed
        The quantiles of the gaps times N/n.
    exponential, fitted
        Those of the standard exponential law, and of the limit law at `theta`.
    theta
        The intervals estimate.
    """

    probability: Any
    observed: Any
    exponential: Any
    fitted: Any
    theta: Any

    _shown = ("theta", "threshold", "n_exceedances")

    def plot(self, ax: Any = None) -> Any:
        """The QQ plot of the gaps."""
        from ..plot.diagnostics import gap_qq

        return gap_qq(self, ax)


@over_series
def gap_quantiles(
    x: Any,
    *,
    threshold: Any = None,
    quantile: Any = None,
    top: Any = None,
    points: int = 200,
    **data: Unpack[DataOptions],
) -> GapQuantiles:
    """The data of the gaps' QQ plot, at the probabilities i/(`points` + 1).

    Against exponential quantiles, the limit law is flat up to −log θ and then a line of slope 1/θ.
    The other arguments are those of `intervals`.

    References
    ----------
    Ferro and Segers (2003).
    """
    from ..theory.limit_laws import unchecked_gap_quantile

    fit = ThresholdFit.of(x, data, threshold, quantile, top)
    p = np.arange(1, whole("points", points, 1, 10**6) + 1) / (points + 1)
    lines, counts = _timelines(fit)
    picked, thetas = [], []
    for line in lines:
        gaps, owners = line.gaps()
        count = np.bincount(owners, minlength=fit.sample.rows)[:, None]
        ascending = np.append(gaps[np.lexsort((gaps, owners))], 0)
        picked.append(ascending[np.cumsum(count, axis=0) - count + (p * count).astype(np.int64)])
        thetas.append(np.minimum(intervals_from_gaps(gaps, owners, fit.sample.rows), 1))
    theta, report = np.stack(thetas, axis=1)[:, :, None], fit.report("gap_quantiles", counts)
    report.undefined(np.isnan(theta), NO_GAP)
    theta, observed = report.blank(theta), report.blank(np.stack(picked, axis=1) * counts / fit.n)
    cells = {
        "observed": observed,
        "exponential": -np.log1p(-p) + 0 * theta,
        "fitted": unchecked_gap_quantile(p, theta),
    }
    grids = fit.grid, Grid("probability", p[None], is_axis=True)
    return GapQuantiles._build(
        report, fit.sample, grids, cells, by_threshold=fit.by_threshold(counts) | {"theta": theta}
    )
