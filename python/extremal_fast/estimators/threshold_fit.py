"""The steps with which every threshold method begins and ends."""

from __future__ import annotations

from typing import TypeVar

import numpy as np

from .. import _core
from .._common.arguments import ANY_NUMBER, PROBABILITY
from .._common.cached import cached
from .._common.notes import Notes
from .._common.types import Array, Floats, Ints
from .._data.alignment import LinedUp
from .._data.batch import Batch
from .._data.containers import as_floats
from .._data.grids import Grid, by_threshold, real_grid, whole_grid
from .._data.reduced import Exceedances, RankedExceedances
from .._results.result import ThresholdResult
from .._results.uncertainty import Uncertainty

R = TypeVar("R", bound=ThresholdResult)

NO_BLOCK = "no segment is as long as block_length"
NO_GAP = "fewer than two exceedances in any segment, so there is no gap"
_FEW_EXCEEDANCES = 5


class ThresholdFit:
    """A batch's exceedances of the thresholds that `threshold`, `quantile` or `top` set."""

    def __init__(
        self,
        batch: Batch,
        threshold: object,
        quantile: object,
        top: object,
        defaults: _core.ThresholdTuning = _core.GAPS_DEFAULTS,
        with_values: bool = False,
    ) -> None:
        given = {"threshold": threshold, "quantile": quantile, "top": top}
        if len(named := [name for name, value in given.items() if value is not None]) > 1:
            raise ValueError(f"give at most one of threshold, quantile and top; got {' and '.join(named)}")
        self.batch, self.defaults = batch, defaults
        self.grid: Grid | None = None  # An aligned threshold has no grid.
        # If the threshold varies, the scan is of the excesses over it.
        self.varies_in_time = isinstance(threshold, LinedUp) and threshold.values.shape[-1] > 1
        # `above` is what the sums over gaps take: the ranks where they are at hand, and else a list.
        self.above: Exceedances | RankedExceedances
        if isinstance(threshold, LinedUp):
            if self.varies_in_time:
                cuts = np.broadcast_to(as_floats(threshold.values, "threshold"), batch.values.shape)
                self.above = batch.listed(
                    _core.scan_varying(batch.values, cuts, with_values, batch.splitting, batch.threads)
                )
                return
            rule, tuning = _core.Rule.THRESHOLD, threshold.by_series(batch.shape)
        else:
            if threshold is not None:
                rule, grid = _core.Rule.THRESHOLD, real_grid("threshold", threshold, ANY_NUMBER)
            elif top is not None:
                rule, grid = _core.Rule.TOP, whole_grid("top", top, 1, batch.longest - 1)
            else:
                rule, grid = (
                    _core.Rule.QUANTILE,
                    real_grid("quantile", defaults.quantile if quantile is None else quantile, PROBABILITY),
                )
            self.grid = grid.as_threshold() if grid.is_axis else grid
            tuning = self.grid.values
        ranked = None if with_values else batch.ranked_exceedances(rule, tuning)
        self.above = ranked or batch.exceedances(rule, tuning, with_values or tuning.shape[1] > 1)

    @cached
    def found(self) -> Exceedances:
        """The exceedances as a list."""
        if isinstance(self.above, Exceedances):
            return self.above
        thresholds = self.above.thresholds
        return self.batch.exceedances(_core.Rule.THRESHOLD, thresholds, thresholds.shape[1] > 1)

    def lengths(self, name: str, value: object) -> Grid:
        longest = self.batch.longest
        return whole_grid(name, min(self.defaults.length, longest) if value is None else value, 1, longest)

    def count_exceedances(self) -> Ints:
        counts = [np.bincount(line.row, minlength=self.batch.rows) for line in self.found.timelines()]
        return by_threshold(np.transpose(counts))

    def notes(self, exceedances: Array, notes: Notes | None = None) -> Notes:
        """Notes that start with what is wrong with the series and their thresholds.

        Where this fit is to a transform of the data, `notes` are the data's own.
        """
        notes, thresholds = notes or self.batch.notes(), self.above.thresholds
        if exceedances.min() <= _FEW_EXCEEDANCES:
            unknown = (
                "top is not below the number of observed values"
                if self.grid
                else "the threshold is missing where x is not"
            )
            notes.undefined("no_threshold", np.isnan(thresholds), unknown)
            notes.undefined("no_exceedance", exceedances == 0, "no exceedance of the threshold")
            notes.doubt(
                "few_exceedances",
                (exceedances.max(axis=1, keepdims=True) <= _FEW_EXCEEDANCES) & (exceedances > 0),
                f"there are too few exceedances to rely on, {_FEW_EXCEEDANCES} at most",
            )
        if not self.varies_in_time:
            notes.doubt(
                "threshold_at_end",
                thresholds == self.batch.census.lowest,
                "the threshold is the highest value, so all others fall below it"
                if self.batch.sign < 0
                else "the threshold is the lowest value (such as a dry day's 0), so all others exceed it",
            )
        return notes

    def doubt_cut_gaps(self, notes: Notes, raw: Floats, exceedances: Floats, clusters: float = 4) -> None:
        """Note the series whose segments hide the long gaps, having no room for several clusters."""
        if not self.batch.segments.unbroken:
            theta = np.where(raw > 0, np.minimum(raw, 1), 1)
            self.batch.doubt_short_segments(notes, clusters * self.batch.n / (theta * exceedances))

    def result(
        self,
        kind: type[R],
        notes: Notes,
        exceedances: Array,
        *grids: Grid,
        uncertainty: Uncertainty | None = None,
        **values: object,
    ) -> R:
        return kind._from_formulas(
            self.batch,
            notes,
            [self.grid, *grids] if self.grid else grids,
            uncertainty,
            **values,
            n_exceedances=exceedances,
            threshold=None if self.varies_in_time else self.above.thresholds,
        )
