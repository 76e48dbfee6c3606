"""Fast building blocks, for use as a backend.

They release the GIL, and read float32 and float64 arrays of any layout in place. Other real types
are converted to float64 (float16 to float32), and masked entries count as NaN.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from . import _core
from ._common.arguments import ANY_NUMBER, POSITIVE, complaint, real, whole
from ._common.types import Floats, Ints, Observations
from ._data.containers import as_series, time_last
from ._data.sample import Data, Sample
from ._runtime.machine import resolve_threads

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

__all__ = [
    "block_max",
    "block_sum",
    "exceedance_times",
    "inter_exceedance_times",
    "ranks",
    "sliding_max",
    "sliding_sum",
]


def _reduce(
    values: Observations,
    axis: int,
    count: int,
    out: object,
    fill: Callable[[Observations, Observations], None],
) -> Observations:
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
    if out.size:
        fill(time_last(values, axis), time_last(out, axis))
    return out


def _slide(
    kernel: Callable[[Observations, int, Observations, int], None],
    x: ArrayLike,
    window: int,
    axis: int,
    threads: int | None,
    out: Observations | None,
) -> Observations:
    values, axis = as_series(x, axis)
    size, workers = whole("window", window, 1, values.shape[axis]), resolve_threads(threads)
    count = values.shape[axis] - size + 1
    return _reduce(values, axis, count, out, lambda a, b: kernel(a, size, b, workers))


def sliding_max(
    x: ArrayLike, window: int, *, axis: int = -1, threads: int | None = None, out: Observations | None = None
) -> Observations:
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

    Examples
    --------
    >>> ef.kernels.sliding_max([1, 3, 2, 0, 1], 2)
    array([3., 3., 2., 1.])
    """
    if out is None and (short := _core.short_sliding_max(x, window, axis, threads)) is not None:
        return short
    return _slide(_core.sliding_max, x, window, axis, threads, out)


def sliding_sum(
    x: ArrayLike, window: int, *, axis: int = -1, threads: int | None = None, out: Observations | None = None
) -> Observations:
    """The sum of each of the n − window + 1 windows, accumulated in float64.

    Unlike a running sum it never subtracts, so a huge value or a NaN affects only the windows that hold it.
    The other arguments are those of `sliding_max`.

    Examples
    --------
    >>> ef.kernels.sliding_sum([1e18, 3, 2, 0, 1], 2)[1:]
    array([5., 2., 1.])
    """
    if out is None and (short := _core.short_sliding_sum(x, window, axis, threads)) is not None:
        return short
    return _slide(_core.sliding_sum, x, window, axis, threads, out)


def block_max(
    x: ArrayLike,
    block_length: int,
    *,
    axis: int = -1,
    threads: int | None = None,
    out: Observations | None = None,
) -> Observations:
    """The maximum of each of the ⌊n / block_length⌋ disjoint blocks; an incomplete last one is dropped.

    The other arguments, and the treatment of NaN, are those of `sliding_max`.

    Examples
    --------
    >>> ef.kernels.block_max([1, 3, 2, 0, 1], 2)
    array([3., 2.])
    """
    if out is None and (short := _core.short_block_max(x, block_length, axis, threads)) is not None:
        return short
    values, axis = as_series(x, axis)
    size, workers = whole("block_length", block_length, 1, values.shape[axis]), resolve_threads(threads)
    return _reduce(
        values, axis, values.shape[axis] // size, out, lambda a, b: _core.block_max(a, size, b, workers)
    )


def block_sum(
    x: ArrayLike,
    block_length: int,
    power: float = 1.0,
    *,
    axis: int = -1,
    threads: int | None = None,
    out: Observations | None = None,
) -> Observations:
    """The sum of ``x ** power`` over each disjoint block, accumulated in float64.

    `power` is positive. Unless it is 1, an infinite value is an error, and so is a negative one
    unless it is whole. The other arguments are those of `block_max`.

    Examples
    --------
    >>> ef.kernels.block_sum([1, 3, 2, 0, 1], 2, power=2)
    array([10.,  4.])
    """
    is_plain = out is None and type(power) is float and power == 1
    if is_plain and (short := _core.short_block_sum(x, block_length, axis, threads)) is not None:
        return short
    values, axis = as_series(x, axis)
    size, workers = whole("block_length", block_length, 1, values.shape[axis]), resolve_threads(threads)
    exponent = real("power", power, POSITIVE)

    def fill(source: Observations, sums: Observations) -> None:
        try:
            _core.block_sum(source, size, exponent, sums, workers)
        except ValueError as error:
            raise ValueError(f"cannot take power={exponent}: {error}") from None

    return _reduce(values, axis, values.shape[axis] // size, out, fill)


def _times(x: ArrayLike, threshold: float, gaps: bool, threads: int | None) -> Ints:
    values, _ = as_series(x, -1)
    if values.ndim != 1:
        raise ValueError(
            f"x must be one series, since each has its own number of exceedances; got shape {values.shape}. "
            "Call this on each series in turn, or give the batch to an estimator or to decluster"
        )
    return _core.exceedance_times(
        values, real("threshold", threshold, ANY_NUMBER), gaps, resolve_threads(threads)
    )


def exceedance_times(x: ArrayLike, threshold: float, *, threads: int | None = None) -> Ints:
    """The 0-based positions, as int64, at which one series is strictly above `threshold`.

    A NaN never exceeds, and keeps its position.

    Examples
    --------
    >>> ef.kernels.exceedance_times([1, 3, 2, 0, 5], 1.5)
    array([1, 2, 4])
    """
    short = _core.short_exceedance_times(x, threshold, False, threads)
    return _times(x, threshold, False, threads) if short is None else short


def inter_exceedance_times(x: ArrayLike, threshold: float, *, threads: int | None = None) -> Ints:
    """The gaps between consecutive `exceedance_times` of one series. For a batch, call it on each series.

    Examples
    --------
    >>> ef.kernels.inter_exceedance_times([1, 3, 2, 0, 5], 1.5)
    array([1, 2])
    """
    short = _core.short_exceedance_times(x, threshold, True, threads)
    return _times(x, threshold, True, threads) if short is None else short


def ranks(x: Data, axis: int = -1, *, threads: int | None = None) -> Floats:
    """The rank of each value, which is how many values of its series are at or below it.

    This is SciPy's ``rankdata(x, "max")``.

    It is float64, with NaN for a missing value, which the others' ranks leave out. `x` may be a `Sample`.

    Examples
    --------
    >>> ef.kernels.ranks([10, 30, None, 20, 30])
    array([ 1.,  4., nan,  2.,  4.])
    """
    if isinstance(x, Sample):
        threads = x.threads if threads is None else threads
        x = x.values
    values, axis = as_series(x, axis)
    series = time_last(values, axis)
    out = np.empty(series.shape)
    _core.ranks_from_below(series, out, resolve_threads(threads))
    return np.moveaxis(out, -1, axis)
