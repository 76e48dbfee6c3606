"""Turns whatever holds the user's numbers into a float array that the kernels can read in place."""

from __future__ import annotations

import numbers
import reprlib
from collections.abc import Iterable
from typing import TYPE_CHECKING, Protocol, TypeGuard

import numpy as np

from .._common.arguments import whole
from .._common.types import Array, Observations
from .cf import ValidRange

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa
    import xarray as xr

_FLOAT32, _FLOAT64 = np.dtype(np.float32), np.dtype(np.float64)
_NOT_REAL = {"c": "complex numbers", "U": "text", "S": "text", "T": "text", "M": "dates", "m": "durations"}
_LIBRARIES = ("numpy", "pandas", "xarray", "polars", "pyarrow", "dask", "netCDF4")
LAZY_LIBRARIES = ("dask", "polars", "netCDF4")  # Their objects may have to be loaded first.
LARGEST_EXACT = 2**53


class Table(Protocol):
    """A table of pandas, polars or Arrow."""

    columns: pd.Index

    def __getitem__(self, label: object) -> object: ...


def library_of(x: object) -> str:
    """The package that defines x's class or a base of it, found without importing anything."""
    for kind in type(x).__mro__:
        if (library := kind.__module__.partition(".")[0]) in _LIBRARIES:
            return library
    return ""


def is_pandas(x: object) -> TypeGuard[pd.Series | pd.DataFrame]:
    return library_of(x) == "pandas" and hasattr(x, "iloc")


def is_data_array(x: object) -> TypeGuard[xr.DataArray]:
    return library_of(x) == "xarray" and hasattr(x, "variable")


def is_dataset(x: object) -> TypeGuard[xr.Dataset]:
    return library_of(x) == "xarray" and hasattr(x, "data_vars")


def is_table(x: object) -> TypeGuard[Table]:
    return library_of(x) in ("pandas", "polars", "pyarrow") and hasattr(x, "columns")


def column_names(table: Table) -> list[object]:
    return list(getattr(table, "column_names") if library_of(table) == "pyarrow" else table.columns)  # noqa: B009


def is_missing(value: object) -> bool:
    return value is None or value is np.ma.masked or type(value).__name__ in ("NAType", "NaTType")


def in_memory(x: object) -> object:
    """What a Dask collection, a polars query or a netCDF variable holds, with its mask and its labels."""
    library = library_of(x)
    if library == "dask" and hasattr(x, "compute"):
        return x.compute()
    if library == "polars" and hasattr(x, "collect"):
        return x.collect()
    return x[...] if library == "netCDF4" and hasattr(x, "ndim") and hasattr(x, "__getitem__") else x


def _too_large(name: str) -> ValueError:
    return ValueError(
        f"{name} holds integers beyond 2**53, which float64 would round into ties; rescale them"
    )


def _from_objects(values: Array, name: str) -> Observations:
    def convert(value: object) -> float:
        if is_missing(value):
            return np.nan
        if isinstance(value, numbers.Integral) and abs(int(value)) > LARGEST_EXACT:
            raise _too_large(name)
        if isinstance(value, numbers.Real | np.bool_) or type(value).__name__ == "Decimal":
            return float(value)  # type: ignore[arg-type]
        raise TypeError(f"{name} must hold real numbers; it holds {reprlib.repr(value)}")

    return np.array([convert(value) for value in values.flat]).reshape(values.shape)


def _from_columns(columns: Iterable[tuple[object, object]], name: str) -> Observations:
    return np.array(
        [as_floats(column, f"column {label!r} of {name}") for label, column in columns], ndmin=2
    ).T


def from_pandas(x: pd.Series | pd.DataFrame, name: str) -> Observations:
    if x.ndim == 1 or all(isinstance(kind, np.dtype) and kind.kind == "f" for kind in set(x.dtypes)):
        return as_floats(x if x.ndim == 1 else x.to_numpy(), name)
    return _from_columns(x.items(), name)


def _from_arrow(column: pa.Array, name: str) -> Array:
    import pyarrow as pa

    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    if pa.types.is_integer(column.type) and column.null_count:
        return _with_nan(np.asarray(column.fill_null(0)), np.asarray(column.is_null()), name)
    return np.asarray(column)


def _from_nullable(column: pd.Series, name: str) -> Array:
    """The values of a pandas column whose type is not NumPy's, with NaN for the missing ones."""
    array = getattr(column, "array", column)
    if hasattr(column.dtype, "pyarrow_dtype"):
        return _from_arrow(array.__arrow_array__(), name)
    if hasattr(array, "categories"):
        return np.append(as_floats(array.categories, name), np.nan)[array.codes]
    if column.dtype.kind in "iu" and hasattr(column.dtype, "numpy_dtype"):
        return _with_nan(array.to_numpy(column.dtype.numpy_dtype, na_value=0), array.isna(), name)
    return array.to_numpy(np.float64, na_value=np.nan) if column.dtype.kind in "bf" else np.asarray(column)


def _with_nan(filled: Array, missing: Array, name: str) -> Array:
    return np.where(missing, np.nan, as_floats(filled, name)) if missing.any() else filled


def _offers_only_dlpack(x: object) -> bool:
    return hasattr(x, "__dlpack__") and not hasattr(x, "__array__") and not hasattr(x, "__array_interface__")


def _from_dlpack(x: object, name: str) -> Array:
    try:
        return np.from_dlpack(x)  # type: ignore[arg-type]
    except (BufferError, RuntimeError) as error:
        raise TypeError(f"{name} must be in the CPU's memory, with a type that NumPy has: {error}") from None


def is_series(entry: object) -> bool:
    is_sized = hasattr(entry, "__len__") and not isinstance(entry, str | bytes)
    return (is_sized or hasattr(entry, "__dlpack__")) and getattr(entry, "ndim", 1) > 0


def _unwrap(x: object, name: str) -> Array:
    x = in_memory(x)
    library, kind = library_of(x), getattr(x, "dtype", None)
    if is_table(x):
        return (
            from_pandas(x, name)
            if library == "pandas"
            else _from_columns(((label, x[label]) for label in column_names(x)), name)
        )
    if library == "pandas" and not isinstance(kind, np.dtype):
        return _from_nullable(x, name)
    if library == "pyarrow" and hasattr(x, "null_count"):
        return _from_arrow(x, name)
    if library == "polars" and hasattr(x, "fill_null") and hasattr(x, "is_null") and "Int" in str(kind):
        return _with_nan(np.asarray(x.fill_null(0)), np.asarray(x.is_null()), name)
    if is_data_array(x) and (valid := ValidRange.of(x)) is not None:
        return valid.masked(as_floats(x.values, name))
    # NumPy would take a list's series without their masks.
    if isinstance(x, list | tuple) and x and is_series(x[0]):
        x = [each if type(each) is np.ndarray else _unwrap(each, name) for each in x]
    if hasattr(x, "filled") and isinstance(x, np.ma.MaskedArray):
        return _with_nan(np.asarray(x.filled(0)), np.ma.getmaskarray(x), name)
    if _offers_only_dlpack(x):
        return _from_dlpack(x, name)
    try:
        return np.asarray(x)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of numbers: {error}") from None


def as_floats(x: object, name: str = "x") -> Observations:
    """The data as aligned, native float32 or float64, with NaN for missing values.

    It copies only if it must.
    """
    values = x if type(x) is np.ndarray else _unwrap(x, name)
    if values.dtype in (_FLOAT64, _FLOAT32):
        return values if values.flags.aligned else values.copy()
    kind, size = values.dtype.kind, values.dtype.itemsize
    if kind == "O":
        return _from_objects(values, name)
    if kind not in "biuf":
        raise TypeError(f"{name} must hold real numbers; it holds {_NOT_REAL.get(kind, values.dtype)}")
    if (
        kind in "iu"
        and size == 8
        and values.size
        and max(-int(values.min()), int(values.max())) > LARGEST_EXACT
    ):
        raise _too_large(name)
    return values.astype(_FLOAT32 if kind == "f" and size <= 4 else _FLOAT64)


def time_axis_of(shape: tuple[int, ...], axis: object) -> int:
    """The checked time axis, counted from 0. A batch may hold no series, but a series must have a value."""
    number = whole("axis", axis, -len(shape), len(shape) - 1) % len(shape)
    if not shape[number]:
        raise ValueError(f"x is empty: its shape is {shape}")
    return number


def as_series(x: object, axis: object) -> tuple[Observations, int]:
    """A float array and its time axis. In a table, time runs down the rows."""
    if type(x) is not np.ndarray:
        x = in_memory(x)
        axis = 0 if axis == -1 and is_table(x) else axis
    values = as_floats(x)
    if values.ndim == 0:
        raise ValueError(f"x must be a series or an array of series; got the single value {reprlib.repr(x)}")
    return values, time_axis_of(values.shape, axis)


def time_last(values: Array, axis: int) -> Array:
    if axis == values.ndim - 1:
        return values
    return values.transpose(*range(axis), *range(axis + 1, values.ndim), axis)
