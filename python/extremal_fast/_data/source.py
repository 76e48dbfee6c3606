"""Takes the user's object apart: its values with time last, its times, and its axes' labels."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeGuard, cast

import numpy as np

from .._common.arguments import complaint
from .._common.types import Array, Bools
from .._time.axis import TimeAxis, time_axis_of_index
from .cf import Coordinate, ValidRange, find_time_dimension
from .containers import (
    LAZY_LIBRARIES,
    as_series,
    from_pandas,
    in_memory,
    is_missing,
    is_pandas,
    library_of,
    time_axis_of,
    time_last,
)

if TYPE_CHECKING:
    import netCDF4
    import pandas as pd
    import xarray as xr


class Axis(NamedTuple):
    name: Hashable | None  # Only xarray names its axes.
    labels: pd.Index | None


class Columns(NamedTuple):
    """The labels of a DataFrame's series."""

    labels: pd.Index


class Map(NamedTuple):
    """The labels of a DataArray's series."""

    dims: tuple[Hashable, ...]
    coords: Mapping[Hashable, xr.Variable]
    units: str | None = None  # These are the units of the data.
    with_units: tuple[str, ...] = ()  # These arrays of a result are in the data's units.


class Source(NamedTuple):
    values: Array  # Time is the last axis. It is a Dask array if the user's DataArray was lazy.
    time_position: int  # This is the place of time among the user's axes.
    axes: tuple[Axis, ...] = ()  # The user's axes are kept if they have labels.
    labels: Columns | Map | None = None
    times: TimeAxis | None = None
    joined: Bools | None = None  # This says whether each time shares its group with the next.
    stored: Array | None = None  # This is the user's Dask array, with its axes in their own order.
    valid: ValidRange | None = None  # `values` are NaN outside this range, and `stored` is not.

    @property
    def is_lazy(self) -> bool:
        return not isinstance(self.values, np.ndarray)

    @property
    def time_labels(self) -> pd.Index | None:
        return self.axes[self.time_position].labels if self.axes else None


def is_data_array(x: object) -> TypeGuard[xr.DataArray]:
    return library_of(x) == "xarray" and hasattr(x, "variable")


def is_dataset(x: object) -> TypeGuard[xr.Dataset]:
    return library_of(x) == "xarray" and hasattr(x, "data_vars")


def is_series_variable(x: xr.Dataset, name: Hashable, time: Hashable) -> bool:
    """Whether a variable holds numbers along time, other than the bounds of the time steps."""
    bounds = [each.attrs.get("bounds") for each in x.coords.values()] + [f"{time}_bnds", f"{time}_bounds"]
    return time in x[name].dims and x[name].dtype.kind in "biuf" and name not in bounds


def axes_of(x: object) -> tuple[Axis, ...]:
    if is_data_array(x):
        return tuple(Axis(dim, x.indexes.get(dim)) for dim in x.dims)
    return tuple(Axis(None, labels) for labels in x.axes) if is_pandas(x) else ()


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


def checked_labels(name: str, given: object, length: int) -> Array:
    labels = np.asarray(given)
    if labels.shape != (length,):
        raise ValueError(
            f"{name} must hold one label for each of the {length} time steps; got shape {labels.shape}"
        )
    missing = labels.dtype.kind == "O" and any(map(is_missing, labels))
    if missing or np.any(labels != labels) or (hasattr(given, "filled") and np.ma.is_masked(given)):
        raise ValueError(f"{name} must hold a label for every time step; some are missing")
    return labels


def joined_by_group(groups: object, length: int) -> Bools | None:
    if groups is None:
        return None
    labels = checked_labels("groups", in_memory(groups), length)
    return labels[1:] == labels[:-1]


def times_along(x: xr.DataArray | xr.Dataset, dim: Hashable) -> TimeAxis | None:
    """The times along a dimension: its labels or, as in files of station records, a time coordinate on it."""
    if (times := time_axis_of_index(x.indexes.get(dim))) is not None:
        return times
    dated = [each for each in _coordinates(x) if each.dim == dim and each.holds_times]
    best = max(dated, key=lambda each: each.evidence_of_time, default=None)
    return None if best is None or best.evidence_of_time < 2 else time_axis_of_index(x[best.name].to_index())


def _from_data_array(x: xr.DataArray, axis: object, dim: Hashable | None, groups: object) -> Source:
    if dim is not None or axis is None or not x.ndim:
        axis = x.get_axis_num(time_dimension(x, dim))
    time, valid = x.dims[time_axis_of(x.shape, axis)], ValidRange.of(x)
    times = times_along(x, time)
    # An ensemble's members are laid end to end.
    if isinstance(groups, str) and groups in x.dims and groups != time:
        times = times and times.take(np.tile(np.arange(times.size), x.sizes[groups]))
        groups, x, time = (
            np.arange(x.sizes[groups]).repeat(x.sizes[time]),
            x.stack(pooled=(groups, time)),
            "pooled",
        )
    position = x.get_axis_num(time)
    values = as_series(x.values, position)[0] if x.chunks is None else x.data
    coords = {name: coord.variable for name, coord in x.coords.items() if time not in coord.dims}
    return Source(
        time_last(values if valid is None else valid.masked(values), position),
        position,
        axes_of(x),
        Map(tuple(d for d in x.dims if d != time), coords, x.attrs.get("units")),
        times,
        joined_by_group(x[groups].values if isinstance(groups, str) else groups, x.sizes[time]),
        stored=None if x.chunks is None else values,
        valid=valid,
    )


def _from_pandas(x: pd.Series | pd.DataFrame, axis: object, groups: object) -> Source:
    if axis is not None and axis != -1 and time_axis_of(x.shape, axis):
        raise ValueError(complaint("axis", "0 for a DataFrame, where time runs down the rows", axis))
    if not len(x):
        raise ValueError(f"x is empty: its shape is {x.shape}")
    return Source(
        from_pandas(x, "x").T,
        time_position=0,
        axes=tuple(Axis(None, labels) for labels in x.axes),
        labels=Columns(x.columns) if x.ndim == 2 else None,
        times=time_axis_of_index(x.index),
        joined=None if groups is None else joined_by_group(groups, len(x)),
    )


def read_source(x: object, axis: object = None, dim: Hashable | None = None, groups: object = None) -> Source:
    library = library_of(x)
    if library == "xarray" and is_dataset(x):
        raise TypeError("x must be a DataArray here, such as one variable of a Dataset; got a Dataset")
    if library == "xarray" and is_data_array(x):
        return _from_data_array(x, axis, dim, groups)
    if dim is not None:
        raise TypeError("dim needs x to be an xarray.DataArray; use axis for other arrays")
    if axis is None and library in ("xarray", "netCDF4"):
        axis = guess_time_axis(x)
    x = in_memory(x) if library in LAZY_LIBRARIES else x
    if is_pandas(x):
        return _from_pandas(x, axis, groups)
    values, position = as_series(x, -1 if axis is None else axis)
    return Source(
        time_last(values, position), position, joined=joined_by_group(groups, values.shape[position])
    )
