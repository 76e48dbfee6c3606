"""The design as plain data, for saved results and for telling whether a checkpoint is this study's."""

from __future__ import annotations

import dataclasses
import functools
import math
import numbers
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._arguments import Array
from ..processes.base import Absolute
from .design import Batch, Design, Output, StudyError, is_ours

# By process, n and estimator.
Cell = tuple[str, int, str]


def _describe(value: Any) -> Any:
    """Our objects by name and settings. Anyone else's by name alone, under the key "custom"."""
    if isinstance(value, np.ndarray | np.generic | range):
        return _describe(np.asarray(value).tolist())
    if isinstance(value, list | tuple):
        return [_describe(entry) for entry in value]
    if value is None or isinstance(value, str | int | float):
        return value if not isinstance(value, float) or math.isfinite(value) else str(value)
    if isinstance(value, functools.partial):
        described = _describe(value.func)
        settings = {name: _describe(entry) for name, entry in value.keywords.items() if name != "threads"}
        return described | settings
    if isinstance(value, Absolute):
        return _describe(value.process) | {"abs": True}
    if dataclasses.is_dataclass(value) and type(value).__module__.startswith("extremal_fast."):
        fields = {field.name: _describe(getattr(value, field.name)) for field in dataclasses.fields(value)}
        return {"type": type(value).__name__, **fields}
    if is_ours(value):
        return {"method": value.__name__}
    return {"custom": getattr(value, "__qualname__", type(value).__qualname__)}


def _truth(process: Any, target: str) -> float | None:
    try:
        value = getattr(process, target, None)
    except ValueError:  # a process whose index is not known
        return None
    return float(value) if isinstance(value, numbers.Real) and math.isfinite(value) else None


def _labels(output: Output) -> dict[str, Any]:
    shape = output.values.shape[2:]
    axes = output.axes or [("column", np.arange(size)) for size in shape]
    return {"shape": list(shape), "axes": [[name, _describe(values)] for name, values in axes]}


class Pilot(NamedTuple):
    """The first few replicates, run before the study. They show each result's shape and cost, and
    tell a changed function from an unchanged one, which no description of it could."""

    header: dict[str, Any]
    values: dict[Cell, Array]
    seconds_per_replicate: float


def _pilot_size(n: int) -> int:
    return min(max(2**16 // n, 1), 4)


def run_pilot(design: Design, n_is_list: bool, threads: int) -> Pilot:
    values, cells, slowest = {}, [], 0.0
    for name, process in design.processes.items():
        for n in design.sizes:
            began = time.perf_counter()
            outputs = design.evaluate(Batch(name, n, 0, _pilot_size(n)), threads)
            slowest = max(slowest, (time.perf_counter() - began) / _pilot_size(n))
            truths = {
                target: _truth(process, target) for target in {output.target for output in outputs.values()}
            }
            for estimator, output in outputs.items():
                values[name, n, estimator] = output.values
                if output.values.shape[2:] != values[name, design.sizes[0], estimator].shape[2:]:
                    raise StudyError(
                        f"the estimator {estimator!r} must give the same number of values for every n"
                    )
                cells.append(
                    {
                        "process": name,
                        "n": n,
                        "estimator": estimator,
                        "truth": truths[output.target],
                        **_labels(output),
                    }
                )
    header = {
        "package_version": _core.version,
        "instruction_set": _core.instruction_set(),
        "design": {
            "processes": {name: _describe(process) for name, process in design.processes.items()},
            "estimators": {name: _describe(estimator) for name, estimator in design.estimators.items()},
            "n": list(design.sizes) if n_is_list else design.sizes[0],
            "seed": design.seed,
            "coverage": design.level,
        },
        "cells": cells,
    }
    return Pilot(header, values, slowest)


def cell_key(cell: dict[str, Any]) -> Cell:
    return cell["process"], cell["n"], cell["estimator"]


def design_differences(stored: Any, wanted: Any, path: str = "") -> Iterator[str]:
    if not (isinstance(stored, dict) and isinstance(wanted, dict)):
        if stored != wanted:
            yield f"{path} is {stored!r} there and {wanted!r} here"
    elif (
        path.count(".") == 0 or "custom" not in stored or "custom" not in wanted
    ):  # the pilot judges custom code
        for key in dict.fromkeys([*stored, *wanted]):
            where = f"{path}.{key}".lstrip(".")
            if key not in stored or key not in wanted:
                yield f"{where} is only {'there' if key in stored else 'here'}"
            else:
                yield from design_differences(stored[key], wanted[key], where)


def pilot_differences(stored: dict[Cell, Array], wanted: dict[Cell, Array]) -> Iterator[str]:
    for (process, n, estimator), values in wanted.items():
        before = stored[process, n, estimator]
        # Instruction sets differ by rounding.
        if before.shape != values.shape or not np.allclose(before, values, rtol=1e-7, atol=0, equal_nan=True):
            yield (
                f"the estimator {estimator!r} on the process {process!r} now gives other "
                "values for the first "
                "replicates, so one of the two has changed or draws unseeded random numbers"
            )
            return
