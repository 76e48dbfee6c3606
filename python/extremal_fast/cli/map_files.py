"""Saves a grid's maps: as a netCDF file that follows the CF conventions, and as a picture."""

from __future__ import annotations

import argparse
import datetime
import re
from collections.abc import Hashable
from typing import TYPE_CHECKING

import numpy as np

from .. import __version__
from .._runtime.writing import atomically
from ..files.grids import Grids
from ..plot.canvas import new_figure, plain
from .analysis import Analysis, level_title
from .maps import PERIOD, WINDOW, Maps, levels_of_data
from .output import printable, save_plot, say

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _coordinates(all_maps: list[Maps], grids: Grids) -> xr.Dataset:
    """The maps' coordinates, with their cells' bounds."""
    import xarray as xr

    data, kept = grids.described, dict[Hashable, xr.Variable]()
    for maps in all_maps:
        for name, coord in maps.grid.variable.coords.items():
            if set(coord.dims) <= set(maps.grid.dims):
                kept[name] = coord.variable
                # Gathered points are numbered within the grid of these dimensions.
                gathered = str(coord.attrs.get("compress", "")).split()
                kept |= {dim: data.variables[dim] for dim in gathered if dim in data.variables}
                if (bounds := coord.encoding.get("bounds")) in data.variables:
                    kept[bounds] = data.variables[bounds]
    coordinates = xr.Dataset(coords=kept).load().copy()
    for name, coord in coordinates.variables.items():
        is_bounds = any(other.encoding.get("bounds") == name for other in kept.values())
        if not is_bounds and not coord.attrs.keys() & {"long_name", "standard_name", "grid_mapping_name"}:
            coord.attrs["long_name"] = str(name)
        encoding = {key: value for key, value in coord.encoding.items() if key == "bounds" and value in kept}
        if coord.dtype.kind in "mM" or "calendar" in coord.encoding:
            encoding |= {key: coord.encoding[key] for key in ("units", "calendar") if key in coord.encoding}
            encoding["dtype"] = "f8"
        elif coord.dtype.str[1:] in ("i8", "u1", "u2", "u4", "u8") and (abs(coord.values) < 2**31).all():
            encoding["dtype"] = "i4"  # CF-1.8 has no other whole numbers
        coord.encoding = encoding | ({} if coord.dtype.kind in "SU" else {"_FillValue": None})
    return coordinates


def _is_cf_axis(coord: xr.DataArray) -> bool:
    """Whether a coordinate is marked as an axis of space or time. CF puts other dimensions before those."""
    attrs = coord.attrs
    is_named = re.search("latitude|longitude|projection_", attrs.get("standard_name", ""))
    has_units = re.match("degrees?_?[neNE]|h?Pa$|m(illi)?bar", str(attrs.get("units", "")))
    return bool(attrs.keys() & {"axis", "positive"} or is_named or has_units or coord.dtype.kind == "M")


def _merged(all_maps: list[Maps], grids: Grids, analysis: Analysis) -> xr.Dataset:
    """All the maps as one Dataset. With several variables, each map's name starts with its variable's."""
    merged, options = _coordinates(all_maps, grids), analysis.options
    has_windows = isinstance(options.window, list)
    prefixes = [f"{maps.name}_" if len(all_maps) > 1 else "" for maps in all_maps]
    ours = {
        PERIOD,
        *[WINDOW] * has_windows,
        *(prefix + key for prefix, maps in zip(prefixes, all_maps, strict=True) for key in maps.layers),
    }
    dims = {dim for maps in all_maps for dim in maps.grid.dims}
    renamed = {name: f"{name}_" for name in ours & {*merged.variables, *dims}}
    for name, new_name in renamed.items():
        say("warning", f"the coordinate {name!r} is saved as {new_name!r}, since a map has its name")
    merged = merged.rename({name: new for name, new in renamed.items() if name in merged.variables})
    periods, order = np.unique(options.return_periods or [], return_index=True)
    if options.return_periods:
        merged[PERIOD] = (PERIOD, periods, {"long_name": "return period", "units": "year"})
        merged[PERIOD].encoding["_FillValue"] = None
    orders = {PERIOD: order}
    if has_windows:
        windows, orders[WINDOW] = np.unique(np.array(all_maps[0].windows, np.int32), return_index=True)
        merged[WINDOW] = (WINDOW, windows, {"long_name": "time steps in the rolling window", "units": "1"})
    of_tail = {"upper": "{}", "lower": "-{}", "abs": "|{}|"}[options.tail]
    for prefix, maps in zip(prefixes, all_maps, strict=True):
        own_dims = [renamed.get(str(dim), dim) for dim in maps.grid.dims]
        for key, layer in maps.layers.items():
            series = maps.name if layer.in_data_sign else of_tail.format(maps.name)
            if options.log_returns:
                series += " log-returns"
            attrs = {"long_name": f"{layer.long_name} of {series}"} | (
                {"units": layer.units} if layer.units else {}
            )
            if f"{key}_low" in maps.layers:
                attrs["ancillary_variables"] = f"{prefix}{key}_low {prefix}{key}_high"
            in_order = (..., *np.ix_(*(orders[dim] for dim in layer.dims)))
            merged[prefix + key] = ((*own_dims, *layer.dims), layer.values[in_order], attrs)  # type: ignore[index]
            if "grid_mapping" in maps.grid.variable.encoding:
                merged[prefix + key].encoding["grid_mapping"] = maps.grid.variable.encoding["grid_mapping"]
    if options.return_periods and any(_is_cf_axis(merged[dim]) for dim in merged.indexes if dim != PERIOD):
        for name in list(merged.data_vars):
            merged[name] = merged[name].transpose(*[WINDOW] * has_windows, PERIOD, ..., missing_dims="ignore")
    settings = "".join(f", {key}={value}" for key, value in analysis.tuning.items())
    source = f"extremal_fast {__version__}: {options.method}{settings}"
    now, earlier = datetime.datetime.now(datetime.UTC), grids.described.attrs.get("history", "")
    history = f"{earlier}\n{now:%Y-%m-%dT%H:%M:%SZ} {source}".strip()
    merged.attrs = {"Conventions": "CF-1.8", "title": "Extremal index", "source": source, "history": history}
    return merged


def _draw(layer: xr.DataArray, title: str, ax: Axes) -> None:
    def is_drawable(dim: Hashable) -> bool:
        index = layer.indexes[dim]
        return layer[dim].dtype.kind in "iuf" and (
            index.is_monotonic_increasing or index.is_monotonic_decreasing
        )

    layer = layer.drop_vars([dim for dim in layer.indexes if not is_drawable(dim)])
    for dim in layer.coords:  # Matplotlib would read a dollar sign in their labels as a formula.
        layer = layer.assign_coords(
            {dim: layer[dim].assign_attrs({key: plain(text) for key, text in layer[dim].attrs.items()})}
        )
    if layer.ndim == 1:
        layer.plot.line(".", ax=ax, label=title)
        ax.set_ylabel(title)
    else:
        layer.plot.pcolormesh(ax=ax, center=False, cbar_kwargs={"label": title}, rasterized=True)


def _picture(all_maps: list[Maps], options: argparse.Namespace) -> Figure:
    """A figure of each variable's θ, the width of its interval, and the levels of the longest period.

    Of several windows, it shows the first.
    """
    import xarray as xr

    periods = options.return_periods
    columns = 4 if periods else 2
    figure = new_figure(5.2 * columns, 3.6 * len(all_maps))
    for maps, row in zip(all_maps, figure.subplots(len(all_maps), columns, squeeze=False), strict=True):
        layers, dims = maps.layers, maps.grid.dims
        key, remark = ("theta_one_year", " for one year") if "theta_one_year" in layers else ("theta", "")
        panels = {
            rf"extremal index $\theta${remark}": layers[key].values,
            "width of its interval": layers[f"{key}_high"].values - layers[f"{key}_low"].values,
        }
        if periods:
            title = level_title(max(periods), options.of, maps.windows[0], options.statistic)
            for heading, name in (title, "return_level"), (f"predictive {title}", "predictive_level"):
                panels[heading] = levels_of_data(layers, name)[..., 0, np.argmax(periods)]
        coords = {dim: maps.grid.variable[dim].variable for dim in dims if dim in maps.grid.variable.coords}
        first = dict.fromkeys(dims[:-2], 0)  # Any further dimension is shown at its first entry.
        for ax, (title, values) in zip(row, panels.items(), strict=True):
            _draw(xr.DataArray(values, coords, dims).isel(first), title, ax)
            ax.set_title(plain(printable(maps.name)) + "".join(f", first {dim}" for dim in first))
    return figure


def save_maps(all_maps: list[Maps], grids: Grids, analysis: Analysis) -> None:
    options = analysis.options
    if options.out:
        with atomically(options.out, "maps") as temporary:
            _merged(all_maps, grids, analysis).to_netcdf(temporary, engine="netcdf4")
    if options.plot:
        save_plot(_picture(all_maps, options), options.plot)
    if not options.out and not options.plot:
        say("warning", "the file is a grid; --out theta.nc saves its maps, and --plot draws them")
