"""Teaches Numba `ef.point` and `ef.kernels`, as calls of the C library.

Numba finds `register` by its entry point, so nothing else imports this module.
"""

from __future__ import annotations

import functools
from collections.abc import Callable

import numpy as np
from llvmlite.binding import load_library_permanently
from numba import types
from numba.extending import overload, register_jitable

from .. import kernels, point
from .._common.types import Array
from .numba_types import (
    DOUBLES,
    INTEGERS,
    Code,
    as_real,
    as_series,
    as_whole,
    c_function,
    check,
    in_type_of,
    named,
)
from .paths import library_file

_QUANTILE = "quantile from 0 to 1"
_LENGTH = "a whole {} from 1 to the length of x"


def _needs(name: str, *demands: str) -> str:
    return f"{name} needs " + ", and ".join(["x that is not empty", *demands])


def _estimator(name: str, tuning: list[types.Type], *demands: str) -> Callable[..., float]:
    call, message = c_function(name, *tuning, DOUBLES), _needs(name, *demands)

    def estimate(x: Array, *tuning: float) -> float:
        values, out = as_series(x), np.empty(1)
        check(call(values.ctypes, len(values), *tuning, out.ctypes), message)
        return out[0]

    return register_jitable(named(estimate, f"estimate_{name}"))


def _by_quantile(name: str) -> Code:
    estimate = _estimator(name, [types.float64], _QUANTILE)
    return lambda x, quantile=None: estimate(x, as_real(quantile))


def _by_runs(name: str) -> Code:
    estimate = _estimator(name, [types.float64, types.int64], _QUANTILE, _LENGTH.format("run_length"))
    return lambda x, quantile=None, run_length=None: estimate(x, as_real(quantile), as_whole(run_length))


def _by_blocks(name: str) -> Code:
    estimate = _estimator(name, [types.float64, types.int64], _QUANTILE, _LENGTH.format("block_length"))
    return lambda x, quantile=None, block_length=None: estimate(x, as_real(quantile), as_whole(block_length))


def _by_length(name: str, *demands: str) -> Code:
    estimate = _estimator(name, [types.int64], _LENGTH.format("block_length"), *demands)
    return lambda x, block_length=None: estimate(x, as_whole(block_length))


def _hill(name: str) -> Code:
    estimate = _estimator(name, [types.int64], "a whole top from 1 to below the length of x", "finite values")
    return lambda x, top=None: estimate(x, as_whole(top))


def _automatic(name: str) -> Code:
    call, message = c_function(name, types.float64, DOUBLES, DOUBLES), _needs(name, "a horizon of at least 1")

    def estimate(x: Array, horizon: float | None = None) -> float:
        values, theta, error = as_series(x), np.empty(1), np.empty(1)
        # Only the C interface takes a horizon of 0 to mean the limit, so 0 is made invalid here.
        steps = as_real(horizon) or -1.0
        check(call(values.ctypes, len(values), steps, theta.ctypes, error.ctypes), message)
        return theta[0]

    return estimate


def _times(name: str) -> Code:
    call = c_function(name, types.float64, INTEGERS, INTEGERS)
    message = _needs(name, "a threshold that is not NaN")

    def times(x: Array, threshold: float, threads: int | None = None) -> Array:
        values, out, count = as_series(x), np.empty(len(x), np.int64), np.empty(1, np.int64)
        check(call(values.ctypes, len(values), float(threshold), out.ctypes, count.ctypes), message)
        return out[: count[0]].copy()

    return times


def _ranks(name: str) -> Code:
    call, message = c_function(name, DOUBLES), _needs(name)

    def ranks(x: Array, threads: int | None = None) -> Array:
        values, out = as_series(x), np.empty(len(x))
        check(call(values.ctypes, len(values), out.ctypes), message)
        return out

    return ranks


def _reducer(name: str, length_name: str, extra: list[types.Type], *demands: str) -> Callable[..., Array]:
    call, is_sliding = c_function(name, types.int64, *extra, DOUBLES), name.startswith("sliding")
    message = _needs(name, _LENGTH.format(length_name), *demands)

    def reduce(x: Array, given_length: int, *extra: float) -> Array:
        values, length = as_series(x), as_whole(given_length)
        if not 1 <= length <= len(values):
            raise ValueError(message)
        out = np.empty(len(values) - length + 1 if is_sliding else len(values) // length)
        check(call(values.ctypes, len(values), length, *extra, out.ctypes), message)
        return in_type_of(x, out)

    return register_jitable(named(reduce, f"reduce_{name}"))


def _sliding(name: str) -> Code:
    reduce = _reducer(name, "window", [])
    return lambda x, window, threads=None: reduce(x, window)


def _block_max(name: str) -> Code:
    reduce = _reducer(name, "block_length", [])
    return lambda x, block_length, threads=None: reduce(x, block_length)


def _block_sum(name: str) -> Code:
    reduce = _reducer(name, "block_length", [types.float64], "a positive power that each value has")
    return lambda x, block_length, power=1.0, threads=None: reduce(x, block_length, float(power))


_CODE: dict[Code, Callable[[str], Code]] = {
    point.extremal_index: _automatic,
    point.intervals: _by_quantile,
    point.iwls: _by_quantile,
    point.runs: _by_runs,
    point.kgaps: _by_runs,
    point.dgaps: _by_runs,
    point.blocks: _by_blocks,
    point.disjoint_blocks: _by_blocks,
    point.sliding_blocks: _by_blocks,
    point.northrop: _by_length,
    point.berghaus_bucher: _by_length,
    point.bucher_jennessen: _by_length,
    point.spectral_cluster: lambda name: _by_length(name, "finite values of at least 0"),
    point.hill: _hill,
    kernels.sliding_max: _sliding,
    kernels.sliding_sum: _sliding,
    kernels.block_max: _block_max,
    kernels.block_sum: _block_sum,
    kernels.exceedance_times: _times,
    kernels.inter_exceedance_times: _times,
    kernels.ranks: _ranks,
}


def _teach(function: Code, code: Code) -> None:
    """Have Numba compile `code` wherever `function` is called, whatever the arguments' types."""
    overload(function)(functools.wraps(code)(lambda *types, **by_name: code))


@functools.cache
def register() -> None:
    load_library_permanently(library_file())
    for function, make in _CODE.items():
        _teach(function, named(make(function.__name__), function.__name__))
