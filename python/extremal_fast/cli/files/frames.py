"""Reads Parquet and Feather files, whose columns have their types."""

from __future__ import annotations

import dataclasses
from pathlib import Path

import pandas as pd

from ..._data.containers import as_floats
from ..._data.machine import optional
from ..._data.time_axis import time_axis_of_index
from .packing import scratch_file
from .roles import LABELS
from .rows import chosen_rows, where_columns
from .shapes import check_long
from .table import ReadOptions, Table, find_column, folded
from .text import read_text


def _load(path: Path, is_parquet: bool) -> pd.DataFrame:
    optional("pyarrow", "files")
    try:
        frame = pd.read_parquet(path) if is_parquet else pd.read_feather(path)
    except (OSError, ValueError) as error:
        raise ValueError(
            f"the file is not {'Parquet' if is_parquet else 'Feather'} that can be read: {error}"
        ) from None
    if isinstance(frame.columns, pd.MultiIndex):
        frame.columns = [" ".join(map(str, parts)).strip() for parts in frame.columns]
    return frame.reset_index(
        drop=frame.index.names == [None] and frame.index.dtype.kind in "iu", allow_duplicates=True
    )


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
    if (
        time is None or times is None or options.date_format
    ):  # any dates are numbers or text, which the text reader knows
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
    wanted = wanted or [j for j in free if columns[j].dtype.kind in "iuf" and folded(names[j]) not in LABELS]
    if not wanted:
        raise ValueError(f"no column of numbers was found among {', '.join(map(repr, names[:30]))}")
    values = {names[j]: as_floats(columns[j], f"column {names[j]!r}") for j in wanted}
    table = Table(values, times, None if groups is None else pd.factorize(columns[groups])[0], [])
    labels = {
        names[j]: columns[j]
        for j in free
        if columns[j].dtype.kind != "f" and (j not in wanted or not options.columns)
    }
    check_long(table, list(labels), lambda name: labels[name].astype(str).to_numpy())
    return table
