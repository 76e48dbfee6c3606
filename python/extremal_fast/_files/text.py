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
from .cells import MISSING, WHITESPACE, Row, decimal_mark, kind_of, tidy, to_number
from .layout import Layout, sampled_marks, sniff, split_lines
from .roles import Roles, assign_roles, is_compact_date
from .table import ReadOptions, Table, find_column

# Before 3.1, pandas parses 15 digits exactly, and all only with a slow option, which small files get.
_EXACT = {"float_precision": "round_trip"} if tuple(map(int, pd.__version__.split(".")[:2])) < (3, 1) else {}
_SMALL_BYTES = 32 * 10**6  # a larger file gets pandas' slow options only where its start needs them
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

    def check_widths(self, exact: bool) -> int:
        """A row of another width has its cells under the wrong names. Returns the most cells in a row."""
        width = widest = len(self.layout.names)
        for number, cells in self.rows():
            if any(cells[width:]) or (exact and len(cells) < width):
                raise ValueError(f"row {number} has {len(cells)} cells, but the table has {width} columns")
            widest = max(widest, len(cells))
        return widest

    def _may_hold_delimiter(self) -> bool:
        if self.layout.delimiter == WHITESPACE or not self.layout.encoding.startswith("utf-8"):
            return True
        with self.path.open("rb") as file:
            blocks, first_byte = iter(lambda: file.read(2**17), b""), self.layout.delimiter.encode()[:1]
            return any(first_byte in block for block in blocks)

    def _parse(self, types: dict[int, Any], decimal: str) -> Any:
        layout, tokens = (
            self.layout,
            [*MISSING, *(text for text in self.options.missing if kind_of(text) != "number")],
        )
        with self.path.open(encoding=layout.encoding, errors="replace") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")
            preamble = [file.readline() for _ in range(layout.first_line)]
            # pandas reads a path in parallel. But it then holds the whole file, which suits only a file
            # that is mostly used, and it counts the rows to skip by its own rules of quoting.
            mostly_used = 2 * sum(kind != "S1" for kind in types.values()) >= len(layout.names)
            plain = file.newlines != "\r" and not any(line.count('"') % 2 for line in preamble)
            by_path = mostly_used and plain and layout.encoding == "utf-8"
            small = self.path.stat().st_size < _SMALL_BYTES
            return pd.read_csv(
                self.path if by_path else file,
                skiprows=layout.first_line * by_path,
                compression=None,
                encoding_errors="replace",
                sep=r"\s+" if layout.delimiter == WHITESPACE else layout.delimiter,
                names=list(types),
                index_col=False,
                dtype={j: kind for j, kind in types.items() if kind is not None},
                skipinitialspace=layout.delimiter != "\t" and (small or layout.padded),
                na_values={j: tokens for j, kind in types.items() if kind in (None, object, "category")},
                keep_default_na=False,
                decimal=decimal,
                **(_EXACT if small else {}),
            )

    def frame(self, dtypes: dict[int, Any], decimal: str = ".") -> Any:
        """Columns that `dtypes` leaves out take one byte a cell; those given as None are inferred."""
        width = len(self.layout.names)
        # A column past the last catches the rows that are too long.
        guarded = width > 1 or self._may_hold_delimiter()
        try:
            try:
                frame = self._parse({j: dtypes.get(j, "S1") for j in range(width + guarded)}, decimal)
            except pd.errors.ParserError:  # perhaps only a row of many empty cells
                frame = self._parse(
                    {j: dtypes.get(j, "S1") for j in range(self.check_widths(exact=False) + 1)}, decimal
                )
        except pd.errors.ParserError as error:
            raise ValueError(f"the table is malformed: {error}") from None
        short = self.layout.delimiter == WHITESPACE and bool(_is_blank(frame[width - 1].to_numpy()).any())
        if short or (guarded and not _is_blank(frame[width].to_numpy()).all()):
            self.check_widths(exact=short)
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
    if column.dtype.kind == "S":
        return column.view(np.uint8)[:: column.itemsize] == 0
    # Before version 3, pandas turns bytes into objects.
    return pd.isna(column) | (column == b"" if column.dtype.kind == "O" else False)


def _uncut(file: _TextFile, cells: Array, j: int) -> Array:
    """Dates are first read into cells just wide enough for the usual ones, which saves much time."""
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
        cells = {j: frame[j].to_numpy().astype(_DATE_BYTES, order="C", copy=False) for j in roles.time}
        may_be_plain = len(cells) == 1 and file.options.date_format is None
        if may_be_plain and (plain := dates.from_plain_iso(cells[first])) is not None:
            return plain
        columns = [_uncut(file, column, j) for j, column in cells.items()]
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


def _empty_rows(file: _TextFile, numbers: dict[int, Array], frame: Any) -> Array:
    """With one column, an empty cell is a missing value. With more, a row of them is an empty row."""
    rows = (
        np.flatnonzero(np.isnan(next(iter(numbers.values())))) if len(file.layout.names) > 1 else np.arange(0)
    )
    for j in frame:
        rows = rows[_is_blank((numbers[j] if j in numbers else frame[j].to_numpy())[rows])]
    return rows


def _require_labels(file: _TextFile, j: int, absent: Array, empty: Array) -> None:
    absent[empty] = False
    if absent.any():
        raise file.fault(int(absent.argmax()), j, "is missing, and the row cannot be placed without it")


def _runs_backwards(layout: Layout, j: int) -> bool:
    steps = np.diff([float(cell) for cell in layout.samples[j] if re.fullmatch(r"-?\d+\.?\d*", cell)])
    return bool((steps < 0).any() and not (steps > 0).any())


def read_text(path: Path, options: ReadOptions) -> Table:
    layout = sniff(path, options)
    file, roles, notes = _TextFile(path, layout, options), assign_roles(layout, options), list(layout.notes)
    counted = [
        j
        for j in roles.time[:1]
        if layout.kinds[j] == "number" and not is_compact_date(layout, j) and not options.date_format
    ]
    # A numeric label is read too, since that is where a row of totals shows.
    numeric = list(
        dict.fromkeys(roles.values + roles.labels[:1] + (roles.time if roles.calendar else counted))
    )
    textual: dict[int, Any] = {j: _DATE_BYTES for j in roles.time if j not in numeric}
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
