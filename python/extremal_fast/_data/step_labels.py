"""The arguments that give each time step a label: `by` and `groups`."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from .._common.types import Array, Ints
from .._time.axis import TimeAxis, time_axis_of_index
from .containers import in_memory, is_data_array, is_missing
from .matching import places_in_time

if TYPE_CHECKING:
    import pandas as pd

SEASONS = ("DJF", "MAM", "JJA", "SON")
# Each part of a date is a function of 12 × year + month − 1.
_DATE_PARTS: dict[str, Callable[[Ints], Array]] = {
    "season": lambda months: np.array(SEASONS)[(months + 1) % 12 // 3],
    "month": lambda months: months % 12 + 1,
    "year": lambda months: months // 12,
    "decade": lambda months: months // 120 * 10,
}


def _named(name: str, text: str, x: object, times: TimeAxis | None) -> object:
    """The labels that a text names: a coordinate of x, or a part of its own dates or of a coordinate's."""
    owner, _, part = text.rpartition(".")
    coordinates = x.coords if is_data_array(x) else {}
    is_known = owner in ("", "time") or owner in coordinates or not is_data_array(x)
    if part in _DATE_PARTS and text not in coordinates and is_known:
        if owner in coordinates and coordinates[owner].ndim == 1:
            times = time_axis_of_index(coordinates[owner].to_index())
        if times is None:
            raise ValueError(
                f"{name}={text!r} needs x to have dates; give a label for each time step instead"
            )
        return _DATE_PARTS[part](times.months)
    try:
        if is_data_array(x):
            return x[text]
    except (KeyError, AttributeError):
        pass
    raise ValueError(
        f"{name} must be a label for each time step, a coordinate, or one of {', '.join(_DATE_PARTS)}; "
        f"got {text!r}"
    )


def step_labels(
    name: str, given: object, x: object, times: TimeAxis | None, time_labels: pd.Index | None, length: int
) -> Array:
    """A label for each of the `length` time steps of x."""
    given = _named(name, given, x, times) if isinstance(given, str) else in_memory(given)
    labels = np.asarray(given)
    if labels.ndim == 1:
        labels = labels[places_in_time(name, given, time_labels)]
    if labels.shape != (length,):
        raise ValueError(
            f"{name} must hold one label for each of the {length} time steps; got shape {labels.shape}"
        )
    missing = labels.dtype.kind == "O" and any(map(is_missing, labels))
    if missing or np.any(labels != labels) or (hasattr(given, "filled") and np.ma.is_masked(given)):
        raise ValueError(f"{name} must hold a label for every time step; some are missing")
    return labels
