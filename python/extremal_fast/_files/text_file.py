"""Has pandas read a delimited file's columns, in the layout that its first lines showed."""

from __future__ import annotations

import dataclasses
import itertools
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from .._arguments import Array
from . import date_cells
from .cells import MISSING, WHITESPACE, Row, decimal_mark, kind_of, tidy, to_number
from .layout import Layout, sampled_marks, split_lines
from .table import ReadOptions

_FAST_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
# Before 3.1, pandas parses 15 digits exactly, and all only with a slow option, which small files get.
_EXACT = {} if _FAST_PANDAS else {"float_precision": "round_trip"}
_SMALL_BYTES = 32 * 10**6  # a larger file gets pandas' slow options only where its start needs them


@dataclasses.dataclass(frozen=True)
class TextFile:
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
        try:
            return self._read_csv(types, decimal, strict=True)
        except UnicodeDecodeError:  # a stray byte, past the lines that told the encoding
            return self._read_csv(types, decimal, strict=False)

    def _read_csv(self, types: dict[int, Any], decimal: str, strict: bool) -> Any:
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
            missing = {j: tokens for j, kind in types.items() if kind in (None, object, "category")}
            if by_path and strict and _FAST_PANDAS:  # only then are Arrow's strings faster than bytes
                dated = [j for j, kind in types.items() if kind == date_cells.NARROW]
                inferred = [j for j in dated if date_cells.suits_arrow(layout.samples[j])]
                types = types | dict.fromkeys(inferred)
                missing |= {j: [""] for j in inferred}  # as in bytes, only an empty cell is blank
            return pd.read_csv(
                self.path if by_path else file,
                skiprows=layout.first_line * by_path,
                compression=None,
                encoding_errors="strict" if strict else "replace",
                sep=r"\s+" if layout.delimiter == WHITESPACE else layout.delimiter,
                names=list(types),
                index_col=False,
                dtype={j: kind for j, kind in types.items() if kind is not None},
                skipinitialspace=layout.delimiter != "\t" and (small or layout.padded),
                na_values=missing,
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
        short = self.layout.delimiter == WHITESPACE and bool(is_blank(frame[width - 1].to_numpy()).any())
        if short or (guarded and not is_blank(frame[width].to_numpy()).all()):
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


def is_blank(column: Array) -> Array:
    if column.dtype.kind == "S":
        return column.view(np.uint8)[:: column.itemsize] == 0
    # Before version 3, pandas turns bytes into objects.
    return pd.isna(column) | (column == b"" if column.dtype.kind == "O" else False)
