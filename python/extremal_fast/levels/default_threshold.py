"""The default threshold, which the data alone decide, and lower ones for the targets that lie below it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import _core
from .._common.types import Bools, Floats, Ints
from .._data.alignment import LinedUp
from .._data.batch import Batch
from .model import Tail
from .peaks import ClusterRule, Peaks
from .questions import Question
from .yearly_counts import YearlyCounts

_USUAL = 0.98
_LOWER = np.array([_USUAL, 0.97, 0.96, 0.95, 0.93, 0.9, 0.85, 0.8])
_HIGHER = np.array([_USUAL, 0.99, 0.995, 0.998, 0.999, 0.9995, 0.9998, 0.9999, 0.99995, 0.99998, 0.99999])
_DOWNWARD = np.union1d(_LOWER, _HIGHER)[::-1]
_ENOUGH_CLUSTERS = 20
# With more clusters than both of these, as in hourly data, the misfit to the low peaks outweighs the fit's
# own error.
_MOST_CLUSTERS, _MOST_PER_PERIOD = 200, 10


class _Merits(NamedTuple):
    """The merits of each series' thresholds, the weightiest first."""

    has_fit: Bools
    has_enough: Bools
    crowding: Floats  # This is how many times too many clusters there are, or 1.

    @classmethod
    def of(cls, peaks: Peaks, per_period: Floats) -> _Merits:
        clusters, periods = peaks.law.clusters, peaks.thresholds.batch.n / per_period
        has_fit = ~np.isnan(peaks.law.shape)
        crowding = np.fmax(clusters / np.maximum(_MOST_PER_PERIOD * periods, _MOST_CLUSTERS), 1)
        return cls(has_fit, has_fit & (clusters >= _ENOUGH_CLUSTERS), crowding)

    def best(self) -> Ints:
        """The position of each series' best threshold. Of equal ones, it is the first."""
        return np.lexsort((self.crowding, ~self.has_enough, ~self.has_fit), axis=1)[:, 0, 0]


class DefaultThreshold(NamedTuple):
    batch: Batch
    counts: YearlyCounts
    rule: ClusterRule

    def _at(self, thresholds: Floats, may_raise: bool = False) -> Peaks:
        cuts = LinedUp(thresholds.reshape(*self.batch.shape, 1))
        return Peaks.of(self.batch, cuts, None, None, self.rule, may_raise)

    def _on_ladder(self, rows: Bools, quantiles: Floats) -> Peaks:
        """Trial fits. They leave out the marginal law, which would be most of their cost."""
        return Peaks.of(
            self.batch.of_rows(rows), None, quantiles, None, self.rule._replace(with_margin=False)
        )

    def _usual(self) -> tuple[Peaks, Floats]:
        """The peaks above the usual quantile, which for a sparse series is that of all its days."""
        if not self.counts.is_sparse.any():
            peaks = Peaks.of(self.batch, None, _USUAL, None, self.rule, may_raise=True)
            return peaks, np.full(self.batch.n.shape, _USUAL)
        of_days = np.maximum(1 - (1 - _USUAL) * self.counts.days_per_value, 0)
        quantiles = np.where(self.counts.is_sparse, of_days, _USUAL)
        thresholds = self.batch.exceedances(_core.Rule.QUANTILE, quantiles, False).thresholds
        return self._at(thresholds, may_raise=True), quantiles

    def choose(self) -> tuple[Peaks, Floats]:
        """The peaks, and each series' quantile."""
        peaks, usual = self._usual()
        thresholds, quantiles = peaks.thresholds.found.thresholds.copy(), usual.copy()
        merits = _Merits.of(peaks, self.counts.observed)
        # A threshold that was raised for its shape has few clusters by design.
        is_raised = peaks.law.threshold > thresholds
        has_few = ~merits.has_enough & ~is_raised & (self.batch.n > 0) & (usual > _LOWER[-1])
        for rows, ladder in (has_few, _LOWER), (merits.has_enough & (merits.crowding > 1), _HIGHER):
            if (rows := rows.ravel()).any():
                tried = self._on_ladder(rows, ladder)
                best = _Merits.of(tried, self.counts.observed[rows]).best()
                thresholds[rows, 0] = tried.law.threshold[np.arange(len(best)), best]
                quantiles[rows, 0, 0] = ladder[best]
        if (quantiles != usual).any():
            peaks = self._at(thresholds, may_raise=True)
        is_raised = peaks.law.threshold > thresholds
        return peaks, np.where(is_raised, 1 - peaks.law.exceedances / self.batch.n, quantiles)

    def lower_fits(
        self, question: Question, main: Tail, clusters: Floats, quantiles: Floats
    ) -> Iterator[tuple[Bools, Peaks]]:
        """Some targets that the `main` fit cannot answer well, and the peaks that can, until none is left.

        Each target gets the highest such threshold, whatever the other targets are.
        """

        def merit(question: Question, tail: Tail, clusters: Floats) -> Ints:
            """This is 1 above the threshold, and 2 where that is by more than the error of its rate."""
            log_r = np.where(np.isnan(tail.shape), np.nan, question.log_rarity(tail))
            return (log_r > 0).astype(np.int64) + (log_r > 2 / np.sqrt(clusters))

        of_main = merit(question, main, clusters)
        rows = np.asarray(((of_main < 2) & ~np.isnan(main.shape)).any(axis=(1, 2)))
        if not rows.any() or not (ladder := _DOWNWARD[quantiles[rows].max() > _DOWNWARD]).size:
            return
        tried = self._on_ladder(rows, ladder)
        tails = Tail.counted(tried, self.counts.observed[rows], main.by_maximum)
        merits = merit(question.of_rows(rows), tails, tried.law.clusters)
        is_allowed = (tried.law.threshold < main.threshold[rows]) & (ladder[:, None] < quantiles[rows])
        best = np.zeros(of_main.shape, np.int64)  # This is 0 for the main fit, or 1 and up for a rung.
        best[rows, 0] = np.concatenate([of_main[rows], merits * is_allowed], axis=1).argmax(axis=1)
        for rung in np.unique(best[best > 0]):
            thresholds = np.full(main.shape.shape, np.inf)
            thresholds[rows, 0] = tried.law.threshold[:, rung - 1]
            is_own = best == rung
            yield is_own, self._at(np.where(is_own.any(axis=2, keepdims=True), thresholds, np.inf))
