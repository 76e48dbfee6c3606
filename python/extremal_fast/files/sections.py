"""Finds the one table in a file that also holds a footer or other tables."""

from __future__ import annotations

import dataclasses
import itertools
from pathlib import Path

from .._common.wording import option
from .cells import WHITESPACE, is_comment, kind_of
from .layout import split_lines

_FEWEST_ROWS = 5


@dataclasses.dataclass
class _Section:
    """A part of a file that has any text, then a run of data. Its lines count from 0."""

    first: int
    is_set_off: bool  # This says whether a blank line or a row of names comes before it.
    stop: int = 0
    rows: int = 0


def _is_prose(cells: list[str], delimiter: str, last_data: list[str]) -> bool:
    if cells[0][:1].isdigit() and len(cells) == len(last_data):
        return False
    kinds = [kind_of(cell) for cell in cells]
    if kinds[0] == "date" or "text" not in kinds:
        return False
    # Text in place of a date may be a row of totals.
    if kinds[0] == "text" and last_data and kind_of(last_data[0]) == "date":
        return (
            not any(map(str.isdigit, cells[0])) or len(cells[0].split()) > 2 or len(cells) != len(last_data)
        )
    if kinds[0] == "text" and (len(cells) != len(last_data) or delimiter == WHITESPACE):
        return 2 * kinds.count("text") >= len(kinds) and (
            not last_data or kind_of(last_data[0]) != "text" or len(cells) != len(last_data)
        )
    return not {"number", "flagged", "date"} & set(kinds)


def _sections(path: Path, encoding: str, delimiter: str) -> list[_Section]:
    sections, last_data, after_blank = [_Section(0, is_set_off=True)], list[str](), False
    with path.open(encoding=encoding, errors="replace") as file:
        for number, cells in split_lines(file, delimiter):
            if not any(cells):
                after_blank = True
                continue
            # In a single column, a word or two may be a faulty value.
            may_be_text = (
                after_blank or len(last_data) != 1 or len(" ".join(cells).split()) > 2 or cells[0][:1] == "#"
            )
            if not (may_be_text and _is_prose(cells, delimiter, last_data)):
                sections[-1].stop, last_data = number + 1 + "".join(cells).count("\n"), cells
                sections[-1].rows += 1
            else:
                is_names = len(cells) > 1 and all(kind_of(cell) == "text" for cell in cells[1:])
                if sections[-1].rows:
                    sections.append(_Section(number, after_blank))
                sections[-1].is_set_off |= is_names
            after_blank = False
    return sections


def copy_without_comments(path: Path, copy: Path, encoding: str, header_row: int | None) -> str | None:
    """Blanks the comments among the rows of data. Returns a note of that, or None if there are none."""
    blanked, has_begun = 0, False
    with path.open(encoding=encoding, errors="replace") as file, copy.open("w", encoding="utf-8") as out:
        for number, line in enumerate(file, 1):
            is_blanked = has_begun and is_comment(line) and number > (header_row or 0)
            has_begun = has_begun or (bool(line.strip()) and not is_comment(line))
            blanked += is_blanked
            out.write("\n" if is_blanked else line)
    return f"{blanked} line(s) that start with # were passed over" if blanked else None


def copy_one_table(
    path: Path, copy: Path, encoding: str, delimiter: str, header_row: int | None
) -> str | None:
    """Keeps the first table that is not small, or the one asked for, and its rows' numbers. Returns a note
    of what was left out, or None if the file is not of that kind."""
    sections = _sections(path, encoding, delimiter)
    most = max(section.rows for section in sections)
    tables = [section for section in sections if section.rows >= max(_FEWEST_ROWS, most / 10)]
    if header_row:
        tables = [section for section in sections if section.rows and section.stop >= header_row]
    if not tables or len(sections) == 1:
        return None
    table, later = tables[0], sections[sections.index(tables[0]) + 1 :]
    interrupted = any(not s.is_set_off and s.rows >= _FEWEST_ROWS for s in later[:1])
    if interrupted or (not table.is_set_off and sections[sections.index(table) - 1].rows >= _FEWEST_ROWS):
        return None  # A line of text amid the rows is a fault.
    with path.open(encoding=encoding, errors="replace") as file, copy.open("w", encoding="utf-8") as out:
        out.write("\n" * table.first)
        out.writelines(itertools.islice(file, table.first, table.stop))
    others = [section for section in sections if section is not table and section.rows >= _FEWEST_ROWS]
    remedy = f"; for another table, give {option('header_row')}" if others else ""
    rows = f"rows {table.first + 1} to {table.stop}"
    return f"{rows} were read, and the rest, a footer or other tables, passed over{remedy}"
