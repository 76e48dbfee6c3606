"""Makes a table of values, dates and groups from a delimited text file."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._arguments import Array
from . import date_cells, dates
from .layout import Layout, sampled_marks, sniff
from .roles import Roles, assign_roles, is_compact_date
from .table import ReadOptions, Table
from .text_file import TextFile, is_blank


def _date_bytes(file: TextFile, frame: Any, j: int) -> Array:
    cells = date_cells.as_bytes(frame[j])
    return file.frame({j: date_cells.WIDE})[j].to_numpy().astype(date_cells.WIDE) if cells is None else cells


def _read_columns(
    file: TextFile, numeric: list[int], textual: dict[int, Any], notes: list[str]
) -> tuple[dict[int, Array], Any]:
    marks = sampled_marks(file.layout, numeric)
    proven = {file.options.decimal} if file.options.decimal else marks & {".", ","}
    # Without proof, a point between semicolons may part thousands, which pandas would not notice.
    trusted = len(proven) == 1 or (not proven and file.layout.delimiter != ";")
    frame = file.frame(
        dict.fromkeys(numeric, None if trusted else object) | textual, "," if proven == {","} else "."
    )
    numbers = {j: frame[j].to_numpy(float) for j in numeric if frame[j].dtype.kind in "iuf"}
    if rest := [j for j in numeric if j not in numbers]:
        cells = file.frame(dict.fromkeys(rest, object)) if trusted else frame
        numbers |= {j: file.spelled_numbers(j, cells[j], notes) for j in rest}
    return numbers, frame


def _times(
    file: TextFile, roles: Roles, numbers: dict[int, Array], frame: Any, notes: list[str]
) -> Array | None:
    if not roles.time:
        return None
    first = roles.time[0]
    try:
        if roles.calendar:
            return dates.from_calendar([numbers[j] for j in roles.time])
        if first in numbers:
            return dates.from_numbers(numbers[first], file.layout.names[first], notes)
        may_be_plain = len(roles.time) == 1 and file.options.date_format is None
        if may_be_plain and (plain := date_cells.plain_iso_dates(frame[first])) is not None:
            return plain
        columns = [_date_bytes(file, frame, j) for j in roles.time]
        return dates.from_text(columns, file.options.date_format, notes)
    except dates.UnreadableDate as error:
        raise file.fault(
            error.row, first, "is not a date like the others; correct it, or give --date-format"
        ) from None


def _unique_names(names: list[str], columns: list[int]) -> list[str]:
    return [
        names[j]
        if names[j] and names.count(names[j]) == 1
        else f"{names[j]} ({j + 1})"
        if names[j]
        else str(j + 1)
        for j in columns
    ]


def _empty_rows(file: TextFile, numbers: dict[int, Array], frame: Any) -> Array:
    """With one column, an empty cell is a missing value. With more, a row of them is an empty row."""
    rows = (
        np.flatnonzero(np.isnan(next(iter(numbers.values())))) if len(file.layout.names) > 1 else np.arange(0)
    )
    for j in frame:
        if date_cells.is_arrow(frame[j]):
            rows = rows[frame[j].isna().to_numpy()[rows]]
        else:
            rows = rows[is_blank((numbers[j] if j in numbers else frame[j].to_numpy())[rows])]
    return rows


def _require_labels(file: TextFile, j: int, absent: Array, empty: Array) -> None:
    absent[empty] = False
    if absent.any():
        raise file.fault(int(absent.argmax()), j, "is missing, and the row cannot be placed without it")


def _runs_backwards(layout: Layout, j: int) -> bool:
    steps = np.diff([float(cell) for cell in layout.samples[j] if re.fullmatch(r"-?\d+\.?\d*", cell)])
    return bool((steps < 0).any() and not (steps > 0).any())


def read_text(path: Path, options: ReadOptions) -> Table:
    layout = sniff(path, options)
    file, roles, notes = TextFile(path, layout, options), assign_roles(layout, options), list(layout.notes)
    counted = [
        j
        for j in roles.time[:1]
        if layout.kinds[j] == "number" and not is_compact_date(layout, j) and not options.date_format
    ]
    # A numeric label is read too, since that is where a row of totals shows.
    numeric = list(
        dict.fromkeys(roles.values + roles.labels[:1] + (roles.time if roles.calendar else counted))
    )
    textual: dict[int, Any] = {j: date_cells.NARROW for j in roles.time if j not in numeric}
    if roles.groups is not None and roles.groups not in numeric:
        textual.setdefault(roles.groups, "category")
    numbers, frame = _read_columns(file, numeric, textual, notes)

    values = dict(
        zip(_unique_names(layout.names, roles.values), (numbers[j] for j in roles.values), strict=True)
    )
    table, empty = (
        Table(values, _times(file, roles, numbers, frame, notes), None, notes),
        _empty_rows(file, numbers, frame),
    )
    if table.dates is not None:
        _require_labels(file, roles.time[0], np.isnat(table.dates), empty)
    if roles.groups is not None:
        table.groups = pd.factorize(frame[roles.groups])[0]
        _require_labels(file, roles.groups, table.groups < 0, empty)
    if len(empty):
        table.keep(np.delete(np.arange(len(table)), empty))
    if not len(table):
        raise ValueError("the file has no rows of data")
    # Without dates, a column such as "year" or "time" still shows which way time runs.
    clocks = counted + [j for j, name in enumerate(layout.names) if name.casefold() == "year"]
    if table.dates is None and clocks and _runs_backwards(layout, clocks[0]):
        table.keep(slice(None, None, -1))
        notes.append(
            f"column {layout.names[clocks[0]]!r} runs newest first, so the rows were put in time order"
        )
    if (passed := [repr(layout.names[j]) for j in roles.labels if layout.names[j]]) and not options.columns:
        notes.append(
            f"{', '.join(passed)} looks like a label and was not estimated; see --column and --groups"
        )
    return table
