"""``extremal-fast estimate`` on a gridded netCDF file. The maps are computed one strip of cells at a time."""

from __future__ import annotations

import argparse
import math
from typing import NamedTuple

import numpy as np

from .._common.notes import Note, merged, overheard, spread
from .._common.types import Array
from .._common.wording import only_if
from .._data.cf import invalid_remark
from .._data.source import Map
from .._results.warning import in_words
from ..files.grids import Grid, Grids
from ..files.table import Table
from ..levels.results import ReturnLevel
from ..levels.windows import windows_in_steps
from .analysis import Analysis, level_title, notes_from
from .output import printable, say
from .prepare import prepare
from .records import Record
from .records import plain as as_json
from .text import as_block

PERIOD, WINDOW = "return_period", "window"


class Layer(NamedTuple):
    """A map, by cell and then by the settings in `dims`."""

    values: Array
    long_name: str
    units: str | None = "1"
    in_data_sign: bool = False  # Otherwise the values have the tail's sign.
    dims: tuple[str, ...] = ()


def _with_ends(name: str, layer: Layer, ends: tuple[Array, Array], level: float) -> dict[str, Layer]:
    return {name: layer} | {
        f"{name}_{suffix}": layer._replace(
            values=values, long_name=f"{side} end of the {100 * level:g}% interval of the {layer.long_name}"
        )
        for suffix, side, values in zip(("low", "high"), ("lower", "upper"), ends, strict=True)
    }


def _layers(table: Table, name: str, units: str | None, analysis: Analysis) -> dict[str, Layer]:
    data, level = analysis.sample(table, table.columns[name]), analysis.options.level
    estimate = analysis.estimate(sample := analysis.for_theta(data))
    title = (
        f"extremal index over {estimate.horizon} values" if "horizon" in analysis.tuning else "extremal index"
    )
    layers = _with_ends("theta", Layer(estimate.theta, title), estimate.conf_int(level), level)
    layers["n"] = Layer(estimate.n.astype(np.int32), "number of observed values")
    if hasattr(estimate, "fading"):
        layers["fading"] = Layer(
            estimate.fading.astype(np.int8), "whether theta is still rising at the longest blocks"
        )
    if (year := analysis.one_year(sample)) is not None:
        layers |= _with_ends(
            "theta_one_year", Layer(year.theta, "extremal index over one year"), year.conf_int(level), level
        )
    if (by_label := analysis.by_label(sample)) is not None:
        low, high = by_label.conf_int(level)
        for i, label in enumerate(by_label.by):
            layer = Layer(by_label.theta[..., i], f"extremal index in the {analysis.options.by} {label}")
            layers |= _with_ends(f"theta_{label}", layer, (low[..., i], high[..., i]), level)
    if analysis.options.standardize:
        layers = {
            key: layer._replace(long_name=f"{layer.long_name} of the standardized values")
            for key, layer in layers.items()
        }
    if (levels := analysis.levels(data)) is not None:
        layers |= _level_layers(levels, units, analysis)
    return layers


def _level_layers(levels: ReturnLevel, units: str | None, analysis: Analysis) -> dict[str, Layer]:
    layers, level, sign = dict[str, Layer](), analysis.options.level, analysis.level_sign
    by_window = (WINDOW,) * np.ndim(levels.window)
    if levels.trend is not None:
        per_year = "year-1" if levels.trend == "scale" else units and f"{units} year-1"
        slope = Layer(levels.slope, "trend in the extremes", per_year, in_data_sign=True, dims=by_window)
        error = slope._replace(
            values=levels.slope_error, long_name="standard error of the trend in the extremes"
        )
        at = Layer(levels.at, "year of the return level", None, dims=by_window)
        layers |= {"slope": slope, "slope_error": error, "at": at}
    name = "return level" + only_if(levels.of != "peak", f" of the events' {levels.of}")
    if levels.window is not None:
        name += f" of the rolling {levels.statistic}" + only_if(not by_window, f" over {levels.window} steps")
    units, (low, high) = {"peak": units, "duration": "1"}.get(levels.of), levels.conf_int(level)
    of_tail = Layer(sign * levels.level, name, units, dims=(*by_window, PERIOD))
    layers |= _with_ends("return_level", of_tail, (low, high) if sign > 0 else (-high, -low), level)
    layers["predictive_level"] = of_tail._replace(
        values=sign * levels.predictive, long_name=f"predictive {name}"
    )
    if sign < 0:
        of_data = of_tail._replace(
            values=levels.level, long_name=f"{name} in the lower tail", in_data_sign=True
        )
        layers |= _with_ends("data_return_level", of_data, (low, high), level)
        layers["data_predictive_level"] = of_data._replace(
            values=levels.predictive, long_name=f"predictive {of_data.long_name}"
        )
    return layers


def windows_of(rows: Table, analysis: Analysis) -> list[int | None]:
    """The windows of the levels in steps, or just None."""
    return list(
        np.ravel(np.array(windows_in_steps(analysis.options.window, rows.times, rows.joined))).tolist()
    )


def levels_of_data(layers: dict[str, Layer], name: str = "return_level") -> Array:
    """The levels by cell, window and period."""
    layer = layers.get(f"data_{name}", layers[name])
    return layer.values if WINDOW in layer.dims else layer.values[..., None, :]


def _record(
    name: str,
    grid: Grid,
    layers: dict[str, Layer],
    windows: list[int | None],
    warnings: list[str],
    analysis: Analysis,
) -> Record:
    def extent(values: Array, prefix: str = "") -> Record:
        defined = values[np.isfinite(values)]
        lowest, median, highest = np.quantile(defined if defined.size else np.nan, [0, 0.5, 1])
        return as_json({f"{prefix}lowest": lowest, f"{prefix}median": median, f"{prefix}highest": highest})

    return {
        "column": name,
        "method": analysis.options.method,
        "grid": dict(zip(map(str, grid.dims), grid.shape, strict=True)),
        "defined_cells": int(np.count_nonzero(~np.isnan(layers["theta"].values))),
        "theta": extent(layers["theta"].values),
        "one_year": extent(layers["theta_one_year"].values) if "theta_one_year" in layers else None,
        "return_levels": [
            {
                "period": period,
                "window": window,
                **extent(analysis.level_sign * levels_of_data(layers)[..., i, j]),
                **extent(levels_of_data(layers)[..., i, j], "data_"),
                "data_predictive": extent(levels_of_data(layers, "predictive_level")[..., i, j]),
            }
            for i, window in enumerate(windows)
            for j, period in enumerate(analysis.options.return_periods or [])
        ],
        "warnings": warnings,
    }


class Maps(NamedTuple):
    """The answer for one gridded variable."""

    name: str
    grid: Grid
    layers: dict[str, Layer]
    windows: list[int | None]
    record: Record

    @classmethod
    def of(cls, name: str, grid: Grid, rows: Table, analysis: Analysis) -> Maps:
        units = "1" if analysis.options.log_returns else grid.variable.attrs.get("units")
        whole, of_rows, notes = dict[str, Layer](), dict[str, None](), tuple[Note, ...]()
        numbers = np.arange(math.prod(grid.shape)).reshape(grid.shape)
        invalid = 0
        for strip, values, count in grid.strips():
            invalid += count
            table = Table({name: values}, rows.times, rows.groups, list(rows.notes))
            codes = prepare(table, analysis.options)[name]
            of_rows |= dict.fromkeys(table.notes)
            with overheard() as calls:
                layers = _layers(table, name, units, analysis)
            found = notes_from(calls, codes, values.shape[1:], has_year="theta_one_year" in layers)
            own = spread(found, numbers[strip].ravel(), grid.shape)
            notes = merged([*notes, *own], grid.shape)
            for key, layer in layers.items():
                if key not in whole:
                    shape = (*grid.shape, *layer.values.shape[len(grid.dims) :])
                    whole[key] = layer._replace(values=np.empty_like(layer.values, shape=shape))
                whole[key].values[strip] = layer.values
        labels = Map(grid.dims, {dim: grid.variable[dim].variable for dim in grid.dims})
        warnings = [*of_rows, *(in_words([note], labels, "cells") for note in notes)]
        if invalid:
            warnings.append(invalid_remark(invalid))
        windows = windows_of(table, analysis)
        return cls(name, grid, whole, windows, _record(name, grid, whole, windows, warnings, analysis))

    def as_text(self, options: argparse.Namespace) -> str:
        def extent(entry: Record, decimals: int | None, prefix: str = "") -> str:
            lowest, median, highest = (entry[prefix + key] for key in ("lowest", "median", "highest"))
            if median is None:
                return "undefined"
            if decimals is None:  # There are three digits at least, and enough to tell the ends apart.
                step = min(abs(median) / 100 or 1, (highest - lowest) / 10 or np.inf)
                decimals = min(max(math.ceil(-math.log10(step)), 0), 12)
            return f"median {median:.{decimals}f}, from {lowest:.{decimals}f} to {highest:.{decimals}f}"

        record = self.record
        sizes = " x ".join(f"{size} {dim}" for dim, size in record["grid"].items())
        lines = [
            ("grid", f"{sizes}, {record['defined_cells']} cells defined"),
            ("method", record["method"]),
            *([("theta for one year", extent(year, 2))] if (year := record["one_year"]) else []),
            ("limit of theta" if year else "theta", extent(record["theta"], 2)),
        ]
        for each in record["return_levels"]:
            lines.append(
                (
                    level_title(each["period"], options.of, each["window"], options.statistic),
                    extent(each, None, "data_"),
                )
            )
            lines.append(("  predictive", extent(each["data_predictive"], None)))
        return as_block(f"variable {printable(self.name)}", lines)


def make_maps(grids: Grids, analysis: Analysis) -> list[Maps]:
    all_maps = []
    for name, grid in grids.variables.items():
        try:
            all_maps.append(Maps.of(name, grid, grids.rows, analysis))
        except ValueError as error:
            raise ValueError(f"variable {name!r}: {error}") from None
        for warning in all_maps[-1].record["warnings"]:
            say("warning", f"variable {name!r}: {warning}")
    return all_maps
