"""A checked batch of series, with its segments and order statistics computed once."""

from __future__ import annotations

import math
from typing import Any, Literal, NamedTuple, TypedDict

import numpy as np

from . import _core
from ._arguments import Array, Grid, choice, whole_grid
from ._arrays import as_series, is_missing, time_last
from ._config import resolve_threads
from ._report import Report

# From this block length on, few enough values can be a block's maximum that only those are ranked.
_LONG_BLOCK = 128
# Below this many values, not even asking for the number of cores pays.
_SMALL = 2**14
_ONE_ROW = np.arange(2)


class DataOptions(TypedDict, total=False):
    """The keywords with which every estimator reads its data."""

    axis: int
    dim: str | None
    nan_policy: Literal["omit", "split", "raise"]
    groups: Any
    threads: int | None


class Segments(NamedTuple):
    """Where each series' segments end, counting observed values only. Each has at least one."""

    offsets: Array
    ends: Array

    @property
    def rows(self) -> int:
        return len(self.offsets) - 1

    @property
    def unbroken(self) -> bool:
        return len(self.ends) == len(self.offsets) - 1

    @property
    def observed(self) -> Array:
        return self.ends if self.unbroken else self.ends[self.offsets[1:] - 1]

    @property
    def owners(self) -> Array:
        return np.repeat(np.arange(self.rows), np.diff(self.offsets))

    @property
    def sizes(self) -> Array:
        if self.unbroken:
            return self.ends
        sizes = np.diff(self.ends, prepend=0)
        sizes[self.offsets[:-1]] = self.ends[self.offsets[:-1]]
        return sizes

    @property
    def typical_size(self) -> Array:
        """The mean, over a series' values, of the size of their segment."""
        return np.add.reduceat(self.sizes**2.0, self.offsets[:-1]) / np.maximum(self.observed, 1)

    def count_blocks(self, lengths: Array, sliding: bool) -> Array:
        """How many windows or whole blocks each series has. `lengths` has 1 row, or one per series."""
        if len(lengths) > 1 and not self.unbroken:
            lengths = lengths[self.owners]
        sizes = self.sizes.reshape(-1, *[1] * (lengths.ndim - 1))
        counts = np.maximum(sizes - lengths + 1, 0) if sliding else sizes // lengths
        return counts if self.unbroken else np.add.reduceat(counts, self.offsets[:-1])

    def doubt_if_shorter(self, needed: Array, report: Report) -> None:
        """`needed` has three axes, the series first."""
        if not self.unbroken:
            typical = np.where(np.diff(self.offsets) > 1, self.typical_size, np.inf)
            report.doubt(
                typical[:, None, None] < needed,
                "the segments are too short for this method and tuning, which biases the estimate",
            )


class Ranks(NamedTuple):
    """For each value, how many are above it. A series that has `times`, which come with their
    own offsets, lists only its high values."""

    offsets: Array
    above: Array
    times: tuple[Array, Array] | None
    segments: Segments


def _label_changes(groups: object, length: int) -> Array:
    labels = np.asarray(groups)
    if labels.shape != (length,):
        raise ValueError(
            f"groups must hold one label for each of the {length} time steps; got shape {labels.shape}"
        )
    missing = labels.dtype.kind == "O" and any(map(is_missing, labels))
    if missing or np.any(labels != labels) or (hasattr(groups, "filled") and np.ma.is_masked(groups)):
        raise ValueError("groups must hold a label for every time step; some are missing")
    return np.concatenate([[False], labels[1:] != labels[:-1]])


class Sample:
    """Data prepared once for several estimators, which then share its sorting.

    Pass it in place of `x`. It refers to `x` without copying it, so `x` must not change while the
    sample is in use. Its attributes are internal.

    Parameters
    ----------
    x : array_like
        One series, or many along the other axes.
    axis : int
        The time axis. In a table, time runs down the rows.
    nan_policy : {"omit", "split", "raise"}
        At a missing value: close the series up, end a segment, or raise an error.
    groups : array_like, optional
        One label per time step. A change of label ends a segment.
    threads : int, optional
        By default, the cores that the process may use. Results do not depend on it.
    """

    _shared = True  # whether other estimators may follow, so that the sorted values are worth keeping
    _observed: Array | None = None
    _extremes: tuple[Array, Array] | None = None
    _segments: Segments | None = None
    _descending: Array | None = None
    _ranks: Ranks | None = None
    _last_scan: tuple[object, tuple[Array, Array, Array]] | None = None

    def __init__(
        self,
        x: Any,
        *,
        axis: int = -1,
        nan_policy: Literal["omit", "split", "raise"] = "omit",
        groups: Any = None,
        threads: int | None = None,
    ) -> None:
        self.values = time_last(*as_series(x, axis))
        self.batch_shape, self.length = self.values.shape[:-1], self.values.shape[-1]
        self.rows = math.prod(self.batch_shape)
        self.threads = 1 if threads is None and self.values.size < _SMALL else resolve_threads(threads)
        self._policy = choice("nan_policy", nan_policy, ("omit", "split", "raise"))
        self._breaks = None if groups is None else _label_changes(groups, self.length)

    def _note_observed(self, observed: Array) -> None:
        """Whichever pass comes first counts the missing values, so that none runs for that alone."""
        if self._policy == "raise" and (missing := self.values.size - observed.sum()):
            raise ValueError(
                f"x has {missing} missing values (NaN) and nan_policy is 'raise'; use 'omit' or 'split'"
            )
        self._observed = observed

    @property
    def extremes(self) -> tuple[Array, Array]:
        """Each series' lowest and highest value."""
        if self._extremes is None:
            observed, lowest, highest = _core.extents(self.values, self.threads)
            self._note_observed(observed)
            self._extremes = lowest, highest
        return self._extremes

    @property
    def observed(self) -> Array:
        if self._observed is None:
            _ = self.extremes
        assert self._observed is not None
        return self._observed

    @property
    def segments(self) -> Segments:
        if self._segments is None:
            split = self._policy == "split" and bool((self.observed < self.length).any())
            if split or self._breaks is not None:
                self._segments = Segments(*_core.segments(self.values, self._breaks, split, self.threads))
            else:
                self._segments = Segments(
                    _ONE_ROW if self.rows == 1 else np.arange(self.rows + 1), self.observed
                )
        return self._segments

    def above(self, cuts: Array, with_values: bool) -> tuple[Array, Array, Array]:
        """The offsets of each series' values above its cut, their times, and the values."""
        question, last = (cuts.tobytes(), with_values), self._last_scan
        if last is None or last[0] != question:
            offsets, times, values, observed = _core.exceedances(self.values, cuts, with_values, self.threads)
            self._note_observed(observed)
            last = self._last_scan = question, (offsets, times, values)
        return last[1]

    def descending(self, count: int) -> Array:
        """At least the `count` largest values of each series, then NaN if they run out."""
        count = min(count, self.length)
        if self._descending is None or self._descending.shape[1] < count:
            descending, observed = _core.largest(self.values, count, self.threads)
            self._note_observed(observed)
            self._descending = descending
        return self._descending

    def tops(self, places: Array) -> Array:
        """By series, the values that have these numbers of values before them, from the largest down."""
        if places.size == 1 and not self._shared:
            return self._select(places.item() + 1, None)
        return self.descending(int(places.max()) + 1).take(places, axis=1)

    def quantiles(self, probabilities: Array) -> Array:
        lowest = probabilities.item() if probabilities.size == 1 else probabilities.min()
        count = self.length - int((self.length - 1) * lowest)
        if probabilities.size == 1 and not self._shared:
            return self._select(count, lowest)
        return _core.quantiles(self.descending(count), self.observed, probabilities)

    def _select(self, count: int, probability: float | None) -> Array:
        levels, observed = _core.levels(self.values, count, probability, self.threads)
        self._note_observed(observed)
        return levels[:, None]

    def ranks(self, lengths: Array | None = None) -> Ranks:
        """The ranks of all values, or of those that can be the maximum of a block of these lengths."""
        if lengths is not None and lengths.min() >= _LONG_BLOCK:
            return Ranks(*_core.rank_high(self.values, self.segments, lengths, self.threads), self.segments)
        if self._ranks is None:
            offsets = np.concatenate([[0], np.cumsum(self.observed)])
            above, descending = _core.rank_all(self.values, offsets, self._shared, self.threads)
            if self._shared:
                self._descending = descending
            self._ranks = Ranks(offsets, above, None, self.segments)
        return self._ranks

    def lengths(self, name: str, value: object, default_power: float = 0.5) -> Grid:
        """A grid of lengths. None gives each series a power of its size, cut to suit its segments."""
        if value is not None:
            return whole_grid(name, value, 1, self.length)
        default = self.observed**default_power
        if not self.segments.unbroken:
            default = np.minimum(default, np.maximum(self.segments.typical_size / 4, 2))
        return Grid.per_series(name, np.maximum(default.astype(np.int64), 1))

    def report(self, method: str, check_constant: bool = True) -> Report:
        """A report that already names the series for which no method has an answer."""
        report = Report(method, self.rows)
        if check_constant:
            lowest, highest = self.extremes
            report.undefined((self.observed == 0)[:, None, None], "all values are missing")
            report.undefined((lowest == highest)[:, None, None], "the series is constant")
        return report

    def require_finite(self, method: str) -> None:
        lowest, highest = self.extremes
        if (lowest == -np.inf).any() or (highest == np.inf).any():
            raise ValueError(
                f"x holds an infinite value, and {method} takes powers or logarithms of the data"
            )


def as_sample(x: Any, options: DataOptions) -> Sample:
    if isinstance(x, Sample):
        if options:
            raise TypeError(f"x is a Sample, so give {', '.join(options)} to Sample() instead")
        return x
    if options.pop("dim", None) is not None:
        raise TypeError("dim needs x to be an xarray.DataArray; use axis for other arrays")
    sample = Sample(x, **options)  # type: ignore[misc]
    sample._shared = False
    return sample
