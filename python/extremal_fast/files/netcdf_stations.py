"""CF's layouts for several stations, brought to one: the stations' records end to end."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._common.types import Array
from .._data.source import guess_time_dimension, times_along
from .packing import refuse_values

if TYPE_CHECKING:
    import xarray as xr


class EndToEnd(NamedTuple):
    data: xr.Dataset
    label: str | None = None  # This variable names each row's station, if there are stations.


def _spread(data: xr.Dataset, stations: Hashable, rows: Hashable, picks: dict[Hashable, Array]) -> EndToEnd:
    """Lay the stations end to end. What the file says once for a station becomes a coordinate of its rows."""
    import xarray as xr

    of_stations = [name for name, variable in data.variables.items() if variable.dims == (stations,)]
    named = [name for name in of_stations if "cf_role" in data[name].attrs]
    if not named and stations not in data.variables:
        data = data.assign_coords({stations: np.arange(data.sizes[stations])})
    data = data.set_coords(of_stations).drop_indexes(list(data.indexes))
    spread = data.isel({dim: xr.Variable(rows, places) for dim, places in picks.items()})
    return EndToEnd(spread, str(named[0] if named else stations))


def _contiguous(data: xr.Dataset, counts: xr.DataArray) -> EndToEnd:
    rows, sizes = counts.attrs["sample_dimension"], np.nan_to_num(counts.values).astype(np.int64).clip(0)
    if rows not in data.dims or sizes.sum() > data.sizes[rows]:
        raise ValueError(f"the stations' counts in {counts.name!r} do not fit the dimension {rows!r}")
    refuse_values(sizes.sum())
    picks = {counts.dims[0]: np.arange(len(sizes)).repeat(sizes), rows: np.arange(sizes.sum())}
    return _spread(data.drop_vars([counts.name]), counts.dims[0], rows, picks)


def _indexed(data: xr.Dataset, index: xr.DataArray) -> EndToEnd:
    stations, rows = index.attrs["instance_dimension"], index.dims[0]
    refuse_values(index.size)
    numbers, data = index.values, data.drop_vars([index.name])
    written = np.flatnonzero(numbers >= 0)
    written = written[np.argsort(numbers[written], kind="stable")]
    numbers = numbers[written].astype(np.int64)
    if stations not in data.dims:  # No variable describes the stations.
        return EndToEnd(data.isel({rows: written}).assign_coords({stations: (rows, numbers)}), stations)
    if numbers.max(initial=0) >= data.sizes[stations]:
        raise ValueError(
            f"{index.name!r} names a station beyond the {data.sizes[stations]} that the file has"
        )
    return _spread(data, stations, rows, {stations: numbers, rows: written})


def _padded(data: xr.Dataset, times: xr.DataArray) -> EndToEnd:
    """Read a padded layout, where each station has its own times and shorter records end in blanks."""
    refuse_values(times.size)

    def evidence_of_stations(dim: Hashable) -> tuple[bool, bool, int]:
        """The stations' names say which dimension is theirs, then their other fields, and last the sizes."""
        along = [each for each in data.variables.values() if each.dims == (dim,)]
        is_described = any(each.dims == (dim,) for name, each in data.variables.items() if name != dim)
        return any("cf_role" in each.attrs for each in along), is_described, -data.sizes[dim]

    rows, stations = sorted(times.dims, key=evidence_of_stations)
    numbers, places = np.nonzero(times.notnull().transpose(stations, rows).values)
    return _spread(data.set_coords([times.name]), stations, rows, {stations: numbers, rows: places})


def end_to_end(data: xr.Dataset) -> EndToEnd:
    """The stations' records end to end, if the layout is ragged or padded. Other data stay as they are."""
    found = EndToEnd(data)
    for attribute, unravel in (("sample_dimension", _contiguous), ("instance_dimension", _indexed)):
        for name in [
            name for name, v in found.data.variables.items() if attribute in v.attrs and v.ndim == 1
        ][:1]:
            found = unravel(found.data, found.data[name])
    time = guess_time_dimension(data)
    if found.label is None and (time is None or times_along(data, time) is None):
        for name, variable in data.variables.items():
            if variable.ndim == 2 and "time" in (name, variable.attrs.get("standard_name")):
                return _padded(data, data[name])
    return found
