"""What a reader is told, and what it returns."""

from __future__ import annotations

import dataclasses
import re
import unicodedata
from collections.abc import Sequence

from .._common.types import Array, Bools
from .._time.axis import TimeAxis

TIME_NAME = re.compile(
    r"(?:^|\W)(?:date|datetime|timestamp|datum|fecha|epoch|yyyymm(?:dd)?|дата)(?:$|\W)|^time$|日期|日付|年月|날짜|일자"
)


@dataclasses.dataclass(frozen=True)
class ReadOptions:
    """The options for reading a file. One that is None is worked out from the file."""

    columns: Sequence[str] = ()
    groups: str | None = None
    where: Sequence[str] = ()
    missing: Sequence[str] = ()
    date_column: str | None = None
    date_format: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    sheet: str | None = None
    member: str | None = None


@dataclasses.dataclass
class Table:
    """A file's columns, with their times and groups. Time runs along each column's first axis."""

    columns: dict[str, Array]
    times: TimeAxis | None
    groups: Array | None
    notes: list[str]  # These tell the user how the file was read.
    group_labels: Array | None = None  # These are the groups' labels, if `groups` holds their numbers.

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def keep(self, rows: Array | slice) -> None:
        self.columns = {name: values[rows] for name, values in self.columns.items()}
        self.times = None if self.times is None else self.times.take(rows)
        self.groups = None if self.groups is None else self.groups[rows]

    @property
    def joined(self) -> Bools | None:
        """Whether each row shares its group with the next."""
        return None if self.groups is None else self.groups[1:] == self.groups[:-1]

    @property
    def dates(self) -> Array | None:
        return None if self.times is None else self.times.dates


def folded(name: str) -> str:
    """A name without its letter case and its choice of spaces, hyphens or underscores."""
    return " ".join(
        unicodedata.normalize("NFKC", name).casefold().replace("_", " ").replace("-", " ").split()
    )


def find_column(wanted: str, names: Sequence[str]) -> int:
    """The position of a column that is given by its name, or by its number from 1."""
    matches = [j for j, name in enumerate(names) if name == wanted] or [
        j for j, name in enumerate(names) if folded(name) == folded(wanted)
    ]
    if len(matches) > 1:
        raise ValueError(
            f"several columns are named {wanted!r}; give its number, one of {[j + 1 for j in matches]}"
        )
    if matches:
        return matches[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise ValueError(f"there is no column {wanted!r}; the columns are {', '.join(map(repr, names[:30]))}")
