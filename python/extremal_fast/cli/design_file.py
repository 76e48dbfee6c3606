"""Reads a study's design from TOML. A file can only name what is in the tables here, so it runs no code."""

from __future__ import annotations

import dataclasses
import functools
import re
import tomllib
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any, TypeAlias

from .. import hill, processes
from .._common.arguments import choice, complaint, flag
from ..estimators.catalogue import ESTIMATORS, tuning_names
from ..study.factors import Combination, factorial, factors_of

_NOISES = ("StudentT", "Pareto", "Frechet", "Normal")
_PROCESSES = (
    "IID",
    "AR1",
    "MovingAverage",
    "MovingMax",
    "ARMAX",
    "SRE",
    "SquaredARCH",
    "GARCH",
    "BrownResnick",
    "UniformAR",
    "LogisticMarkov",
    "ClaytonMarkov",
    "SmithWeissman",
)
_SETTINGS = ("n", "replicates", "seed", "coverage", "keep_estimates", "batch_size", "errors")


Toml: TypeAlias = dict[str, Any]

LARGEST_DESIGN, DEEPEST_NESTING = 10**6, 16
_STRING_OR_COMMENT = re.compile(
    r'''"""(?:\\.|[^\\])*?(?:"""|\Z)|\'\'\'.*?(?:\'\'\'|\Z)|"(?:\\.|[^"\\\n])*"?|'[^'\n]*'?|#[^\n]*''',
    re.DOTALL,
)


def _checked_text(path: Path) -> str:
    """The file's text, unless it is too large or too deep.

    Python's parser takes time in the square of a key's depth, and recurses into brackets.
    """
    with path.open("rb") as file:
        content = file.read(LARGEST_DESIGN + 1)
    if len(content) > LARGEST_DESIGN:
        raise ValueError(f"a design file may have at most {LARGEST_DESIGN / 1e6:g} MB")
    text = content.decode("utf-8-sig")
    bare, depth = _STRING_OR_COMMENT.sub("s", text), 0
    deepest = max(key.count(".") + 1 for key in re.split(r"[=,\n\[\]{}]", bare))
    for bracket in re.findall(r"[\[\]{}]", bare):
        depth = depth + 1 if bracket in "[{" else max(depth - 1, 0)
        deepest = max(deepest, depth)
    if deepest > DEEPEST_NESTING:
        raise ValueError(f"keys and brackets may nest at most {DEEPEST_NESTING} deep")
    return text


def _table(key: str, value: object) -> Toml:
    if not isinstance(value, dict):
        raise ValueError(complaint(key, "a table", value))
    return dict(value)


def _check_keys(prefix: str, table: Mapping[str, object], allowed: Collection[str]) -> None:
    for key in table:
        if key not in allowed:
            raise ValueError(f"{prefix}{key} is not a key here; the choices are {', '.join(allowed)}")


def _instance(key: str, value: object, types: Collection[str], extra: tuple[str, ...] = ()) -> object:
    table = _table(key, value)
    kind = getattr(processes, choice(f"{key}.type", table.get("type"), types))
    fields = dataclasses.fields(kind)
    _check_keys(f"{key}.", table, ["type", *(field.name for field in fields), *extra])
    for field in fields:
        if field.name not in table and field.default is dataclasses.MISSING:
            raise ValueError(
                f"{key}.{field.name} is missing; {kind.__name__} takes {', '.join(f.name for f in fields)}"
            )
    if "noise" in table:
        if not isinstance(table["noise"], dict):
            raise ValueError(
                complaint(
                    f"{key}.noise", f"a table whose type is one of {', '.join(_NOISES)}", table["noise"]
                )
            )
        table["noise"] = _instance(f"{key}.noise", table["noise"], _NOISES)
    try:
        return kind(**{field.name: table[field.name] for field in fields if field.name in table})
    except (TypeError, ValueError) as error:
        raise ValueError(f"{key}: {error}") from None


def _process(key: str, value: object) -> processes.Process:
    process = _instance(key, value, _PROCESSES, extra=("abs",))
    assert isinstance(process, processes.Process)
    return abs(process) if flag(f"{key}.abs", _table(key, value).get("abs", False)) else process


def _estimator(key: str, value: object) -> Callable[..., object]:
    table = _table(key, value)
    methods: dict[str, Callable[..., object]] = {**ESTIMATORS, "hill": hill}
    function = methods[choice(f"{key}.method", table.pop("method", key.partition(".")[2]), methods)]
    _check_keys(f"{key}.", table, ["method", *tuning_names(function)])
    return functools.partial(function, **table)


def _factors(table: Toml) -> Toml:
    """The parameters that have a list of levels. One that is a list itself has a list of lists."""

    def has_levels(name: str, value: object) -> bool:
        return isinstance(value, list) and bool(value) and (name != "weights" or isinstance(value[0], list))

    return {name: value for name, value in table.items() if name != "type" and has_levels(name, value)}


def _processes(name: str, value: object) -> dict[str, processes.Process]:
    table = _table(key := f"processes.{name}", value)
    noise = table["noise"] if isinstance(table.get("noise"), dict) else {}
    own, of_noise = _factors(table), _factors(noise)
    if not own and not of_noise:
        return {name: _process(key, table)}

    def make(**levels: object) -> processes.Process:
        with_noise = {"noise": noise | {each: levels[each] for each in of_noise}} if noise else {}
        return _process(key, table | {each: levels[each] for each in own} | with_noise)

    made = factorial(make, **own | of_noise)
    return {Combination.of(factors, name): made[label] for label, factors in factors_of(made).items()}


def _estimators(name: str, value: object) -> dict[str, Callable[..., object]]:
    return {name: _estimator(f"estimators.{name}", value)}


def read_design(path: Path) -> Toml:
    """The arguments of `study.run` that a design file gives."""
    try:
        design = tomllib.loads(_checked_text(path))
        _check_keys("", design, [*_SETTINGS, "processes", "estimators"])
        for section, read in (("processes", _processes), ("estimators", _estimators)):
            if not design.get(section):
                raise ValueError(f"{section} is missing; add a table [{section}.NAME]")
            entries = _table(section, design[section]).items()
            design[section] = {
                key: each for name, entry in entries for key, each in read(name, entry).items()
            }
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path}: {error}") from None
    return design
