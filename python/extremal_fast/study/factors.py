"""Factorial designs, and the columns that their factors and the tuning add to a summary."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import NamedTuple, Self, TypeVar

import numpy as np

from .._common.arguments import complaint
from .formats import CellRecord, Header, Json

T = TypeVar("T")

MOST_COMBINATIONS = 10**5
_NOT_TUNING = ("method", "custom", "type")


class Combination(str):
    """A name that knows its factors, so that they survive when dicts are merged."""

    factors: dict[str, Json]

    @classmethod
    def of(cls, factors: dict[str, Json], prefix: str = "") -> Self:
        parts = (f"{name}={level}" for name, level in factors.items())
        name = cls(", ".join(filter(None, (prefix, *parts))))
        name.factors = factors
        return name


def _label(level: object) -> Json:
    level = level.item() if isinstance(level, np.generic) else level
    if level is None or isinstance(level, str | int) or (isinstance(level, float) and math.isfinite(level)):
        return level
    return str(getattr(level, "__name__", level))


def _levels(name: str, given: object) -> list[tuple[Json, object]]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise TypeError(complaint(name, "a list of levels, or a dict of them by name", given))
    pairs = (
        given.items()
        if isinstance(given, Mapping)
        else ((level, level) for level in itertools.islice(given, MOST_COMBINATIONS + 1))
    )
    levels = [(_label(label), level) for label, level in pairs]
    labels = [str(label) for label, _ in levels]
    if not levels or len(set(labels)) < len(labels) or any(" at 0x" in label for label in labels):
        raise ValueError(
            complaint(name, "one or more levels that print differently, or a dict of them by name", given)
        )
    return levels


def factorial(make: Callable[..., T], /, **levels: Iterable[object]) -> dict[str, T]:
    """The processes or estimators of a factorial design: ``make(**combination)`` for each combination.

    Each factor has a list of levels, or a dict of them by name. A study stores the factors, its summary
    has a column for each, and `plot_rmse` can draw against any. The dict can be merged with others.

    Examples
    --------
    >>> list(ef.study.factorial(ef.processes.ARMAX, a=[0.2, 0.5]))
    ['a=0.2', 'a=0.5']
    """
    each = [_levels(name, given) for name, given in levels.items()]
    if not each or math.prod(map(len, each)) > MOST_COMBINATIONS:
        raise ValueError(f"give at least one factor, and at most {MOST_COMBINATIONS:,} combinations")
    design: dict[str, T] = {}
    for combination in itertools.product(*each):
        labels, values = (dict(zip(levels, own, strict=True)) for own in zip(*combination, strict=True))
        design[Combination.of(labels)] = make(**values)
    return design


def factors_of(named: Iterable[str]) -> dict[str, dict[str, Json]]:
    return {str(name): name.factors for name in named if isinstance(name, Combination)}


def _settings_of(header: Header, cell: CellRecord) -> Iterator[tuple[dict[str, Json], dict[str, Json]]]:
    """For each of a cell's tuning values, its process's factors, and its estimator's with the tuning."""
    factors, described = header.get("factors", {}), header["design"]["estimators"][cell["estimator"]]
    assert isinstance(described, dict)
    fixed: dict[str, Json] = {
        name: value
        for name, value in described.items()
        if name not in _NOT_TUNING and not isinstance(value, dict | list)
    }
    fixed |= factors.get("estimators", {}).get(cell["estimator"], {})
    for values in itertools.product(*(values for _, values in cell["axes"])):
        tuning: dict[str, Json] = dict(zip((name for name, _ in cell["axes"]), values, strict=True))
        yield factors.get("processes", {}).get(cell["process"], {}), fixed | tuning


class Columns(NamedTuple):
    """The factors and the tuning arguments, for each row of a summary. A row that lacks one has None."""

    names: list[str]
    rows: list[dict[str, Json]]

    @classmethod
    def of(cls, header: Header, taken: Collection[str]) -> Columns:
        """A name that is taken gets an underscore, and so does an estimator's if a process has it too."""

        def renamed(settings: dict[str, Json], used: Collection[str]) -> dict[str, Json]:
            return {
                next(new for count in range(3) if (new := name + "_" * count) not in used): value
                for name, value in settings.items()
            }

        pairs = [pair for cell in header["cells"] for pair in _settings_of(header, cell)]
        of_processes = [renamed(own, taken) for own, _ in pairs]
        used = {*taken, *itertools.chain(*of_processes)}
        rows = [own | renamed(other, used) for own, (_, other) in zip(of_processes, pairs, strict=True)]
        blank = dict.fromkeys(itertools.chain(*of_processes, *rows))
        return cls(list(blank), [blank | row for row in rows])
