"""The steps with which every threshold method begins and ends."""

from __future__ import annotations

from typing import NamedTuple, TypedDict

import numpy as np

from .._data.batch import Batch
from .._data.exceedances import DEFAULT_QUANTILE, Exceedances, Thresholds
from .._data.grids import Grid, by_threshold, whole_grid
from .._data.sample import Sample, batch_of
from .._data.types import Array, Floats, Ints
from .._results.estimate import Estimate, make_estimate
from .._results.report import BatchReport
from .._results.uncertainty import Uncertainty

NO_BLOCK = "no segment is as long as block_length"
NO_GAP = "fewer than two exceedances in any segment, so there is no gap"
_FEW_EXCEEDANCES = 5


class Described(TypedDict):
    """The attributes of a `ThresholdResult`."""

    n_exceedances: Array
    threshold: Floats | None


class ThresholdFit(NamedTuple):
    batch: Batch
    thresholds: Thresholds
    found: Exceedances

    @classmethod
    def of(
        cls,
        x: Sample,
        threshold: object,
        quantile: object,
        top: object,
        default: float = DEFAULT_QUANTILE,
        with_values: bool = False,
    ) -> ThresholdFit:
        batch = batch_of(x)
        thresholds = Thresholds.of(batch, threshold, quantile, top, default, with_values)
        return cls(batch, thresholds, Exceedances.of(batch, thresholds.scan))

    def lengths(self, name: str, value: object, default: int) -> Grid:
        return whole_grid(
            name, min(default, self.batch.length) if value is None else value, 1, self.batch.length
        )

    def grids(self, *others: Grid) -> tuple[Grid, ...]:
        return others if self.thresholds.grid is None else (self.thresholds.grid, *others)

    def count_exceedances(self) -> Ints:
        counts = [np.bincount(line.row, minlength=self.batch.rows) for line in self.found.timelines()]
        return by_threshold(np.transpose(counts))

    def report(self, method: str, exceedances: Array) -> BatchReport:
        """A report that starts with what is wrong with the series and with their thresholds."""
        report = BatchReport(method, self.batch)
        self.doubt_thresholds(report, exceedances)
        return report

    def doubt_thresholds(self, report: BatchReport, exceedances: Array, is_mirrored: bool = False) -> None:
        """Record the causes of NaN and of doubt that all threshold methods share."""
        scan = self.thresholds.scan
        fewest = exceedances.item() if exceedances.size == 1 else exceedances.min()
        if fewest <= _FEW_EXCEEDANCES:
            grid = self.thresholds.grid
            if grid is None:
                report.undefined(np.isnan(scan.thresholds), "the threshold is missing where x is not")
            report.undefined(np.isnan(scan.thresholds), "top is not below the number of observed values")
            report.undefined(exceedances == 0, "no exceedance of the threshold")
            report.doubt(
                (exceedances.max(axis=1, keepdims=True) <= _FEW_EXCEEDANCES) & (exceedances > 0),
                f"there are too few exceedances to rely on, {_FEW_EXCEEDANCES} at most",
            )
        if scan.any_at_lowest and not self.thresholds.vary_in_time:
            report.doubt(
                scan.thresholds == scan.lowest,
                "the threshold is the highest value, so all others fall below it"
                if is_mirrored
                else "the threshold is the lowest value (such as a dry day's 0), so all others exceed it",
            )

    def doubt_cut_gaps(
        self, report: BatchReport, raw: Floats, exceedances: Floats, clusters: float = 4
    ) -> None:
        """Segments hide the long gaps unless each has room for several clusters."""
        if not self.found.segments.unbroken:
            theta = np.where(raw > 0, np.minimum(raw, 1), 1)
            report.doubt_short_segments(clusters * self.batch.n / (theta * exceedances))

    def described(self, exceedances: Array) -> Described:
        threshold = None if self.thresholds.vary_in_time else self.found.thresholds
        return {"n_exceedances": exceedances, "threshold": threshold}

    def estimate(
        self,
        report: BatchReport,
        raw: Floats,
        exceedances: Floats,
        uncertainty: Uncertainty,
        *lengths: Grid,
        **settings: bool,
    ) -> Estimate:
        return make_estimate(
            report, self.grids(*lengths), raw, uncertainty, **self.described(exceedances), **settings
        )
