"""Calls a user's Numba functions without the GIL, so that a study's threads run them side by side."""

from __future__ import annotations

import contextlib
import functools
import inspect
import sys
import threading
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, TypeGuard

import numpy as np

from .._common.types import Floats, Observations

if TYPE_CHECKING:
    from numba import types
    from numba.core.dispatcher import Dispatcher


_WORKQUEUE = threading.RLock()


def is_compiled(function: object) -> TypeGuard[Dispatcher]:
    is_numbas = type(function).__module__.startswith("numba.") and hasattr(function, "py_func")
    return is_numbas and getattr(function, "targetoptions", {}).get("nopython", False)


def _call(function: Callable[..., object], *arguments: object) -> object:
    return function(*arguments)


class _Callers(NamedTuple):
    call: Dispatcher
    fill_numbers: Dispatcher
    fill_tuples: Dispatcher


@functools.cache
def _callers() -> _Callers:
    from numba import literal_unroll, njit

    def fill_numbers(
        function: Callable[..., float], batch: Observations, out: Floats, *tuning: object
    ) -> None:
        for row in range(len(batch)):
            out[row] = function(batch[row], *tuning)

    def fill_tuples(
        function: Callable[..., Floats], batch: Observations, out: Floats, *tuning: object
    ) -> None:
        for row in range(len(batch)):
            outputs, column = function(batch[row], *tuning), 0
            for output in literal_unroll(outputs):
                out[row, column] = output
                column += 1  # noqa: SIM113 (Numba cannot enumerate values of several types.)

    return _Callers(*(njit(nogil=True)(each) for each in (_call, fill_numbers, fill_tuples)))


def in_turn() -> contextlib.AbstractContextManager[object]:
    """Lets one thread at a time run a user's code, if Numba's workqueue layer would abort on two."""
    try:
        is_workqueue = "numba" in sys.modules and sys.modules["numba"].threading_layer() == "workqueue"
    except (ValueError, AttributeError):  # No parallel loop has been compiled, or Numba is being imported.
        is_workqueue = False
    return _WORKQUEUE if is_workqueue else contextlib.nullcontext()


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
    with in_turn():
        return _callers().call(function, *arguments)


def estimates(function: Dispatcher, batch: Observations, tuning: dict[str, object]) -> object:
    """Run a compiled estimator of one series on each series in turn. It gives a number or a tuple.

    Each of those numbers becomes an array by series.
    """
    from numba import types

    bound = inspect.signature(function.py_func).bind(batch, **tuning)
    bound.apply_defaults()
    _, *arguments = bound.arguments.values()
    returned = _returned(function, batch[0], *arguments)
    outputs = list(returned) if isinstance(returned, types.BaseTuple) else [returned]
    if not all(isinstance(each, types.Number | types.Boolean) for each in outputs):
        return call(function, batch, *arguments)
    out, is_tuple = np.empty((len(batch), len(outputs))), isinstance(returned, types.BaseTuple)
    with in_turn():
        if is_tuple:
            _callers().fill_tuples(function, batch, out, *arguments)
        else:
            _callers().fill_numbers(function, batch, out[:, 0], *arguments)
    kinds = (
        bool if isinstance(each, types.Boolean) else int if isinstance(each, types.Integer) else float
        for each in outputs
    )
    columns = [column.astype(kind) for column, kind in zip(out.T, kinds, strict=True)]
    if isinstance(returned, types.BaseNamedTuple):
        return returned.instance_class(*columns)
    return tuple(columns) if is_tuple else columns[0]
