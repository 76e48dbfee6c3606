"""Thresholds, and the exceedances that are all a threshold method needs to keep of the data."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from . import _core
from ._arguments import ANY_NUMBER, PROBABILITY, Array, Grid, real_grid, whole_grid
from ._report import Report
from ._sample import Sample, Segments

DEFAULT_QUANTILE = 0.95


def thresholds(
    sample: Sample, threshold: object, quantile: object, top: object, default: float = DEFAULT_QUANTILE
) -> tuple[Grid, Array]:
    """The argument that sets the thresholds, and each series' row of them."""
    given = {"threshold": threshold, "quantile": quantile, "top": top}
    named = [name for name, value in given.items() if value is not None]
    if len(named) > 1:
        raise ValueError(f"give at most one of threshold, quantile and top; got {' and '.join(named)}")
    if threshold is not None:
        grid = real_grid("threshold", threshold, ANY_NUMBER)
        return grid, grid.values.repeat(sample.rows, axis=0)
    if top is not None:
        grid = whole_grid("top", top, 1, sample.length - 1)
        return grid, sample.tops(grid.values[0])
    grid = real_grid("quantile", default if quantile is None else quantile, PROBABILITY)
    return grid, sample.quantiles(grid.values)


class GapTails(NamedTuple):
    """Counts and sums by series, threshold and length l. An edge is the run of values before a
    segment's first exceedance or after its last."""

    exceedances: Array
    gaps: Array
    long_gaps: Array  # T > l
    gap_excess: Array  # the sum of (T - l)+
    long_edges: Array
    edge_excess: Array
    quiet_windows: Array  # of l values without an exceedance
    closed_runs: Array  # exceedances that such a window follows


class Timeline(NamedTuple):
    """The exceedances of one threshold, with all series laid end to end on one clock."""

    times: Array
    values: Array
    row: Array
    segment: Array
    starts: Array  # of the segments
    ends: Array

    @property
    def linked(self) -> Array:
        """Whether each exceedance but the last shares its segment with the next."""
        return self.segment[1:] == self.segment[:-1]

    def opens(self, run_length: int | Array) -> Array:
        """Whether each exceedance starts a cluster."""
        return np.concatenate([[True], ~self.linked | (np.diff(self.times) > run_length)])[: len(self.times)]

    def gaps(self) -> tuple[Array, Array]:
        """The gaps within segments, and the series of each."""
        linked = self.linked
        return np.diff(self.times)[linked], self.row[1:][linked]

    def edges(self) -> tuple[Array, Array]:
        """The edges of the segments that have an exceedance, and the series of each."""
        first, last = np.diff(self.segment, prepend=-1) > 0, np.diff(self.segment, append=-1) != 0
        before = self.times[first] - self.starts[self.segment[first]]
        after = self.ends[self.segment[last]] - 1 - self.times[last]
        return np.concatenate([before, after]), np.concatenate([self.row[first], self.row[last]])

    @property
    def steps_left(self) -> Array:
        """How many values follow each exceedance in its segment."""
        return self.ends[self.segment] - 1 - self.times


class Exceedances(NamedTuple):
    """Those of each series' lowest threshold. The values are kept if there are several thresholds."""

    offsets: Array
    times: Array
    values: Array
    thresholds: Array
    segments: Segments

    @classmethod
    def of(cls, sample: Sample, levels: Array, with_values: bool = False) -> Exceedances:
        several = levels.shape[1] > 1
        lowest = np.fmin.reduce(levels, axis=1) if several else levels
        return cls(*sample.above(lowest, with_values or several), levels, sample.segments)

    def tails(self, lengths: Array, threads: int) -> GapTails:
        return GapTails(*_core.gap_tails(self, lengths, threads))

    def series(self, row: int) -> Exceedances:
        first, last = self.offsets[row : row + 2]
        ends = self.segments.ends[slice(*self.segments.offsets[row : row + 2])]
        return Exceedances(
            np.array([0, last - first]),
            self.times[first:last],
            self.values[first:last],
            self.thresholds[row : row + 1],
            Segments(np.array([0, len(ends)]), ends),
        )

    def timeline(self, level: int = 0) -> Timeline:
        row = np.repeat(np.arange(self.segments.rows), np.diff(self.offsets))
        times, values = self.times, self.values
        if self.thresholds.shape[1] > 1:
            kept = values > self.thresholds[row, level]
            row, times, values = row[kept], times[kept], values[kept]
        observed, sizes = self.segments.observed, self.segments.sizes
        times, ends = times + (np.cumsum(observed) - observed)[row], np.cumsum(sizes)
        return Timeline(times, values, row, np.searchsorted(ends, times, side="right"), ends - sizes, ends)


def threshold_report(method: str, sample: Sample, found: Exceedances, counts: Array) -> Report:
    """A report with the causes of NaN that all threshold methods share. `counts` has three axes."""
    # Only a series whose values all exceed, or none, can be constant: the others skip that pass.
    if counts.size == 1:
        degenerate = counts.item() in (0, sample.observed.item())
    else:
        degenerate = not (counts * (sample.observed != counts.T).T).all()
    report = sample.report(method, check_constant=degenerate)
    if degenerate:
        report.undefined(
            np.isnan(found.thresholds)[:, :, None], "top is not below the number of observed values"
        )
        report.undefined(counts == 0, "no exceedance of the threshold")
    return report
