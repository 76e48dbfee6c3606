"""Reads delimited text with pandas, in the layout that its first lines showed. Workbooks become such text."""

from __future__ import annotations

import dataclasses
import itertools
import re
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._arguments import Array
from .._config import optional
from . import dates
from .cells import MISSING, decimal_mark, kind_of, tidy, to_number
from .layout import WHITESPACE, Layout, Row, sampled_marks, sniff, split_lines
from .roles import Roles, assign_roles, is_compact_date
from .table import ReadOptions, Table, find_column

# Before 3.1, pandas parses 15 digits exactly, and all only with a slow option, which small files get.
_EXACT = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
_EXACT_BYTES = 32 * 10**6
_DATE_BYTES = "S21"


@dataclasses.dataclass(frozen=True)
class _TextFile:
    path: Path
    layout: Layout
    options: ReadOptions

    def rows(self) -> Iterator[Row]:
        """Those that pandas reads, numbered from 1. It is slow, and serves only to name a fault."""
        skipped = self.layout.first_line
        with self.path.open(encoding=self.layout.encoding, errors="replace") as file:
            lines = (line.strip(" ") for line in itertools.islice(file, skipped, None))
            for number, cells in split_lines(lines, self.layout.delimiter):
                if cells:
                    yield skipped + number + 1, cells

    def fault(self, row: int, j: int, problem: str) -> ValueError:
        number, cells = next(itertools.islice(self.rows(), row, None), (row + 1, [""]))
        cell = "".join(cells[j : j + 1])
        return ValueError(f"row {number}, column {self.layout.names[j] or j + 1!r}: {cell[:40]!r} {problem}")

    def check_widths(self, exact: bool) -> None:
        """A row of another width has its cells under the wrong names."""
        width = len(self.layout.names)
        for number, cells in self.rows():
            if any(cells[width:]) or (exact and len(cells) < width):
                raise ValueError(f"row {number} has {len(cells)} cells, but the table has {width} columns")

    def frame(self, dtypes: dict[int, Any], decimal: str = ".") -> Any:
        """Columns that `dtypes` leaves out take one byte a cell; those given as None are inferred."""
        layout, width = self.layout, len(self.layout.names)
        # Columns past the last catch the rows that are too long.
        types = {j: dtypes.get(j, "S1") for j in range(width + 2)}
        try:
            with (
                self.path.open(encoding=layout.encoding, errors="replace") as file,
                warnings.catch_warnings(),
            ):
                warnings.simplefilter("ignore")
                for _ in range(layout.first_line):
                    file.readline()
                frame = pd.read_csv(
                    file,
                    sep=r"\s+" if layout.delimiter == WHITESPACE else layout.delimiter,
                    names=list(types),
                    index_col=False,
                    dtype={j: kind for j, kind in types.items() if kind is not None},
                    skipinitialspace=layout.delimiter != "\t",
                    na_values=[
                        *MISSING,
                        *(text for text in self.options.missing if kind_of(text) != "number"),
                    ],
                    keep_default_na=False,
                    decimal=decimal,
                    **(_EXACT if self.path.stat().st_size < _EXACT_BYTES else {}),
                )
        except pd.errors.ParserError as error:
            self.check_widths(exact=False)
            raise ValueError(f"the table is malformed: {error}") from None
        short = layout.delimiter == WHITESPACE and _is_blank(frame[width - 1].to_numpy()).any()
        if short or not all(_is_blank(frame[j].to_numpy()).all() for j in (width, width + 1)):
            self.check_widths(exact=bool(short))
        return frame

    def _mark(self, j: int, marks: set[str | None], example: str, notes: list[str]) -> str:
        """A column's decimal mark: as told, as its cells prove, or as the other columns do."""
        others = sampled_marks(self.layout, range(len(self.layout.names)))
        for proven in ({self.options.decimal}, marks, others):
            if len(proven & {".", ","}) == 1:
                return "." if "." in proven else ","
        if "?" not in marks or {".", ","} <= marks:
            return "."
        sign = "," if "," in example else "."
        local = {",": ".", ";": ","}.get(self.layout.delimiter)
        if sign == "." and local != ",":
            return "."
        if None in marks or local is None:
            raise ValueError(
                f"in column {self.layout.names[j]!r}, {example!r} may have a decimal mark or "
                "a thousands separator; give --decimal . or --decimal ,"
            )
        mark = sign if local == "," else local
        notes.append(
            f"{example!r} was read as {to_number(example, mark):g}; if that is wrong, give --decimal"
        )
        return mark

    def spelled_numbers(self, j: int, cells: Any, notes: list[str]) -> Array:
        """The slow and lenient way, for a column that pandas could not read as numbers."""
        codes, distinct = pd.factorize(cells)
        texts = [
            None if kind_of(cell, self.options.missing) == "missing" else tidy(cell) for cell in distinct
        ]
        marks = {decimal_mark(text): text for text in reversed(texts) if text and kind_of(text) == "number"}
        mark = self._mark(j, set(marks), marks.get("?", ""), notes)
        numbers = [np.nan if text is None else to_number(text, mark) for text in texts]
        if None in numbers:
            row = int(np.argmax(codes == numbers.index(None)))
            raise self.fault(
                row, j, "is not a number like the others; if it marks a missing value, give --missing"
            )
        return np.array([*numbers, np.nan])[codes]


def _is_blank(column: Array) -> Array:
    return column == b"" if column.dtype.kind == "S" else pd.isna(column)


def _date_bytes(file: _TextFile, frame: Any, j: int) -> Array:
    """Dates are first read into cells just wide enough for the usual ones, which saves much time."""
    cells = frame[j].to_numpy().astype(_DATE_BYTES, order="C", copy=False)
    if cells.view(np.uint8)[cells.itemsize - 1 :: cells.itemsize].any():
        return file.frame({j: "S80"})[j].to_numpy().astype("S80")
    return cells


def _read_columns(
    file: _TextFile, numeric: list[int], textual: dict[int, Any], notes: list[str]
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
    file: _TextFile, roles: Roles, numbers: dict[int, Array], frame: Any, notes: list[str]
) -> Array | None:
    if not roles.time:
        return None
    first = roles.time[0]
    try:
        if roles.calendar:
            return dates.from_calendar([numbers[j] for j in roles.time])
        if first in numbers:
            return dates.from_numbers(numbers[first], file.layout.names[first], notes)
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


def read_text(path: Path, options: ReadOptions) -> Table:
    layout = sniff(path, options)
    file, roles, notes = _TextFile(path, layout, options), assign_roles(layout, options), list(layout.notes)
    counted = [
        j
        for j in roles.time[:1]
        if layout.kinds[j] == "number" and not is_compact_date(layout, j) and not options.date_format
    ]
    # A numeric label is read too, since that is where a row of totals shows.
    checked = [j for j in roles.labels[:1] if j != roles.groups]
    numeric = list(dict.fromkeys(roles.values + checked + (roles.time if roles.calendar else counted)))
    textual: dict[int, Any] = {j: _DATE_BYTES for j in roles.time if j not in numeric}
    if roles.groups is not None and roles.groups not in numeric:
        textual[roles.groups] = textual.get(roles.groups, "category")
    numbers, frame = _read_columns(file, numeric, textual, notes)

    times = _times(file, roles, numbers, frame, notes)
    groups = None if roles.groups is None else pd.factorize(frame[roles.groups])[0]
    table = Table(
        dict(zip(_unique_names(layout.names, roles.values), (numbers[j] for j in roles.values), strict=True)),
        times,
        groups,
        notes,
    )
    # With one column, an empty cell is a missing value. With more, a row of them is an empty row.
    empty = np.full(len(table), len(layout.names) > 1)
    for j in frame:
        empty &= np.isnan(numbers[j]) if j in numbers else _is_blank(frame[j].to_numpy())
    for absent, j in (
        (None if times is None else np.isnat(times), roles.time[:1]),
        (None if groups is None else groups < 0, [roles.groups]),
    ):
        if absent is not None and (absent & ~empty).any():
            raise file.fault(
                int(np.argmax(absent & ~empty)),
                j[0] or 0,
                "is missing, and the row cannot be placed without it",
            )
    if empty.any():
        table.keep(~empty)
    if not len(table):
        raise ValueError("the file has no rows of data")
    # Without dates, a column such as "year" or "time" still shows which way time runs.
    for j in (*counted, *roles.labels) if times is None else ():
        steps = np.diff([float(cell) for cell in layout.samples[j] if re.fullmatch(r"-?\d+\.?\d*", cell)])
        if (
            (j in counted or layout.names[j].casefold() == "year")
            and (steps < 0).any()
            and not (steps > 0).any()
        ):
            table.keep(slice(None, None, -1))
            notes.append(f"column {layout.names[j]!r} runs newest first, so the rows were put in time order")
            break
    if (passed := [repr(layout.names[j]) for j in roles.labels if layout.names[j]]) and not options.columns:
        notes.append(
            f"{', '.join(passed)} looks like a label and was not estimated; see --column and --groups"
        )
    return table


def read_workbook(path: Path, options: ReadOptions) -> Table:
    optional("openpyxl", "files")
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions that hold no data
            sheets = pd.read_excel(
                file, sheet_name=None, header=None, dtype=object, keep_default_na=False, engine="openpyxl"
            )
    except Exception as error:
        raise ValueError(f"the file is not an xlsx workbook that can be read: {error}") from None
    names = list(sheets)
    if options.sheet is None:
        name = max(names, key=lambda name: sheets[name].size)
    else:
        try:
            name = names[find_column(options.sheet, names)]
        except ValueError:
            raise ValueError(
                f"there is no sheet {options.sheet!r}; the sheets are {', '.join(map(repr, names))}"
            ) from None
    with tempfile.NamedTemporaryFile() as copy:
        sheets[name].map(lambda cell: " ".join(str(cell).split())).to_csv(
            copy.name, sep="\t", header=False, index=False
        )
        table = read_text(Path(copy.name), dataclasses.replace(options, delimiter="\t", encoding="utf-8"))
    if options.sheet is None and sum(sheet.size > 0 for sheet in sheets.values()) > 1:
        table.notes.append(f"the largest sheet, {name!r}, was read; give --sheet for another")
    return table
