"""Reads the files that people save, for the command line. docs/command-line.md lists the forms."""

from __future__ import annotations

import contextlib
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from .._arrays import as_floats
from .._config import optional
from .table import ReadOptions, Table, find_column

LARGEST_FILE = 8 * 10**9
LARGEST_WORKBOOK = 200 * 10**6
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook",
    b"\x1f\x8b": "compressed",
    b"PAR1": "Parquet",
    b"%PDF": "a PDF",
    b"\x89": "binary",
    b"CDF\x01": "NetCDF",
    b"CDF\x02": "NetCDF",
}


def _refuse_beyond(size: int, limit: int) -> None:
    if size > limit:
        raise ValueError(
            f"the file is larger than the limit of {limit / 1e9:g} GB; split it, or map it in "
            "Python with numpy.memmap"
        )


@contextlib.contextmanager
def _seekable(name: str) -> Iterator[Path]:
    """The file itself, or a copy of what comes down a pipe."""
    if name != "-" and Path(name).is_file():
        yield Path(name)
        return
    with (
        contextlib.nullcontext(sys.stdin.buffer) if name == "-" else open(name, "rb") as source,
        tempfile.NamedTemporaryFile() as copy,
    ):
        while block := source.read(2**20):
            copy.write(block)
            _refuse_beyond(copy.tell(), LARGEST_FILE)
        copy.flush()
        yield Path(copy.name)


def _read_npy(path: Path, options: ReadOptions) -> Table:
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False)
    except ValueError as error:
        raise ValueError(f"the .npy file is damaged, or holds Python objects: {error}") from None
    if array.ndim not in (1, 2) or not array.size or (array.dtype.names and array.ndim > 1):
        raise ValueError(
            f"the array must have time down its rows, and one or two axes; its shape is {array.shape}"
        )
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
    return Table(values, dates, None if groups is None else columns[groups], [])


def read_table(name: str, options: ReadOptions) -> Table:
    """`name` is a path, or "-" for standard input. The content tells the kind of file, not the name."""
    with _seekable(name) as path:
        _refuse_beyond(path.stat().st_size, LARGEST_FILE)
        with path.open("rb") as file:
            start = file.read(8)
        if start.startswith(b"\x93NUMPY"):
            return _read_npy(path, options)
        for magic, kind in _UNREADABLE.items():
            if start.startswith(magic):
                raise ValueError(f"the file is {kind}; save it as CSV, xlsx or npy")
        optional("pandas", "files")
        from .text import read_text
        from .workbook import read_workbook

        if start.startswith(b"PK\x03\x04"):
            _refuse_beyond(path.stat().st_size, LARGEST_WORKBOOK)
            return read_workbook(path, options)
        return read_text(path, options)
