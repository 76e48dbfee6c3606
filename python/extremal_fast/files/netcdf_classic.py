"""The length that a netCDF-3 file must have. The netCDF library reads zeros past the end of a cut one."""

from __future__ import annotations

import math
from collections.abc import Callable
from pathlib import Path
from typing import IO, NamedTuple, TypeVar

T = TypeVar("T")
_TYPE_SIZES = {1: 1, 2: 1, 3: 2, 4: 4, 5: 4, 6: 8, 7: 1, 8: 2, 9: 4, 10: 8, 11: 8}


class _Variable(NamedTuple):
    begin: int
    size: int  # This is in bytes, and is the size of one record if the variable has records.
    has_records: bool


def _padded(size: int) -> int:
    return size + -size % 4


class _Header:
    """Reads the header in the order of the format's grammar."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file, version = file, file.read(4)[3]
        self._count_size, self._offset_size = 8 if version == 5 else 4, 4 if version == 1 else 8
        self.records = self._count()
        if self.records == 256**self._count_size - 1:  # A streamed file does not state its number of records.
            self.records = 0
        self._lengths = self._list(self._dimension)
        self._list(self._skip_attribute)
        self.variables = self._list(self._variable)

    def _number(self, size: int) -> int:
        if len(digits := self._file.read(size)) < size:
            raise EOFError
        return int.from_bytes(digits, "big")

    def _count(self) -> int:
        return self._number(self._count_size)

    def _skip_values(self, item_size: int = 1) -> None:
        self._file.seek(_padded(self._count() * item_size), 1)

    def _list(self, read: Callable[[], T]) -> list[T]:
        self._number(4)  # The list's tag is skipped.
        return [read() for _ in range(self._count())]

    def _dimension(self) -> int:
        self._skip_values()
        return self._count()

    def _skip_attribute(self) -> None:
        self._skip_values()
        self._skip_values(_TYPE_SIZES[self._number(4)])

    def _variable(self) -> _Variable:
        self._skip_values()
        shape = [self._lengths[self._count()] for _ in range(self._count())]
        self._list(self._skip_attribute)
        item_size = _TYPE_SIZES[self._number(4)]
        self._count()  # The stated size is skipped, since it overflows for a large variable.
        return _Variable(
            self._number(self._offset_size), item_size * math.prod(filter(None, shape)), 0 in shape
        )


def _needed_length(header: _Header) -> int:
    sizes = [each.size for each in header.variables if each.has_records]
    record = sizes[0] if len(sizes) == 1 else sum(map(_padded, sizes))
    ends = (
        each.begin + each.size + each.has_records * (header.records - 1) * record
        for each in header.variables
        if header.records or not each.has_records
    )
    return max(ends, default=0)


def require_whole(path: Path) -> None:
    with path.open("rb") as file:
        if file.read(3) != b"CDF":
            return
        file.seek(0)
        try:
            needed = _needed_length(_Header(file))
        except (EOFError, LookupError, OverflowError, OSError):
            raise ValueError(
                "the netCDF file's header is cut short or damaged; fetch the file again"
            ) from None
    if (length := path.stat().st_size) < needed:
        raise ValueError(f"the netCDF file is cut short, at {length:,} of {needed:,} bytes; fetch it again")
