"""Turns Numba's values into the arguments of the C library, and its statuses into exceptions.

Each function here takes Numba's types, and returns the code that is compiled for them.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TypeAlias, cast

import numpy as np
from numba import types
from numba.core.errors import TypingError
from numba.extending import overload, register_jitable

from .._common.types import Array, Floats
from .._data.containers import LARGEST_EXACT

Code: TypeAlias = Callable[..., object]

# These constants repeat those of extremal_fast.h.
DEFAULT = -(2**63)
_OK, _NO_MEMORY = 0, 2

DOUBLES, INTEGERS = types.CPointer(types.float64), types.CPointer(types.int64)


def c_function(name: str, *after_series: types.Type) -> Callable[..., int]:
    """A function of the C library, as Numba calls it.

    A call by the symbol's name can be cached, which one through a ctypes pointer cannot.
    """
    return types.ExternalFunction(f"ef_{name}", types.intc(DOUBLES, types.int64, *after_series))


def named(code: Code, name: str) -> Code:
    """The code under a name of its own.

    Numba names a symbol after its function, and cached closures of one name could be confused.
    """
    code.__qualname__ = name
    return code


def _compiled_only(typer: Callable[..., Code]) -> Callable[..., object]:
    def stand_in(*values: object) -> object:
        raise TypeError(f"{typer.__name__} runs only inside compiled code")

    overload(stand_in, strict=False)(typer)  # A strict comparison would trip over the annotations.
    return stand_in


def _check(status: int, demands: str) -> None:
    if status == _NO_MEMORY:
        raise MemoryError("extremal_fast ran out of memory")
    if status != _OK:
        raise ValueError(demands)


def _as_series(x: types.Type) -> Code:
    is_real = isinstance(x, types.Array) and isinstance(x.dtype, types.Float | types.Integer | types.Boolean)
    if not is_real or x.ndim != 1:
        raise TypingError(f"x must be one series, as a 1-D array of real numbers; got {x}")

    def from_long_integers(x: Array) -> Floats:
        if len(x) and (x.max() > LARGEST_EXACT or x.min() < -LARGEST_EXACT):
            raise ValueError(
                "x holds integers beyond 2**53, which float64 would round into ties; rescale them"
            )
        return x.astype(np.float64)

    if x.dtype in (types.int64, types.uint64):
        return from_long_integers
    if x.dtype == types.float64 and x.aligned:
        return lambda x: np.ascontiguousarray(x)
    return lambda x: x.astype(np.float64)


def _in_type_of(x: types.Type, values: types.Type) -> Code:
    if x.dtype == types.float32:
        return lambda x, values: values.astype(np.float32)
    return lambda x, values: values


def _as_real(value: types.Type) -> Code:
    if isinstance(value, types.NoneType | types.Omitted):
        return lambda value: np.float64(DEFAULT)
    if isinstance(value, types.Optional):
        return lambda value: np.float64(DEFAULT) if value is None else np.float64(value + 0)
    if not isinstance(value, types.Float | types.Integer):
        raise TypingError(f"the tuning must be a number; got {value}")
    return lambda value: np.float64(value)


def _as_whole(value: object) -> int:
    """A number as an int64. A fraction becomes −1, which the library refuses."""
    real = as_real(value)
    return int(real) if DEFAULT <= real < -float(DEFAULT) and real == np.floor(real) else -1


check: Callable[[int, str], None] = register_jitable(_check)
as_series = cast("Callable[[Array], Floats]", _compiled_only(_as_series))
in_type_of = cast("Callable[[Array, Floats], Array]", _compiled_only(_in_type_of))
as_real = cast("Callable[[object], float]", _compiled_only(_as_real))
as_whole: Callable[[object], int] = register_jitable(_as_whole)
