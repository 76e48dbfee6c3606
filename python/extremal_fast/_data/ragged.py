"""Series that each have their own length or times: a list, a pandas groupby, or a column of lists."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sized
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from .._common.types import Array, Ints, Observations
from .containers import as_floats, in_memory, is_data_array, is_pandas, is_series, library_of
from .matching import Axis, are_times, axes_of
from .source import Columns, Source, read_source

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl


class Ragged(NamedTuple):
    series: list[Observations]
    sizes: Ints
    labels: Columns | None = None
    # This gives one row as the user has it, if it has labels or attributes of its own.
    labelled: Callable[[int], object] = lambda row: None
    is_dated: bool = False  # This says whether any series has times.

    @classmethod
    def of(cls, entries: Iterable[object], labels: Columns | None = None) -> Ragged:
        series, labelled = [], list[object]()
        for i, entry in enumerate(entries):
            entry = entry if type(entry) is np.ndarray else in_memory(entry)
            values = as_floats(() if entry is None else entry, f"series {i} of x")
            if values.ndim != 1:
                raise ValueError(
                    f"x must be rectangular, or a list of 1-D series; entry {i} has shape {values.shape}"
                )
            series.append(values)
            labelled.append(entry if _is_labelled(entry) else None)
        is_dated = any(is_data_array(x) or are_times(axes_of(x)[0].labels) for x in labelled if x is not None)
        return cls(series, np.fromiter(map(len, series), np.int64), labels, labelled.__getitem__, is_dated)

    @classmethod
    def end_to_end(cls, values: Observations, sizes: Ints, labels: Columns | None = None) -> Ragged:
        return cls([values[part] for part in _slices(sizes)], sizes, labels)

    def source(self, row: int) -> Source:
        """One series that is not empty, as if it had been given alone."""
        entry = self.labelled(row)
        if entry is None:
            return Source(self.series[row], 0)
        return read_source(entry.compute() if is_data_array(entry) else entry)

    def outline(self) -> Source:
        """The batch without its values, for arguments that go by series. Only equal lengths are kept."""
        axes = (Axis(None, self.labels.labels), Axis(None, None)) if self.labels else ()
        length = self.sizes[0] if (self.sizes == self.sizes[0]).all() else 1
        return Source(np.broadcast_to(np.nan, (len(self.sizes), length)), 1, axes, self.labels)


def _is_labelled(entry: object) -> bool:
    return type(entry) is not np.ndarray and (is_pandas(entry) or is_data_array(entry))


def _slices(sizes: Ints) -> Iterator[slice]:
    return itertools.starmap(slice, itertools.pairwise([0, *np.cumsum(sizes).tolist()]))


def rows_by_group(x: pd.api.typing.SeriesGroupBy, count: int) -> Ints:
    """The positions of the `count` rows that have a group, one group after another."""
    # A row without a key belongs to no group, and sorts first. Narrow numbers sort in linear time.
    numbers = x.ngroup().fillna(-1).to_numpy()
    numbers = numbers.astype(np.min_scalar_type(-int(numbers.max(initial=0)) - 1))
    return np.argsort(numbers, kind="stable")[len(numbers) - count :]


def _from_groupby(x: pd.api.typing.SeriesGroupBy) -> Ragged:
    counts, column = x.size(), x.obj
    if counts.ndim == 2:  # as_index=False puts the keys into columns.
        counts = counts.set_index(list(counts.columns[:-1])).iloc[:, 0]
    counts = counts[counts > 0]
    if column.ndim == 2:
        names = x.first().columns.difference(counts.index.names, sort=False)
        if len(names) != 1:
            raise ValueError(
                f'a groupby must be of one column, as in groupby(key)["flow"]; got {list(names)}'
            )
        column = column[names[0]]
    sizes = counts.to_numpy(np.int64)
    order = rows_by_group(x, sizes.sum())
    ragged, parts = (
        Ragged.end_to_end(as_floats(column)[order], sizes, Columns(counts.index)),
        list(_slices(sizes)),
    )
    return ragged._replace(
        labelled=lambda row: column.iloc[order[parts[row]]], is_dated=are_times(column.index)
    )


def _from_list_column(x: object) -> Ragged | None:
    """The series in an Arrow or polars column of lists, or None if x is no such column."""
    if library_of(x) == "pyarrow" and hasattr(x, "null_count"):
        import pyarrow.compute as compute

        if "list" in str(getattr(x, "type", "")).partition("<")[0]:
            sizes = np.asarray(compute.list_value_length(x).fill_null(0), np.int64)
            return _flat(compute.list_flatten(x), sizes)
    if library_of(x) == "polars" and str(getattr(x, "dtype", "")).startswith("List"):
        column = cast("pl.Series", x)
        lengths = column.list.len().fill_null(0)
        return _flat(column.filter(lengths > 0).explode(), np.asarray(lengths, np.int64))
    return None


def _flat(column: object, sizes: Ints) -> Ragged:
    return Ragged.end_to_end(as_floats(column), sizes)


def _holds_series(entries: Iterable[object]) -> bool:
    return is_series(next((entry for entry in entries if entry is not None), None))


def read_ragged(x: object, axis: object = None) -> Ragged | None:
    """The series in x that may each have their own length and times, or None if x is an ordinary array."""
    if isinstance(x, list | tuple):
        are_rows = axis in (None, -1, 1) and all(getattr(entry, "ndim", 1) == 1 for entry in x[:1])
        is_ragged = _holds_series(x) and (_differ_in_length(x) or (are_rows and any(map(_is_labelled, x))))
        ragged = Ragged.of(x) if is_ragged else None
    elif library_of(x) == "pandas" and hasattr(type(x), "asfreq") and not is_pandas(x):
        raise TypeError(
            "x must be data, not a resampler; for each of its bins, give groupby(pd.Grouper(freq=...))"
        )
    elif isinstance(x, np.ndarray):
        ragged = Ragged.of(x) if x.dtype == object and x.ndim == 1 and _holds_series(x) else None
    elif library_of(x) == "pandas" and hasattr(type(x), "ngroup"):
        ragged = _from_groupby(x)
    elif is_pandas(x) and x.ndim == 1 and x.dtype.kind == "O":
        entries: Array = x.to_numpy(object, na_value=None)
        ragged = Ragged.of(entries, Columns(x.index)) if _holds_series(entries) else None
    else:
        ragged = _from_list_column(x)
    if ragged is not None and not ragged.sizes.any():
        raise ValueError("x is empty: none of its series has a value")
    return ragged


def _differ_in_length(entries: Iterable[object]) -> bool:
    def length(entry: object) -> int:
        return len(entry) if isinstance(entry, Sized) and is_series(entry) else as_floats(entry).size

    return len(set(map(length, entries))) > 1
