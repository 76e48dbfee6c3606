"""Checks of scalar and grid arguments. Each error names the argument, its value and what is allowed."""

from __future__ import annotations

import math
import numbers
import reprlib
from collections.abc import Collection
from typing import Any, NamedTuple, TypeAlias

import numpy as np

Array: TypeAlias = "np.ndarray[Any, np.dtype[Any]]"

_LARGEST_WHOLE = 2**60


def complaint(name: str, allowed: str, value: object) -> str:
    shown = value.tolist() if isinstance(value, np.generic) else value
    return f"{name} must be {allowed}; got {reprlib.repr(shown)}"


def _is_number(value: object) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 0 and value.dtype.kind in "iuf"
    return isinstance(value, numbers.Real) and not isinstance(value, bool | np.timedelta64)


def _whole_range(low: int, high: int) -> str:
    return (
        f"a whole number of at least {low}"
        if high >= _LARGEST_WHOLE
        else f"a whole number from {low} to {high}"
    )


def whole(name: str, value: Any, low: int = 1, high: int = _LARGEST_WHOLE) -> int:
    if type(value) is not int and not _is_number(value):
        raise TypeError(complaint(name, _whole_range(low, high), value))
    if not low <= value <= high or value != int(value):
        raise ValueError(complaint(name, _whole_range(low, high), value))
    return int(value)


class Interval(NamedTuple):
    """The values that a real argument may take."""

    low: float
    high: float
    closed: bool
    text: str

    def holds(self, value: Any) -> Any:
        if self.closed:
            return (self.low <= value) & (value <= self.high)
        return (self.low < value) & (value < self.high)


ANY_NUMBER = Interval(-math.inf, math.inf, True, "a number, not NaN")
FINITE = Interval(-math.inf, math.inf, False, "a finite number")
POSITIVE = Interval(0, math.inf, False, "a positive, finite number")
PROBABILITY = Interval(0, 1, True, "a number from 0 to 1")
OPEN_UNIT = Interval(0, 1, False, "a number strictly between 0 and 1")
INDEX = Interval(math.ulp(0), 1, True, "above 0 and at most 1")


def real(name: str, value: Any, allowed: Interval = FINITE) -> float:
    if type(value) is not float and not _is_number(value):
        raise TypeError(complaint(name, allowed.text, value))
    if not allowed.holds(value):
        raise ValueError(complaint(name, allowed.text, value))
    return float(value)


def flag(name: str, value: object) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(complaint(name, "True or False", value))
    return bool(value)


def choice(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(complaint(name, "one of " + ", ".join(map(repr, choices)), value))
    return value


def seed_sequence(seed: object) -> np.random.SeedSequence:
    return np.random.SeedSequence(None if seed is None else whole("seed", seed, 0, 2**128))


def generator(seed: object) -> np.random.Generator:
    return seed if isinstance(seed, np.random.Generator) else np.random.default_rng(seed_sequence(seed))


class Grid(NamedTuple):
    """A tuning argument. `values` has one row, or one per series if the package chose them."""

    name: str
    values: Array
    is_axis: bool
    chosen: bool = False

    @classmethod
    def per_series(cls, name: str, values: Array) -> Grid:
        return cls(name, values[:, None], is_axis=False, chosen=True)


class Paired(tuple[int, ...]):
    """Lengths that go one to one with the thresholds, instead of adding an axis of their own."""


def _sequence(name: str, value: object, allowed: str) -> Array | None:
    """The entries of a 1-D sequence of numbers, or None for anything that is not a sequence."""
    if isinstance(value, str | bytes) or not hasattr(value, "__len__") or getattr(value, "ndim", 1) == 0:
        return None
    try:
        entries = np.asarray(value)
    except ValueError:  # ragged
        entries = np.empty(0)
    numeric = entries.dtype.kind in "iuf"
    if numeric and entries.ndim == 1 and entries.size:
        return entries
    problem = complaint(name, f"{allowed}, or a non-empty 1-D sequence of them", value)
    raise ValueError(problem) if numeric else TypeError(problem)


def whole_grid(name: str, value: object, low: int = 1, high: int = _LARGEST_WHOLE) -> Grid:
    entries = None if type(value) is int else _sequence(name, value, _whole_range(low, high))
    if entries is None:
        return Grid(name, np.array([[whole(name, value, low, high)]]), is_axis=False)
    valid = (entries >= low) & (entries <= high) & (entries == np.floor(entries))
    if not valid.all():
        whole(name, entries[~valid][0], low, high)
    return Grid(name, entries.astype(np.int64)[None], is_axis=not isinstance(value, Paired))


def real_grid(name: str, value: object, allowed: Interval) -> Grid:
    entries = None if type(value) is float else _sequence(name, value, allowed.text)
    if entries is None:
        return Grid(name, np.array([[real(name, value, allowed)]]), is_axis=False)
    valid = allowed.holds(entries)
    if not valid.all():
        real(name, entries[~valid][0], allowed)
    return Grid(name, entries.astype(np.float64)[None], is_axis=True)
