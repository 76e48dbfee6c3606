"""Reads the files that people save and providers ship. docs/command-line.md lists the forms."""

from __future__ import annotations

import contextlib
import re
import threading
from collections.abc import Iterator
from pathlib import Path

from .._runtime.machine import optional
from .arrays import read_npy
from .fixed_width import is_ghcn, read_ghcn
from .grids import Grids
from .packing import LARGEST_FILE, is_workbook, refuse_beyond, unpacked
from .quality import drop_flags
from .table import ReadOptions, Table

LARGEST_WORKBOOK = 200 * 10**6
_NETCDF = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_JSON = re.compile(
    rb'(?:\xef\xbb\xbf)?\s*(?:\[\s*)*(?:\{\s*"[^"]*"\s*:|(?<=\[)\s*(?:-?[\d.]+|null|"[^"]*")\s*,)'
)
_NETCDF_LIBRARY = threading.RLock()  # It must not run in two threads at once.
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook",
    b"%PDF": "a PDF",
    b"GRIB": "GRIB",
    b"\x89": "binary",
}


def _read(path: Path, start: bytes, options: ReadOptions) -> Table:
    refuse_beyond(path.stat().st_size, LARGEST_FILE)
    if start.startswith(b"\x93NUMPY"):
        return read_npy(path, options)
    for magic, kind in _UNREADABLE.items():
        if start.startswith(magic):
            raise ValueError(f"the file is {kind}; save it as CSV, xlsx, Parquet, netCDF or npy")
    if _JSON.match(start):
        raise ValueError("the file is JSON; save it as CSV, as pandas' read_json and to_csv can")
    if is_ghcn(start):
        return read_ghcn(path, options)
    optional("pandas", "files")
    from .frames import read_columnar
    from .text import read_text
    from .workbook import read_workbook

    if start.startswith((b"PAR1\x15", b"ARROW1")):
        return read_columnar(path, start.startswith(b"PAR1"), options)
    if is_workbook(path):
        refuse_beyond(path.stat().st_size, LARGEST_WORKBOOK)
        return read_workbook(path, options)
    return read_text(path, options)


@contextlib.contextmanager
def opened(name: str, options: ReadOptions) -> Iterator[Table | Grids]:
    """Open a file as a table or as grids. "-" is standard input. The content tells its kind, not the name."""
    with unpacked(name, options.member) as path, contextlib.ExitStack() as stack:
        with path.open("rb") as file:
            start = file.read(300)
        if start.startswith(_NETCDF):
            optional("xarray", "xarray")
            from .netcdf import open_netcdf

            stack.enter_context(_NETCDF_LIBRARY)
            data = stack.enter_context(open_netcdf(path, options))
        else:
            data = _read(path, start, options)
        if isinstance(data, Table) and not options.columns:
            drop_flags(data)
        yield data


def read_table(name: str, options: ReadOptions) -> Table:
    with opened(name, options) as data:
        if not isinstance(data, Table):
            raise ValueError("the file holds a grid, not a table")
        return data
