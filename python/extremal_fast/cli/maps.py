"""``extremal-fast estimate`` on a gridded netCDF file: maps, computed a strip at a time."""

from __future__ import annotations

import collections
import json
import math
import re
from collections.abc import Hashable, Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import xarray as xr

from .. import __version__
from .._data.containers import as_floats
from .._data.types import Array
from .._data.warning import collected_warnings
from .._data.writing import atomically
from ..plot.canvas import new_figure, plain
from .analysis import Analysis, in_options
from .files.table import Grids, Table
from .output import printable, save_plot, say
from .prepare import prepare
from .records import Record
from .records import plain as as_json

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STRIP_VALUES = 2**25
_COUNTED = re.compile(r"(\d+) of \d+ series")
_PERIOD = "return_period"


class Layer(NamedTuple):
    """A map, by cell and perhaps then by return period."""

    values: Array
    long_name: str
    units: str | None = "1"
    in_data_sign: bool = False  # rather than in that of the tail


def _with_ends(name: str, layer: Layer, ends: tuple[Array, Array], level: float) -> dict[str, Layer]:
    return {name: layer} | {
        f"{name}_{suffix}": layer._replace(
            values=values, long_name=f"{side} end of the {100 * level:g}% interval of the {layer.long_name}"
        )
        for suffix, side, values in zip(("low", "high"), ("lower", "upper"), ends, strict=True)
    }


def _layers(table: Table, name: str, units: str | None, analysis: Analysis) -> dict[str, Layer]:
    sample, level = analysis.sample(table, table.columns[name]), analysis.options.level
    estimate = analysis.estimate(sample)
    title = (
        f"extremal index over {estimate.horizon} values" if "horizon" in analysis.tuning else "extremal index"
    )
    layers = _with_ends("theta", Layer(estimate.theta, title), estimate.conf_int(level), level)
    layers["n"] = Layer(estimate.n.astype(np.int32), "number of observed values")
    if hasattr(estimate, "fading"):
        layers["fading"] = Layer(
            estimate.fading.astype(np.int8), "whether clustering still fades at the longest blocks"
        )
    if (year := analysis.one_year(sample)) is not None:
        layers |= _with_ends(
            "theta_one_year", Layer(year.theta, "extremal index over one year"), year.conf_int(level), level
        )
    if (levels := analysis.levels(sample)) is not None:
        low, high = levels.conf_int(level)
        of_tail = Layer(analysis.sign * levels.level, "return level", units)
        layers |= _with_ends(
            "return_level", of_tail, (low, high) if analysis.sign > 0 else (-high, -low), level
        )
        if analysis.sign < 0:
            of_data = Layer(levels.level, "return level in the lower tail", units, in_data_sign=True)
            layers |= _with_ends("data_return_level", of_data, (low, high), level)
    return layers


def _strips(shape: tuple[int, ...], length: int) -> Iterator[tuple[slice, ...]]:
    """Whole along the last dimensions, as far as they fit."""
    steps, room = list[int](), max(_STRIP_VALUES // length, 1)
    for size in reversed(shape):
        steps.insert(0, min(size, room))
        room = max(room // size, 1)
    for corner in np.ndindex(*(math.ceil(size / step) for size, step in zip(shape, steps, strict=True))):
        yield tuple(slice(i * step, (i + 1) * step) for i, step in zip(corner, steps, strict=True))


def _causes(warnings: list[str]) -> list[str]:
    """Each once, without its method: several steps name one cause, such as the sea, for the same cells."""
    parts = (part for text in warnings for part in re.split(r"; (?=NaN for \d|for \d|\w+: )", text))
    return list(dict.fromkeys(re.sub(r"^[\w ]+: (?=NaN for|for \d)", "", part) for part in parts))


def _totalled(causes: list[str], cells: int) -> list[str]:
    """Each strip counted its own cells."""
    counts = collections.Counter[str]()
    for cause in causes:
        counts[_COUNTED.sub("{}", cause, 1)] += int(match[1]) if (match := _COUNTED.search(cause)) else 0
    return [in_options(text.replace("{}", f"{count} of {cells} cells", 1)) for text, count in counts.items()]


def _maps(grids: Grids, name: str, analysis: Analysis) -> tuple[xr.Dataset, list[str]]:
    variable, options = grids.variables[name], analysis.options
    dims: list[Hashable] = [dim for dim in variable.dims if dim != grids.time]
    shape, whole = tuple(variable.sizes[dim] for dim in dims), dict[str, Layer]()
    units = "1" if options.log_returns else variable.attrs.get("units")
    notes, remarks = dict[str, None](), list[str]()
    for strip in _strips(shape, variable.sizes[grids.time]):
        values = variable.isel(dict(zip(dims, strip, strict=True))).load().transpose(grids.time, *dims).values
        table = Table(
            {name: as_floats(values, name)}, grids.rows.times, grids.rows.groups, list(grids.rows.notes)
        )
        prepare(table, options)
        notes |= dict.fromkeys(table.notes)
        with collected_warnings() as own:
            layers = _layers(table, name, units, analysis)
        remarks += _causes(own)
        for key, layer in layers.items():
            if key not in whole:
                whole[key] = layer._replace(
                    values=np.empty_like(layer.values, shape=(*shape, *layer.values.shape[len(dims) :]))
                )
            whole[key].values[strip] = layer.values
    coords = {key: coord for key, coord in variable.coords.items() if grids.time not in coord.dims}
    maps = xr.Dataset(coords=coords).load()
    if options.return_periods:
        maps[_PERIOD] = (_PERIOD, options.return_periods, {"long_name": "return period", "units": "year"})
    of_tail = {"upper": name, "lower": f"-{name}", "abs": f"|{name}|"}[options.tail]
    for key, layer in whole.items():
        series = (name if layer.in_data_sign else of_tail) + " log-returns" * options.log_returns
        attrs = {
            "long_name": f"{layer.long_name} of {series}",
            **({"units": layer.units} if layer.units else {}),
        }
        if f"{key}_low" in whole:
            attrs["ancillary_variables"] = f"{key}_low {key}_high"
        maps[key] = ((*dims, _PERIOD)[: layer.values.ndim], layer.values, attrs)
        if "grid_mapping" in variable.encoding:
            maps[key].encoding["grid_mapping"] = variable.encoding["grid_mapping"]
    return maps, [*notes, *_totalled(remarks, math.prod(shape))]


def _merged(by_variable: dict[str, xr.Dataset], analysis: Analysis) -> xr.Dataset:
    """With several variables, each map's name starts with its variable's."""
    parts = []
    for name, maps in by_variable.items():
        prefix = f"{name}_" * (len(by_variable) > 1)
        part = maps.rename({key: f"{prefix}{key}" for key in maps.data_vars}).copy()
        for layer in part.data_vars.values():
            if "ancillary_variables" in layer.attrs:
                layer.attrs["ancillary_variables"] = " ".join(
                    prefix + key for key in layer.attrs["ancillary_variables"].split()
                )
        parts.append(part)
    merged = xr.merge(parts, compat="no_conflicts", join="outer")
    for coord in merged.coords.values():
        coord.encoding = {"_FillValue": None} if coord.dtype.kind == "f" else {}
    settings = "".join(f", {key}={value}" for key, value in analysis.tuning.items())
    merged.attrs = {
        "Conventions": "CF-1.8",
        "title": "Extremal index",
        "source": f"extremal_fast {__version__}: {analysis.options.method}{settings}",
    }
    return merged


def _levels_of_data(maps: xr.Dataset) -> xr.DataArray:
    return maps["data_return_level" if "data_return_level" in maps else "return_level"]


def _picture(by_variable: dict[str, xr.Dataset]) -> Figure:
    """For each variable: θ, the width of its interval, and the longest period's level."""
    columns = 2 + any(_PERIOD in maps.dims for maps in by_variable.values())
    figure = new_figure(5.2 * columns, 3.6 * len(by_variable))
    for (name, maps), row in zip(
        by_variable.items(), figure.subplots(len(by_variable), columns, squeeze=False), strict=True
    ):
        first = dict.fromkeys(maps["theta"].dims[:-2], 0)  # of any further dimensions
        panels = {
            r"extremal index $\theta$": maps["theta"],
            "width of its interval": maps["theta_high"] - maps["theta_low"],
        }
        if _PERIOD in maps.dims:
            longest = maps[_PERIOD].max().item()
            panels[f"{longest:g}-year level"] = _levels_of_data(maps).isel(
                {_PERIOD: int(maps[_PERIOD].values.argmax())}, drop=True
            )
        for ax, (title, layer) in zip(row, panels.items(), strict=True):
            layer = layer.isel(first)
            layer = layer.drop_vars(
                [
                    dim
                    for dim in layer.indexes
                    if layer[dim].dtype.kind not in "iuf"
                    or not (
                        layer.indexes[dim].is_monotonic_increasing
                        or layer.indexes[dim].is_monotonic_decreasing
                    )
                ]
            )
            if layer.ndim == 1:
                layer.plot.line(".", ax=ax, label=title)
                ax.set_ylabel(title)
            else:
                layer.plot.pcolormesh(ax=ax, center=False, cbar_kwargs={"label": title}, rasterized=True)
            ax.set_title(plain(printable(name)) + "".join(f", first {dim}" for dim in first))
    return figure


def _record(name: str, maps: xr.Dataset, warnings: list[str], analysis: Analysis) -> Record:
    def spread(layer: xr.DataArray, prefix: str = "") -> Record:
        defined = layer.values[np.isfinite(layer.values)]
        lowest, median, highest = np.quantile(defined if defined.size else np.nan, [0, 0.5, 1])
        return as_json({f"{prefix}lowest": lowest, f"{prefix}median": median, f"{prefix}highest": highest})

    periods = analysis.options.return_periods or []
    return {
        "column": name,
        "method": analysis.options.method,
        "grid": {str(dim): size for dim, size in maps["theta"].sizes.items()},
        "defined_cells": int(maps["theta"].notnull().sum()),
        "theta": spread(maps["theta"]),
        "return_levels": [
            {
                "period": p,
                **spread(maps["return_level"][..., i]),
                **spread(_levels_of_data(maps)[..., i], "data_"),
            }
            for i, p in enumerate(periods)
        ],
        "warnings": warnings,
    }


def _as_text(record: Record) -> str:
    def spread(entry: Record, form: str, prefix: str = "") -> str:
        lowest, median, highest = (entry[prefix + key] for key in ("lowest", "median", "highest"))
        return (
            "undefined"
            if median is None
            else f"median {median:{form}}, from {lowest:{form}} to {highest:{form}}"
        )

    lines = [
        (
            "grid",
            " x ".join(f"{size} {dim}" for dim, size in record["grid"].items())
            + f", {record['defined_cells']} cells defined",
        ),
        ("method", record["method"]),
        ("theta", spread(record["theta"], ".2f")),
        *(
            (f"{entry['period']:g}-year level", spread(entry, ".3g", "data_"))
            for entry in record["return_levels"]
        ),
    ]
    return "\n".join(
        [f"variable {printable(record['column'])}", *(f"  {key:<21}{text}" for key, text in lines)]
    )


def run_on_grids(grids: Grids, analysis: Analysis) -> None:
    options = analysis.options
    if options.clusters:
        raise ValueError(
            "--clusters needs single series; choose a cell with --where, as in --where lat=45 --where lon=10"
        )
    by_variable, records = {}, []
    for name in grids.variables:
        try:
            by_variable[name], warnings = _maps(grids, name, analysis)
        except ValueError as error:
            raise ValueError(f"variable {name!r}: {in_options(error)}") from None
        records.append(_record(name, by_variable[name], warnings, analysis))
        for warning in warnings:
            say("warning", f"variable {name!r}: {warning}")
    try:
        if options.out:
            with atomically(options.out, "maps") as temporary:
                _merged(by_variable, analysis).to_netcdf(temporary, engine="netcdf4")
        if options.plot:
            save_plot(_picture(by_variable), options.plot)
        if not options.out and not options.plot:
            say("warning", "the file is a grid; --out theta.nc saves its maps, and --plot draws them")
    finally:
        print(json.dumps(records, indent=2) if options.json else "\n\n".join(map(_as_text, records)))
