"""How exceedances follow one another: the extremogram, the cluster sizes and the gaps."""

from __future__ import annotations

from typing import TYPE_CHECKING, Unpack

import numpy as np

from .. import _core
from .._common.arguments import complaint, whole
from .._common.types import (
    BySeries,
    CountsBySeries,
    DataOptions,
    Duration,
    Floats,
    Ints,
    RealGrid,
    WholeGrid,
)
from .._data.alignment import Threshold
from .._data.batch import Batch
from .._data.grids import Grid
from .._data.reduced import Timeline
from .._results.result import Attribute, By, ThresholdResult
from .._runtime.machine import require_memory
from ..estimators.spectral import SpectralTuning
from ..estimators.threshold_fit import NO_GAP, ThresholdFit
from ..extend import method
from ..theory.limit_laws import limit_gap_quantile

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_COLUMNS = 10**6


def _last_axis(name: str, first: int, last: int, cells: int) -> Grid:
    require_memory(40 * cells * last, f"{last:,} values of {name} for each series", "ask for fewer")
    return Grid.of(name, np.arange(first, last + 1))


def _table(rows: Ints, columns: Ints, shape: tuple[int, int]) -> Ints:
    """Counts by row and column, with all columns past the last gathered in one more."""
    height, width = shape[0], shape[1] + 1
    return np.bincount(rows * width + np.minimum(columns, width - 1), minlength=height * width).reshape(
        -1, width
    )


class Extremogram(ThresholdResult):
    """The result of `extremogram`."""

    lag = Attribute[CountsBySeries](By.TUNING)
    """The lags, from 0 to `max_lag`. They run along the last axis."""
    probability = Attribute[BySeries]()
    """P(X_{t+lag} > u | X_t > u). Under independence it is ``n_exceedances / n``."""

    _shown = ("probability", "threshold", "n_exceedances")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot the extremogram, with the level and the 95% bound that independence would give."""
        from ..plot.diagnostics import extremogram_bars

        probability = self._one_series(1).arrays["probability"]
        return extremogram_bars(ax, probability, int(self.n_exceedances), int(self.n))


def _extremogram(line: Timeline, shape: tuple[int, int]) -> Floats:
    pairs, origins, step = np.zeros(shape), np.arange(len(line.times)), 0
    while len(origins := origins[origins + step < len(line.times)]):
        lags = line.times[origins + step] - line.times[origins]
        near = (lags < shape[1]) & (line.segment[origins + step] == line.segment[origins])
        origins, step = origins[near], step + 1
        pairs += _table(line.row[origins], lags[near], shape)[:, :-1]
    return pairs / np.cumsum(_table(line.row, line.steps_left, shape)[:, ::-1], axis=1)[:, :0:-1]


@method()
def extremogram(
    x: Batch,
    *,
    threshold: Threshold | None = None,
    quantile: RealGrid | None = None,
    top: WholeGrid | None = None,
    max_lag: int | Duration = 20,
    **options: Unpack[DataOptions],
) -> Extremogram:
    """The extremogram P(X_{t+h} > u | X_t > u), for h = 0 … `max_lag`.

    At lag h it uses the exceedances that h more values follow in their segment. The other arguments
    are those of `intervals`.

    References
    ----------
    Davis and Mikosch (2009).

    Examples
    --------
    >>> x = ef.processes.ARMAX(0.5).simulate(5000, seed=1)  # θ = 0.5
    >>> ef.extremogram(x, max_lag=3).probability.round(2)
    array([1.  , 0.55, 0.33, 0.2 ])
    """
    fit = ThresholdFit(x, threshold, quantile, top)
    longest = whole("max_lag", max_lag, 1, min(fit.batch.longest - 1, _MOST_COLUMNS))
    lags, counts = _last_axis("lag", 0, longest, fit.found.thresholds.size), fit.count_exceedances()
    shape = fit.batch.rows, longest + 1
    values = np.stack([_extremogram(line, shape) for line in fit.found.timelines()], axis=1)
    notes = fit.notes(counts)
    notes.undefined(
        "long_lag", np.isnan(values), "no exceedance is followed by that many values in its segment"
    )
    return fit.result(Extremogram, notes, counts, lags, probability=notes.blank(values))


class ClusterSizes(ThresholdResult):
    """An estimate of the cluster-size distribution."""

    size = Attribute[CountsBySeries](By.TUNING)
    """The cluster sizes, from 1 to `max_size`. They run along the last axis."""
    probability = Attribute[BySeries]()
    """The probability of each cluster size. What their sum lacks of 1 belongs to larger clusters."""
    n_clusters = Attribute[CountsBySeries](By.THRESHOLD)
    """The number of clusters, or of chosen blocks."""
    run_length = Attribute[CountsBySeries](By.THRESHOLD)
    """The run length that parted the clusters. Only `cluster_sizes` gives it."""
    block_length = Attribute[CountsBySeries](By.TUNING)
    """The number of values in a block. Only `spectral_cluster_sizes` gives it."""
    top_blocks = Attribute[CountsBySeries](By.TUNING)
    """The number of blocks that was asked for. Only `spectral_cluster_sizes` gives it."""
    alpha = Attribute[BySeries](By.TUNING)
    """The tail index that was used. Only `spectral_cluster_sizes` gives it."""

    _shown = ("probability", "n_clusters")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot the probabilities as bars."""
        from ..plot.diagnostics import size_bars

        return size_bars(ax, self._one_series(1).arrays["probability"])


@method()
def cluster_sizes(
    x: Batch,
    *,
    threshold: Threshold | None = None,
    quantile: RealGrid | None = None,
    top: WholeGrid | None = None,
    run_length: int | Duration | None = None,
    max_size: int = 20,
    **options: Unpack[DataOptions],
) -> ClusterSizes:
    """The empirical distribution of the sizes 1 … `max_size` of the clusters that `decluster` finds.

    `run_length` is one whole number, or None to choose it for each series and threshold. The other
    arguments are those of `intervals`.

    Examples
    --------
    >>> x = ef.processes.ARMAX(0.5).simulate(5000, seed=1)  # θ = 0.5
    >>> ef.cluster_sizes(x, quantile=0.97, run_length=1, max_size=3).probability.round(2)
    array([0.4 , 0.21, 0.21])
    """
    fit = ThresholdFit(x, threshold, quantile, top)
    sizes = _last_axis("size", 1, whole("max_size", max_size, 1, _MOST_COLUMNS), fit.found.thresholds.size)
    if run_length is None:
        lengths = _core.run_lengths(fit.found, fit.batch.threads)
    else:
        lengths = np.full(fit.found.thresholds.shape, whole("run_length", run_length, 0))
    tables = []
    for level, line in enumerate(fit.found.timelines()):
        first = np.flatnonzero(line.opens(lengths[line.row[1:], level, 0]))
        members = np.diff(first, append=len(line.row))
        tables.append(_table(line.row[first], members - 1, (fit.batch.rows, sizes.values.size)))
    table, counts = np.stack(tables, axis=1), fit.count_exceedances()
    notes, clusters = fit.notes(counts), table.sum(axis=2, keepdims=True)
    return fit.result(
        ClusterSizes,
        notes,
        counts,
        sizes,
        probability=notes.blank(table[:, :, :-1] / clusters),
        n_clusters=clusters,
        run_length=lengths,
    )


@method()
def spectral_cluster_sizes(
    x: Batch,
    *,
    block_length: int | Duration | None = None,
    top_blocks: int | None = None,
    alpha: float | None = None,
    max_size: int = 20,
    **options: Unpack[DataOptions],
) -> ClusterSizes:
    """The spectral-cluster estimate of the probabilities of the cluster sizes j = 1 … `max_size`.

    It is the mean of (X₍ⱼ₎^α − X₍ⱼ₊₁₎^α)/ΣX^α over the blocks that `spectral_cluster` chooses, divided
    by that estimator's θ. The tuning arguments are single numbers.

    Examples
    --------
    >>> x = ef.processes.ARMAX(0.5).simulate(5000, seed=1)  # θ = 0.5
    >>> ef.spectral_cluster_sizes(x, alpha=1, max_size=3).probability.round(2)
    array([0.5 , 0.23, 0.14])
    """
    for name, value in (("block_length", block_length), ("top_blocks", top_blocks), ("alpha", alpha)):
        if np.iterable(value):
            raise ValueError(complaint(name, "a single number", value))
    batch = x
    sizes = _last_axis("size", 1, whole("max_size", max_size, 1, _MOST_COLUMNS), batch.rows)
    tuning = SpectralTuning.of("spectral_cluster_sizes", batch, block_length, top_blocks, alpha)
    (ratios,) = tuning.ratios(sizes.values.size)
    return ClusterSizes._from_formulas(
        batch,
        tuning.notes,
        (*tuning.grids, sizes),
        probability=ratios.spacings[:, 0] / ratios.mean,
        n_clusters=np.nan_to_num(ratios.blocks).astype(np.int64),
    )


class GapQuantiles(ThresholdResult):
    """The result of `gap_quantiles`."""

    probability = Attribute[BySeries](By.TUNING)
    """The probabilities at which the quantiles are taken. They run along the last axis."""
    observed = Attribute[BySeries]()
    """The quantiles of the gaps between exceedances, times the share of values that exceed."""
    exponential = Attribute[BySeries]()
    """The quantiles of the standard exponential law."""
    fitted = Attribute[BySeries]()
    """The quantiles of the gaps' limit law, at the estimated `theta`."""
    theta = Attribute[BySeries](By.THRESHOLD)
    """The intervals estimate of θ."""

    _shown = ("theta", "threshold", "n_exceedances")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot the gaps' quantiles against the exponential law's, with the line that the limit law gives."""
        from ..plot.diagnostics import gap_qq

        self._one_series(1)
        return gap_qq(ax, self.exponential, self.observed, self.fitted, float(self.theta))


@method()
def gap_quantiles(
    x: Batch,
    *,
    threshold: Threshold | None = None,
    quantile: RealGrid | None = None,
    top: WholeGrid | None = None,
    points: int = 200,
    **options: Unpack[DataOptions],
) -> GapQuantiles:
    """The data of the gaps' QQ plot, at the probabilities i/(`points` + 1).

    Against exponential quantiles, the limit law is flat up to −log θ and then a line of slope 1/θ.
    The other arguments are those of `intervals`.

    References
    ----------
    Ferro and Segers (2003).

    Examples
    --------
    >>> x = ef.processes.ARMAX(0.5).simulate(5000, seed=1)  # θ = 0.5
    >>> ef.gap_quantiles(x, points=4).observed.round(2)
    array([0.05, 0.05, 0.25, 1.5 ])
    """
    fit = ThresholdFit(x, threshold, quantile, top)
    places = _last_axis(
        "probability", 1, whole("points", points, 1, _MOST_COLUMNS), fit.found.thresholds.size
    )
    p, moments = places.values / (points + 1), _core.gap_moments(fit.found, fit.batch.threads)
    counts = moments.count.astype(np.int64)
    positions = np.cumsum(counts, axis=0) - counts + (p * counts).astype(np.int64)
    picked = np.empty(positions.shape)
    for level, line in enumerate(fit.found.timelines()):
        gaps = line.gaps()
        picked[:, level] = np.append(gaps.lengths[np.lexsort(gaps)], 0)[positions[:, level]]
    notes = fit.notes(moments.exceedances)
    notes.undefined("no_gap", counts == 0, NO_GAP)
    theta = notes.blank(np.minimum(moments.intervals, 1))
    return fit.result(
        GapQuantiles,
        notes,
        moments.exceedances,
        places._replace(values=p),
        observed=notes.blank(picked * moments.exceedances / fit.batch.n),
        exponential=-np.log1p(-p) + 0 * theta,
        fitted=limit_gap_quantile(p, theta),
        theta=theta,
    )
