"""The stretches of a series that no gap, window, block or cluster crosses."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .grids import by_series
from .types import Floats, Ints


class Splitting(NamedTuple):
    """What ends a segment."""

    breaks: Ints  # the times at which a new one starts
    at_missing: bool


class Segments(NamedTuple):
    """Where each series' segments end, counting observed values only. Each has at least one."""

    offsets: Ints
    ends: Ints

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
        if len(lengths) > 1 and not self.unbroken:
            lengths = lengths.repeat(np.diff(self.offsets), axis=0)
        sizes = by_series(self.sizes)
        counts = np.maximum(sizes - lengths + 1, 0) if sliding else sizes // lengths
        return counts if self.unbroken else np.add.reduceat(counts, self.offsets[:-1])


class Ranks(NamedTuple):
    """For each value, how many are above it. A series that has `times` lists only its high values."""

    offsets: Ints
    above: np.ndarray[tuple[int], np.dtype[np.uint32]]
    time_offsets: Ints  # empty if every series lists all its values
    times: Ints
    segments: Segments
