"""The clusters' peaks above a threshold, and the law that is fitted to them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .. import _core
from .._common.arguments import LARGEST_WHOLE, whole
from .._common.types import Array, Floats, Ints
from .._data.alignment import LinedUp, line_up
from .._data.batch import Batch
from .._data.reduced import Exceedances
from .._data.source import Source, is_data_array
from .._time.axis import DAY
from .._time.durations import Span
from ..clusters.clusters import Clusters
from ..estimators.threshold_fit import ThresholdFit
from .yearly_counts import YearlyCounts


class GivenClusters(NamedTuple):
    """The result of `decluster`, which takes the place of a run length."""

    each: tuple[Clusters, ...]

    @classmethod
    def of(cls, threshold: object, source: Source) -> tuple[GivenClusters, LinedUp] | None:
        """The given clusters, and each series' place among them, which can be cut into chunks as the data
        are.
        """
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
        places: object = np.arange(entries.size).reshape(entries.shape)
        if is_data_array(threshold):
            places = threshold.copy(data=places)
        elif isinstance(threshold, Mapping) and source.axes:
            import pandas as pd

            places = pd.Series(places, list(threshold))
        return cls(tuple(entries.flat)), line_up("threshold", places, source, by_time=False)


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
        return np.where(is_sparse, clock[_positions(batch, found)], found.times)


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
        run_length: object,
        may_raise: bool = False,
    ) -> Peaks:
        """The peaks above a threshold. With `may_raise` it rises until the shape is steady; see `law`."""
        if isinstance(run_length, GivenClusters) and isinstance(threshold, LinedUp):
            return _of_given_clusters(batch, run_length, threshold, quantile, top)
        fit = ThresholdFit(batch, threshold, quantile, top, with_values=True)
        if fit.varies_in_time:
            raise ValueError(
                "a return level needs a threshold that is constant in time; take one season, or use anomalies"
            )
        if isinstance(run_length, ByDatesIfSparse):
            readings = run_length.readings(batch, fit.found)
            law = _core.fit_tails(fit.found, None, readings, may_raise, batch.threads)
            return cls(fit, law, law.run_length)
        if not isinstance(run_length, Span):
            steps = None if run_length is None else whole("run_length", run_length, 0)
            law = _core.fit_tails(fit.found, steps, None, may_raise, batch.threads)
            return cls(fit, law, law.run_length)
        size, clock = run_length.in_ticks()
        readings = clock[_positions(batch, fit.found)]
        law = _core.fit_tails(fit.found, min(size, LARGEST_WHOLE), readings, may_raise, batch.threads)
        ticks = np.unique(np.diff(clock)[slice(None) if batch.joined is None else batch.joined])
        is_even = len(ticks) == 1 and ticks[0] > 0
        return cls(fit, law, np.full_like(law.run_length, size // ticks[0]) if is_even else law.run_length)


def _positions(batch: Batch, found: Exceedances) -> Ints:
    """Where the exceedances are in their series, missing values included."""
    observed = batch.n.ravel()
    if (observed == batch.length).all():
        return found.times
    starts = np.repeat(np.cumsum(observed) - observed, np.diff(found.offsets))
    return np.flatnonzero(~np.isnan(batch.values))[starts + found.times] % batch.length


def _are_of(clusters: Clusters, n: int, length: int, positions: Ints, values: Array) -> bool:
    if (clusters.n, clusters.n_exceedances) != (n, len(values)):
        return False
    has_positions = isinstance(clusters.times, np.ndarray) and n + clusters.n_missing == length
    peaks = np.maximum.reduceat(values, np.cumsum(clusters.sizes) - clusters.sizes)
    return np.array_equal(peaks, clusters.peaks) and (
        not has_positions or np.array_equal(positions, clusters.times)
    )


def _of_given_clusters(
    batch: Batch, given: GivenClusters, places: LinedUp, quantile: object, top: object
) -> Peaks:
    """The peaks of clusters that were given.

    Their labels serve as the clock, whatever rule had parted them.
    """
    # The blank series that shows a lazy result's shapes has no place, and no exceedance either.
    own = [given.each[int(i)] for i in np.broadcast_to(np.nan_to_num(places.values), (*batch.shape, 1)).flat]
    cuts = LinedUp(np.reshape([clusters.threshold for clusters in own], (*batch.shape, 1)))
    fit = ThresholdFit(batch, cuts, quantile, top, with_values=True)
    found, positions = fit.found, _positions(batch, fit.found)
    labels = np.zeros_like(found.times)
    for row, (clusters, n) in enumerate(zip(own, batch.n.ravel().tolist(), strict=True)):
        if not n:
            continue
        part = slice(*found.offsets[row : row + 2])
        if not _are_of(clusters, n, batch.length, positions[part], found.values[part]):
            raise ValueError(
                "threshold holds the clusters of another series than x; give those of decluster(x), or of "
                'decluster(-x) with tail="lower"'
            )
        labels[part] = clusters.labels
    law = _core.fit_tails(found, 0, labels, False, batch.threads)
    steps = [c.run_length if isinstance(c.run_length, int) else np.nan for c in own]
    return Peaks(fit, law, np.fmax(np.reshape(steps, law.run_length.shape), law.run_length))
