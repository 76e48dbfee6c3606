"""Checks of scalar arguments. Each error names the argument, its value and what is allowed."""

from __future__ import annotations

import math
import numbers
import reprlib
from collections.abc import Collection
from typing import NamedTuple, TypeGuard

import numpy as np

from .types import Array, Bools

LARGEST_WHOLE = 2**60


def complaint(name: str, allowed: str, value: object) -> str:
    shown = value.tolist() if isinstance(value, np.generic) else value
    return f"{name} must be {allowed}; got {reprlib.repr(shown)}"


def _is_number(value: object) -> TypeGuard[float]:
    if type(value) is float:
        return True
    if isinstance(value, np.ndarray):
        return value.ndim == 0 and value.dtype.kind in "iuf"
    return isinstance(value, numbers.Real) and not isinstance(value, bool | np.timedelta64)


def whole_range(low: int, high: int) -> str:
    return (
        f"a whole number of at least {low}"
        if high >= LARGEST_WHOLE
        else f"a whole number from {low} to {high}"
    )


def whole(name: str, value: object, low: int = 1, high: int = LARGEST_WHOLE) -> int:
    if type(value) is int and low <= value <= high:
        return value
    if not _is_number(value):
        raise TypeError(complaint(name, whole_range(low, high), value))
    if not low <= value <= high or value != int(value):
        raise ValueError(complaint(name, whole_range(low, high), value))
    return int(value)


class Interval(NamedTuple):
    """The values that a real argument may take."""

    low: float
    high: float
    closed: bool
    text: str

    def holds(self, value: float | Array) -> bool | Bools:
        if self.closed:
            return (self.low <= value) & (value <= self.high)
        return (self.low < value) & (value < self.high)


ANY_NUMBER = Interval(-math.inf, math.inf, True, "a number, not NaN")
FINITE = Interval(-math.inf, math.inf, False, "a finite number")
POSITIVE = Interval(0, math.inf, False, "a positive, finite number")
PROBABILITY = Interval(0, 1, True, "a number from 0 to 1")
OPEN_UNIT = Interval(0, 1, False, "a number strictly between 0 and 1")
HORIZON = Interval(1, LARGEST_WHOLE / 4, True, "a number of steps from 1 on")
INDEX = Interval(math.ulp(0), 1, True, "above 0 and at most 1")


def real(name: str, value: object, allowed: Interval = FINITE) -> float:
    if type(value) is float and allowed.low < value < allowed.high:
        return value
    if not _is_number(value):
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
