"""Arguments that have a value for each series, each time or both."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from .._common.types import Array, Ints, RealGrid
from .._time.axis import time_axis_of_index
from .containers import as_floats, in_memory, time_last
from .source import Axis, Source, axes_of, is_data_array

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from numpy.typing import ArrayLike


class LinedUp(NamedTuple):
    """An argument's values, with each axis of the data's series in full or of size 1, and one last axis."""

    values: Array


class Aligned:
    """A threshold that is matched to the data's series or times. `aligned` makes it."""

    def __init__(self, values: ArrayLike) -> None:
        self.values = values

    def __repr__(self) -> str:
        return f"aligned(<shape {np.shape(self.values)}>)"


Threshold: TypeAlias = "RealGrid | Aligned"


def aligned(u: ArrayLike) -> Aligned:
    """Mark a threshold as one for each series, each time step, or both.

    `u` meets the data by label where both have labels, and otherwise by NumPy's broadcasting. It adds
    no axis to the result, whereas a bare sequence is a grid. A DataArray may run over a part of the
    date, such as ``month`` or ``dayofyear``, in place of time. A series whose threshold is NaN at an
    observed time gets NaN.

    Examples
    --------
    >>> x = ef.processes.ARMAX(0.5).simulate(5000, replicates=2, seed=1)
    >>> ef.intervals(x, threshold=ef.aligned([[10], [20]])).threshold
    array([10., 20.])
    """
    return u if isinstance(u, Aligned) else Aligned(u)


def _places(given: pd.Index, wanted: pd.Index) -> Ints | slice | None:
    """The positions of the wanted labels among the given ones, or None if some are absent."""
    if given.equals(wanted):
        return slice(None)
    try:
        places = given.get_indexer(wanted) if given.is_unique else None
    except (TypeError, ValueError):  # The labels are of another kind.
        return None
    return None if places is None or (places < 0).any() else places


def _match(name: str, own: Axis, size: int, source: Source, free: list[int]) -> tuple[int, Ints | slice]:
    """The axis of the data that the labels `own` run along, and their positions on it."""
    if own.name is not None and source.axes[0].name is not None:
        candidates = [i for i in free if source.axes[i].name == own.name]
        if not candidates:
            raise ValueError(f"{name} has the dimension {own.name!r}, which x has not")
    else:  # As in pandas, the columns are tried first.
        sizes = [0 if axis.labels is None else len(axis.labels) for axis in source.axes]
        candidates = sorted(free, key=lambda i: (sizes[i] != size, -i))
    for i in candidates:
        labels = source.axes[i].labels
        if own.labels is None or labels is None:
            if own.name is not None and own.name == source.axes[i].name:
                return i, slice(None)
        elif (places := _places(own.labels, labels)) is not None:
            return i, places
    along = "" if own.name is None else f" along {own.name!r}"
    raise ValueError(f"{name} lacks some of the labels of x{along}, or repeats them")


def _by_date_part(u: xr.DataArray, source: Source) -> xr.DataArray:
    """Spreads a climatology, by month or day of the year, over the times."""
    import xarray as xr

    time = source.axes[source.time_position]
    if time.name is None or time.name in u.dims or time_axis_of_index(time.labels) is None:
        return u
    dates = xr.DataArray(time.labels, dims=[time.name]).dt
    parts = {
        dim: getattr(dates, dim)
        for dim in u.dims
        if all(dim != a.name for a in source.axes) and hasattr(dates, str(dim))
    }
    try:
        return (u.chunk() if source.is_lazy and parts else u).sel(parts)
    except KeyError:
        raise ValueError(f"threshold lacks some {' or '.join(map(str, parts))} that x has") from None


def line_up(name: str, given: object, source: Source, by_time: bool = True) -> LinedUp:
    """Line an argument up with the data, with time last. Without `by_time`, it runs by series alone."""
    if is_data_array(given) and source.axes and by_time:
        given = _by_date_part(given, source)
    lazy = source.is_lazy and is_data_array(given) and given.chunks is not None
    values = given.data if lazy and is_data_array(given) else as_floats(in_memory(given), name)
    ndim, position, own_axes = source.values.ndim, source.time_position, axes_of(given)
    if source.axes and own_axes:
        # A frame's rows and columns are not to be swapped, so its columns are matched first.
        free, targets = [i for i in range(ndim) if by_time or i != position], {}
        for axis in reversed(range(values.ndim)):
            targets[axis], places = _match(name, own_axes[axis], values.shape[axis], source, free)
            free.remove(targets[axis])
            values = values[(*[slice(None)] * axis, places)]
        values = values.transpose(sorted(targets, key=targets.__getitem__))
        values = time_last(
            values[tuple(slice(None) if i in targets.values() else None for i in range(ndim))], position
        )
    elif values.ndim <= ndim - (not by_time):
        values = values if by_time else values[..., None]
        values = values[(None,) * (ndim - values.ndim)]
        values = time_last(values, position) if by_time else values
    shape = source.values.shape
    if values.ndim != ndim or any(
        own not in (1, size) for own, size in zip(values.shape, shape, strict=True)
    ):
        wanted = (*shape[:position], shape[-1], *shape[position:-1]) if by_time else shape[:-1]
        raise ValueError(
            f"{name} has shape {np.asarray(given).shape}, which does not broadcast to the data's, {wanted}"
        )
    return LinedUp(values)


def seems_meant_aligned(threshold: object, source: Source) -> bool:
    """Whether a bare sequence of thresholds has the labels of one of the data's axes."""

    def matches(own: Axis, axis: Axis) -> bool:
        if own.name is not None and own.name == axis.name:
            return True
        are_alike = own.labels is not None and axis.labels is not None and len(own.labels) == len(axis.labels)
        return are_alike and _places(own.labels, axis.labels) is not None

    return any(matches(own, axis) for own in axes_of(threshold)[:1] for axis in source.axes)
