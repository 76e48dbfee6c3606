"""Series of unequal length: a list, a pandas groupby, or a column of lists."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sized
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from .._common.types import Array, Ints, Observations
from .._time.axis import time_axis_of_index
from .containers import as_floats, is_pandas, library_of
from .source import Axis, Columns, Source, axes_of, is_data_array

if TYPE_CHECKING:
    import pandas as pd
    import polars as pl

# Series within a ratio of 2^(1/4) in length are padded to one array.
_BUCKETS_PER_OCTAVE = 4


class Ragged(NamedTuple):
    series: list[Observations]
    sizes: Ints
    labels: Columns | None = None
    # This gives the times of the series in a row.
    time_labels: Callable[[int], pd.Index | None] = lambda row: None
    is_dated: bool = False  # This says whether any series has times.

    @classmethod
    def of(cls, entries: Iterable[object], labels: Columns | None = None) -> Ragged:
        series, time_labels = [], list["pd.Index | None"]()
        for i, entry in enumerate(entries):
            values = as_floats(() if entry is None else entry, f"series {i} of x")
            if values.ndim != 1:
                raise ValueError(
                    f"x must be rectangular, or a list of 1-D series; entry {i} has shape {values.shape}"
                )
            series.append(values)
            is_labelled = type(entry) is not np.ndarray and (is_pandas(entry) or is_data_array(entry))
            time_labels.append(axes_of(entry)[0].labels if is_labelled else None)
        is_dated = any(time_axis_of_index(each[:1]) for each in time_labels if each is not None)
        return cls(series, np.fromiter(map(len, series), np.int64), labels, time_labels.__getitem__, is_dated)

    @classmethod
    def end_to_end(cls, values: Observations, sizes: Ints, labels: Columns | None = None) -> Ragged:
        return cls([values[part] for part in _slices(sizes)], sizes, labels)

    def source(self, row: int) -> Source:
        """One series, as if it had been given alone. An empty one becomes one missing value."""
        if not self.sizes[row]:
            return Source(np.full(1, np.nan), 0)
        labels = self.time_labels(row)
        axes = () if labels is None else (Axis(None, labels),)
        return Source(self.series[row], 0, axes, times=time_axis_of_index(labels))

    def outline(self) -> Source:
        """The series and their labels with a single time step, for arguments that go by series."""
        axes = (Axis(None, self.labels.labels), Axis(None, None)) if self.labels else ()
        return Source(np.empty((len(self.sizes), 1)), 1, axes, self.labels)

    def buckets(self) -> Iterator[tuple[Ints, Observations]]:
        """The rows of about one length, with their series in one array, padded with NaN."""
        kinds = np.ceil(_BUCKETS_PER_OCTAVE * np.log2(np.maximum(self.sizes, 1)))
        for kind in np.unique(kinds):
            rows = np.flatnonzero(kinds == kind)
            series = [self.series[row] for row in rows.tolist()]
            dtype = np.result_type(*{values.dtype for values in series})
            padded = np.full((len(rows), max(self.sizes[rows].max(), 1)), np.nan, dtype)
            for place, values in enumerate(series):
                padded[place, : len(values)] = values
            yield rows, padded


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
    ragged = Ragged.end_to_end(as_floats(column)[order], sizes, Columns(counts.index))
    index, parts = column.index, list(_slices(sizes))
    return ragged._replace(
        time_labels=lambda row: index[order[parts[row]]], is_dated=time_axis_of_index(index[:1]) is not None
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


def _is_series(entry: object) -> bool:
    is_sized = hasattr(entry, "__len__") and not isinstance(entry, str | bytes)
    return (is_sized or hasattr(entry, "__dlpack__")) and getattr(entry, "ndim", 1) > 0


def _holds_series(entries: Iterable[object]) -> bool:
    return _is_series(next((entry for entry in entries if entry is not None), None))


def read_ragged(x: object) -> Ragged | None:
    """The series of unequal length in x, or None if it has none.

    Series of one length are an ordinary array.
    """
    if isinstance(x, list | tuple):
        ragged = Ragged.of(x) if _holds_series(x) and _differ_in_length(x) else None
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
        return len(entry) if isinstance(entry, Sized) and _is_series(entry) else as_floats(entry).size

    return len(set(map(length, entries))) > 1
