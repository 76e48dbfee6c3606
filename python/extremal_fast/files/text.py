"""Makes a table of values, dates and groups from a delimited text file."""

from __future__ import annotations

import collections
import contextlib
import dataclasses
import functools
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._common.types import Array, Bools
from .._common.wording import option
from .._time.axis import TimeAxis
from .._time.checks import is_in_order
from . import date_cells, dates
from .cells import WHITESPACE, kind_of
from .digit_dates import is_compact_date, other_spelling
from .fixed_width import copy_fixed_width
from .layout import Layout, dialect_of, sampled_marks, sniff
from .packing import scratch_file
from .roles import Roles, assign_roles, counts_rows, looks_like_dates
from .rows import chosen_rows
from .sections import copy_one_table, copy_without_comments
from .shapes import check_across, check_long
from .spellings import month_number
from .table import ReadOptions, Table
from .text_file import TextFile, Types, is_blank


def _date_bytes(file: TextFile, frame: pd.DataFrame, j: int) -> Array:
    cells = date_cells.as_bytes(frame[j])
    return file.frame({j: date_cells.WIDE})[j].to_numpy().astype(date_cells.WIDE) if cells is None else cells


def _read_columns(
    file: TextFile, numeric: list[int], textual: Types, rows: Bools | None, notes: list[str]
) -> tuple[dict[int, Array], pd.DataFrame]:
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
        numbers |= {
            j: file.spelled_numbers(j, cells[j] if rows is None else cells[j].where(rows), notes)
            for j in rest
        }
    return numbers, frame


def _stamps(
    file: TextFile, roles: Roles, numbers: dict[int, Array], frame: pd.DataFrame, notes: list[str]
) -> TimeAxis | None:
    first = roles.stamp[0]
    if first in numbers:
        return dates.from_numbers(numbers[first], file.layout.names[first], notes)
    may_be_plain = len(roles.stamp) == 1 and file.options.date_format is None
    if may_be_plain and (plain := date_cells.plain_iso_dates(frame[first])) is not None:
        return TimeAxis(plain)
    if may_be_plain and (parts := date_cells.plain_compact_dates(frame[first])) is not None:
        return dates.from_calendar(parts)
    return dates.from_text(
        [_date_bytes(file, frame, j) for j in roles.stamp], file.options.date_format, notes
    )


def _times(
    file: TextFile, roles: Roles, numbers: dict[int, Array], frame: pd.DataFrame, notes: list[str]
) -> TimeAxis | None:
    def part(j: int) -> Array:
        return numbers[j] if j in numbers else frame[j].map(month_number, na_action="ignore").to_numpy(float)

    parts = {name: part(j) for name, j in roles.parts.items()}
    try:
        if not roles.stamp:
            return dates.from_calendar(parts) if parts else None
        times = _stamps(file, roles, numbers, frame, notes)
        if times is None or not parts:
            return times
        clock, model = dates.clock_of(parts), times.model
        return (
            TimeAxis.of_model(model._replace(within_month=model.within_month + clock))
            if model
            else TimeAxis(times.instants + clock)
        )
    except dates.UnreadableDate as error:
        raise file.fault(
            error.row,
            roles.time[0],
            f"is not a date like the others; correct it, or give {option('date_format')}",
        ) from None


def _unique_names(names: list[str], columns: list[int]) -> list[str]:
    counts = collections.Counter(names)
    return [
        str(j + 1) if not names[j] else names[j] if counts[names[j]] == 1 else f"{names[j]} ({j + 1})"
        for j in columns
    ]


def _empty_rows(file: TextFile, numbers: dict[int, Array], frame: pd.DataFrame) -> Array:
    """The rows that hold nothing. In a file of one column, an empty cell is a missing value instead."""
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


def _directions(layout: Layout, j: int) -> set[float]:
    """The signs of the steps between a column's first numbers."""
    steps = np.diff([float(cell) for cell in layout.samples[j] if re.fullmatch(r"-?\d+\.?\d*", cell)])
    return set(np.sign(steps[steps != 0]).tolist())


def _runs_backwards(layout: Layout, j: int) -> bool:
    return _directions(layout, j) == {-1}


def _without_dates(table: Table, layout: Layout, roles: Roles, counted: list[int]) -> None:
    """Order a table that has no dates. A column such as "year" or "time" still shows which way time runs."""
    clocks = counted + [j for j, name in enumerate(layout.names) if name.casefold() == "year"]
    if clocks and _runs_backwards(layout, clocks[0]):
        table.keep(slice(None, None, -1))
        table.notes.append(
            f"column {layout.names[clocks[0]]!r} runs newest first, so the rows were put in time order"
        )
        return
    falling = [
        j
        for j in range(min(len(layout.names), 2))[: len(layout.names) - 1]
        if len(table) > 12 and _runs_backwards(layout, j)
    ]
    for j in [
        *(j for j in counted if len(_directions(layout, j)) > 1),
        *falling,
        *(j for j in range(len(layout.names)) if j != roles.groups and looks_like_dates(layout, j)),
    ][:1]:
        table.notes.append(
            f"column {layout.names[j] or str(j + 1)!r} looks like dates but could not be read, "
            "so the rows were taken as they "
            "stand, which is wrong if the newest comes first; "
            f"give {option('date_column')} and {option('date_format')}"
        )


def _with_date_spelling(layout: Layout, roles: Roles, options: ReadOptions, notes: list[str]) -> ReadOptions:
    """The options, with the date format of a column of digits alone that are not in ISO's order."""
    if not roles.stamp or options.date_format or not (spelling := other_spelling(layout, roles.stamp[0])):
        return options
    clock = "".join(" %H:%M:%S" if layout.filled(j)[0].count(":") > 1 else " %H:%M" for j in roles.stamp[1:2])
    notes.append(f"column {layout.names[roles.stamp[0]]!r} was read as dates like {spelling}")
    return dataclasses.replace(options, date_format=spelling + clock)


def _check_time_runs_down(
    layout: Layout, roles: Roles, names: list[str], options: ReadOptions, notes: list[str]
) -> None:
    is_monthly = list(roles.parts) == ["year", "month"] or any(
        re.fullmatch(r"\d{4}\W?\d\d", layout.samples[j][-1]) for j in roles.stamp[:1] if layout.samples[j]
    )
    data = [
        name
        for j, name in enumerate(names)
        if j not in roles.time + roles.labels and layout.kinds[j] in ("number", "missing")
    ]
    check_across(data, is_monthly, bool(options.columns), notes)


def _counting_time(file: TextFile, roles: Roles) -> list[int]:
    """The column of times, if it holds plain numbers and no dates."""
    layout = file.layout
    return [
        j
        for j in roles.stamp[:1]
        if layout.kinds[j] == "number" and not is_compact_date(layout, j) and not file.options.date_format
    ]


class _Rows(NamedTuple):
    table: Table
    dropped: Array  # These are the numbers of the rows that were left out or are empty.
    constant: list[int]  # These columns hold one number throughout.


def _late_columns(file: TextFile, roles: Roles, frame: pd.DataFrame) -> list[int]:
    """The columns without a name that are blank in the first rows, and hold numbers later."""
    layout, taken = file.layout, {*roles.values, *roles.time, *roles.labels, roles.groups}
    blank = [
        j
        for j, kind in enumerate(layout.kinds)
        if kind == "missing" and j not in taken and not file.options.columns
    ]
    if not (filled := [j for j in blank if not is_blank(frame[j].to_numpy()).all()]):
        return []
    cells = file.frame(dict.fromkeys(filled, object))
    kinds = {j: {kind_of(cell, file.options.missing) for cell in cells[j].dropna().unique()} for j in filled}
    return [j for j in filled if "number" in kinds[j] and not kinds[j] & {"text", "date", "clock"}]


def _read_rows(file: TextFile, roles: Roles, names: list[str], rows: Bools | None, notes: list[str]) -> _Rows:
    whole = [j for j in roles.parts.values() if file.layout.kinds[j] == "number"]
    # A numeric label is read too, since that is where a row of totals shows.
    numeric = list(dict.fromkeys(roles.values + roles.labels[:1] + _counting_time(file, roles) + whole))
    textual: Types = {
        j: date_cells.NARROW if j in roles.stamp else object for j in roles.time if j not in numeric
    }
    if roles.groups is not None and roles.groups not in numeric:
        textual.setdefault(roles.groups, "category")
    numbers, frame = _read_columns(file, numeric, textual, rows, notes)
    if late := _late_columns(file, roles, frame):
        return _read_rows(file, roles._replace(values=sorted(roles.values + late)), names, rows, notes)
    table = Table(
        {names[j]: numbers[j] for j in roles.values}, _times(file, roles, numbers, frame, notes), None, notes
    )
    dropped = _empty_rows(file, numbers, frame)
    dropped = dropped if rows is None else np.union1d(dropped, np.flatnonzero(~rows))
    if table.times is not None:
        _require_labels(file, roles.time[0], np.isnat(table.times.instants), dropped)
    if roles.groups is not None:
        table.groups, table.group_labels = pd.factorize(frame[roles.groups])
        _require_labels(file, roles.groups, table.groups < 0, dropped)
    if len(dropped):
        table.keep(np.delete(np.arange(len(table)), dropped))
    if not len(table):
        raise ValueError("the file has no rows of data")
    return _Rows(table, dropped, [j for j in roles.labels[:1] if (numbers[j] == numbers[j][0]).all()])


def _read_table(path: Path, options: ReadOptions) -> Table:
    layout = sniff(path, options)
    roles, notes = assign_roles(layout, options), list(layout.notes)
    file = TextFile(path, layout, _with_date_spelling(layout, roles, options, notes))
    names = _unique_names(layout.names, list(range(len(layout.names))))
    _check_time_runs_down(layout, roles, names, options, notes)

    @functools.cache
    def text_of(j: int) -> Array:
        return file.frame({j: str})[j].fillna("").str.strip().to_numpy(object)

    table, dropped, constant = _read_rows(
        file, roles, names, chosen_rows(options.where, layout.names, text_of), notes
    )
    check_long(
        table,
        [names[j] for j in roles.others if j not in constant],
        lambda name: np.delete(text_of(names.index(name)), dropped),
    )
    if table.times is None:
        _without_dates(table, layout, roles, _counting_time(file, roles))
    if (
        passed := [repr(names[j]) for j in roles.labels if layout.names[j] or not counts_rows(layout, j)]
    ) and not options.columns:
        notes.append(
            f"{', '.join(passed)} looks like a label and was not estimated; "
            f"see {option('column')} and {option('groups')}"
        )
    return table


def _read_part(path: Path, options: ReadOptions) -> Table | None:
    """Reads a file that has comments among its rows, a footer or other tables. None if it has none."""
    dialect, whole = dialect_of(path, options), None

    def read(copy: Path, note: str) -> Table:
        table = _read_table(copy, dataclasses.replace(options, encoding="utf-8"))
        table.notes += [*dialect.notes, note]
        return table

    with scratch_file() as copy:
        if note := copy_without_comments(path, copy, dialect.encoding, options.header_row):
            with contextlib.suppress(ValueError):
                whole = read(copy, note)
        # Comments may also head several tables, whose dates then start again.
        if whole is not None and whole.times is not None and is_in_order(whole.times, None):
            return whole
        note = copy_one_table(path, copy, dialect.encoding, dialect.delimiter, options.header_row)
        return whole if note is None else read(copy, note)


def _read_fixed_width(path: Path, options: ReadOptions) -> Table | None:
    dialect = dialect_of(path, options)
    with scratch_file() as copy:
        if dialect.delimiter != WHITESPACE or not (note := copy_fixed_width(path, copy, dialect.encoding)):
            return None
        table = _read_table(copy, dataclasses.replace(options, encoding="utf-8", delimiter="\t"))
    table.notes += [*dialect.notes, note]
    return table


def read_text(path: Path, options: ReadOptions) -> Table:
    """Read a text file. Most are one delimited table, so other forms are tried only if that fails."""
    try:
        return _read_table(path, options)
    except ValueError:
        if (table := _read_fixed_width(path, options) or _read_part(path, options)) is None:
            raise
        return table
