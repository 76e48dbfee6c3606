"""A column of dates as bytes. Making Python strings of a long one takes far longer than reading the file."""

from __future__ import annotations

import re
from concurrent.futures import ThreadPoolExecutor
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from .. import _core
from .._common.types import Array
from .._runtime.machine import resolve_threads

if TYPE_CHECKING:
    import pyarrow as pa

NARROW, WIDE = "S21", "S80"  # The narrow type is just wide enough for the usual dates.


def is_arrow(column: pd.Series) -> bool:
    return getattr(column.dtype, "storage", None) == "pyarrow"


def suits_arrow(samples: list[str]) -> bool:
    """Whether pandas, left to infer the type of a column with these cells, would give Arrow's strings."""
    return any(re.match(r"\d{4}-\d\d-\d\d", cell) for cell in samples[:5]) and is_arrow(pd.Series(["text"]))


def _encoded(cells: list[object]) -> Array:
    return np.array([cell.encode() if isinstance(cell, str) else b"" for cell in cells], WIDE)


def _matrix(cells: Array) -> Array:
    return cells.view(np.uint8).reshape(-1, cells.itemsize)


def as_bytes(column: pd.Series) -> Array | None:
    """The cells as bytes.

    It is None if one was cut short or converted, so that they must be read as `WIDE`.
    """
    if is_arrow(column):
        return _encoded(column.tolist())
    if not len(column) or not isinstance(column.iat[0], bytes):
        return None
    cells = column.to_numpy().astype(NARROW, order="C", copy=False)
    return None if _matrix(cells)[:, -1].any() else cells


def _arrow_matrix(chunk: pa.Array) -> Array:
    _, offsets, text = chunk.cast("large_string").buffers()
    offsets = np.frombuffer(offsets, np.int64, len(chunk) + 1, 8 * chunk.offset)
    width = offsets[1] - offsets[0]
    if not chunk.null_count and width > 0 and (np.diff(offsets) == width).all():
        return np.frombuffer(text, np.uint8)[offsets[0] : offsets[-1]].reshape(len(chunk), -1)
    return _matrix(_encoded(chunk.to_pylist()))


def plain_iso_dates(column: pd.Series) -> Array | None:
    """The dates, if all are empty or of a form such as 2020-01-31 12:00."""
    dates, threads = np.empty(len(column), np.int64), resolve_threads(None)
    if is_arrow(column):  # Arrow's chunks are too short to share out one by one.
        chunks = list(filter(len, column.array.__arrow_array__().chunks))
        parts = np.split(dates, np.cumsum([len(chunk) for chunk in chunks], dtype=int))
        with ThreadPoolExecutor(threads) as pool:
            are_plain = all(
                pool.map(lambda chunk, part: _core.iso_dates(_arrow_matrix(chunk), part, 1), chunks, parts)
            )
    else:
        are_plain = (cells := as_bytes(column)) is not None and _core.iso_dates(
            _matrix(cells), dates, threads
        )
    return dates.view("datetime64[us]") if are_plain else None


def plain_compact_dates(column: pd.Series) -> dict[str, Array] | None:
    """The years, months and days, if all the dates are eight digits alone, such as 20200131."""
    if is_arrow(column) or (cells := as_bytes(column)) is None:
        return None
    characters = _matrix(cells)
    digits = np.ascontiguousarray(characters[:, :8].T) - np.uint8(ord("0"))
    if (digits > 9).any() or characters[:, 8].any():
        return None
    pairs = (10 * digits[::2] + digits[1::2]).astype(float)
    return {"year": 100 * pairs[0] + pairs[1], "month": pairs[2], "day": pairs[3]}
