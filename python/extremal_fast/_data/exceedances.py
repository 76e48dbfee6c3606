"""Thresholds, and the exceedances that are all a threshold method needs to keep of the data."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _core
from .alignment import LinedUp
from .arguments import ANY_NUMBER, PROBABILITY
from .batch import Batch
from .containers import as_floats
from .grids import Grid, by_series, real_grid, whole_grid
from .segments import Segments
from .types import Bools, Floats, Ints

DEFAULT_QUANTILE = 0.95


class Gaps(NamedTuple):
    lengths: Ints
    row: Ints


class Timeline(NamedTuple):
    """The exceedances of one threshold, with all series laid end to end on one clock."""

    times: Ints
    row: Ints
    segment: Ints
    starts: Ints  # of the segments
    ends: Ints

    @property
    def linked(self) -> Bools:
        """Whether each exceedance but the last shares its segment with the next."""
        return self.segment[1:] == self.segment[:-1]

    def opens(self, run_length: int | Ints) -> Bools:
        """Whether each exceedance starts a cluster."""
        return np.concatenate([[True], ~self.linked | (np.diff(self.times) > run_length)])[: len(self.times)]

    def gaps(self) -> Gaps:
        """Those within segments."""
        linked = self.linked
        return Gaps(np.diff(self.times)[linked], self.row[1:][linked])

    def edges(self) -> Gaps:
        """The runs of values before a segment's first exceedance and after its last."""
        first, last = np.diff(self.segment, prepend=-1) > 0, np.diff(self.segment, append=-1) != 0
        before = self.times[first] - self.starts[self.segment[first]]
        return Gaps(
            np.concatenate([before, self.steps_left[last]]), np.concatenate([self.row[first], self.row[last]])
        )

    @property
    def steps_left(self) -> Ints:
        """How many values follow each exceedance in its segment."""
        return self.ends[self.segment] - 1 - self.times


class Exceedances(NamedTuple):
    """Those of each series' lowest threshold. The values are kept if there are several thresholds."""

    offsets: Ints
    times: Ints
    values: Floats
    thresholds: Floats
    segments: Segments

    @classmethod
    def of(cls, batch: Batch, scan: _core.ThresholdScan) -> Exceedances:
        return cls(scan.offsets, scan.times, scan.values, scan.thresholds, batch.segments)

    @classmethod
    def above(cls, batch: Batch, thresholds: Floats, with_values: bool = False) -> Exceedances:
        return cls.of(batch, batch.scan(_core.Rule.THRESHOLD, thresholds, with_values))

    def timeline(self, level: int = 0) -> Timeline:
        row, times = np.repeat(np.arange(self.segments.rows), np.diff(self.offsets)), self.times
        if self.thresholds.shape[1] > 1:
            kept = self.values > self.thresholds[row, level, 0]
            row, times = row[kept], times[kept]
        observed, sizes = self.segments.observed, self.segments.sizes
        times, ends = times + (np.cumsum(observed) - observed)[row], np.cumsum(sizes)
        return Timeline(times, row, np.searchsorted(ends, times, side="right"), ends - sizes, ends)

    def timelines(self) -> list[Timeline]:
        return [self.timeline(level) for level in range(self.thresholds.shape[1])]


class Thresholds(NamedTuple):
    """What the arguments threshold, quantile and top come to."""

    grid: Grid | None  # None for an aligned threshold
    scan: _core.ThresholdScan
    vary_in_time: bool = False  # then the scan is of the excesses over them

    @classmethod
    def of(
        cls,
        batch: Batch,
        threshold: object,
        quantile: object,
        top: object,
        default: float = DEFAULT_QUANTILE,
        with_values: bool = False,
    ) -> Thresholds:
        if (threshold is None) + (quantile is None) + (top is None) < 2:
            given = {"threshold": threshold, "quantile": quantile, "top": top}
            named = " and ".join(name for name, value in given.items() if value is not None)
            raise ValueError(f"give at most one of threshold, quantile and top; got {named}")
        if isinstance(threshold, LinedUp):
            return cls._aligned(batch, as_floats(threshold.values, "threshold"), with_values)
        if threshold is not None:
            rule, grid = _core.Rule.THRESHOLD, real_grid("threshold", threshold, ANY_NUMBER)
        elif top is not None:
            rule, grid = _core.Rule.TOP, whole_grid("top", top, 1, batch.length - 1)
        else:
            rule, grid = (
                _core.Rule.QUANTILE,
                real_grid("quantile", default if quantile is None else quantile, PROBABILITY),
            )
        if grid.is_axis:
            grid = grid.as_threshold()
        return cls(grid, batch.scan(rule, grid.values, with_values or grid.values.size > 1))

    @classmethod
    def _aligned(cls, batch: Batch, cuts: np.ndarray, with_values: bool) -> Thresholds:
        if cuts.shape[-1] == 1:
            each = by_series(np.broadcast_to(cuts, (*batch.shape, 1)).astype(float))
            return cls(None, batch.scan(_core.Rule.THRESHOLD, each, with_values))
        cuts = np.broadcast_to(cuts, batch.values.shape)
        scan = _core.scan_varying(batch.values, cuts, with_values, batch.splitting, batch.threads)
        batch.note(scan)
        return cls(None, scan, vary_in_time=True)
