"""Reads Parquet and Feather files, whose columns have their types."""

from __future__ import annotations

import dataclasses
from pathlib import Path

import pandas as pd

from .._data.containers import as_floats
from .._runtime.machine import optional
from .._time.axis import time_axis_of_index
from .packing import refuse_values, scratch_file
from .roles import LABELS
from .rows import chosen_rows, where_columns
from .shapes import check_long
from .table import ReadOptions, Table, find_column, folded
from .text import read_text


def _unpacked_parquet_size(path: Path) -> int:
    """The bytes that a Parquet file takes once read. A text that is stored once takes room in each row."""
    parquet, compute = optional("pyarrow.parquet", "files"), optional("pyarrow.compute", "files")
    layout = parquet.read_metadata(path)
    groups = [layout.row_group(i) for i in range(layout.num_row_groups)]
    chunks = [group.column(j) for group in groups for j in range(group.num_columns)]
    size = sum(max(8 * chunk.num_values, chunk.total_uncompressed_size) for chunk in chunks)
    refuse_values(size, 1)
    texts = list({chunk.path_in_schema for chunk in chunks if chunk.physical_type == "BYTE_ARRAY"})
    for column in parquet.ParquetFile(path, read_dictionary=texts).read(texts).columns:
        for part in (part for part in column.chunks if hasattr(part, "dictionary")):
            size += compute.sum(compute.binary_length(part.dictionary).take(part.indices)).as_py() or 0
    return size


def _unpacked_feather_size(path: Path) -> int:
    data = optional("pyarrow.dataset", "files").dataset(path, format="ipc")
    return 8 * data.count_rows() * len(data.schema)


def _is_mostly_numbers(column: pd.Series) -> bool:
    some = column.dropna()[:: len(column) // 1000 + 1]
    return bool(pd.to_numeric(some.astype(str), errors="coerce").notna().mean() > 0.5)


def _load(path: Path, is_parquet: bool) -> pd.DataFrame:
    arrow = optional("pyarrow", "files")
    try:
        refuse_values(_unpacked_parquet_size(path) if is_parquet else _unpacked_feather_size(path), 1)
        frame = pd.read_parquet(path) if is_parquet else pd.read_feather(path)
    except (OSError, arrow.ArrowException) as error:
        raise ValueError(
            f"the file is not {'Parquet' if is_parquet else 'Feather'} that can be read: {error}"
        ) from None
    if isinstance(frame.columns, pd.MultiIndex):
        frame.columns = [" ".join(map(str, parts)).strip() for parts in frame.columns]
    return frame.reset_index(
        drop=frame.index.names == [None] and frame.index.dtype.kind in "iu", allow_duplicates=True
    )


def _as_numbers(column: pd.Series) -> pd.Series:
    """Decimals, categories of numbers and numbers written as text become floats. Others stay as they are."""
    if column.dtype.kind in "biufmM" or column.isna().all():
        return column
    for some in (column.dropna()[:100], column):  # Most text shows at once that it is no number.
        try:
            numbers = pd.to_numeric(some.astype(object))
        except (ValueError, TypeError):
            return column
    return numbers.astype(float) if numbers.dtype.kind in "iufO" else column


def read_columnar(path: Path, is_parquet: bool, options: ReadOptions) -> Table:
    frame = _load(path, is_parquet)
    if frame.empty:
        raise ValueError("the file has no rows of data")
    names = list(map(str, frame.columns))
    if (rows := chosen_rows(options.where, names, lambda j: frame.iloc[:, j].to_numpy())) is not None:
        frame = frame[rows]
    columns = [frame.iloc[:, j] for j in range(len(names))]
    tried = range(len(names)) if options.date_column is None else [find_column(options.date_column, names)]
    time, times = next(
        ((j, t) for j in tried if (t := time_axis_of_index(pd.Index(columns[j]))) is not None), (None, None)
    )
    if time is None or times is None or options.date_format:
        # Any dates are numbers or text, which the text reader knows.
        with scratch_file() as copy:
            frame.to_csv(copy, sep="\t", index=False)
            told = dataclasses.replace(
                options, delimiter="\t", encoding="utf-8", decimal=".", header_row=1, where=()
            )
            return read_text(copy, told)
    if columns[time].isna().any():
        raise ValueError(
            f"column {names[time]!r} has a missing date, and its row cannot be placed without it"
        )
    groups = None if options.groups is None else find_column(options.groups, names)
    free = [j for j in range(len(names)) if j not in (time, groups, *where_columns(options.where, names))]
    wanted = [find_column(name, names) for name in options.columns]
    numbers = {j: _as_numbers(columns[j]) for j in wanted or free if wanted or folded(names[j]) not in LABELS}
    wanted = wanted or [j for j, column in numbers.items() if column.dtype.kind in "iuf"]
    if not wanted:
        raise ValueError(f"no column of numbers was found among {', '.join(map(repr, names[:30]))}")
    values = {names[j]: as_floats(numbers[j], f"column {names[j]!r}") for j in wanted}
    table = Table(values, times, None, [])
    if groups is not None:
        table.groups, table.group_labels = pd.factorize(columns[groups])
    if passed := [repr(names[j]) for j in numbers if j not in wanted and _is_mostly_numbers(columns[j])]:
        table.notes.append(f"{', '.join(passed)} holds text among its numbers, and was not estimated")
    labels = {
        names[j]: columns[j]
        for j in free
        if columns[j].dtype.kind != "f" and (j not in wanted or not options.columns)
    }
    check_long(table, list(labels), lambda name: labels[name].astype(str).to_numpy())
    return table
