"""Calls a user's Numba functions without the GIL, so that a study's threads run them side by side."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, TypeGuard

import numpy as np

from .._common.types import Floats, Observations

if TYPE_CHECKING:
    from numba import types
    from numba.core.dispatcher import Dispatcher


def is_compiled(function: object) -> TypeGuard[Dispatcher]:
    is_numbas = type(function).__module__.startswith("numba.") and hasattr(function, "py_func")
    return is_numbas and getattr(function, "targetoptions", {}).get("nopython", False)


def _call(function: Callable[..., object], *arguments: object) -> object:
    return function(*arguments)


def _fill_rows(function: Callable[..., Floats], batch: Observations, out: Floats, *tuning: object) -> None:
    for row in range(len(batch)):
        out[row] = function(batch[row], *tuning)


class _Callers(NamedTuple):
    call: Dispatcher
    fill_rows: Dispatcher


@functools.cache
def _callers(nogil: bool) -> _Callers:
    import numba

    return _Callers(numba.njit(nogil=nogil)(_call), numba.njit(nogil=nogil)(_fill_rows))


def _may_run_side_by_side() -> bool:
    """Whether two threads may run compiled code at once.

    Numba's simplest layer for parallel loops aborts the program if two threads use it at once.
    """
    import numba

    try:
        return numba.threading_layer() != "workqueue"
    except ValueError:  # No parallel loop has been compiled.
        return True


@functools.lru_cache(maxsize=256)
def _return_type(function: Dispatcher, argument_types: tuple[types.Type, ...]) -> types.Type | None:
    """The type that the function returns for such arguments, or None if it cannot be compiled for them."""
    import numba

    try:
        found = numba.typeof(function).get_call_type(function.typingctx, argument_types, {})
    except (numba.NumbaError, TypeError):
        return None
    return found and found.return_type


def _returned(function: Dispatcher, *arguments: object) -> types.Type | None:
    import numba

    return _return_type(function, tuple(map(numba.typeof, arguments)))


def call(function: Dispatcher, *arguments: object) -> object:
    """Call a compiled function without the GIL.

    A call that cannot be compiled is made plainly, so that Numba says why in the user's terms.
    """
    if _returned(function, *arguments) is None:
        return function(*arguments)
    return _callers(_may_run_side_by_side()).call(function, *arguments)


def estimates(function: Dispatcher, batch: Observations, tuning: dict[str, object]) -> object:
    """Run a compiled estimator of one series on each series in turn. It gives a number or a tuple."""
    from numba import types

    bound = inspect.signature(function.py_func).bind(batch, **tuning)
    bound.apply_defaults()
    _, *arguments = bound.arguments.values()
    returned = _returned(function, batch[0], *arguments)
    if not isinstance(returned, types.Number | types.UniTuple):
        return call(function, batch, *arguments)
    out = np.empty((len(batch), len(returned)) if isinstance(returned, types.UniTuple) else len(batch))
    _callers(_may_run_side_by_side()).fill_rows(function, batch, out, *arguments)
    return out
