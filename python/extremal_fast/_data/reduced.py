"""What the kernels reduce a batch to, and what a result keeps of it: segments, ranks and exceedances."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _core
from .._common.types import Bools, Floats, Ints
from .grids import by_series


def cut_out(offsets: Ints, first: int, count: int = 1) -> tuple[Ints, slice]:
    """Cut `count` lists out of many that lie end to end.

    It gives their own offsets, and their entries' slice.
    """
    if not offsets.size:
        return offsets, slice(0)
    own = offsets[first : first + count + 1]
    return own - own[0], slice(own[0], own[-1])


class Splitting(NamedTuple):
    """What ends a segment."""

    breaks: Ints  # A new segment starts at each of these times.
    at_missing: bool


class Segments(NamedTuple):
    """The stretches that no gap, window, block or cluster crosses. Each series has at least one."""

    offsets: Ints
    ends: Ints  # The segments' ends count observed values only.

    def of_row(self, row: int, rows: int) -> Segments:
        offsets, entries = cut_out(self.offsets, row)
        return Segments(offsets, self.ends[entries])

    @property
    def rows(self) -> int:
        return len(self.offsets) - 1

    @property
    def unbroken(self) -> bool:
        return len(self.ends) == len(self.offsets) - 1

    @property
    def observed(self) -> Ints:
        return self.ends if self.unbroken else self.ends[self.offsets[1:] - 1]

    @property
    def sizes(self) -> Ints:
        if self.unbroken:
            return self.ends
        sizes = np.diff(self.ends, prepend=0)
        sizes[self.offsets[:-1]] = self.ends[self.offsets[:-1]]
        return sizes

    @property
    def typical_size(self) -> Floats:
        """The mean, over a series' values, of the size of their segment."""
        return by_series(np.add.reduceat(self.sizes**2.0, self.offsets[:-1]) / np.maximum(self.observed, 1))

    @property
    def counts(self) -> Ints:
        return by_series(np.diff(self.offsets))

    def count_blocks(self, lengths: Ints, sliding: bool) -> Ints:
        """How many windows or whole blocks each series has."""
        return _core.count_blocks(self, lengths, sliding)


class Ranks(NamedTuple):
    """For each value, how many are above it. A series that has `times` lists only its high values."""

    offsets: Ints
    above: np.ndarray[tuple[int], np.dtype[np.uint32]]
    time_offsets: Ints  # These are empty if every series lists all its values.
    times: Ints
    segments: Segments

    def of_row(self, row: int, rows: int) -> Ranks:
        (offsets, ranked), (time_offsets, listed) = (
            cut_out(self.offsets, row),
            cut_out(self.time_offsets, row),
        )
        return Ranks(
            offsets, self.above[ranked], time_offsets, self.times[listed], self.segments.of_row(row, rows)
        )


class Gaps(NamedTuple):
    lengths: Ints
    row: Ints


class Timeline(NamedTuple):
    """The exceedances of one threshold, with all series laid end to end on one clock."""

    times: Ints
    row: Ints
    segment: Ints
    starts: Ints  # The segments start at these times.
    ends: Ints

    @property
    def linked(self) -> Bools:
        """Whether each exceedance but the last shares its segment with the next."""
        return self.segment[1:] == self.segment[:-1]

    def opens(self, run_length: int | Ints) -> Bools:
        """Whether each exceedance starts a cluster."""
        return np.concatenate([[True], ~self.linked | (np.diff(self.times) > run_length)])[: len(self.times)]

    def gaps(self) -> Gaps:
        """The gaps between exceedances that share a segment."""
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
    """The exceedances of each series' lowest threshold.

    Their values are kept if it has several thresholds.
    """

    offsets: Ints
    times: Ints
    values: Floats
    thresholds: Floats
    segments: Segments

    def of_row(self, row: int, rows: int) -> Exceedances:
        offsets, own = cut_out(self.offsets, row)
        thresholds, segments = self.thresholds[row : row + 1], self.segments.of_row(row, rows)
        return Exceedances(offsets, self.times[own], self.values[own], thresholds, segments)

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


class RankedExceedances(NamedTuple):
    """The ranks of all values, and how many exceed each threshold. The sums over gaps need no more."""

    ranks: Ranks
    counts: Ints
    thresholds: Floats
