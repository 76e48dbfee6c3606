"""Files whose cells have fixed places in their lines: GHCN-Daily's, and tables with blank cells."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._common.types import Array
from .._common.wording import only_if, option
from .._time.axis import TimeAxis
from .cells import kind_of
from .rows import chosen_rows
from .table import ReadOptions, Table, find_column

# A line of GHCN-Daily has a station, a year, a month and an element. Then each of 31 days has a value and
# three flags, of which the second says that the value has failed a check.
_GHCN_LINE = re.compile(rb"(?:\xef\xbb\xbf)?[A-Z0-9_-]{11}\d{4}[01]\d[A-Z0-9*]{4}(?:[ \d-]{4}\d[^\n]{3}){27}")
_GHCN_DAY = np.dtype([("value", "S5"), ("measured", "S1"), ("failed", "S1"), ("source", "S1")])
_GHCN = np.dtype(
    [("station", "S11"), ("year", "S4"), ("month", "S2"), ("element", "S4"), ("days", _GHCN_DAY, 31)]
)
_GHCN_MISSING = -9999
_MAIN_ELEMENTS = ("TMAX", "TMIN", "TAVG", "PRCP", "SNOW", "SNWD")
_LARGEST_FIXED_WIDTH = 2**28


def is_ghcn(start: bytes) -> bool:
    return _GHCN_LINE.match(start) is not None


def _whole_numbers(cells: Array) -> Array:
    """Right-aligned whole numbers, from their bytes."""
    characters = np.ascontiguousarray(cells).view(np.uint8).reshape(*cells.shape, -1)
    is_digit, is_minus = characters - np.uint8(ord("0")) <= 9, characters == ord("-")
    is_sound = (is_digit | is_minus | (characters == ord(" "))).all(axis=-1) & is_digit[..., -1]
    if not is_sound.all():
        raise ValueError(
            f"month {np.argwhere(~is_sound)[0, 0] + 1} of the GHCN-Daily file is cut short or damaged"
        )
    sizes = ((characters - ord("0")) * is_digit) @ 10 ** np.arange(cells.itemsize)[::-1]
    return np.where(is_minus.any(axis=-1), -sizes, sizes)


def read_ghcn(path: Path, options: ReadOptions) -> Table:
    """A column for each element, in the file's own units, such as tenths of a degree or of a millimetre."""
    lines = [line for line in path.read_bytes().removeprefix(b"\xef\xbb\xbf").splitlines() if line.strip()]
    months = np.frombuffer(b"".join(line.ljust(_GHCN.itemsize)[: _GHCN.itemsize] for line in lines), _GHCN)
    values, labels = _whole_numbers(months["days"]["value"]), ("station", "element")
    starts = (12 * (_whole_numbers(months["year"]) - 1970) + _whole_numbers(months["month"]) - 1).astype(
        "M8[M]"
    )
    kept = chosen_rows(options.where, labels, lambda j: months[labels[j]].astype(str))
    if kept is not None:
        months, values, starts = months[kept], values[kept], starts[kept]
    if len(stations := np.unique(months["station"]).astype(str)) > 1:
        raise ValueError(
            f"the GHCN-Daily file has {len(stations)} stations; take one with "
            f"{option('where', f'station={stations[0]}')}"
        )
    elements, notes = months["element"].astype(str), list[str]()
    held = list(dict.fromkeys(elements.tolist()))
    names = (
        [held[find_column(name, held)] for name in options.columns]
        or [each for each in _MAIN_ELEMENTS if each in held]
        or held
    )
    if (others := [each for each in held if each not in names]) and not options.columns:
        notes.append(
            f"the elements {', '.join(others[:8])}{' ...' * (len(others) > 8)} were passed over; see "
            f"{option('column')}"
        )
    dates = starts.astype("M8[D]")[:, None] + np.arange(31)
    is_observed = (
        (values != _GHCN_MISSING)
        & (dates.astype("M8[M]") == starts[:, None])
        & np.isin(elements, names)[:, None]
    )
    if not is_observed.any():
        raise ValueError("the file has no rows of data")
    has_failed = is_observed & (months["days"]["failed"] != b" ")
    if has_failed.any():
        notes.append(f"{has_failed.sum()} value(s) that failed GHCN's quality checks were taken as missing")
    days, columns = np.arange(dates[is_observed].min(), dates[is_observed].max() + 1), {}
    for name in names:
        own, columns[name] = (
            is_observed & ~has_failed & (elements == name)[:, None],
            np.full(len(days), np.nan),
        )
        columns[name][(dates[own] - days[0]).astype(np.int64)] = values[own]
    return Table(columns, TimeAxis(days.astype("M8[us]")), None, notes)


class _Outline(NamedTuple):
    first_end: int  # The line's first word ends here.
    last_end: int
    is_numeric: bool  # This says whether the line has more digits than letters after its first word.

    @classmethod
    def of(cls, line: str) -> _Outline:
        first_end = len(line) - len(line.lstrip()) + len(line.split()[0])
        digits, letters = re.findall(r"\d", line), re.findall(r"[^\W\d]", line[first_end:])
        return cls(first_end, len(line.rstrip()), len(digits) > len(letters))

    def fits(self, other: _Outline) -> bool:
        lines_up = self.first_end == other.first_end or self.last_end == other.last_end
        return lines_up and self.is_numeric == other.is_numeric


def _spans(rows: list[str]) -> list[slice] | None:
    """The places of the cells, or None unless all the rows keep to them."""
    width = max(map(len, rows))
    if width * len(rows) > _LARGEST_FIXED_WIDTH:
        return None
    is_filled = np.array(rows, f"U{width}").view(np.uint32).reshape(len(rows), width) > ord(" ")
    edges = np.flatnonzero(np.diff(is_filled.any(axis=0), prepend=False, append=False))
    starts_word = np.diff(is_filled, axis=1, prepend=False) & is_filled
    words = np.add.reduceat(starts_word, edges[::2], axis=1, dtype=np.int16)
    is_padded = any("  " in row for row in rows)
    return list(map(slice, edges[::2], edges[1::2])) if is_padded and words.max() == 1 else None


def _names(line: str, spans: list[slice]) -> list[str]:
    """A line above the rows, with its words under the cells that they end over, if it has a word for most."""
    words = list(re.finditer(r"\S+", line))
    if len(words) == len(spans):
        return line.split()
    if all(kind_of(word[0]) == "number" for word in words):
        return [f"# {line.strip()}"]
    if not len(spans) / 2 <= len(words) <= 2 * len(spans):
        return [line.strip()]
    names = [""] * len(spans)
    for word in words:
        j = int(np.argmax([min(word.end(), span.stop) - max(word.start(), span.start) for span in spans]))
        names[j] = f"{names[j]} {word[0]}".strip()
    return names


def copy_fixed_width(path: Path, copy: Path, encoding: str) -> str | None:
    """Puts tabs between a fixed-width table's cells. Returns a note of that, or None for any other file."""
    if path.stat().st_size > _LARGEST_FIXED_WIDTH:
        return None
    lines = path.read_text(encoding, errors="replace").expandtabs().split("\n")
    filled = [number for number, line in enumerate(lines) if line.strip()]
    if not filled:
        return None
    late = _Outline.of(lines[filled[3 * len(filled) // 4]])
    numbers = [number for number in filled if late.fits(_Outline.of(lines[number]))]
    rows = range(numbers[0], numbers[-1] + 1)
    if (spans := _spans([lines[number] for number in rows if lines[number].strip()])) is None:
        return None
    with copy.open("w", encoding="utf-8") as out:
        for number, line in enumerate(lines[: rows.stop]):
            cells = [line[span].strip() for span in spans] if number in rows else _names(line, spans)
            out.write("\t".join(cells) + "\n" if line.strip() else "\n")
    rest = only_if(filled[-1] >= rows.stop, f"; what follows row {rows.stop} was passed over")
    return f"the table was read as fixed-width{rest}"
