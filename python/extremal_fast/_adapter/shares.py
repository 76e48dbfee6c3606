"""The arguments that go by series or by time, of which each piece of the data gets its share.

Such an argument is `Aligned` as it is given, and `LinedUp` once it has met the data. Either may be a field of
a named tuple.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from .._common.types import Arguments, Array, Ints
from .._data.alignment import Aligned, LinedUp
from .._data.source import Source

Kind = TypeVar("Kind", Aligned, LinedUp)


def _changed(name: str, value: object, kind: type[Kind], change: Callable[[str, Kind], object]) -> object:
    if isinstance(value, kind):
        return change(name, value)
    if isinstance(value, tuple) and hasattr(value, "_make") and any(isinstance(v, kind) for v in value):
        return value._make(_changed(name, field, kind, change) for field in value)
    return value


def replaced(tuning: Arguments, kind: type[Kind], change: Callable[[str, Kind], object]) -> Arguments:
    """The tuning with each such argument changed. `change` is also given the argument's name."""
    return {name: _changed(name, value, kind, change) for name, value in tuning.items()}


def listed(tuning: Arguments, kind: type[Kind]) -> list[Kind]:
    found: list[Kind] = []
    replaced(tuning, kind, lambda name, value: found.append(value))
    return found


def lined_up(tuning: Arguments, source: Source) -> Arguments:
    return replaced(tuning, Aligned, lambda name, value: value._line_up(name, source))


def take_steps(values: Array, steps: Ints) -> Array:
    """The values at the given steps of the last axis. A Dask array stays lazy."""
    if isinstance(values, np.ndarray):
        return values[..., steps]
    whole = values.rechunk({values.ndim - 1: -1})
    return whole.map_blocks(np.take, steps, -1, chunks=(*whole.chunks[:-1], len(steps)), meta=whole._meta)


def of_steps(tuning: Arguments, steps: Ints) -> Arguments:
    def share(name: str, value: LinedUp) -> LinedUp:
        return LinedUp(take_steps(value.values, steps)) if value.values.shape[-1] > 1 else value

    return replaced(tuning, LinedUp, share)


def of_rows(tuning: Arguments, rows: Ints) -> Arguments:
    """The share of some rows of a batch with one axis."""
    return replaced(tuning, LinedUp, lambda name, v: LinedUp(v.values[rows]) if len(v.values) > 1 else v)


def blanked(tuning: Arguments) -> Arguments:
    """The share of a series that has no values."""
    return replaced(tuning, LinedUp, lambda name, value: LinedUp(np.full(value.values.shape[-1], np.nan)))
