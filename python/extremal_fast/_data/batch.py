"""A checked batch of series, with what the kernels learn of it kept for the next estimator."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .. import _core
from .arguments import choice
from .grids import Grid, whole_grid
from .machine import resolve_threads
from .segments import Ranks, Segments, Splitting
from .source import Source
from .types import Array, Bools, Floats, Ints

# From this block length on, few enough values can be a block's maximum that only those are ranked.
_LONG_BLOCK = 128
# Below this many values, not even asking for the number of cores pays.
_SMALL = 2**14
_ONE_ROW = np.arange(2)
_UNSPLIT = Splitting(np.arange(0), at_missing=False)


class Batch:
    """`shared` says that other estimators may follow, so that the sorted values are worth keeping."""

    splitting = _UNSPLIT
    _census: _core.Census | None = None
    _segments: Segments | None = None
    _descending: Floats | None = None
    _ranks: Ranks | None = None
    _last_scan: tuple[object, _core.ThresholdScan] | None = None

    def __init__(self, source: Source, nan_policy: object, threads: object, shared: bool) -> None:
        self.source, self.values, self.shared = source, source.values, shared
        shape = self.values.shape
        self.shape, self.length = shape[:-1], shape[-1]
        self.rows = math.prod(self.shape)
        self.threads = 1 if threads is None and self.values.size < _SMALL else resolve_threads(threads)
        self.nan_policy = choice("nan_policy", nan_policy, ("omit", "split", "raise"))
        if nan_policy == "split" or (source.joined is not None and not source.joined.all()):
            breaks = _UNSPLIT.breaks if source.joined is None else np.flatnonzero(~source.joined) + 1
            self.splitting = Splitting(breaks, at_missing=nan_policy == "split")

    def _of_values(self, values: Array) -> Batch:
        return Batch(self.source._replace(values=values), self.nan_policy, self.threads, shared=False)

    def mirrored(self) -> Batch:
        """The batch of −x, whose upper tail is the lower tail of x."""
        return self._of_values(-self.values)

    def of_rows(self, chosen: Bools) -> Batch:
        return self if chosen.all() else self._of_values(self.values[chosen.reshape(self.shape)])

    def note(self, census: _core.Census) -> None:
        """Whichever pass comes first counts the missing values, so that none runs for that alone."""
        if self.nan_policy == "raise" and (missing := self.values.size - census.observed.sum()):
            raise ValueError(
                f"x has {missing} missing values (NaN) and nan_policy is 'raise'; use 'omit' or 'split'"
            )
        self._census = census

    @property
    def census(self) -> _core.Census:
        """With each series' lowest and highest value."""
        if self._census is None:
            self.note(_core.census(self.values, self.splitting, self.threads))
        assert self._census is not None
        return self._census

    @property
    def n(self) -> Ints:
        """The observed values in each series."""
        return self.census.observed

    @property
    def segments(self) -> Segments:
        if self._segments is None:
            census = self.census
            if self.splitting is not _UNSPLIT:
                self._segments = Segments(census.segment_offsets, census.segment_ends)
            else:
                offsets = _ONE_ROW if self.rows == 1 else np.arange(self.rows + 1)
                self._segments = Segments(offsets, census.observed.ravel())
        return self._segments

    def scan(self, rule: _core.Rule, tuning: Floats, with_values: bool) -> _core.ThresholdScan:
        """Each series' thresholds, and the exceedances of its lowest."""
        if not self.shared:
            return self._scan_values(rule, tuning, with_values)
        question = (rule, tuning.shape, tuning.tobytes(), with_values)
        if (last := self._last_scan) is None or last[0] != question:
            scan = self._scan_ranks if self.is_ranked else self._scan_values
            last = self._last_scan = question, scan(rule, tuning, with_values)
        return last[1]

    def _scan_values(self, rule: _core.Rule, tuning: Floats, with_values: bool) -> _core.ThresholdScan:
        scan = _core.scan_thresholds(self.values, rule, tuning, with_values, self.splitting, self.threads)
        self.note(scan)
        return scan

    def _scan_ranks(self, rule: _core.Rule, tuning: Floats, with_values: bool) -> _core.ThresholdScan:
        descending, thresholds = self.descending(self.length), tuning
        if rule is _core.Rule.TOP:
            thresholds = descending[:, tuning[0].astype(np.int64)]
        elif rule is _core.Rule.QUANTILE:
            thresholds = _core.quantiles(descending, self.n, tuning)
        return _core.scan_ranked(self.ranks(), descending, thresholds, with_values, self.threads)

    @property
    def is_ranked(self) -> bool:
        return self._ranks is not None

    def descending(self, count: int) -> Floats:
        """By series: at least the `count` largest values, then NaN if they run out."""
        count = min(count, self.length)
        if self._descending is None or self._descending.shape[1] < count:
            self._descending = _core.largest(self.values, count, self.threads)
        return self._descending

    def ranks(self, lengths: Ints | None = None) -> Ranks:
        """The ranks of all values, or of those that can be the maximum of a block of these lengths."""
        if lengths is not None and lengths.min() >= _LONG_BLOCK:
            return self._noted(_core.rank_high(self.values, self.splitting, lengths, self.threads))
        if self._ranks is None:
            ranked = _core.rank_all(self.values, self.splitting, self.shared, self.threads)
            if self.shared:
                self._descending = ranked.descending
            self._ranks = self._noted(ranked)
        return self._ranks

    def _noted(self, ranked: _core.Ranked) -> Ranks:
        self.note(ranked)
        return Ranks(ranked.offsets, ranked.above, ranked.time_offsets, ranked.times, self.segments)

    def ranks_and_lengths(self, name: str, value: object) -> tuple[Ranks, Grid]:
        """Default lengths need a count of the values, which ranking gives where they are sure to be short."""
        if value is None and self.length < _LONG_BLOCK**2:
            self.ranks()
        grid = self.lengths(name, value, np.sqrt)
        return self.ranks(grid.values), grid

    def lengths(self, name: str, value: object, default: Callable[[Ints], Array]) -> Grid:
        """None gives each series a function of its size, cut to suit its segments."""
        if value is not None:
            return whole_grid(name, value, 1, self.length)
        lengths = default(self.n)
        if not self.segments.unbroken:
            lengths = np.minimum(lengths, np.maximum(self.segments.typical_size / 4, 2))
        return Grid.for_each_series(name, np.maximum(lengths.astype(np.int64), 1))

    def require_finite(self, method: str) -> None:
        if (self.census.lowest == -np.inf).any() or (self.census.highest == np.inf).any():
            raise ValueError(
                f"x holds an infinite value, and {method} takes powers or logarithms of the data"
            )
