"""``tail="lower"``: a method runs on the mirror image, and its result is put in the data's own terms."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._common.arguments import ANY_NUMBER, PROBABILITY, choice
from .._common.notes import Note
from .._common.types import Arguments, Array
from .._common.wording import either
from .._data.alignment import LinedUp
from .._data.grids import real_grid
from .._results.result import Result


def _wrong_side() -> Note:
    python = 'most values lie below that quantile; with tail="lower", give one such as 0.02'
    command = "most values of -x exceed that quantile; give one such as --quantile 0.98"
    return Note("wrong_side", either(python=python, command=command))


def _other_quantile(p: Array) -> Array:
    return np.round(1 - p, 15)  # The rounding brings 0.05 back as it was given.


_MIRRORS: dict[str, Callable[[Array], Array]] = {
    "threshold": np.negative,
    "lower_threshold": np.negative,
    "quantile": _other_quantile,
}


def is_lower(tail: object) -> bool:
    return tail != "upper" and choice("tail", tail, ("upper", "lower")) == "lower"


def mirrored_tuning(tuning: Arguments) -> Arguments:
    def mirrored(name: str, value: object) -> object:
        if isinstance(value, LinedUp):
            return LinedUp(_MIRRORS[name](value.values))
        if value is None or hasattr(value, "_make"):  # A method's own record knows its sign.
            return value
        grid = real_grid(name, value, PROBABILITY if name == "quantile" else ANY_NUMBER)
        values = _MIRRORS[name](grid.entries)
        return values if grid.is_axis else values.item()

    return tuning | {name: mirrored(name, value) for name, value in tuning.items() if name in _MIRRORS}


def in_own_terms(result: Result, tuning: Arguments) -> Result:
    """The result for the mirror image, as that of the data. `tuning` is as the user gave it."""
    outcome, given = result._outcome, result._given | {"tail": "lower"}
    arrays, axes, notes = dict(outcome.arrays), dict(outcome.axes), outcome.notes
    for name, mirror in _MIRRORS.items():
        for named in arrays, axes:
            if name in named:
                named[name] = np.asarray(mirror(named[name]))
        if (value := given.get(name)) is not None:
            values = mirror(np.asarray(value))
            given[name] = values if values.ndim else values.item()
    if tuning.get("quantile") is not None and np.min(tuning["quantile"]) > 0.5:  # type: ignore[call-overload]
        notes = (*notes, _wrong_side())
    own = outcome._replace(arrays=arrays, axes=axes, notes=notes)
    return result._of(result.method, given, result._chosen, own)
