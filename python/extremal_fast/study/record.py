"""The pilot of a study, which puts its design into plain data for results and checkpoints."""

from __future__ import annotations

import dataclasses
import functools
import math
import time
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from .. import _core
from .._common.types import Floats
from .._compiled.calls import is_compiled
from .._data.sample import batch_of
from .._results.versions import VERSIONS, Version
from ..processes.base import Absolute
from .design import Design, Evaluated, Replicates, StudyError
from .factors import factors_of
from .fingerprints import Fingerprint, fingerprint, steady
from .formats import Cell, CellRecord, Header, Json
from .outputs import Output, is_ours, unwrapped
from .truth import Subject, Targets, Truths, subjects

_MOST_TRIED = 256  # An estimator whose errors are recorded must succeed within this many replicates.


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


class Pilot(NamedTuple):
    """The first few replicates, run before the study. They show each result's shape and cost."""

    design: Design  # It has what the pilot found.
    header: Header
    values: dict[Cell, Floats]
    seconds_per_replicate: float


class _Example(NamedTuple):
    output: Output
    subjects: list[Subject]


def _pilot_size(n: int) -> int:
    return min(max(2**16 // n, 1), 4)


def _fingerprints(design: Design) -> dict[str, dict[str, Fingerprint]]:
    sections: dict[str, Mapping[str, object]] = {
        "processes": design.processes,
        "estimators": design.estimators,
    }
    return {
        kind: {str(name): fingerprint(each) for name, each in named.items()}
        for kind, named in sections.items()
    }


class _Trial:
    """Runs the first replicates of each cell, and keeps what they show."""

    def __init__(self, design: Design, threads: int) -> None:
        self.design, self.threads = design, threads
        self.seconds = self.slowest = 0.0  # These are for one replicate.
        self.found: dict[Cell, Evaluated] = {}
        self.examples: dict[Cell, _Example] = {}
        self.rankers = set[str]()

    def _run(self, batch: Replicates) -> dict[Cell, Evaluated]:
        found, has_ranks, began = {}, False, time.perf_counter()
        for name, evaluated, sample in self.design.evaluate(batch, self.threads):
            found[Cell(batch.process, batch.n, name)] = evaluated, sample
            if not has_ranks and (kept := batch_of(sample).kept) and kept.ranking:
                has_ranks = True
                self.rankers.add(name)
        self.seconds = (time.perf_counter() - began) / (batch.stop - batch.start)
        for cell, (evaluated, sample) in found.items():
            for _, output in evaluated.parts[:1]:
                estimator = self.design.estimators[cell.estimator]
                self.examples[cell] = _Example(output, subjects(estimator, output, sample.values))
        return {cell: evaluated for cell, (evaluated, _) in found.items()}

    def run(self, process: str, n: int) -> None:
        batch = Replicates(process, n, 0, _pilot_size(n), tuple(map(str, self.design.estimators)))
        if any(
            map(
                is_compiled,
                [self.design.processes[process], *map(unwrapped, self.design.estimators.values())],
            )
        ):
            self._run(batch)  # A first run compiles the code, which is not to be timed.
        self.found |= self._run(batch)
        self.slowest = max(self.slowest, self.seconds)

    def example(self, cell: Cell) -> _Example:
        """An output of the cell's estimator. If all its first replicates failed, it is another cell's."""
        for start in range(0, _MOST_TRIED, 4):
            others = (own for other, own in self.examples.items() if other.estimator == cell.estimator)
            if example := self.examples.get(cell) or next(others, None):
                return example
            self._run(Replicates(cell.process, cell.n, start, start + 4, (cell.estimator,)))
        message = next(iter(self.found[cell].failures.values()))
        raise StudyError(
            f"the estimator {cell.estimator!r} has no value for any of the first replicates: {message}"
        )


def run_pilot(design: Design, targets: Targets, n_is_list: bool, threads: int, has_checkpoint: bool) -> Pilot:
    before, trial = _fingerprints(design) if has_checkpoint else {}, _Trial(design, threads)
    for process in design.processes:
        for n in design.sizes:
            trial.run(str(process), n)
    truths = {name: Truths(process, targets) for name, process in design.processes.items()}
    methods: dict[str, dict[str, list[int]]] = {str(name): {} for name in design.estimators}
    cells, values, shapes = list[CellRecord](), dict[Cell, Floats](), dict[tuple[str, str], tuple[int, ...]]()
    for cell, found in trial.found.items():
        output, own_subjects = trial.example(cell)
        fields, _, *shape = output.values.shape
        shapes.setdefault((cell.process, cell.estimator), (fields, *shape))
        values[cell] = found.reduced(
            cell.estimator, _pilot_size(cell.n), shapes[cell.process, cell.estimator]
        ).values
        axes = list(output.axes.items()) or [("column", np.arange(size)) for size in shape]
        cells.append(
            {
                "process": cell.process,
                "n": cell.n,
                "estimator": cell.estimator,
                "truth": truths[cell.process].of(cell.estimator, own_subjects, tuple(shape)),
                "shape": shape,
                "axes": [(name, _describe(entries)) for name, entries in axes],  # type: ignore[misc]
            }
        )
        used = (call.method for call in output.calls if call.method)
        methods[cell.estimator] |= {method: list(VERSIONS.get(method, Version())) for method in used}
        if design.prepare is not None and not is_ours(design.estimators[cell.estimator]):
            methods[cell.estimator]["leaderboard"] = list(VERSIONS["leaderboard"])
    after = before and _fingerprints(design)
    header: Header = {
        "package_version": _core.version,
        "instruction_set": _core.instruction_set(),
        "design": {
            "processes": {str(name): _describe(process) for name, process in design.processes.items()},
            "estimators": {str(name): _describe(estimator) for name, estimator in design.estimators.items()},
            "n": list(design.sizes) if n_is_list else design.sizes[0],
            "seed": design.seed,
            "coverage": design.level,
        },
        "cells": cells,
        "methods": methods,
        "factors": {"processes": factors_of(design.processes), "estimators": factors_of(design.estimators)},
        "fingerprints": {
            kind: {name: steady(own, after[kind][name]) for name, own in named.items()}
            for kind, named in before.items()
        },
    }
    informed = dataclasses.replace(design, rankers=frozenset(trial.rankers), shapes=shapes)
    return Pilot(informed, header, values, trial.slowest)
