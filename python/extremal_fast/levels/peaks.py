"""The clusters' peaks above a threshold, and the law that is fitted to them."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from .. import _core
from .._common.arguments import LARGEST_WHOLE
from .._common.types import Array, Floats, Ints
from .._data.alignment import LinedUp, PerSeries
from .._data.batch import Batch
from .._data.containers import is_data_array
from .._data.reduced import Exceedances
from .._time.axis import DAY
from .._time.durations import Span
from ..clusters.clusters import Clusters
from ..estimators.threshold_fit import ThresholdFit
from .yearly_counts import YearlyCounts


class GivenClusters(NamedTuple):
    """The result of `decluster`, which takes the place of a threshold and a run length."""

    each: tuple[Clusters, ...]
    places: PerSeries | LinedUp  # Each series has its place among them, so these can be cut as the data are.

    @classmethod
    def of(cls, threshold: object) -> GivenClusters | None:
        if isinstance(threshold, Mapping):
            entries = np.fromiter(threshold.values(), object)
        elif isinstance(threshold, Clusters) or getattr(threshold, "dtype", None) == np.object_:
            entries = np.asarray(threshold, object)
        else:
            return None
        if not entries.size or not all(isinstance(entry, Clusters) for entry in entries.flat):
            return None
        if any(np.ndim(entry.threshold) for entry in entries.flat):
            raise ValueError("threshold holds clusters above a threshold that is not constant in time")
        places = np.arange(entries.size).reshape(entries.shape)
        if is_data_array(threshold):
            return cls(tuple(entries.flat), PerSeries(threshold.copy(data=places)))
        if isinstance(threshold, Mapping) and "pandas" in sys.modules:  # Without pandas, no data have labels.
            return cls(tuple(entries.flat), PerSeries(sys.modules["pandas"].Series(places, list(threshold))))
        return cls(tuple(entries.flat), PerSeries(places))


class ByDatesIfSparse:
    """The automatic run length, with a sparse series' gaps taken from its dates.

    Closed up, such a series would hide that its values crowd into the wet years.
    """

    @staticmethod
    def tick(batch: Batch) -> np.timedelta64:
        """The unit of such a run length: a day, or the shortest time step if that is less."""
        assert batch.times is not None
        steps = np.abs(np.diff(batch.times.instants))
        return np.timedelta64(steps[steps.astype(bool)].min(initial=DAY))

    def readings(self, batch: Batch, found: Exceedances) -> Ints:
        assert batch.times is not None
        clock = np.cumsum(np.append(0, np.abs(np.diff(batch.times.instants)) // self.tick(batch)))
        is_sparse = YearlyCounts.of(batch, batch.times).is_sparse.ravel().repeat(np.diff(found.offsets))
        return np.where(is_sparse, clock[batch.places(found.offsets, found.times)], found.times)


RunLength: TypeAlias = int | Span | ByDatesIfSparse | None


class ClusterRule(NamedTuple):
    """What parts the clusters, and what of each is fitted. The kernel reads all but the first field."""

    run_length: RunLength
    window: int  # Windows of this length that overlap are one cluster.
    rounding: float  # The windows' sums may be off by this share.
    mark: _core.Mark
    periods: Floats  # Each series is this many periods long.
    with_margin: bool = True  # This says whether all the exceedances get a fit beside the peaks.


class Peaks(NamedTuple):
    thresholds: ThresholdFit
    law: _core.TailFit
    run_length: Floats  # The run length is in time steps.

    @classmethod
    def of(
        cls,
        batch: Batch,
        threshold: object,
        quantile: object,
        top: object,
        rule: ClusterRule,
        may_raise: bool = False,
    ) -> Peaks:
        """The peaks above a threshold. With `may_raise` it rises until the shape is steady; see `law`."""
        if isinstance(threshold, GivenClusters):
            return _of_given_clusters(batch, threshold, quantile, top, rule)
        fit, run_length = ThresholdFit(batch, threshold, quantile, top, with_values=True), rule.run_length
        if isinstance(run_length, ByDatesIfSparse):
            readings = run_length.readings(batch, fit.found)
            law = _core.fit_tails(fit.found, None, readings, rule, may_raise, batch.threads)
            return cls(fit, law, law.run_length)
        if not isinstance(run_length, Span):
            law = _core.fit_tails(fit.found, run_length, None, rule, may_raise, batch.threads)
            return cls(fit, law, law.run_length)
        size, clock = run_length.in_ticks()
        readings = clock[batch.places(fit.found.offsets, fit.found.times)]
        law = _core.fit_tails(fit.found, min(size, LARGEST_WHOLE), readings, rule, may_raise, batch.threads)
        ticks = np.unique(np.diff(clock)[slice(None) if batch.joined is None else batch.joined])
        is_even = len(ticks) == 1 and ticks[0] > 0
        return cls(
            fit,
            law,
            np.full_like(law.run_length, max(size // ticks[0], rule.window - 1))
            if is_even
            else law.run_length,
        )


def _are_of(clusters: Clusters, n: int, length: int, positions: Ints, values: Array) -> bool:
    if (clusters.n, clusters.n_exceedances) != (n, len(values)):
        return False
    has_positions = isinstance(clusters.times, np.ndarray) and n + clusters.n_missing == length
    peaks = np.maximum.reduceat(values, np.cumsum(clusters.sizes) - clusters.sizes)
    return np.array_equal(peaks, clusters._sign * clusters.peaks) and (
        not has_positions or np.array_equal(positions, clusters.times)
    )


def _of_given_clusters(
    batch: Batch, given: GivenClusters, quantile: object, top: object, rule: ClusterRule
) -> Peaks:
    """The peaks of clusters that were given.

    Their labels serve as the clock, whatever rule had parted them.
    """
    # The blank series that shows a lazy result's shapes has no place, and no exceedance either.
    assert isinstance(given.places, LinedUp)
    own = [given.each[int(i)] for i in np.nan_to_num(given.places.by_series(batch.shape)).flat]
    cuts = LinedUp(np.reshape([clusters._sign * clusters.threshold for clusters in own], (*batch.shape, 1)))
    fit = ThresholdFit(batch, cuts, quantile, top, with_values=True)
    found, positions = fit.found, batch.places(fit.found.offsets, fit.found.times)
    labels = np.zeros_like(found.times)
    for row, (clusters, n) in enumerate(zip(own, batch.n.ravel().tolist(), strict=True)):
        if not n:
            continue
        part = slice(*found.offsets[row : row + 2])
        if not _are_of(clusters, n, batch.length, positions[part], found.values[part]):
            raise ValueError(
                "threshold holds the clusters of another series than x; give those of decluster(x), with "
                "the same tail"
            )
        labels[part] = clusters.labels
    law = _core.fit_tails(found, 0, labels, rule, False, batch.threads)
    steps = [c.run_length if isinstance(c.run_length, int) else np.nan for c in own]
    return Peaks(fit, law, np.fmax(np.reshape(steps, law.run_length.shape), law.run_length))
