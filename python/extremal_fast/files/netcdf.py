"""Reads netCDF files, through xarray: a table if their variables are single series, and else grids."""

from __future__ import annotations

import contextlib
import math
import re
from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .._common.wording import option
from .._data.source import guess_time_dimension, is_series_variable, times_along
from .._time.axis import TimeAxis, time_axis_of_index
from .grids import Grid, Grids
from .netcdf_groups import open_group
from .netcdf_stations import end_to_end
from .packing import refuse_values
from .quality import is_described_as_flag, note_flags
from .rows import Condition, chosen_rows
from .shapes import several_series
from .table import ReadOptions, Table, find_column

if TYPE_CHECKING:
    import xarray as xr

_MEMBERS = re.compile(r"member(_id)?|number|reali[sz]ations?|ens(emble)?(_?members?)?", re.IGNORECASE)
_VALUES_IN_A_CELLS_RESULTS = 16


def _selected(data: xr.Dataset, where: list[str]) -> xr.Dataset:
    """The data that ``--where`` chooses. A condition on a 1-D variable chooses along its dimension."""
    names = [str(name) for name, variable in data.variables.items() if variable.ndim == 1]
    # A dimension without a variable counts from 0.
    names += [str(dim) for dim in data.dims if dim not in data.variables]
    by_dimension: dict[Hashable, list[str]] = {}
    for text in where:
        variable = data[names[find_column(Condition.parse(text).column, names)]]
        refuse_values(variable.size)
        by_dimension.setdefault(variable.dims[0], []).append(text)
    return data.isel(
        {dim: chosen_rows(own, names, lambda j: data[names[j]].values) for dim, own in by_dimension.items()}
    )


def _time_dimension(data: xr.Dataset, date_column: str | None) -> Hashable:
    if date_column in data.variables and data[date_column].ndim == 1:
        return data[date_column].dims[0]
    if (time := date_column or guess_time_dimension(data)) not in data.dims:
        raise ValueError(
            f"give {option('date_column')} for the time dimension, one of {', '.join(map(str, data.dims))}"
        )
    return time


def _bounds_of(data: xr.Dataset, time: Hashable) -> xr.DataArray | None:
    along = [each for each in data.coords.values() if each.dims == (time,)]
    names = [*(each.encoding.get("bounds") for each in along), f"{time}_bnds", f"{time}_bounds"]
    return next((data[name] for name in names if name in data.variables and data[name].ndim == 2), None)


def _times(data: xr.Dataset, time: Hashable, date_column: str | None, names: list[str]) -> TimeAxis | None:
    """The data's times. A mean that is stamped at the end of its time bounds is dated by their start."""
    named = time_axis_of_index(data[date_column].to_index()) if date_column in data.variables else None
    times, bounds = named or times_along(data, time), _bounds_of(data, time)
    if times is not None and np.isnat(times.instants).any():
        raise ValueError(f"a time along {time!r} is missing, and its values cannot be placed without it")
    are_instants = all(f"{time}: point" in data[name].attrs.get("cell_methods", "") for name in names)
    if times is None or bounds is None or are_instants:
        return times
    start, end = (time_axis_of_index(side.to_index()) for side in bounds.transpose(..., time)[[0, -1]])
    if start is None or end is None or np.isnat(start.instants).any():
        return times
    is_at_end = all(times.show(row) == end.show(row) for row in (0, times.size // 2, -1))
    return start if is_at_end else times


def _wanted(data: xr.Dataset, time: Hashable, options: ReadOptions, notes: list[str]) -> list[str]:
    names = [str(name) for name in data.data_vars if is_series_variable(data, name, time)]
    if options.columns:
        return list(dict.fromkeys(names[find_column(name, names)] for name in options.columns))
    taken = [options.groups, options.date_column, *(Condition.parse(text).column for text in options.where)]
    if not (names := [name for name in names if name not in taken]):
        raise ValueError(
            f"the file has no variable of numbers along {time!r}" + "".join(f"; {n}" for n in notes)
        )
    if (flags := [name for name in names if is_described_as_flag(data[name])]) != names:
        names = [name for name in names if name not in flags]
        note_flags(flags, notes)
    series = [name for name in names if data[name].ndim == 1]
    if series and series != names:
        notes.append(
            f"{', '.join(map(repr, series[:8]))} is no grid and was passed over; "
            f"give {option('column')} for it"
        )
        return [name for name in names if name not in series]
    return names


def _grouping(data: xr.Dataset, groups: str) -> xr.DataArray:
    """The labels of the times, or of a dimension whose members are to be pooled."""
    names = list(
        dict.fromkeys(map(str, [*(n for n, v in data.variables.items() if v.ndim == 1), *data.dims]))
    )
    return data[names[find_column(groups, names)]]


def _contents(data: xr.Dataset, options: ReadOptions, notes: list[str]) -> Table | Grids:
    data, station = end_to_end(data)
    data = _selected(data, list(options.where))
    time = data[station].dims[0] if station else _time_dimension(data, options.date_column)
    refuse_values(data.sizes[time])
    if not all(
        data.sizes[dim]
        for variable in data.data_vars.values()
        if time in variable.dims
        for dim in variable.dims
    ):
        raise ValueError("the file has no rows of data")
    labels = None if options.groups is None else _grouping(data, options.groups)
    if station and labels is None and len(np.unique(data[station].values)) > 1:
        raise several_series(station, data[station].values.astype(str), has_groups=False)
    pooled = None if labels is None or labels.dims == (time,) else labels.dims[0]
    data = data.squeeze([dim for dim, size in data.sizes.items() if size == 1 and dim not in (time, pooled)])
    wanted = _wanted(data, time, options, notes)
    rows = Table(
        {}, _times(data, time, options.date_column, wanted), None if labels is None else labels.values, notes
    )
    counts_time = rows.times is None and time in data.indexes and data[time].dtype.kind in "iuf"
    if counts_time and not data.indexes[time].is_monotonic_increasing:
        order = np.argsort(data[time].values, kind="stable")
        data, rows.groups = (
            data.isel({time: order}),
            rows.groups if pooled or rows.groups is None else rows.groups[order],
        )
        notes.append(f"{time!r} was out of order, so the values were put in time order")
    if pooled is not None:
        if lacking := [name for name in wanted if pooled not in data[name].dims]:
            raise ValueError(
                f"variable {lacking[0]!r} has no dimension {pooled!r} to pool; give {option('column')}"
            )
        refuse_values(data.sizes[pooled] * data.sizes[time])
        rows.groups, steps = np.indices((data.sizes[pooled], data.sizes[time])).reshape(2, -1)
        rows.times = rows.times and rows.times.take(steps)
    return _as_table_or_grids({name: Grid(data[name], time, pooled) for name in wanted}, rows, data)


def _as_table_or_grids(variables: dict[str, Grid], rows: Table, data: xr.Dataset) -> Table | Grids:
    series = {name: each for name, each in variables.items() if not each.dims}
    grids = {name: each for name, each in variables.items() if each.dims}
    refuse_values(sum(each.length for each in series.values()))
    refuse_values(sum(math.prod(each.shape) for each in grids.values()) * _VALUES_IN_A_CELLS_RESULTS)
    rows.columns = {name: each.read(rows.notes) for name, each in series.items()}
    for dim in dict.fromkeys(dim for each in grids.values() for dim in each.dims):
        if _MEMBERS.fullmatch(str(dim)) or data[dim].attrs.get("standard_name") == "realization":
            rows.notes.append(
                f"each member along {dim!r} is estimated alone; to pool them, give {option('groups', dim)}"
            )
    return Grids(grids, rows, data) if grids else rows


@contextlib.contextmanager
def open_netcdf(path: Path, options: ReadOptions) -> Iterator[Table | Grids]:
    notes: list[str] = []
    with open_group(path, options, notes) as (data, within_group):
        yield _contents(data, within_group, notes)
