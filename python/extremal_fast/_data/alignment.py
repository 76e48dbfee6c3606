"""Arguments that have a value for each series, each time or both."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np

from .._common.arguments import complaint
from .._common.types import Array, Floats, Ints, RealGrid
from .containers import as_floats, in_memory, is_data_array, time_last
from .matching import Axis, are_times, axes_of, places_among, places_in_time
from .source import Source

if TYPE_CHECKING:
    import xarray as xr
    from numpy.typing import ArrayLike

_DATE_PARTS = ("time", "year", "season", "month", "dayofyear", "hour")


class LinedUp(NamedTuple):
    """An argument's values, with each axis of the data's series in full or of size 1, and one last axis."""

    values: Array

    def by_series(self, shape: tuple[int, ...]) -> Floats:
        """Values that are constant in time, for a batch of the given shape, on the axes of the formulas."""
        return np.broadcast_to(self.values, (*shape, 1)).astype(float).reshape(-1, 1, 1)


class Aligned:
    """An argument that is matched to the data's series or times. `aligned` makes it."""

    def __init__(self, values: ArrayLike) -> None:
        self.values = values

    def __repr__(self) -> str:
        return f"aligned(<shape {np.shape(self.values)}>)"

    def _runs_in_time(self) -> bool:
        """Whether its labels show that it varies in time."""
        axes = axes_of(self.values)
        return any(are_times(axis.labels) or axis.name in _DATE_PARTS for axis in axes)

    def _line_up(self, name: str, source: Source) -> LinedUp:
        return line_up(name, self.values, source)


class PerSeries(Aligned):
    """An argument with one value for each series."""

    def _runs_in_time(self) -> bool:
        return False

    def _line_up(self, name: str, source: Source) -> LinedUp:
        return line_up(name, self.values, source, by_time=False)


class PerStep(Aligned):
    """An argument with one value for each time step, which all the series share."""

    def _runs_in_time(self) -> bool:
        return True

    def _by_step(self, name: str, source: Source) -> Array:
        values = as_floats(self.values, name)
        if values.ndim == 1:
            values = values[places_in_time(name, self.values, source.time_labels)]
        if values.shape != (source.length,):
            allowed = f"one number, one for each of the {source.length} time steps, or aligned(...)"
            raise ValueError(complaint(name, allowed, self.values))
        return values

    def _line_up(self, name: str, source: Source) -> LinedUp:
        if source.members is None or np.shape(self.values) == (source.length,):
            values = self._by_step(name, source)
        else:
            values = np.tile(self._by_step(name, source.members.apart), source.members.size)
        return LinedUp(values[(None,) * (source.values.ndim - 1)])


Threshold: TypeAlias = "RealGrid | Aligned"


def aligned(u: ArrayLike) -> Aligned:
    """Mark a threshold, or the `level` of `return_period`, as one for each series, time step, or both.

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
        elif (places := places_among(own.labels, labels)) is not None:
            return i, places
    along = "" if own.name is None else f" along {own.name!r}"
    raise ValueError(f"{name} lacks some of the labels of x{along}, or repeats them")


def _by_date_part(u: xr.DataArray, source: Source) -> xr.DataArray:
    """Spreads a climatology, by month or day of the year, over the times."""
    import xarray as xr

    time = source.axes[source.time_position]
    if time.name is None or time.name in u.dims or time.labels is None or not are_times(time.labels):
        return u
    local = time.labels.tz_localize(None) if getattr(time.labels, "tz", None) else time.labels
    dates = xr.DataArray(local, dims=[time.name]).dt
    parts = {
        dim: getattr(dates, dim)
        for dim in u.dims
        if all(dim != a.name for a in source.axes) and hasattr(dates, str(dim))
    }
    try:
        return (u.chunk() if source.is_lazy and parts else u).sel(parts).drop_vars(time.name, errors="ignore")
    except KeyError:
        raise ValueError(f"threshold lacks some {' or '.join(map(str, parts))} that x has") from None


def line_up(name: str, given: object, source: Source, by_time: bool = True) -> LinedUp:
    """Line an argument up with the data, with time last. Without `by_time`, it runs by series alone."""
    if (members := source.members) is not None:
        is_of_one_member = by_time and np.shape(given) == (members.apart.length,)  # type: ignore[call-overload]
        if is_of_one_member and not axes_of(given):
            return PerStep(given)._line_up(name, source)  # type: ignore[arg-type]
        if axes_of(given) and all(axis.name != "pooled" for axis in axes_of(given)):
            return LinedUp(members.pooled(line_up(name, given, members.apart, by_time).values))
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
        return are_alike and places_among(own.labels, axis.labels) is not None

    return any(matches(own, axis) for own in axes_of(threshold)[:1] for axis in source.axes)
