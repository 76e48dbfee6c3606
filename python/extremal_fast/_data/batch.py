"""What a method is given: a checked batch of series, as plain arrays."""

from __future__ import annotations

import contextvars
import dataclasses
import math
from collections.abc import Callable

import numpy as np

from .. import _core
from .._common.arguments import choice
from .._common.cached import cached
from .._common.notes import Note, Notes, UnreadNotes
from .._common.types import Array, Bools, Floats, Ints, Observations
from .._runtime.machine import resolve_threads
from .._time.axis import TimeAxis
from .._time.checks import joined_within_breaks
from .codes import codes_by_series, is_plainly_data, show_code
from .grids import Grid, whole_grid
from .reduced import Exceedances, RankedExceedances, Ranks, Segments, Splitting

_FEW_THRESHOLDS = 32
_MOST_RANKED = 2**32
# In a study, the tuning is held to its largest n, so one that is too long for another n is NaN there.
longest_in_study = contextvars.ContextVar("longest_in_study", default=0)


@dataclasses.dataclass
class Kept:
    """The work that a `Sample` keeps for its next estimator. It saves time, and changes no result."""

    ranking: _core.Ranked | None = None  # Once all values are ranked, thresholds are read from the ranks too.


def refuse_missing(count: int) -> None:
    if count:
        raise ValueError(
            f"x has {count} missing values (NaN) and nan_policy is 'raise'; use 'omit' or 'split'"
        )


class Batch:
    """Checked series, with time last. `joined` says whether each time shares its group with the next.

    Where it is a part of a batch of unequal series, the tuning is held to the `longest` of them all. For a
    lower tail, `sign` is −1 and the values are the data's mirror image.
    """

    def __init__(
        self,
        values: Observations,
        times: TimeAxis | None,
        joined: Bools | None,
        nan_policy: object = "omit",
        threads: object = None,
        kept: Kept | None = None,
        longest: int | None = None,
        steps: Ints | None = None,
        sign: int = 1,
    ) -> None:
        self._steps, self.sign = steps, sign
        self.values, self.times, self.joined, self.kept = values, times, joined, kept
        self.shape, self.length = values.shape[:-1], values.shape[-1]
        self.longest = max(longest or self.length, longest_in_study.get())
        self.rows, self.threads = math.prod(self.shape), resolve_threads(threads)
        self.nan_policy = choice("nan_policy", nan_policy, ("omit", "split", "raise"))
        breaks = np.arange(0) if joined is None else np.flatnonzero(~joined) + 1
        self.splitting = Splitting(breaks, at_missing=nan_policy == "split")
        self._census: _core.Census | None = None
        self.is_for_scoring = False  # A study reads a result's main array and its interval, and nothing else.

    def with_values(self, values: Observations, sign: int | None = None) -> Batch:
        timing = self.times, self.joined
        return Batch(
            values, *timing, self.nan_policy, self.threads, None, self.longest, self._steps, sign or self.sign
        )

    @property
    def steps(self) -> Ints:
        """Each time's place in its own record, which tells the calendar where there are no dates."""
        return np.arange(self.length) if self._steps is None else self._steps

    def of_rows(self, chosen: Bools) -> Batch:
        return self if chosen.all() else self.with_values(self.values[chosen.reshape(self.shape)])

    def adopt(self, census: _core.Census) -> _core.Census:
        """Keep a census that another kernel took in passing, which spares `census` a pass over the data."""
        if self.nan_policy == "raise":
            refuse_missing(self.values.size - int(census.observed.sum()))
        self._census = census
        return census

    @property
    def census(self) -> _core.Census:
        """Each series' count, its lowest and highest value, and its segments."""
        return self._census or self.adopt(_core.census(self.values, self.splitting, self.threads))

    @property
    def n(self) -> Ints:
        """The number of observed values in each series."""
        return self.census.observed

    @cached
    def segments(self) -> Segments:
        if self.splitting.at_missing or self.splitting.breaks.size:
            return Segments(self.census.segment_offsets, self.census.segment_ends)
        return Segments(np.arange(self.rows + 1), self.census.observed.ravel())

    @cached
    def codes(self) -> list[Note]:
        """A note for each value that looks like a code for a missing one."""
        census = self.census
        lowest, highest = (
            (census.lowest, census.highest) if self.sign > 0 else (-census.highest, -census.lowest)
        )
        if self.rows == 1 and is_plainly_data(lowest.item(), highest.item()):
            return []
        remark = "x holds {}, which looks like a missing-value code but was used as data; make it NaN"
        return [
            Note("missing_code", remark.format(show_code(code)), series.reshape(self.shape))
            for code, series in codes_by_series(self.values, lowest, highest, self.sign).items()
        ]

    def notes(self) -> Notes:
        """Fresh notes, which start with what is wrong with a series for any method."""
        notes, census = (UnreadNotes if self.is_for_scoring else Notes)(self.shape), self.census
        notes.undefined("all_missing", census.observed == 0, "all values are missing")
        notes.undefined("constant", census.lowest == census.highest, "the series is constant")
        if not self.is_for_scoring:
            notes.taken += self.codes
        return notes

    def doubt_short_segments(self, notes: Notes, needed: Array) -> None:
        if not (segments := self.segments).unbroken:
            notes.doubt(
                "short_segments",
                (segments.counts > 1) & (segments.typical_size < needed),
                "the segments are too short for this method and tuning, which biases the estimate",
            )

    def exceedances(self, rule: _core.Rule, tuning: Floats, with_values: bool) -> Exceedances:
        """Each series' thresholds, and the exceedances of its lowest."""
        return self.listed(
            _core.scan_thresholds(self.values, rule, tuning, with_values, self.splitting, self.threads)
        )

    def listed(self, scan: _core.ThresholdScan) -> Exceedances:
        self.adopt(scan)
        return Exceedances(scan.offsets, scan.times, scan.values, scan.thresholds, self.segments)

    def ranked_exceedances(self, rule: _core.Rule, tuning: Floats) -> RankedExceedances | None:
        """The exceedances as counts beside the ranks.

        It is None without ranks, or with too many thresholds.
        """
        if not (self.kept and self.kept.ranking) or tuning.shape[1] > _FEW_THRESHOLDS:
            return None
        found = _core.sorted_thresholds(self.kept.ranking.descending, self.n, rule, tuning)
        return RankedExceedances(self.ranks(), found.counts, found.thresholds)

    def places(self, offsets: Ints, times: Ints) -> Ints:
        """Where some observed values of each series are in it, missing values included."""
        observed = self.n.ravel()
        if (observed == self.length).all():
            return times
        starts = np.repeat(np.cumsum(observed) - observed, np.diff(offsets))
        return np.flatnonzero(~np.isnan(self.values))[starts + times] % self.length

    def stretch_starts(self) -> Ints:
        """Where the series, a group, or the dates after a long break begin."""
        joined = self.joined if self.times is None else joined_within_breaks(self.times, self.joined)
        return np.flatnonzero([True] if joined is None else np.append(True, ~joined))

    def descending(self, count: int) -> Floats:
        """At least the `count` largest values of each series, descending, then NaN if they run out."""
        if self.kept and self.kept.ranking:
            return self.kept.ranking.descending
        return _core.largest(self.values, min(count, self.length), self.threads)

    def ranks(self, lengths: Ints | None = None) -> Ranks:
        """The ranks of all values, or of those that can be the maximum of a block of these lengths."""
        if lengths is not None and lengths.min() >= _core.LONG_BLOCK:
            ranked = _core.rank_high(self.values, self.splitting, lengths, self.threads)
        else:
            self.require_rankable()
            if self.kept is None:
                ranked = _core.rank_all(self.values, self.splitting, False, self.threads)
            else:
                ranked = self.kept.ranking or _core.rank_all(self.values, self.splitting, True, self.threads)
                self.kept.ranking = ranked
        self.adopt(ranked)
        return Ranks(ranked.offsets, ranked.above, ranked.time_offsets, ranked.times, self.segments)

    def ranks_and_lengths(self, name: str, value: object) -> tuple[Ranks, Grid]:
        """The ranks, and the grid of block lengths.

        Default lengths need the census, which ranking takes where they are sure to be short.
        """
        if value is None:
            self.require_rankable()
        ranks = self.ranks() if value is None and self.length < _core.LONG_BLOCK**2 else None
        grid = self.lengths(name, value, _core.default_maxima_length)
        return ranks or self.ranks(grid.values), grid

    def lengths(self, name: str, value: object, default: Callable[[Ints], Array]) -> Grid:
        """A checked grid of lengths.

        For None, each series gets `default` of its size, cut to its segments.
        """
        if value is not None:
            return whole_grid(name, value, 1, self.longest)
        lengths = default(self.n)
        if not self.segments.unbroken:
            lengths = np.minimum(lengths, np.maximum(self.segments.typical_size / 4, 2))
        return Grid.for_each_series(name, np.maximum(lengths.astype(np.int64), 1))

    def require_rankable(self) -> None:
        if self.length >= _MOST_RANKED:
            raise ValueError(
                "cannot rank 2^32 or more values of one series at once; split it, or give northrop a "
                f"block_length of {_core.LONG_BLOCK} or more"
            )

    def require_finite(self, method: str) -> None:
        if (self.census.lowest == -np.inf).any() or (self.census.highest == np.inf).any():
            raise ValueError(
                f"x holds an infinite value, and {method} takes powers or logarithms of the data"
            )
