"""Reads an xlsx sheet, by way of delimited text. Memory follows the cells that hold something."""

from __future__ import annotations

import collections
import csv
import dataclasses
import itertools
import warnings
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from .._common.wording import option
from .._runtime.machine import optional
from .packing import refuse_beyond, scratch_file
from .table import ReadOptions, Table, find_column
from .text import read_text

if TYPE_CHECKING:
    from openpyxl.worksheet._read_only import ReadOnlyWorksheet

Sheet: TypeAlias = dict[int, dict[int, str]]  # The cells are keyed by row and column, from 0.

_LARGEST_UNPACKED = 2 * 10**9
# Beyond this many empty rows or columns, a few cells are no part of the table.
_FAR_ROWS, _FAR_COLUMNS, _STRAY_SHARE = 1000, 50, 0.02
_LAST_ROW = 2**20


def _filled_cells(sheet: ReadOnlyWorksheet) -> Sheet:
    sheet.reset_dimensions()  # Otherwise every row is padded to the farthest cell of any.
    rows = {}
    for number, values in enumerate(itertools.islice(sheet.iter_rows(values_only=True), _LAST_ROW)):
        if any(value is not None for value in values):
            texts = ((j, " ".join(str(value).split())) for j, value in enumerate(values) if value is not None)
            if cells := {j: text for j, text in texts if text}:
                rows[number] = cells
    return rows


def _size(sheet: Sheet) -> int:
    return sum(map(len, sheet.values()))


def _extent(places: Iterable[int], far: int) -> int:
    """How many rows or columns there are, without a few cells far beyond the rest."""
    counts = collections.Counter(places)
    ordered, left = sorted(counts), counts.total()
    for place, following in itertools.pairwise(ordered):
        left -= counts[place]
        if following - place > far and left <= max(_STRAY_SHARE * counts.total(), 1):
            return place + 1
    return ordered[-1] + 1


def _write(sheet: Sheet, path: Path, notes: list[str]) -> None:
    if not sheet:
        raise ValueError("the sheet is empty")
    height = _extent((i for i, cells in sheet.items() for _ in cells), _FAR_ROWS)
    width = _extent((j for i, cells in sheet.items() if i < height for j in cells), _FAR_COLUMNS)
    if len(sheet) * width > 100 * _size(sheet) + 10**6:
        raise ValueError("the sheet's cells are scattered, and make no table")
    if strays := sum(i >= height or j >= width for i, cells in sheet.items() for j in cells):
        notes.append(f"{strays} cell(s) far from the table were passed over")
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        for i in range(height):  # With one column, an empty row is a missing value.
            writer.writerow(
                [sheet.get(i, {}).get(j, "") for j in range(width)] if i in sheet or width == 1 else []
            )


def _load(path: Path) -> dict[str, Sheet]:
    openpyxl = optional("openpyxl", "files")
    with zipfile.ZipFile(path) as archive:
        refuse_beyond(sum(entry.file_size for entry in archive.infolist()), _LARGEST_UNPACKED)
    try:
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and extensions, which hold no data.
            book = openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)
            return {sheet.title: _filled_cells(sheet) for sheet in book.worksheets}
    except Exception as error:
        raise ValueError(f"the file is not an xlsx workbook that can be read: {error}") from None


def read_workbook(path: Path, options: ReadOptions) -> Table:
    sheets, notes = _load(path), list[str]()
    names = list(sheets)
    if options.sheet is None:
        name = max(names, key=lambda name: _size(sheets[name]))
        if sum(map(bool, sheets.values())) > 1:
            notes.append(f"the largest sheet, {name!r}, was read; give {option('sheet')} for another")
    else:
        try:
            name = names[find_column(options.sheet, names)]
        except ValueError:
            raise ValueError(
                f"there is no sheet {options.sheet!r}; the sheets are {', '.join(map(repr, names))}"
            ) from None
    with scratch_file() as copy:
        _write(sheets[name], copy, notes)
        table = read_text(copy, dataclasses.replace(options, delimiter="\t", encoding="utf-8"))
    table.notes += notes
    return table
