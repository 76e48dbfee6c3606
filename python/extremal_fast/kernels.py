"""Fast building blocks, for use as a backend.

They release the GIL, and read float32 and float64 arrays of any layout in place. Other real types
are converted to float64 (float16 to float32), and masked entries count as NaN.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from . import _core
from ._arguments import ANY_NUMBER, POSITIVE, Array, complaint, real, whole
from ._arrays import as_series, time_last
from ._config import resolve_threads

__all__ = ["block_max", "block_sum", "exceedance_times", "inter_exceedance_times", "sliding_max"]


def _reduce(values: Array, axis: int, count: int, out: object, fill: Callable[[Array, Array], None]) -> Array:
    """Call fill(input, output), both with time last, for `count` outputs along the axis."""
    shape = (*values.shape[:axis], count, *values.shape[axis + 1 :])
    if out is None:
        out = np.empty_like(values, shape=shape, order="K" if 0 not in values.strides else "C")
    elif not isinstance(out, np.ndarray) or hasattr(out, "filled"):
        raise TypeError(complaint("out", "a NumPy array without a mask", type(out).__name__))
    elif out.dtype != values.dtype:
        raise TypeError(complaint("out", f"of dtype {values.dtype}", str(out.dtype)))
    elif out.shape != shape:
        raise ValueError(complaint("out", f"of shape {shape}", out.shape))
    elif not out.flags.writeable:
        raise ValueError("out must be writeable; it is read-only")
    elif not out.flags.aligned or np.may_share_memory(values, out):
        out[...] = _reduce(values, axis, count, None, fill)
        return out
    fill(time_last(values, axis), time_last(out, axis))
    return out


def sliding_max(
    x: Any, window: int, *, axis: int = -1, threads: int | None = None, out: Array | None = None
) -> Array:
    """The maximum of each of the n − window + 1 windows, at a cost that does not grow with `window`.

    Parameters
    ----------
    x : array_like
        One series, or many along the other axes.
    window : int
        From 1 to n.
    axis : int
        The time axis.
    threads : int, optional
        By default, the cores that the process may use.
    out : ndarray, optional
        Of the result's shape and dtype. It may overlap `x`.

    Returns
    -------
    ndarray
        NaN for a window that holds one, as in `np.max`. float32 stays float32.
    """
    values, axis = as_series(x, axis)
    size, workers = whole("window", window, 1, values.shape[axis]), resolve_threads(threads)
    count = values.shape[axis] - size + 1
    return _reduce(values, axis, count, out, lambda a, b: _core.sliding_max(a, size, b, workers))


def block_max(
    x: Any, block_length: int, *, axis: int = -1, threads: int | None = None, out: Array | None = None
) -> Array:
    """The maximum of each of the ⌊n / block_length⌋ disjoint blocks; an incomplete last one is dropped.

    The other arguments, and the treatment of NaN, are those of `sliding_max`.
    """
    values, axis = as_series(x, axis)
    size, workers = whole("block_length", block_length, 1, values.shape[axis]), resolve_threads(threads)
    return _reduce(
        values, axis, values.shape[axis] // size, out, lambda a, b: _core.block_max(a, size, b, workers)
    )


def block_sum(
    x: Any,
    block_length: int,
    power: float = 1.0,
    *,
    axis: int = -1,
    threads: int | None = None,
    out: Array | None = None,
) -> Array:
    """The sum of ``x ** power`` over each disjoint block, accumulated in float64.

    `power` is positive. Unless it is 1, an infinite value is an error, and so is a negative one
    unless it is whole. The other arguments are those of `block_max`.
    """
    values, axis = as_series(x, axis)
    size, workers = whole("block_length", block_length, 1, values.shape[axis]), resolve_threads(threads)
    exponent = real("power", power, POSITIVE)

    def fill(source: Array, sums: Array) -> None:
        try:
            _core.block_sum(source, size, exponent, sums, workers)
        except ValueError as error:
            raise ValueError(f"cannot take power={exponent}: {error}") from None

    return _reduce(values, axis, values.shape[axis] // size, out, fill)


def exceedance_times(x: Any, threshold: float, *, threads: int | None = None) -> Array:
    """The 0-based positions, as int64, at which one series is strictly above `threshold`.

    A NaN never exceeds, and keeps its position.
    """
    values, _ = as_series(x, -1)
    if values.ndim != 1:
        raise ValueError(f"x must be one series, with one axis; got shape {values.shape}")
    cut = real("threshold", threshold, ANY_NUMBER)
    return _core.exceedance_times(values, cut, resolve_threads(threads))


def inter_exceedance_times(x: Any, threshold: float, *, threads: int | None = None) -> Array:
    """The gaps between consecutive `exceedance_times`."""
    return np.diff(exceedance_times(x, threshold, threads=threads))
