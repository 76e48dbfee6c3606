"""The default threshold: the 0.98 quantile, unless that leaves a series too few clusters or too many."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._data.alignment import LinedUp
from .._data.batch import Batch
from .._data.types import Bools, Floats, Ints
from .model import Tail
from .peaks import Peaks

_USUAL = 0.98
_LOWER = np.array([_USUAL, 0.97, 0.96, 0.95, 0.93, 0.9, 0.85, 0.8])
_HIGHER = np.array([_USUAL, 0.99, 0.995, 0.998, 0.999, 0.9995, 0.9998, 0.9999, 0.99995, 0.99998, 0.99999])
_ENOUGH_CLUSTERS = 20
# With more clusters than both of these, as in hourly data, the misfit to the low peaks outweighs the fit's
# own error.
_MOST_CLUSTERS, _MOST_PER_PERIOD = 200, 10


class _Merits(NamedTuple):
    """The merits of each series' thresholds, the weightiest first.

    A target is a period or level asked for.
    """

    answered: Floats  # This counts the targets that lie above the threshold, and is −1 without a fit.
    # This counts the targets that rest on enough clusters, and lie above the threshold by more than their
    # error.
    answered_well: Floats
    crowding: Floats  # This is how many times too many clusters there are, or 1.

    def best(self) -> Ints:
        """The position of each series' best threshold. Of equal ones, it is the first."""
        return np.lexsort((self.crowding, -self.answered_well, -self.answered), axis=1)[:, 0, 0]


class DefaultThreshold(NamedTuple):
    run_length: object
    by_maximum: bool
    log_rarity: Callable[[Tail], Floats]  # This gives log R for each period or level that was asked for.

    def _merits(self, peaks: Peaks, per_period: Floats) -> tuple[_Merits, Bools]:
        """The thresholds' merits, and whether each threshold answers every target well."""
        clusters, periods = peaks.law.clusters, peaks.thresholds.batch.n / per_period
        log_r = self.log_rarity(Tail.counted(peaks, per_period, self.by_maximum))
        has_fit = ~np.isnan(peaks.law.shape)
        well = has_fit & (clusters >= _ENOUGH_CLUSTERS) & (log_r > 2 / np.sqrt(clusters))
        merits = _Merits(
            answered=np.where(has_fit, np.sum(log_r > 0, axis=2, keepdims=True), -1),
            answered_well=np.sum(well, axis=2, keepdims=True),
            crowding=np.fmax(clusters / np.maximum(_MOST_PER_PERIOD * periods, _MOST_CLUSTERS), 1),
        )
        return merits, merits.answered_well == well.shape[2]

    def choose(self, batch: Batch, per_period: Floats) -> tuple[Peaks, Floats]:
        """The peaks, and each series' quantile. `per_period` runs by series."""
        usual = Peaks.of(batch, None, _USUAL, None, self.run_length)
        merits, suffices = self._merits(usual, per_period)
        thresholds, quantiles = usual.thresholds.found.thresholds.copy(), np.full(batch.n.shape, _USUAL)
        for rows, ladder in (~suffices & (batch.n > 0), _LOWER), (suffices & (merits.crowding > 1), _HIGHER):
            if (rows := rows.ravel()).any():
                tried = Peaks.of(batch.of_rows(rows), None, ladder, None, self.run_length)
                best = self._merits(tried, per_period[rows])[0].best()
                thresholds[rows, 0] = tried.thresholds.found.thresholds[np.arange(len(best)), best]
                quantiles[rows, 0, 0] = ladder[best]
        if (quantiles == _USUAL).all():
            return usual, quantiles
        cuts = LinedUp(thresholds.reshape(*batch.shape, 1))
        return Peaks.of(batch, cuts, None, None, self.run_length), quantiles
