"""Joins the pieces' results: those of a list's series, and those of the labels of `by`."""

from __future__ import annotations

import functools

import numpy as np

from .._common.types import Arguments, Array
from .._results.lazy import Chunks
from .._results.outcome import Outcome
from .._results.result import Result
from .pieces import Pieces


def _are_alike(values: list[object]) -> bool:
    first = values[0]
    return all(each is first or np.array_equal(each, first) for each in values)  # type: ignore[arg-type]


def _varying_tuning(parts: list[Result], part_name: str) -> list[Arguments]:
    """Each part's own values of the tuning that differs among them, as a duration in steps may."""
    names = dict.fromkeys(name for part in parts for name in part._given)
    varying = [name for name in names if not _are_alike([part._given.get(name) for part in parts])]
    for name in varying:
        if name not in parts[0]._attributes or any(np.ndim(part._given.get(name)) for part in parts):  # type: ignore[arg-type]
            raise ValueError(
                f"{name} comes to other values for each {part_name}, so they cannot share its axis; give one "
                "value at a time"
            )
    return [{name: part._given[name] for name in varying if name in part._given} for part in parts]


def _with_tuning(outcomes: tuple[Outcome, ...], tuning: list[Arguments]) -> list[Outcome]:
    """The outcomes with their own tuning as arrays by series."""
    return [
        outcome._replace(arrays={**outcome.arrays, **{k: np.full(outcome.shape, v) for k, v in own.items()}})
        for outcome, own in zip(outcomes, tuning, strict=True)
    ]


def _result(first: Result, tuning: list[Arguments], contents: Outcome | Chunks, **given: object) -> Result:
    varying = dict.fromkeys(name for own in tuning for name in own)
    given |= {name: value for name, value in first._given.items() if name not in varying}
    return first._of(first.method, given, tuple(dict.fromkeys([*first._chosen, *varying])), contents)


def joined_series(parts: list[Result], pieces: Pieces) -> Result:
    tuning, rows = _varying_tuning(parts, "series"), [p.rows for p in pieces.each if p.rows is not None]
    outcomes = _with_tuning(tuple(part._outcome for part in parts), tuning)
    return _result(parts[0], tuning, Outcome.joined(outcomes, rows, pieces.shape, pieces.labels))


def _stacked(*outcomes: Outcome, name: str, labels: Array, tuning: list[Arguments]) -> Outcome:
    return Outcome.stacked(_with_tuning(outcomes, tuning), name, labels)


def joined_labels(parts: list[Result], labels: Array, by: object) -> Result:
    """One result, whose first tuning axis is that of the labels."""
    own_name = by.rpartition(".")[2] if isinstance(by, str) else getattr(by, "name", None)
    name = own_name if isinstance(own_name, str) and own_name not in parts[0]._part.axes else "by"
    tuning = _varying_tuning(parts, "label of by")
    stack = functools.partial(_stacked, name=name, labels=labels, tuning=tuning)
    lazy = [part._part for part in parts if isinstance(part._part, Chunks)]
    contents = Chunks.combined(lazy, stack) if lazy else stack(*(part._outcome for part in parts))
    return _result(parts[0], tuning, contents, by=labels)
