"""`read`: the command's readers, for Python."""

from __future__ import annotations

import dataclasses
import datetime
import os
import statistics
import zoneinfo
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, TypedDict, Unpack

import numpy as np

from .._common.notes import warn
from .._common.types import Array
from .._runtime.machine import optional, require_memory
from .._time.axis import TimeAxis
from . import opened
from .grids import Grids
from .several import by_remark, each_file, expanded, name_for_file, reason_for
from .table import ReadOptions, Table
from .tidying import blank_missing, put_in_time_order

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_LISTS = ("columns", "where", "missing")


class FileOptions(TypedDict, total=False):
    columns: str | int | Sequence[str | int]
    column: str | int | Sequence[str | int]
    groups: str
    where: str | Sequence[str]
    missing: str | float | Sequence[str | float]
    date_column: str
    date_format: str
    delimiter: str
    decimal: str
    encoding: str
    header_row: int
    sheet: str
    member: str


def _checked(options: FileOptions) -> ReadOptions:
    given: dict[str, object] = {
        "columns" if name == "column" else name: value for name, value in options.items()
    }
    if unknown := given.keys() - {field.name for field in dataclasses.fields(ReadOptions)}:
        raise TypeError(f"read() has no argument {min(unknown)!r}")
    for name, value in given.items():
        if name in _LISTS:
            given[name] = (
                [] if value is None else list(map(str, value if isinstance(value, list | tuple) else [value]))
            )
        elif name != "header_row" and value is not None:
            given[name] = str(value)
    return ReadOptions(**given)  # type: ignore[arg-type]


def _in_zone(universal: Array, local: Array) -> pd.DatetimeIndex:
    """The times in a zone that has their offsets from UTC or, if no zone has, at their lowest offset."""
    import pandas as pd

    index, offsets = pd.DatetimeIndex(universal, tz="UTC", name="time"), local - universal
    changes = np.flatnonzero(offsets[1:] != offsets[:-1])
    near = np.concatenate([changes, changes + 1])
    # A name such as CET comes first, since the offsets do not tell the city.
    for zone in sorted(zoneinfo.available_timezones() if changes.size else (), key=lambda z: ("/" in z, z)):
        if all((index[rows].tz_convert(zone).tz_localize(None) == local[rows]).all() for rows in (near, ...)):
            return index.tz_convert(zone)
    return index.tz_convert(datetime.timezone(pd.Timedelta(offsets.min())))


def _time_index(times: TimeAxis | None, length: int) -> pd.Index:
    import pandas as pd

    if times is None:
        return pd.RangeIndex(length)
    if times.zoned is not None:
        return times.zoned.rename("time")
    if times.local is not None and times.offsets is not None:
        return _in_zone(times.local - times.offsets, times.local)
    if (model := times.model) is None:
        is_dated = times.instants.dtype.kind == "M"
        return pd.Index(times.instants if is_dated or times.dates is None else times.dates, name="time")
    days = times.instants / np.timedelta64(1, "D")
    dates = optional("cftime", "xarray").num2date(
        days, "days since 0000-01-01", model.calendar, has_year_zero=True
    )
    return pd.Index(dates, name="time")


def _as_frame(table: Table, options: ReadOptions) -> pd.DataFrame:
    pandas, index = optional("pandas", "files"), _time_index(table.times, len(table))
    if table.groups is not None:
        labels = table.groups if table.group_labels is None else np.asarray(table.group_labels)[table.groups]
        index = pandas.MultiIndex.from_arrays([labels, index], names=[options.groups, index.name])
    return pandas.DataFrame(
        {name: np.array(values) for name, values in table.columns.items()}, index, copy=False
    )


def _as_dataset(grids: Grids, table: Table, options: ReadOptions) -> xr.Dataset:
    import xarray as xr

    time, data = next(iter(grids.variables.values())).time, grids.described
    coords = {
        name: coord.variable.load()
        for name, coord in data.coords.items()
        if time not in coord.dims and options.groups not in coord.dims
    }
    if table.times is not None:
        coords[time] = xr.Variable(time, _time_index(table.times, len(table)))
    if table.groups is not None:
        coords[options.groups] = xr.Variable(time, table.groups)
    dims = {name: (time, *grid.dims) for name, grid in grids.variables.items()}
    return xr.Dataset(
        {name: (dims.get(name, time), values, data[name].attrs) for name, values in table.columns.items()},
        coords,
        data.attrs,
    )


def _read_one(
    file: str, reading: ReadOptions, name: str | None = None
) -> tuple[pd.DataFrame | xr.Dataset, list[str]]:
    """A file's data, and the notes on it. With a `name`, the file is one of several."""
    with opened(file, reading) as data:
        table = data if isinstance(data, Table) else data.rows
        if isinstance(data, Grids):
            if name is not None:
                raise ValueError("it holds a grid, which must be read alone")
            size = sum(grid.variable.size for grid in data.variables.values())
            require_memory(16 * size, "the grid", "open it lazily, with xarray.open_dataset(path, chunks={})")
            table.columns |= {name: grid.read(table.notes) for name, grid in data.variables.items()}
        if table.times is not None:
            put_in_time_order(table, table.times)
        blank_missing(table, reading.missing)
        if name is not None:
            name_for_file(table, name)
        return _as_dataset(data, table, reading) if isinstance(data, Grids) else _as_frame(
            table, reading
        ), table.notes


def _kind_of_times(frame: pd.DataFrame) -> str:
    times = frame.index.get_level_values(-1)
    if times.dtype.kind == "M":
        return "dates" if times.tz is None else "dates with a time zone"
    return f"dates of the calendar {times[0].calendar}" if hasattr(times[0], "calendar") else "no dates"


def _read_several(files: list[str], reading: ReadOptions) -> tuple[pd.DataFrame, list[str]]:
    pandas = optional("pandas", "files")
    frames, remarks, failures = dict[str, "pd.DataFrame"](), list[tuple[str, str]](), dict[str, str]()
    for file, found in each_file(files, lambda file, name: _read_one(file, reading, name)):
        if isinstance(found, Exception):
            failures[file] = reason_for(found)
        elif not found[0].index.is_unique:
            failures[file] = "it repeats a time, so it cannot be lined up with the others"
        else:
            frames[file] = found[0]
            remarks += [(file, remark) for remark in found[1]]
    kinds = {file: _kind_of_times(frame) for file, frame in frames.items()}
    usual = statistics.mode(kinds.values()) if kinds else None
    failures |= {
        file: f"it has {kind}, and the others have {usual}" for file, kind in kinds.items() if kind != usual
    }
    left_out = [f"{file} was left out: {reason}" for file, reason in failures.items()]
    if usual is None:
        raise ValueError(f"none of the files can be read; {'; '.join(left_out[:3])}")
    kept = [frame for file, frame in frames.items() if file not in failures]
    return pandas.concat(kept, axis=1, sort=True), [*left_out, *by_remark(remarks)]


def read(
    path: str | os.PathLike[str] | Iterable[str | os.PathLike[str]], **options: Unpack[FileOptions]
) -> pd.DataFrame | xr.Dataset:
    """Read a file as ``extremal-fast estimate`` does: text, xlsx, Parquet, netCDF or npy, perhaps compressed.

    The rows come in time order, with NaN where a value is missing. One warning says what had to be guessed.

    Parameters
    ----------
    path : path, or list of them
        The file. Its content tells its kind, whatever its name. Several files, a folder or a pattern give one
        table, with each series named for its file. A file that cannot be read is named and left out.
    **options
        The command's options for reading, such as `columns`, `where`, `missing`, `date_format`, `delimiter`
        and `sheet`. `groups` names a column of labels, which becomes the first level of the index.

    Returns
    -------
    DataFrame or Dataset
        A DataFrame by time, in the file's time zone if that has offsets from UTC. A netCDF grid gives a
        Dataset in memory.

    Examples
    --------
    >>> with open("gauge.csv", "w") as file:
    ...     print("date;flow", "30.01.2020;1,5", "31.01.2020;-999", "01.02.2020;2,25", sep="\\n", file=file)
    >>> ef.read("gauge.csv", missing=-999)["flow"].tolist()
    [1.5, nan, 2.25]
    """
    reading, is_one = _checked(options), isinstance(path, str | os.PathLike)
    names = [os.fspath(path)] if isinstance(path, str | os.PathLike) else [os.fspath(each) for each in path]
    if not (files := expanded(names)):
        raise ValueError("path is an empty list")
    result, notes = (
        _read_one(files[0], reading) if is_one and files == names else _read_several(files, reading)
    )
    if notes:
        warn(f"read: {'; '.join(notes)}")
    return result
