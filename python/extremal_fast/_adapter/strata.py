"""The time steps of each label of `by`."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._common.types import Array, Ints
from .._data.containers import in_memory
from .._data.source import Axis, Source, checked_labels, is_data_array

SEASONS = ("DJF", "MAM", "JJA", "SON")
# Each part of a date is a function of 12 × year + month − 1.
_DATE_PARTS: dict[str, Callable[[Ints], Array]] = {
    "season": lambda months: np.array(SEASONS)[(months + 1) % 12 // 3],
    "month": lambda months: months % 12 + 1,
    "year": lambda months: months // 12,
    "decade": lambda months: months // 120 * 10,
}


def _named_labels(name: str, x: object, source: Source) -> object:
    part = name.rpartition(".")[2]
    is_coordinate = is_data_array(x) and name in x.coords
    if part in _DATE_PARTS and not is_coordinate:
        if source.times is None:
            raise ValueError(f"by={name!r} needs x to have dates; give a label for each time step instead")
        return _DATE_PARTS[part](source.times.months)
    try:
        if is_data_array(x):
            return x[name]
    except (KeyError, AttributeError):
        pass
    raise ValueError(
        f"by must be a label for each time step, a coordinate, or one of {', '.join(_DATE_PARTS)}; "
        f"got {name!r}"
    )


def take_steps(values: Array, steps: Ints) -> Array:
    """The values at the given steps of the last axis, which a Dask array must hold in one chunk."""
    if isinstance(values, np.ndarray):
        return values[..., steps]
    return values.map_blocks(np.take, steps, -1, chunks=(*values.chunks[:-1], len(steps)), meta=values._meta)


class Strata(NamedTuple):
    name: str  # The result's axis gets this name.
    labels: Array  # The labels are sorted.
    steps: list[Ints]  # Each label has a list of its time steps.

    @classmethod
    def of(cls, by: object, x: object, source: Source) -> Strata:
        own_name = by.rpartition(".")[2] if isinstance(by, str) else getattr(by, "name", None)
        given = _named_labels(by, x, source) if isinstance(by, str) else in_memory(by)
        each = checked_labels("by", given, source.values.shape[-1])
        try:
            labels, numbers = np.unique(each, return_inverse=True)
        except TypeError:
            raise TypeError("by must hold labels of one kind, which can be sorted") from None
        if 2 * len(labels) > max(len(each), 2):
            raise ValueError(f"by has {len(labels)} distinct labels for {len(each)} time steps, too many")
        steps = np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers))[:-1])
        return cls(own_name if isinstance(own_name, str) else "by", labels, steps)


def at_steps(source: Source, steps: Ints) -> Source:
    """The source at the given time steps alone. Each unbroken stretch of them is a segment."""
    joined = np.diff(steps) == 1
    axes = list(source.axes)
    if (labels := source.time_labels) is not None:
        axes[source.time_position] = Axis(axes[source.time_position].name, labels[steps])
    return source._replace(
        values=take_steps(source.values, steps),
        axes=tuple(axes),
        times=source.times and source.times.take(steps),
        joined=joined if source.joined is None else joined & source.joined[steps[:-1]],
    )
