"""Has pandas read a delimited file's columns, in the layout that its first lines showed."""

from __future__ import annotations

import dataclasses
import itertools
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd

from .._common.types import Array
from .._common.wording import only_if, option
from . import date_cells
from .cells import FLAGGED, MISSING, WHITESPACE, Row, decimal_mark, kind_of, tidy, to_number
from .layout import Layout, sampled_marks, split_lines
from .table import ReadOptions

Types: TypeAlias = dict[int, str | type | None]  # Each column has a type, or None to let pandas infer it.

_MULTIPLIERS = {"k": 1e3, "K": 1e3, "M": 1e6, "B": 1e9}
_FAST_PANDAS = tuple(map(int, pd.__version__.split(".")[:2])) >= (3, 1)
# Before 3.1, pandas parses 15 digits exactly, and all only with a slow option, which small files get.
_EXACT = {} if _FAST_PANDAS else {"float_precision": "round_trip"}
_SMALL_BYTES = 32 * 10**6  # A larger file gets pandas' slow options only where its start needs them.


@dataclasses.dataclass(frozen=True)
class TextFile:
    path: Path
    layout: Layout
    options: ReadOptions

    def rows(self) -> Iterator[Row]:
        """The rows that pandas reads, numbered from 1. This is slow, and serves only to name a fault."""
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
        """Refuse a row of another width, whose cells lie under the wrong names.

        Returns the greatest width.
        """
        width = widest = len(self.layout.names)
        # A flag at a row's end is there or not. After a column of text, it might have been pushed there.
        may_be_flagged = self.layout.delimiter == WHITESPACE or self.layout.kinds[-1] == "number"
        needed = max(j for j, kind in enumerate(self.layout.kinds) if kind != "text") + 1
        for number, cells in self.rows():
            flags = may_be_flagged and all(
                len(cell) <= 2 and kind_of(cell) == "text" for cell in cells[width:] if cell
            )
            if (any(cells[width:]) and not flags) or (exact and len(cells) < needed):
                raise ValueError(
                    f"row {number} has {len(cells)} cells, but the table has {width} columns; "
                    f"{self._remedy()}"
                )
            widest = max(widest, len(cells))
        return widest

    def _remedy(self) -> str:
        usual = f"correct that row, or give {option('delimiter')} or {option('header_row')}"
        fixed = (
            "if the file is fixed-width, with cells that touch or are blank, save it with a delimiter, as "
            "pandas' read_fwf and to_csv can; else "
        )
        return only_if(self.layout.delimiter == WHITESPACE, fixed) + usual

    def _may_hold_delimiter(self) -> bool:
        if self.layout.delimiter == WHITESPACE or not self.layout.encoding.startswith("utf-8"):
            return True
        with self.path.open("rb") as file:
            blocks, first_byte = iter(lambda: file.read(2**17), b""), self.layout.delimiter.encode()[:1]
            return any(first_byte in block for block in blocks)

    def _parse(self, types: Types, decimal: str) -> pd.DataFrame:
        try:
            return self._read_csv(types, decimal, strict=True)
        except UnicodeDecodeError:  # A stray byte lies past the lines that told the encoding.
            return self._read_csv(types, decimal, strict=False)

    def _read_csv(self, types: Types, decimal: str, strict: bool) -> pd.DataFrame:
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
            if by_path and strict and _FAST_PANDAS:  # Only then are Arrow's strings faster than bytes.
                dated = [j for j, kind in types.items() if kind == date_cells.NARROW]
                inferred = [j for j in dated if date_cells.suits_arrow(layout.samples[j])]
                types = types | dict.fromkeys(inferred)
                missing |= {j: [""] for j in inferred}  # As with bytes, only an empty cell is blank.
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

    def frame(self, dtypes: Types, decimal: str = ".") -> pd.DataFrame:
        """Read the file. Columns that `dtypes` leaves out take one byte a cell, and None means inferred."""
        width = len(self.layout.names)
        # A column past the last catches the rows that are too long.
        guarded = width > 1 or self._may_hold_delimiter()
        try:
            try:
                frame = self._parse({j: dtypes.get(j, "S1") for j in range(width + guarded)}, decimal)
            except pd.errors.ParserError:  # The cause may be only a row of many empty cells.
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
                f"a thousands separator; give {option('decimal', '.')} or {option('decimal', ',')}"
            )
        mark = sign if local == "," else local
        notes.append(
            f"{example!r} was read as {to_number(example, mark):g}; if that is wrong, "
            f"give {option('decimal')}"
        )
        return mark

    def spelled_numbers(self, j: int, cells: pd.Series, notes: list[str]) -> Array:
        """Read a column that pandas could not take as numbers, in a slow and lenient way."""
        codes, distinct = pd.factorize(cells)
        kinds = [kind_of(cell, self.options.missing) for cell in distinct]
        flagged = [
            FLAGGED.match(cell.strip()) if kind == "flagged" else None
            for cell, kind in zip(distinct, kinds, strict=True)
        ]
        texts = [
            None if kind == "missing" else tidy(match[1] if match else cell)
            for cell, kind, match in zip(distinct, kinds, flagged, strict=True)
        ]
        marks = {decimal_mark(text): text for text in reversed(texts) if text and kind_of(text) == "number"}
        mark = self._mark(j, set(marks), marks.get("?", ""), notes)
        numbers = [np.nan if text is None else to_number(text, mark) for text in texts]
        if None in numbers:
            row = int(np.argmax(codes == numbers.index(None)))
            raise self.fault(
                row,
                j,
                f"is not a number like the others; if it marks a missing value, give {option('missing')}",
            )
        flags = np.array([match[2] if match else "" for match in flagged] + [""])[codes]
        return np.array([*numbers, np.nan])[codes] * self._factors(j, flags, notes)

    def _factors(self, j: int, flags: Array, notes: list[str]) -> Array | float:
        """What the letters after a column's numbers multiply them by."""
        name, letters = self.layout.names[j], set(np.unique(flags).tolist()) - {""}
        if not letters:
            return 1.0
        shown, count = ", ".join(sorted(letters)), np.count_nonzero(flags != "")
        if letters <= _MULTIPLIERS.keys() and (letters & {"k", "K"} or 2 * count > len(flags)):
            notes.append(f"in column {name!r}, {shown} were read as thousands, millions or billions")
            return np.array([_MULTIPLIERS.get(flag, 1.0) for flag in flags.tolist()])
        notes.append(f"in column {name!r}, {count} value(s) carry a flag ({shown}), and were used without it")
        return 1.0


def is_blank(column: Array) -> Array:
    if column.dtype.kind == "S":
        return column.view(np.uint8)[:: column.itemsize] == 0
    # Before version 3, pandas turns bytes into objects.
    return pd.isna(column) | (column == b"" if column.dtype.kind == "O" else False)
