"""Reads netCDF files, through xarray: a table if their variables are single series, and else grids."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from ..._data.containers import as_floats
from ..._data.machine import optional
from ..._data.source import is_series_variable, time_dimension
from ..._data.time_axis import time_axis_of_index
from .rows import Condition, chosen_rows
from .table import Grids, ReadOptions, Table, find_column

if TYPE_CHECKING:
    import xarray as xr


def _open(path: Path) -> xr.Dataset:
    xarray, _ = optional("xarray", "xarray"), optional("netCDF4", "xarray")
    problem = None
    for decode_times in (True, False):  # some units, such as months since a date, have no decoding
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # of dates beyond pandas' range, which become cftime's
                return xarray.open_dataset(
                    path,
                    engine="netcdf4",
                    decode_times=decode_times,
                    decode_timedelta=False,
                    decode_coords="all",
                    cache=False,
                )
        except (OSError, ValueError, OverflowError) as error:
            problem = problem or error
    raise ValueError(f"the file is not netCDF that can be read: {problem}")


def _selected(data: xr.Dataset, where: list[str]) -> xr.Dataset:
    """A condition on a 1-D variable chooses along its dimension: times, stations or a part of the map."""
    names = [str(name) for name, variable in data.variables.items() if variable.ndim == 1]
    by_dimension: dict[Hashable, list[str]] = {}
    for text in where:
        by_dimension.setdefault(
            data[names[find_column(Condition.parse(text).column, names)]].dims[0], []
        ).append(text)
    return data.isel(
        {dim: chosen_rows(own, names, lambda j: data[names[j]].values) for dim, own in by_dimension.items()}
    )


def _contents(data: xr.Dataset, options: ReadOptions) -> Table | Grids:
    data = _selected(data, list(options.where))
    try:
        time = time_dimension(data, options.date_column)
    except ValueError:
        raise ValueError(
            f"give --date-column for the time dimension, one of {', '.join(map(str, data.dims))}"
        ) from None
    data = data.squeeze([dim for dim, size in data.sizes.items() if size == 1 and dim != time])
    names = [str(name) for name in data.data_vars if is_series_variable(data, name, time)]
    others = [options.groups, *(Condition.parse(text).column for text in options.where)]
    wanted = [names[find_column(name, names)] for name in options.columns] or [
        name for name in names if name not in others
    ]
    if not wanted:
        raise ValueError(f"the file has no variable of numbers along {time!r}")
    along_time = [str(name) for name, variable in data.variables.items() if variable.dims == (time,)]
    groups = (
        None if options.groups is None else data[along_time[find_column(options.groups, along_time)]].values
    )
    rows = Table(
        {"rows": np.arange(data.sizes[time], dtype=float)},
        time_axis_of_index(data.indexes.get(time)),
        groups,
        [],
    )
    if (
        rows.times is None
        and time in data.indexes
        and data[time].dtype.kind in "iuf"
        and (np.diff(data[time]) < 0).any()
    ):
        data = data.sortby(time)
        rows.notes.append(f"{time!r} was out of order, so the values were put in time order")
    if gridded := [name for name in wanted if data[name].ndim > 1]:
        return Grids({name: data[name] for name in gridded}, time, rows)
    return Table(
        {name: as_floats(data[name].values, name) for name in wanted}, rows.times, groups, rows.notes
    )


@contextlib.contextmanager
def open_netcdf(path: Path, options: ReadOptions) -> Iterator[Table | Grids]:
    with _open(path) as data:
        yield _contents(data, options)
