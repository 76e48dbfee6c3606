"""Reads NumPy's .npy files."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from .._data.containers import as_floats
from .._time.axis import TimeAxis
from .packing import refuse_values
from .rows import chosen_rows
from .table import ReadOptions, Table, find_column


def read_npy(path: Path, options: ReadOptions) -> Table:
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except ValueError as error:
        raise ValueError(f"the .npy file is damaged, or holds Python objects: {error}") from None
    if array.ndim not in (1, 2) or not array.size or (array.dtype.names and array.ndim > 1):
        raise ValueError(
            f"the array must have time down its rows, and one or two axes; its shape is {array.shape}"
        )
    if not array.dtype.names and array.dtype.kind != "f":  # An array of another type is converted whole.
        refuse_values(array.size)
    columns = (
        [array[name] for name in array.dtype.names]
        if array.dtype.names
        else list(array.reshape(len(array), -1).T)
    )
    names = list(array.dtype.names or map(str, range(1, len(columns) + 1)))
    groups = None if options.groups is None else find_column(options.groups, names)
    wanted = [find_column(name, names) for name in options.columns]
    wanted = wanted or [
        j
        for j, column in enumerate(columns)
        if j != groups and (column.dtype.kind in "biuf" or len(columns) == 1)
    ]
    dates = next((column for column in columns if column.dtype.kind == "M"), None)
    values = {names[j]: as_floats(np.asarray(columns[j]), f"column {names[j]}") for j in wanted}
    table = Table(
        values, None if dates is None else TimeAxis(dates), None if groups is None else columns[groups], []
    )
    if (rows := chosen_rows(options.where, names, columns.__getitem__)) is not None:
        table.keep(rows)
    return table
