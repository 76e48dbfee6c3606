"""Finds the header among a file's first rows, below any titles and above any units."""

from __future__ import annotations

import collections
import re
from collections.abc import Sequence

from .._common.wording import option
from .cells import WHITESPACE, Row, is_comment, kind_of
from .table import TIME_NAME, ReadOptions, folded

_UNIT = re.compile(r"[(\[].*[)\]]$|(?:[ckm]m|kg|°[CF]|deg ?[CF]|hPa|kn|USD|EUR|%|\w{1,2}³?/[shd])$")

_MOST_ODD_ROWS = 40

# This finds a field's format, such as 5s, 14n, I4 or F8.2.
_FIELD_FORMAT = re.compile(r"\d+[sdnSDN]$|\(?[AIFE]\d+(?:\.\d+)?\)?$|%\d*(?:\.\d+)?[sdf]$|[-=_]{2,}$")


def _is_formats(cells: list[str]) -> bool:
    return (
        len(cells) > 1
        and all(map(_FIELD_FORMAT.match, cells))
        and not all(re.match(r"[A-Z]\d+$", c) for c in cells)
    )


def _names_time(cells: list[str]) -> bool:
    return any(
        TIME_NAME.search(folded(cell)) or folded(cell.lstrip("#")) in ("year", "yy", "yyyy") for cell in cells
    )


def find_start(rows: list[Row], kinds: list[str], options: ReadOptions) -> tuple[Row | None, int]:
    """The header, if there is one, and the number of the first line of data."""
    typed = [j for j, kind in enumerate(kinds) if kind not in ("text", "missing")]

    def found(cells: list[str]) -> list[str]:
        return [kind_of(cells[j], options.missing) if j < len(cells) else "absent" for j in typed]

    def is_data(cells: list[str]) -> bool:
        plain = ("number" if kind == "flagged" else kind for kind in found(cells))
        return all(
            kind in (kinds[j], "missing") for j, kind in zip(typed, plain, strict=True)
        ) and not _is_formats(cells)

    def is_header(cells: list[str]) -> bool:
        named = sum(map(bool, cells))
        return (
            named >= len(typed) - 1
            and "text" in found(cells)
            and not {"number", "date"} & set(found(cells)[:1])
            and (named > 1 or len(typed) == 1 or not cells[0])
        )

    def is_too_wide(cells: list[str]) -> bool:
        return any(len(cell) > 2 or kind_of(cell) == "number" for cell in cells[len(kinds) :])

    def is_full(cells: list[str]) -> bool:
        return is_data(cells) and set(found(cells)) != {"missing"} and not is_too_wide(cells)

    def holds_no_value(cells: list[str]) -> bool:
        """Whether a row below the header holds units, formats or more names.

        A lone word may be a bad value.
        """
        if kinds[0] == "date" and cells[0] and kind_of(cells[0]) == "text" and not re.search(r"\d", cells[0]):
            return True  # The row is a key and its value.
        is_text = "text" in found(cells) and not {"number", "date"} & set(found(cells))
        is_no_bad_value = len(cells) > 1 or _UNIT.match(cells[0]) is not None or is_comment(cells[0])
        return _is_formats(cells) or (is_text and is_no_bad_value)

    first = next((i for i, (_, cells) in enumerate(rows) if is_full(cells)), len(rows))
    if options.header_row is None:
        header = _find_header(
            [row for row in rows[:first] if is_header(row[1]) and not _is_formats(row[1])],
            rows[:first],
            len(kinds),
            options,
        )
    elif options.header_row == 0:
        return None, 0
    elif (header := next((row for row in rows if row[0] == options.header_row - 1), None)) is None:
        raise ValueError(f"{option('header_row', options.header_row)} is an empty row")
    if header is None:
        # A few lines of another width stand above the table, as a station's number and position do.
        odd = [
            i for i, (_, cells) in enumerate(rows[:first]) if is_too_wide(cells) or "absent" in found(cells)
        ]
        later = rows[odd[-1] + 1 :] if 0 < len(odd) <= _MOST_ODD_ROWS and first < len(rows) else rows
        partial = (row for row in later if is_data(row[1]) or {"number", "date"} & set(found(row[1])[:1]))
        return None, next(partial, later[0])[0]
    number, cells = max(
        (row for row in rows[:first] if row > header and holds_no_value(row[1])), default=header
    )
    return header, number + 1 + "".join(cells).count("\n")


def _find_header(candidates: list[Row], preamble: list[Row], width: int, options: ReadOptions) -> Row | None:
    """The header, if there is one.

    Rows that are wider than the data are lines of keys and values, if there are several or one has a value.
    """
    wider = [cells for _, cells in preamble if any(cells[width + (cells[0] == "#") :])]
    if len(wider) > 1 or any(kind_of(cell) == "number" for cells in wider for cell in cells):
        candidates = [
            row
            for row in candidates
            if row[1] not in wider or (row is preamble[-1] and _names_time(row[1][:1]))
        ]
    return _choose_header(candidates, options.columns) if candidates else None


def _choose_header(candidates: list[Row], asked: Sequence[str]) -> Row:
    """The header among the rows of text above the data. A title comes before it, and units after it."""
    named = [row for row in candidates if set(map(folded, asked)) & set(map(folded, row[1]))]
    plain = [row for row in candidates if not all(_UNIT.match(cell) for cell in row[1] if cell)]
    choices = named or plain or candidates
    widest = max(len(cells) for _, cells in choices[-4:])
    near = [row for row in choices[-4:] if len(row[1]) > 1 and choices[-1][0] - row[0] < 4]
    block = [row for row in near if len(row[1]) == widest]
    if dated := [row for row in near if len(row[1]) in (widest, len(choices[-1][1])) and _names_time(row[1])]:
        return dated[-1]
    # Of several rows of names, take the first that tells most columns apart.
    if widest > 2 and len(block) > 1:
        return max(block, key=lambda row: len(set(row[1]) - {""}))
    *earlier, last = choices
    adjacent = earlier and earlier[-1][0] == last[0] - 1 and len(earlier[-1][1]) == len(last[1])
    if adjacent and len(last[1]) == 1:
        looks_like_name = re.fullmatch(r"\w+", earlier[-1][1][0])
        return earlier[-1] if looks_like_name or re.search(r"^#|\d[.,]\d", last[1][0]) else last
    return last


def _labels_rows(first_cell: str, first_name: str) -> bool:
    """Whether a first column without a name labels the rows.

    R gives its row labels no name. Otherwise a name too few means delimiters within the numbers.
    """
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
    if len(names) == filled - 1 and "clock" in kinds:  # A date and its time share one name.
        names.insert(kinds.index("clock"), "")
    elif len(names) == filled - 1 and _labels_rows(first_cell, names[0]):
        names.insert(0, "")
    if len(names) < filled or (len(names) > len(kinds) and delimiter == WHITESPACE):
        raise ValueError(
            f"row {header[0] + 1} has {len(names)} names, but the data have {len(kinds)} "
            f"columns; give {option('delimiter')} or {option('header_row')}"
        )
    return names + [""] * (len(kinds) - len(names))


def told_apart(names: list[str], rows_below: list[list[str]]) -> list[str]:
    """The names, made distinct by a second row of them where they repeat, as tickers do under Close."""
    repeated = {name for name, count in collections.Counter(names).items() if name and count > 1}
    for cells in rows_below if repeated else ():
        joined = [
            f"{name} {cell}".strip() if name in repeated else name
            for name, cell in zip(names, cells, strict=False)
        ]
        if len(set(joined)) == len(names):
            return joined
    return names
