"""Tuning arguments, lined up with the axes of the formulas: series, threshold and length."""

from __future__ import annotations

import functools
from typing import NamedTuple

import numpy as np

from .._common.arguments import LARGEST_WHOLE, Interval, complaint, real, whole, whole_range
from .._common.types import Array

MOST_GRID_VALUES = 10**7
_MOST_REMEMBERED = 100


def by_series(values: Array) -> Array:
    return values.reshape(-1, 1, 1)


def by_threshold(values: Array) -> Array:
    """Give an array by series and threshold a last axis of size 1, for the lengths."""
    return values[:, :, None]


class Grid(NamedTuple):
    """A tuning argument. Its values run along the length axis, unless it is made a threshold."""

    name: str
    values: Array
    is_axis: bool  # This says whether the argument adds an axis to the result.
    chosen: bool = False  # This says whether the package chose the values, for each series.

    @classmethod
    def of(cls, name: str, entries: Array, is_axis: bool = True) -> Grid:
        return cls(name, entries.reshape(1, 1, -1), is_axis)

    @classmethod
    def for_each_series(cls, name: str, values: Array) -> Grid:
        return cls(name, values, is_axis=False, chosen=True)

    @property
    def entries(self) -> Array:
        return self.values.ravel()

    def as_threshold(self) -> Grid:
        return Grid(self.name, self.values.swapaxes(1, 2), self.is_axis, self.chosen)


class Paired(tuple[int, ...]):
    """Lengths that go one to one with the thresholds, instead of adding an axis of their own."""


def _sequence(name: str, value: object, allowed: str) -> Array | None:
    """The entries of a 1-D sequence of numbers, or None for anything that is not a sequence."""
    if isinstance(value, str | bytes) or not hasattr(value, "__len__") or getattr(value, "ndim", 1) == 0:
        return None
    if len(value[: MOST_GRID_VALUES + 1] if isinstance(value, range) else value) > MOST_GRID_VALUES:
        raise ValueError(complaint(name, f"a sequence of at most {MOST_GRID_VALUES:,} values", value))
    try:
        entries = np.asarray(value)
    except ValueError:  # The sequence is ragged.
        entries = np.empty(0)
    numeric = entries.dtype.kind in "iuf"
    if numeric and entries.ndim == 1 and entries.size:
        return entries
    problem = complaint(name, f"{allowed}, or a non-empty 1-D sequence of them", value)
    if name == "threshold" and entries.ndim > 1:
        problem += "; for a threshold by series or by time, give aligned(threshold)"
    raise ValueError(problem) if numeric else TypeError(problem)


def whole_grid(name: str, value: object, low: int = 1, high: int = LARGEST_WHOLE) -> Grid:
    if isinstance(value, list | tuple) and len(value) <= _MOST_REMEMBERED and set(map(type, value)) == {int}:
        return _remembered_grid(name, value if isinstance(value, tuple) else tuple(value), low, high)
    return _checked_whole_grid(name, value, low, high)


@functools.lru_cache(maxsize=256, typed=True)
def _remembered_grid(name: str, value: tuple[int, ...], low: int, high: int) -> Grid:
    """A study gives the same grid for every batch, and this checks it once."""
    grid = _checked_whole_grid(name, value, low, high)
    grid.values.flags.writeable = False
    return grid


def _checked_whole_grid(name: str, value: object, low: int, high: int) -> Grid:
    entries = None if type(value) is int else _sequence(name, value, whole_range(low, high))
    if entries is None:
        return Grid(name, np.array(whole(name, value, low, high), ndmin=3), is_axis=False)
    valid = (entries >= low) & (entries <= high) & (entries == np.floor(entries))
    if not valid.all():
        whole(name, entries[~valid][0], low, high)
    grid = Grid.of(name, entries.astype(np.int64), is_axis=not isinstance(value, Paired))
    return grid if grid.is_axis else grid.as_threshold()


def real_grid(name: str, value: object, allowed: Interval) -> Grid:
    if (entries := _sequence(name, value, allowed.text)) is None:
        return Grid(name, np.array(real(name, value, allowed), ndmin=3), is_axis=False)
    valid = allowed.holds(entries)
    if not np.all(valid):
        real(name, entries[np.logical_not(valid)][0], allowed)
    return Grid.of(name, entries.astype(np.float64))
