"""Reads a study's design from TOML. A file can only name what is in the tables here, so it runs no code."""

from __future__ import annotations

import dataclasses
import functools
import tomllib
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from .. import hill, processes
from .._arguments import choice, complaint, flag
from .catalogue import ESTIMATORS, tuning_names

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
)
_SETTINGS = ("n", "replicates", "seed", "coverage", "keep_estimates", "batch_size")


def _table(key: str, value: object) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise ValueError(complaint(key, "a table", value))
    return dict(value)


def _check_keys(prefix: str, table: Mapping[str, Any], allowed: Collection[str]) -> None:
    for key in table:
        if key not in allowed:
            raise ValueError(f"{prefix}{key} is not a key here; the choices are {', '.join(allowed)}")


def _instance(key: str, value: object, types: Collection[str], extra: tuple[str, ...] = ()) -> Any:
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


def _process(key: str, value: Any) -> Any:
    process = _instance(key, value, _PROCESSES, extra=("abs",))
    return abs(process) if flag(f"{key}.abs", value.get("abs", False)) else process


def _estimator(key: str, value: object) -> Callable[..., Any]:
    table, methods = _table(key, value), {**ESTIMATORS, "hill": hill}
    function: Any = methods[choice(f"{key}.method", table.pop("method", key.partition(".")[2]), methods)]
    _check_keys(f"{key}.", table, ["method", *tuning_names(function)])
    return functools.partial(function, **table)


def read_design(path: Path) -> dict[str, Any]:
    """The arguments of `study.run`."""
    try:
        design = tomllib.loads(path.read_text(encoding="utf-8-sig"))
        _check_keys("", design, [*_SETTINGS, "processes", "estimators"])
        for section, read in (("processes", _process), ("estimators", _estimator)):
            if not design.get(section):
                raise ValueError(f"{section} is missing; add a table [{section}.NAME]")
            design[section] = {
                name: read(f"{section}.{name}", entry)
                for name, entry in _table(section, design[section]).items()
            }
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path}: {error}") from None
    return design
