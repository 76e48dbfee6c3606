"""Takes the user's object apart: its values with time last, its times, and its axes' labels."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeGuard

import numpy as np

from .arguments import complaint
from .containers import (
    as_floats,
    as_series,
    in_memory,
    is_missing,
    is_pandas,
    library_of,
    time_axis_of,
    time_last,
)
from .time_axis import TimeAxis, time_axis_of_index
from .types import Array, Bools

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_DIMENSION_NAMES = {"netCDF4": "dimensions", "xarray": "dims"}  # where their variables keep them


class Axis(NamedTuple):
    name: Hashable | None  # only xarray names its axes
    labels: pd.Index | None


class Columns(NamedTuple):
    """The labels of a DataFrame's series."""

    labels: pd.Index


class Map(NamedTuple):
    """The labels of a DataArray's series."""

    dims: tuple[Hashable, ...]
    coords: Mapping[Hashable, xr.Variable]
    units: str | None = None  # of the data
    with_units: tuple[str, ...] = ()  # the names of a result's arrays that are in those units


class Source(NamedTuple):
    values: Array  # with time last; Dask's if the user's DataArray was lazy
    time_position: int  # among the user's axes
    axes: tuple[Axis, ...] = ()  # the user's, if they have labels
    labels: Columns | Map | None = None
    times: TimeAxis | None = None
    joined: Bools | None = None  # whether each time shares its group with the next
    stored: Array | None = None  # a Dask array, with its axes in the user's order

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
    """Whether it holds numbers along time, other than the bounds of the time steps."""
    bounds = x[time].attrs.get("bounds"), f"{time}_bnds", f"{time}_bounds"
    return time in x[name].dims and x[name].dtype.kind in "biuf" and name not in bounds


def axes_of(x: object) -> tuple[Axis, ...]:
    if is_data_array(x):
        return tuple(Axis(dim, x.indexes.get(dim)) for dim in x.dims)
    return tuple(Axis(None, labels) for labels in x.axes) if is_pandas(x) else ()


def time_dimension(x: xr.DataArray | xr.Dataset, dim: Hashable | None) -> Hashable:
    """As named; else the one called time, the only one, or the only one whose labels are times."""
    dims = tuple(x.dims)
    if dim is None and "time" not in dims:
        dated = [d for d in dims if len(dims) == 1 or time_axis_of_index(x.indexes.get(d)) is not None]
        dim = dated[0] if len(dated) == 1 else None
    if (dim := "time" if dim is None else dim) not in dims:
        raise ValueError(complaint("dim", f"the time dimension, one of {dims}", dim))
    return dim


def joined_by_group(groups: object, length: int) -> Bools:
    groups = in_memory(groups)
    labels = np.asarray(groups)
    if labels.shape != (length,):
        raise ValueError(
            f"groups must hold one label for each of the {length} time steps; got shape {labels.shape}"
        )
    missing = labels.dtype.kind == "O" and any(map(is_missing, labels))
    if missing or np.any(labels != labels) or (hasattr(groups, "filled") and np.ma.is_masked(groups)):
        raise ValueError("groups must hold a label for every time step; some are missing")
    return labels[1:] == labels[:-1]


def _times_along(x: xr.DataArray, dim: Hashable) -> TimeAxis | None:
    """Its labels; or else, as in files of station records, a coordinate called time."""
    times = time_axis_of_index(x.indexes.get(dim))
    if times is None and dim != "time" and "time" in x.coords and x["time"].dims == (dim,):
        return time_axis_of_index(x["time"].to_index())
    return times


def _from_data_array(x: xr.DataArray, axis: object, dim: Hashable | None) -> Source:
    if dim is not None or axis is None or not x.ndim:
        axis = x.get_axis_num(time_dimension(x, dim))
    position = time_axis_of(x.shape, axis)
    values = as_series(x.values, position)[0] if x.chunks is None else x.data
    time = x.dims[position]
    coords = {name: coord.variable for name, coord in x.coords.items() if time not in coord.dims}
    labels = Map(tuple(d for d in x.dims if d != time), coords, x.attrs.get("units"))
    stored = None if x.chunks is None else values
    return Source(
        time_last(values, position), position, axes_of(x), labels, _times_along(x, time), stored=stored
    )


def read_source(x: object, axis: object = None, dim: Hashable | None = None, groups: object = None) -> Source:
    if type(x) is np.ndarray and axis is None and dim is None and groups is None and x.ndim and x.size:
        return Source(as_floats(x), x.ndim - 1)  # the usual case, which a loop meets many times
    if is_dataset(x):
        raise TypeError("x must be a DataArray here, such as one variable of a Dataset; got a Dataset")
    if is_data_array(x):
        source = _from_data_array(x, axis, dim)
        groups = x[groups].values if isinstance(groups, str) else groups
    elif dim is not None:
        raise TypeError("dim needs x to be an xarray.DataArray; use axis for other arrays")
    else:
        if axis is None:
            names = getattr(x, _DIMENSION_NAMES.get(library_of(x), ""), ())
            axis = names.index("time") if "time" in names else -1
        x = in_memory(x)
        values, position = as_series(x, axis)
        columns = Columns(x.columns) if is_pandas(x) and x.ndim == 2 else None
        if columns and position:
            raise ValueError(complaint("axis", "0 for a DataFrame, where time runs down the rows", axis))
        source = Source(time_last(values, position), position, axes_of(x), columns)
        source = source._replace(times=time_axis_of_index(source.time_labels))
    joined = None if groups is None else joined_by_group(groups, source.values.shape[-1])
    return source._replace(joined=joined)
