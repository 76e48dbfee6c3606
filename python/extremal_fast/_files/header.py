"""Finds the header among a file's first rows, below any titles and above any units."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .cells import WHITESPACE, Row, kind_of
from .table import TIME_NAME, ReadOptions, folded

_UNIT = re.compile(r"[(\[].*[)\]]$|(?:[ckm]m|kg|°[CF]|deg ?[CF]|hPa|kn|USD|EUR|%|\w{1,2}³?/[shd])$")


def find_start(rows: list[Row], kinds: list[str], options: ReadOptions) -> tuple[Row | None, int]:
    """The header, if there is one, and the number of the first line of data."""
    if options.header_row is not None:
        header = next((row for row in rows if row[0] == options.header_row - 1), None)
        if header is None and options.header_row:
            raise ValueError(f"--header-row {options.header_row} is an empty row")
        return header, options.header_row
    typed = [j for j, kind in enumerate(kinds) if kind not in ("text", "missing")]

    def found(cells: list[str]) -> list[str]:
        return [kind_of(cells[j], options.missing) if j < len(cells) else "absent" for j in typed]

    def is_data(cells: list[str]) -> bool:
        return all(kind in (kinds[j], "missing") for j, kind in zip(typed, found(cells), strict=True))

    def is_header(cells: list[str]) -> bool:
        named = sum(map(bool, cells))
        return (
            named >= len(typed) - 1
            and "text" in found(cells)
            and not {"number", "date"} & set(found(cells)[:1])
            and (named > 1 or len(typed) == 1 or not cells[0])
        )

    def is_full(cells: list[str]) -> bool:
        return is_data(cells) and set(found(cells)) != {"missing"}

    first = next((i for i, (_, cells) in enumerate(rows) if is_full(cells)), len(rows))
    headers = [row for row in rows[:first] if is_header(row[1])]
    if not headers:
        partial = (row for row in rows if is_data(row[1]) or {"number", "date"} & set(found(row[1])[:1]))
        return None, next(partial, rows[0])[0]
    header = _choose_header(headers, options.columns)
    # Below the header, a row with no value is one of units. With one column it may be a faulty value.
    units = [row for row in headers if row > header and (len(row[1]) > 1 or _UNIT.match(row[1][0]))]
    number, cells = max(units, default=header)
    return header, number + 1 + "".join(cells).count("\n")


def _choose_header(candidates: list[Row], asked: Sequence[str]) -> Row:
    """Among the rows of text above the data: a title comes before the header, and units after it."""
    named = [row for row in candidates if set(map(folded, asked)) & set(map(folded, row[1]))]
    plain = [row for row in candidates if not all(_UNIT.match(cell) for cell in row[1] if cell)]
    *earlier, last = named or plain or candidates
    adjacent = earlier and earlier[-1][0] == last[0] - 1 and len(earlier[-1][1]) == len(last[1])
    if adjacent and len(last[1]) == 1:
        looks_like_name = re.fullmatch(r"\w+", earlier[-1][1][0])
        return earlier[-1] if looks_like_name or re.search(r"^#|\d[.,]\d", last[1][0]) else last
    return earlier[-1] if adjacent and not all(last[1]) and all(earlier[-1][1]) and len(last[1]) > 2 else last


def _labels_rows(first_cell: str, first_name: str) -> bool:
    """R gives its row labels no name. Otherwise a name too few means delimiters within the numbers."""
    if kind_of(first_cell) == "date":
        return not TIME_NAME.search(folded(first_name))
    return first_cell in ("0", "1") or kind_of(first_cell) == "text"


def column_names(header: Row | None, kinds: list[str], first_cell: str, delimiter: str) -> list[str]:
    if header is None:
        return [str(j + 1) for j in range(len(kinds))]
    names = [header[1][0].lstrip("#").strip(), *header[1][1:]]
    if delimiter == WHITESPACE and header[1][0] == "#":
        names = names[1:]
    while len(names) > len(kinds) and not names[-1]:
        names.pop()
    filled = max(j for j, kind in enumerate(kinds) if kind != "missing") + 1
    if len(names) == filled - 1 and "clock" in kinds:  # one name for a date and its time
        names.insert(kinds.index("clock"), "")
    elif len(names) == filled - 1 and _labels_rows(first_cell, names[0]):
        names.insert(0, "")
    if len(names) < filled or (len(names) > len(kinds) and delimiter == WHITESPACE):
        raise ValueError(
            f"row {header[0] + 1} has {len(names)} names, but the data have {len(kinds)} "
            "columns; give --delimiter or --header-row"
        )
    return names + [""] * (len(kinds) - len(names))
