"""Joins the results of a batch whose series were estimated in several parts."""

from __future__ import annotations

import numpy as np

from .._common.types import Array, Ints
from .labels import Labels
from .outcome import Outcome
from .result import Result


def _are_alike(values: list[object]) -> bool:
    first = values[0]
    return all(each is first or np.array_equal(each, first) for each in values)  # type: ignore[arg-type]


def varying_tuning(parts: list[Result], part_name: str) -> list[str]:
    """The names of the tuning that differs among the parts, as a duration in steps may."""
    names = dict.fromkeys(name for part in parts for name in part._given)
    varying = [name for name in names if not _are_alike([part._given.get(name) for part in parts])]
    for name in varying:
        if name not in parts[0]._attributes or any(np.ndim(part._given.get(name)) for part in parts):  # type: ignore[arg-type]
            raise ValueError(
                f"{name} comes to other values for each {part_name}, so they cannot share its axis; give one "
                "value at a time"
            )
    return varying


def joined_result(parts: list[Result], rows: list[Ints], shape: tuple[int, ...], labels: Labels) -> Result:
    """One result from the parts' results.

    A tuning that differs among the parts becomes an array by series.
    """
    first, varying = parts[0], varying_tuning(parts, "series")

    def outcome_of(part: Result) -> Outcome:
        outcome = part._outcome
        own: dict[str, Array] = {
            name: np.full(outcome.shape, part._given[name]) for name in varying if name in part._given
        }
        return outcome._replace(arrays={**outcome.arrays, **own})

    given = {name: value for name, value in first._given.items() if name not in varying}
    chosen = tuple(dict.fromkeys([*first._chosen, *varying]))
    return first._of(
        first.method, given, chosen, Outcome.joined(list(map(outcome_of, parts)), rows, shape, labels)
    )
