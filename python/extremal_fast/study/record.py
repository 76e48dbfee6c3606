"""The design as plain data, for saved results and for telling whether a checkpoint is this study's."""

from __future__ import annotations

import dataclasses
import functools
import math
import numbers
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .. import _core
from .._common.types import Floats
from .._compiled.calls import is_compiled
from .._data.containers import as_floats
from .._results.versions import Version
from ..processes.base import Absolute
from .design import Design, Output, Replicates, StudyError, is_ours, unwrapped
from .formats import Cell, CellRecord, Header, Json

# Each estimator has its truth, or a function of the process that gives it.
Targets: TypeAlias = Mapping[str, Callable[[Any], object] | float | None]


def _describe(value: object) -> Json:
    """A value as JSON. Our objects have their name and settings, and others a name under the key "custom"."""
    if isinstance(value, np.ndarray | np.generic | range):
        return _describe(np.asarray(value).tolist())
    if isinstance(value, list | tuple):
        return [_describe(entry) for entry in value]
    if value is None or isinstance(value, str | int | float):
        return value if not isinstance(value, float) or math.isfinite(value) else str(value)
    return _describe_object(value)


def _describe_object(value: object) -> dict[str, Json]:
    if isinstance(value, functools.partial):
        settings = {name: _describe(entry) for name, entry in value.keywords.items() if name != "threads"}
        return _describe_object(value.func) | settings
    if isinstance(value, Absolute):
        return _describe_object(value.process) | {"abs": True}
    if dataclasses.is_dataclass(value) and str(type(value).__module__).startswith("extremal_fast."):
        fields = {field.name: _describe(getattr(value, field.name)) for field in dataclasses.fields(value)}
        return {"type": type(value).__name__, **fields}
    name = getattr(value, "__qualname__", type(value).__qualname__)
    return {"method" if is_ours(value) else "custom": name}


def own_truth(process: object, attribute: str | None) -> float | None:
    try:
        value = getattr(process, attribute or "", None)
    except ValueError:  # The process's index is not known.
        return None
    return float(value) if isinstance(value, numbers.Real) and math.isfinite(value) else None


def _given_truth(name: str, value: object, shape: tuple[int, ...]) -> float | list[float] | None:
    truth = as_floats(np.nan if value is None else value, f"targets[{name!r}]").astype(float)
    if not truth.ndim:
        return float(truth) if np.isfinite(truth) else None
    try:
        each = np.broadcast_to(truth, shape).ravel()
    except ValueError:
        raise ValueError(
            f"targets[{name!r}] must give a number, or one for each tuning value, {shape}; "
            f"got shape {truth.shape}"
        ) from None
    return [value if math.isfinite(value) else None for value in each.tolist()]  # type: ignore[misc]


def _record(cell: Cell, output: Output, truth: float | list[float] | None) -> CellRecord:
    shape = output.values.shape[2:]
    axes = list(output.axes.items()) or [("column", np.arange(size)) for size in shape]
    return {
        "process": cell.process,
        "n": cell.n,
        "estimator": cell.estimator,
        "truth": truth,
        "shape": list(shape),
        "axes": [(name, _describe(values)) for name, values in axes],  # type: ignore[misc]
    }


class Pilot(NamedTuple):
    """The first few replicates, run before the study. They show each result's shape and cost, and
    tell a changed function from an unchanged one, which no description of it could."""

    header: Header
    values: dict[Cell, Floats]
    seconds_per_replicate: float
    always_ranks_all: bool


def _pilot_size(n: int) -> int:
    return min(max(2**16 // n, 1), 4)


def run_pilot(design: Design, targets: Targets, n_is_list: bool, threads: int) -> Pilot:
    values: dict[Cell, Floats] = {}
    methods: dict[str, dict[str, list[int]]] = {name: {} for name in design.estimators}
    cells, slowest, ranks = [], 0.0, True
    for name, process in design.processes.items():
        truth_of = functools.cache(functools.partial(own_truth, process))
        given = {
            estimator: target(process) if callable(target) else target
            for estimator, target in targets.items()
        }
        for n in design.sizes:
            if any(map(is_compiled, [process, *map(unwrapped, design.estimators.values())])):
                # A first run compiles the code, which is not to be timed.
                design.evaluate(Replicates(name, n, 0, _pilot_size(n)), threads)
            began = time.perf_counter()
            outputs = design.evaluate(Replicates(name, n, 0, _pilot_size(n)), threads)
            slowest = max(slowest, (time.perf_counter() - began) / _pilot_size(n))
            ranks &= any(output.has_all_ranks for output in outputs.values())
            for estimator, output in outputs.items():
                cell, shape = Cell(name, n, estimator), output.values.shape[2:]
                values[cell] = output.values
                if shape != values[cell._replace(n=design.sizes[0])].shape[2:]:
                    raise StudyError(
                        f"the estimator {estimator!r} must give the same number of values for every n"
                    )
                truth = (
                    _given_truth(estimator, given[estimator], shape)
                    if estimator in given
                    else truth_of(output.target)
                )
                cells.append(_record(cell, output, truth))
                methods[estimator] |= {method: list(version) for method, version in output.methods.items()}
    header: Header = {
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
        "methods": methods,
    }
    return Pilot(header, values, slowest, ranks)


def design_differences(stored: object, wanted: object, path: str = "") -> Iterator[str]:
    if not (isinstance(stored, dict) and isinstance(wanted, dict)):
        if stored != wanted:
            yield f"{path} is {stored!r} there and {wanted!r} here"
    # The pilot's estimates judge a user's own code, so its names are not compared.
    elif path.count(".") == 0 or "custom" not in stored or "custom" not in wanted:
        for key in dict.fromkeys([*stored, *wanted]):
            where = f"{path}.{key}".lstrip(".")
            if key not in stored or key not in wanted:
                yield f"{where} is only {'there' if key in stored else 'here'}"
            else:
                yield from design_differences(stored[key], wanted[key], where)


def changed_cells(stored: dict[Cell, Floats], wanted: dict[Cell, Floats]) -> Iterator[Cell]:
    for cell, values in wanted.items():
        # Instruction sets differ by rounding.
        if stored[cell].shape != values.shape or not np.allclose(
            stored[cell], values, rtol=1e-7, atol=0, equal_nan=True
        ):
            yield cell


def outdated_estimators(stored: Header, wanted: Header, changed: list[Cell]) -> list[str]:
    """The estimators whose stored numbers come from another version of one of our methods."""
    outdated = []
    for estimator, methods in wanted["methods"].items():
        before = stored.get("methods", {}).get(estimator, {})
        pairs = [(Version(*before.get(method, ())), Version(*now)) for method, now in methods.items()]
        # Without coverage, a new interval matters only to a function that reads it for itself.
        uses_intervals = wanted["design"]["coverage"] is not None or any(
            c.estimator == estimator for c in changed
        )
        if any(old.estimate != new.estimate or (uses_intervals and old != new) for old, new in pairs):
            outdated.append(estimator)
    return outdated
