"""Reads a sheet of an xlsx workbook, by way of delimited text."""

from __future__ import annotations

import dataclasses
import tempfile
import warnings
from pathlib import Path

import pandas as pd

from .._config import optional
from .table import ReadOptions, Table, find_column
from .text import read_text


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
