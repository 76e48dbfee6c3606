"""Turns a pipe, a compressed file or a zip archive into a plain file on disk."""

from __future__ import annotations

import contextlib
import importlib
import re
import sys
import tempfile
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from .._common.wording import option

LARGEST_FILE = 8 * 10**9
_COMPRESSED = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ": "lzma"}
_MOST_LAYERS = 3
_NOT_DATA = re.compile(
    r"__MACOSX/|(^|/)(\.|readme|licen[cs]e)|\.(pdf|html?|xml|md|docx?|png|json)$", re.IGNORECASE
)


def refuse_beyond(size: int, limit: int) -> None:
    if size > limit:
        raise ValueError(
            f"the file is larger than the limit of {limit / 1e9:g} GB; split it, "
            "or map it in Python with numpy.memmap"
        )


def refuse_values(count: int, item_size: int = 8) -> None:
    """Refuse a file that says that it holds too many values, before any is unpacked."""
    if (size := int(count) * item_size) > LARGEST_FILE:
        raise ValueError(
            f"the file unpacks to {size / 1e9:,.0f} GB, beyond the limit of {LARGEST_FILE / 1e9:g} GB; "
            "split it, or open it in Python"
        )


@contextlib.contextmanager
def scratch_file() -> Iterator[Path]:
    """A temporary path in a folder of its own, since Windows cannot open a NamedTemporaryFile twice."""
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        yield Path(folder, "data")


def _copy(source: IO[bytes], path: Path) -> Path:
    with path.open("wb") as copy:
        while block := source.read(2**20):
            copy.write(block)
            refuse_beyond(copy.tell(), LARGEST_FILE)
    return path


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(8)


def is_workbook(path: Path) -> bool:
    if not _start(path).startswith(b"PK\x03\x04"):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return "[Content_Types].xml" in archive.namelist()
    except zipfile.BadZipFile:
        raise ValueError("the file is a damaged zip archive or xlsx workbook") from None


def _member(archive: zipfile.ZipFile, wanted: str | None) -> str:
    names = [entry.filename for entry in archive.infolist() if not entry.is_dir()]
    if wanted is None:
        chosen = [name for name in names if not _NOT_DATA.search(name)] or names
    else:
        chosen = [name for name in names if wanted in (name, name.rpartition("/")[2])]
    if len(chosen) != 1:
        raise ValueError(
            f"the zip archive holds {', '.join(map(repr, names[:12])) or 'nothing'}; "
            f"give {option('member')} for one file"
        )
    return chosen[0]


def _unpack(path: Path, member: str | None, stack: contextlib.ExitStack) -> Path | None:
    """The path of an unpacked copy, or None if the file is not packed."""
    start = _start(path)
    module = next((name for magic, name in _COMPRESSED.items() if start.startswith(magic)), None)
    if module is None and (not start.startswith(b"PK\x03\x04") or is_workbook(path)):
        return None
    try:
        if module is not None:
            with importlib.import_module(module).open(path) as source:
                return _copy(source, stack.enter_context(scratch_file()))
        with zipfile.ZipFile(path) as archive, archive.open(_member(archive, member)) as source:
            return _copy(source, stack.enter_context(scratch_file()))
    except ValueError:
        raise
    except Exception as error:  # Each decompressor has errors of its own.
        raise ValueError(f"the compressed file cannot be unpacked: {error}") from None


@contextlib.contextmanager
def unpacked(name: str, member: str | None) -> Iterator[Path]:
    with contextlib.ExitStack() as stack:
        if name != "-" and Path(name).is_file():
            path = Path(name)
        else:
            source = sys.stdin.buffer if name == "-" else stack.enter_context(open(name, "rb"))
            path = _copy(source, stack.enter_context(scratch_file()))
        for _ in range(_MOST_LAYERS):
            if (inner := _unpack(path, member, stack)) is None:
                break
            path = inner
        yield path
