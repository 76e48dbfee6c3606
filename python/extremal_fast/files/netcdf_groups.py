"""Opens the group of a netCDF file that holds the data, with the coordinates that it inherits."""

from __future__ import annotations

import contextlib
import dataclasses
import posixpath
import shlex
import warnings
from collections.abc import Hashable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from .._common.wording import option
from .._runtime.machine import optional
from .netcdf_classic import require_whole
from .packing import refuse_values
from .table import ReadOptions

if TYPE_CHECKING:
    import netCDF4
    import xarray as xr

# These differ from the ordinary calendar by leap seconds alone.
_ORDINARY_CALENDARS = ("utc", "tai")


def _walk(group: netCDF4.Dataset) -> Iterator[netCDF4.Dataset]:
    yield group
    for child in group.groups.values():
        yield from _walk(child)


def _data_names(group: netCDF4.Dataset) -> list[str]:
    """The variables that have dimensions, and are no coordinates of one or their bounds."""
    bounds = {variable.__dict__.get("bounds") for variable in group.variables.values()}
    return [name for name, v in group.variables.items() if v.ndim and name not in (*v.dimensions, *bounds)]


def _survey(path: Path) -> dict[str, list[str]]:
    """The names of the data in each group that has any."""
    require_whole(path)
    try:
        with optional("netCDF4", "xarray").Dataset(path) as file:
            for group in _walk(file):
                # xarray reads these coordinates as it opens the file.
                for name in group.dimensions.keys() & group.variables.keys():
                    refuse_values(group.variables[name].size)
            return {group.path: names for group in _walk(file) if (names := _data_names(group))}
    except OSError as error:
        raise ValueError(f"the file is not netCDF that can be read: {error}") from None


def _choose_group(names: dict[str, list[str]], columns: list[str]) -> str:
    def group_of(column: str) -> str:
        if "/" in column:
            return posixpath.dirname("/" + column.lstrip("/"))
        holders = [group for group in names if column in names[group]]
        return holders[0] if len(holders) == 1 else default

    default = next(iter(names)) if len(names) == 1 else "/"
    chosen = set(map(group_of, columns)) or {default}
    if len(chosen) > 1 or (names and not chosen <= names.keys()):
        raise ValueError(f"the data are in groups, of which one can be read at a time: {_examples(names)}")
    return chosen.pop()


def _examples(names: dict[str, list[str]]) -> str:
    paths = [posixpath.join(group, own[0]).lstrip("/") for group, own in names.items()]
    return f"give {option('column')} for a variable such as {' or '.join(map(shlex.quote, paths[:8]))}"


def _hide_undecodable_times(raw: xr.Dataset, notes: list[str]) -> dict[Hashable, str]:
    """Take away units that give no dates, such as months since one, so that the other variables decode."""
    xarray, hidden = optional("xarray", "xarray"), {}
    for name, variable in raw.variables.items():
        if "since" not in str(units := variable.attrs.get("units", "")):
            continue
        if (calendar := str(variable.attrs.get("calendar", "standard")).lower()) in _ORDINARY_CALENDARS:
            variable.attrs["calendar"] = calendar = "proleptic_gregorian"
        try:
            xarray.decode_cf(xarray.Dataset({"times": variable.to_base_variable()}), decode_timedelta=False)
        except (ValueError, OverflowError, TypeError, KeyError):
            hidden[name] = variable.attrs.pop("units")
            if variable.ndim == 1 and (variable.dims == (name,) or "time" in str(name).lower()):
                notes.append(
                    f"{name!r} gives no dates, with the units {units!r} and the calendar {calendar!r}"
                )
    return hidden


def _open(path: Path, group: str, notes: list[str]) -> xr.Dataset:
    xarray = optional("xarray", "xarray")
    try:
        with warnings.catch_warnings():
            # xarray warns of dates beyond pandas' range, which become cftime's.
            warnings.simplefilter("ignore")
            raw = xarray.open_dataset(path, engine="netcdf4", group=group, decode_cf=False, cache=False)
            hidden = _hide_undecodable_times(raw, notes)
            data = xarray.decode_cf(raw, decode_timedelta=False, decode_coords="all")
    except (OSError, ValueError, OverflowError) as error:
        raise ValueError(f"the file is not netCDF that can be read: {error}") from None
    for name, units in hidden.items():
        data.variables[name].attrs["units"] = units
    return data


def _inheriting(data: xr.Dataset, above: xr.Dataset) -> xr.Dataset:
    def applies(variable: xr.Variable) -> bool:
        shared = [dim for dim in variable.dims if dim in data.dims]
        return bool(shared) and all(variable.sizes[dim] == data.sizes[dim] for dim in shared)

    offered = [name for name, v in above.variables.items() if name in above.coords or v.ndim == 1]
    return data.assign_coords(
        {name: v for name in offered if name not in data.variables and applies(v := above.variables[name])}
    )


@contextlib.contextmanager
def open_group(
    path: Path, options: ReadOptions, notes: list[str]
) -> Iterator[tuple[xr.Dataset, ReadOptions]]:
    """Gives the data, and the options with their columns named as they are within the group."""
    names = _survey(path)
    group = _choose_group(names, list(options.columns))
    if (others := {key: own for key, own in names.items() if key != group}) and not options.columns:
        notes.append(f"the file's other groups were passed over; {_examples(others)}")
    with contextlib.ExitStack() as stack:
        data = stack.enter_context(_open(path, group, notes))
        while group != "/":
            group = posixpath.dirname(group)
            data = _inheriting(data, stack.enter_context(_open(path, group, notes)))
        yield data, dataclasses.replace(options, columns=list(map(posixpath.basename, options.columns)))
