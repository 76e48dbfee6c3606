"""Lengths given as durations, such as "3D"."""

from __future__ import annotations

import datetime
from typing import Any

import numpy as np

from .._arguments import complaint

_LENGTHS = ("block_length", "run_length", "max_lag")


def is_duration(value: object) -> bool:
    return isinstance(value, str | datetime.timedelta | np.timedelta64)


def as_duration(name: str, value: Any, index: Any) -> Any:
    if getattr(getattr(index, "dtype", None), "kind", "") not in ("M", "m"):
        raise TypeError(complaint(name, "a whole number, since x has no timestamps for a duration", value))
    import pandas as pd

    allowed = 'a whole number of steps, or a positive duration such as "3D" or "12h"'
    try:
        duration = pd.Timedelta(value)
    except ValueError:
        raise ValueError(complaint(name, allowed, value)) from None
    # pandas reads a bare "3" as nanoseconds.
    if not duration > pd.Timedelta(0) or (isinstance(value, str) and value.strip().isdigit()):
        raise ValueError(complaint(name, allowed, value))
    return duration


def check_time_order(index: Any) -> None:
    if getattr(getattr(index, "dtype", None), "kind", "") == "M" and not index.is_monotonic_increasing:
        raise ValueError(
            "the timestamps of x are not in time order, or some are missing; sort x by time first"
        )


def _steps(name: str, value: Any, index: Any, groups: Any) -> int:
    duration = as_duration(name, value, index)
    spacings = index[1:] - index[:-1]
    if groups is not None and np.shape(groups) == index.shape:
        labels = np.asarray(groups)
        spacings = spacings[labels[1:] == labels[:-1]]
    if spacings.nunique() != 1 or not spacings[0]:
        raise ValueError(
            complaint(name, "a whole number of steps, since the timestamps are not evenly spaced", value)
        )
    if duration % spacings[0]:
        raise ValueError(complaint(name, f"a multiple of the time step, {spacings[0]}", value))
    return int(duration // spacings[0])


def in_steps(arguments: dict[str, Any], index: Any) -> dict[str, Any]:
    """The arguments, with each duration turned into a number of time steps."""
    check_time_order(index)
    converted, groups = dict(arguments), arguments.get("groups")
    for name in _LENGTHS:
        value = arguments.get(name)
        if is_duration(value):
            converted[name] = _steps(name, value, index, groups)
        elif isinstance(value, list | tuple) and any(map(is_duration, value)):
            converted[name] = [_steps(name, v, index, groups) if is_duration(v) else v for v in value]
    return converted
