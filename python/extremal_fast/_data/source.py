"""Takes the user's object apart: its values with time last, its times, and its axes' labels."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from .._common.arguments import complaint
from .._common.notes import Note
from .._common.types import Array, Bools, Ints
from .._time.axis import TimeAxis, time_axis_of_index
from .cf import Coordinate, ValidRange, find_time_dimension
from .containers import (
    LAZY_LIBRARIES,
    as_series,
    from_pandas,
    in_memory,
    is_data_array,
    is_dataset,
    is_pandas,
    library_of,
    time_axis_of,
    time_last,
)
from .matching import Axis, axes_of
from .step_labels import step_labels

if TYPE_CHECKING:
    import netCDF4
    import pandas as pd
    import xarray as xr


class Columns(NamedTuple):
    """The labels of a DataFrame's series."""

    labels: pd.Index


class Map(NamedTuple):
    """The labels of a DataArray's series."""

    dims: tuple[Hashable, ...]
    coords: Mapping[Hashable, xr.Variable]
    units: str | None = None  # These are the units of the data.
    with_units: tuple[str, ...] = ()  # These arrays of a result are in the data's units.


class Members(NamedTuple):
    """How an ensemble's members were laid end to end."""

    apart: Source  # This is the data with the members' axis.
    axis: int  # This is the place of that axis in its values.

    @property
    def size(self) -> int:
        return self.apart.values.shape[self.axis]

    def pooled(self, values: Array) -> Array:
        """An argument that is lined up with the members apart, as one for them end to end."""
        values = np.moveaxis(values, self.axis, -2)
        if values.shape[-2:] != (1, 1):
            values = np.broadcast_to(values, (*values.shape[:-2], self.size, self.apart.length))
        return values.reshape(*values.shape[:-2], -1)


class Source(NamedTuple):
    values: Array  # Time is the last axis. It is a Dask array if the user's DataArray was lazy.
    time_position: int  # This is the place of time among the user's axes.
    axes: tuple[Axis, ...] = ()  # The user's axes are kept if they have labels.
    labels: Columns | Map | None = None
    times: TimeAxis | None = None
    joined: Bools | None = None  # This says whether each time shares its group with the next.
    stored: Array | None = None  # This is the user's Dask array, with its axes in their own order.
    valid: ValidRange | None = None  # `values` are NaN outside this range, and `stored` is not.
    steps: Ints | None = None  # Each value has its place in its own record, unless that is its position.
    members: Members | None = None
    notes: tuple[Note, ...] = ()  # These say what the reading did to the values.

    @property
    def length(self) -> int:
        return self.values.shape[-1]

    @property
    def is_lazy(self) -> bool:
        return not isinstance(self.values, np.ndarray)

    @property
    def time_labels(self) -> pd.Index | None:
        return self.axes[self.time_position].labels if self.axes else None

    def labels_of_steps(self, name: str, given: object, x: object) -> Array:
        """The label that an argument gives each time step. `x` is the object that was read."""
        if self.members is None or (not isinstance(given, str) and np.shape(given) == (self.length,)):  # type: ignore[call-overload]
            return step_labels(name, given, x, self.times, self.time_labels, self.length)
        return np.tile(self.members.apart.labels_of_steps(name, given, x), self.members.size)


def is_series_variable(x: xr.Dataset, name: Hashable, time: Hashable) -> bool:
    """Whether a variable holds numbers along time, other than the bounds of the time steps."""
    bounds = [each.attrs.get("bounds") for each in x.coords.values()] + [f"{time}_bnds", f"{time}_bounds"]
    return time in x[name].dims and x[name].dtype.kind in "biuf" and name not in bounds


def _coordinates(x: xr.DataArray | xr.Dataset) -> Iterator[Coordinate]:
    for name, labels in x.coords.items():
        if labels.ndim == 1:
            is_dated = time_axis_of_index(labels[:2].to_index()) is not None
            yield Coordinate(name, labels.dims[0], labels.attrs, is_dated)


def _netcdf_coordinates(x: netCDF4.Variable[np.generic]) -> Iterator[Coordinate]:
    """The coordinates of a netCDF4 variable, from its own group or any above it."""
    group: netCDF4.Dataset | None = x.group()
    while group is not None:
        for name, other in group.variables.items():
            if other.ndim == 1 and other.dimensions[0] in x.dimensions:
                yield Coordinate(name, other.dimensions[0], other.__dict__, holds_times=False)
        group = group.parent


def guess_time_dimension(x: xr.DataArray | xr.Dataset) -> Hashable | None:
    return find_time_dimension(x.dims, _coordinates(x))


def guess_time_axis(x: object) -> int | None:
    """The time's place among the axes of an xarray or a netCDF4 variable, if their labels tell it."""
    if is_data_array(x):
        dims, time = x.dims, guess_time_dimension(x)
    elif library_of(x) == "xarray" and hasattr(x, "dims"):
        dims, time = x.dims, find_time_dimension(x.dims, ())
    elif library_of(x) == "netCDF4" and hasattr(x, "get_dims"):
        variable = cast("netCDF4.Variable[np.generic]", x)
        dims, time = (
            variable.dimensions,
            find_time_dimension(variable.dimensions, _netcdf_coordinates(variable)),
        )
    else:
        return None
    return None if time is None else dims.index(time)


def time_dimension(x: xr.DataArray | xr.Dataset, dim: Hashable | None) -> Hashable:
    """The dimension that `dim` names, or else the one that the labels show to be the time."""
    found = guess_time_dimension(x) if dim is None else dim
    if found not in x.dims:
        raise ValueError(complaint("dim", f"the time dimension, one of {tuple(x.dims)}", dim))
    return found


def series_variables(x: xr.Dataset, axis: object, dim: Hashable | None) -> tuple[Hashable, list[Hashable]]:
    """A Dataset's time dimension, and the names of its variables that hold numbers along it."""
    if axis is not None:
        raise TypeError("a Dataset's axes have no order; give dim, not axis")
    time = time_dimension(x, dim)
    if not (names := [name for name in x.data_vars if is_series_variable(x, name, time)]):
        raise ValueError(f"x has no variable of numbers along {time!r}")
    return time, names


def times_along(x: xr.DataArray | xr.Dataset, dim: Hashable) -> TimeAxis | None:
    """The times along a dimension: its labels or, as in files of station records, a time coordinate on it."""
    if (times := time_axis_of_index(x.indexes.get(dim))) is not None:
        return times
    dated = [each for each in _coordinates(x) if each.dim == dim and each.holds_times]
    best = max(dated, key=lambda each: each.evidence_of_time, default=None)
    return None if best is None or best.evidence_of_time < 2 else time_axis_of_index(x[best.name].to_index())


def _from_data_array(x: xr.DataArray, time: Hashable, valid: ValidRange | None) -> Source:
    position, notes = x.get_axis_num(time), tuple[Note, ...]()
    values = time_last(as_series(x.values, position)[0] if x.chunks is None else x.data, position)
    if valid is not None:
        values, notes = valid.masked_with_notes(values) if x.chunks is None else (valid.masked(values), ())
    coords = {name: coord.variable for name, coord in x.coords.items() if time not in coord.dims}
    labels = Map(tuple(d for d in x.dims if d != time), coords, x.attrs.get("units"))
    stored = None if x.chunks is None else x.data
    return Source(values, position, axes_of(x), labels, stored=stored, valid=valid, notes=notes)


def _with_members_pooled(x: xr.DataArray, time: Hashable, members: str) -> Source:
    """An ensemble's members, laid end to end. Each keeps its own times."""
    position, times, length = x.get_axis_num(time), times_along(x, time), x.sizes[time]
    apart = Source(time_last(x.data, position), position, axes_of(x), times=times)
    steps = np.tile(np.arange(length), x.sizes[members])
    return _from_data_array(x.stack(pooled=(members, time)), "pooled", ValidRange.of(x))._replace(
        times=times and times.take(steps),
        joined=steps[1:] > 0,
        steps=steps,
        members=Members(apart, [dim for dim in x.dims if dim != time].index(members)),
    )


def _from_pandas(x: pd.Series | pd.DataFrame, axis: object) -> Source:
    if axis is not None and axis != -1 and time_axis_of(x.shape, axis):
        raise ValueError(complaint("axis", "0 for a DataFrame, where time runs down the rows", axis))
    if not len(x):
        raise ValueError(f"x is empty: its shape is {x.shape}")
    labels = Columns(x.columns) if x.ndim == 2 else None
    return Source(from_pandas(x, "x").T, 0, axes_of(x), labels, time_axis_of_index(x.index))


def _from_array(x: object, axis: object) -> Source:
    library = library_of(x)
    if axis is None and library in ("xarray", "netCDF4"):
        axis = guess_time_axis(x)
    x = in_memory(x) if library in LAZY_LIBRARIES else x
    if library != "numpy" and is_pandas(x):
        return _from_pandas(x, axis)
    values, position = as_series(x, -1 if axis is None else axis)
    return Source(time_last(values, position), position)


def with_groups(source: Source, groups: object, x: object) -> Source:
    if groups is None:
        return source
    labels = source.labels_of_steps("groups", groups, x)
    return source._replace(joined=labels[1:] == labels[:-1])


def read_source(x: object, axis: object = None, dim: Hashable | None = None, groups: object = None) -> Source:
    if type(x) is np.ndarray or not is_data_array(x):
        if type(x) is not np.ndarray and is_dataset(x):
            raise TypeError("x must be a DataArray here, such as one variable of a Dataset; got a Dataset")
        if dim is not None:
            raise TypeError("dim needs x to be an xarray.DataArray; use axis for other arrays")
        return with_groups(_from_array(x, axis), groups, x)
    if dim is not None or axis is None or not x.ndim:
        axis = x.get_axis_num(time_dimension(x, dim))
    time = x.dims[time_axis_of(x.shape, axis)]
    if isinstance(groups, str) and groups in x.dims and groups != time:
        return _with_members_pooled(x, time, groups)
    source = _from_data_array(x, time, ValidRange.of(x))._replace(times=times_along(x, time))
    return with_groups(source, groups, x)
