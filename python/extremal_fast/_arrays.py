"""From whatever holds the user's numbers to a float array that the kernels can read in place."""

from __future__ import annotations

import numbers
import reprlib
from typing import Any

import numpy as np

from ._arguments import Array, whole

_FLOAT32, _FLOAT64 = np.dtype(np.float32), np.dtype(np.float64)
_NOT_REAL = {"c": "complex numbers", "U": "text", "S": "text", "T": "text", "M": "dates", "m": "durations"}


def library_of(x: object) -> str:
    """The package that defines x's class or a base of it, found without importing anything."""
    for kind in type(x).__mro__:
        library = kind.__module__.partition(".")[0]
        if library in ("numpy", "pandas", "xarray", "polars", "pyarrow"):
            return library
    return ""


def is_table(x: object) -> bool:
    return library_of(x) in ("pandas", "polars", "pyarrow") and hasattr(x, "columns")


def is_missing(value: object) -> bool:
    return value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType")


def _from_objects(values: Array, name: str) -> Array:
    def convert(value: Any) -> float:
        if is_missing(value):
            return np.nan
        if isinstance(value, numbers.Real | np.bool_) or type(value).__name__ == "Decimal":
            return float(value)
        raise TypeError(f"{name} must hold real numbers; it holds {reprlib.repr(value)}")

    return np.array([convert(value) for value in values.flat]).reshape(values.shape)


def _from_table(table: Any, name: str) -> Array:
    if library_of(table) == "pandas":
        if all(isinstance(kind, np.dtype) and kind.kind == "f" for kind in table.dtypes):
            return as_floats(table.to_numpy(), name)
        columns = list(table.items())
    else:
        labels = table.column_names if library_of(table) == "pyarrow" else table.columns
        columns = [(label, table[label]) for label in labels]
    return np.array(
        [as_floats(column, f"column {label!r} of {name}") for label, column in columns], ndmin=2
    ).T


def _unwrap(x: Any, name: str) -> Array:
    if is_table(x):
        return _from_table(x, name)
    if library_of(x) == "pandas" and not isinstance(x.dtype, np.dtype) and x.dtype.kind in "biuf":
        return x.to_numpy(dtype=np.float64, na_value=np.nan)
    if isinstance(x, list | tuple) and x and isinstance(x[0], np.ma.MaskedArray) and x[0].ndim:
        x = np.ma.stack(x)
    if hasattr(x, "filled") and isinstance(x, np.ma.MaskedArray):
        missing = np.ma.getmaskarray(x)
        return np.where(missing, np.nan, as_floats(x.filled(0), name)) if missing.any() else np.asarray(x)
    try:
        return np.asarray(x)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of numbers: {error}") from None


def as_floats(x: object, name: str = "x") -> Array:
    """Aligned, native float32 or float64, with NaN for missing values. It copies only if it must."""
    values = x if type(x) is np.ndarray else _unwrap(x, name)
    if values.dtype in (_FLOAT64, _FLOAT32):
        return values if values.flags.aligned else values.copy()
    kind, size = values.dtype.kind, values.dtype.itemsize
    if kind == "O":
        return _from_objects(values, name)
    if kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers; it holds {_NOT_REAL.get(kind, values.dtype)}")
    if kind in "iu" and size == 8 and values.size and max(-int(values.min()), int(values.max())) > 2**53:
        raise ValueError(
            f"{name} holds integers beyond 2**53, which float64 would round into ties; rescale them"
        )
    return values.astype(_FLOAT32 if kind == "f" and size <= 4 else _FLOAT64)


def as_series(x: object, axis: object) -> tuple[Array, int]:
    """A non-empty float array and its time axis. In a table, time runs down the rows."""
    if (
        type(x) is np.ndarray
        and type(axis) is int
        and axis == -1
        and x.dtype is _FLOAT64
        and x.ndim
        and x.size
        and x.flags.aligned
    ):
        return x, x.ndim - 1  # the usual case, which loops over short series meet many times
    values = as_floats(x)
    if values.ndim == 0:
        raise ValueError(f"x must be a series or an array of series; got the single value {reprlib.repr(x)}")
    if values.size == 0:
        raise ValueError(f"x is empty: its shape is {values.shape}")
    time_axis = whole("axis", axis, -values.ndim, values.ndim - 1)
    if type(x) is not np.ndarray and time_axis == -1 and is_table(x):
        return values, 0
    return values, time_axis % values.ndim


def time_last(values: Array, axis: int) -> Array:
    return values if axis == values.ndim - 1 else np.moveaxis(values, axis, -1)
