"""Works out, from a text file's first lines, its encoding, its delimiter and where its table starts."""

from __future__ import annotations

import codecs
import collections
import csv
import dataclasses
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from .._common.wording import option
from .cells import WHITESPACE, Row, decimal_mark, is_comment, kind_of, tidy
from .header import column_names, find_start, told_apart
from .table import ReadOptions

_HEAD_BYTES, _HEAD_LINES = 2**20, 400
# A wide table is judged from fewer rows.
_HEAD_CELLS, _FEWEST_HEAD_LINES, _LARGEST_HEAD = 40_000, 24, 2**26
MOST_COLUMNS = 20_000
_ENOUGH_TEXT, _SHORT_ROW = 2**16, re.compile(r"\n *\d")
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_COMMA_NUMBER = re.compile(r"[+\-−]?[\d.\s]+(?:,\d+)*(?:\.\d+)?(?:[eE][+-]?\d+)?$")


@dataclasses.dataclass(frozen=True)
class Layout:
    encoding: str
    delimiter: str
    first_line: int  # The data start at this line, counted from 0.
    names: list[str]
    kinds: list[str]
    samples: list[list[str]]  # Each column has a list of its first cells.
    has_header: bool
    padded: bool  # This says whether spaces follow the delimiters.
    notes: list[str]
    _filled: dict[int, list[str]] = dataclasses.field(default_factory=dict)

    def filled(self, j: int) -> list[str]:
        if j not in self._filled:
            self._filled[j] = [cell for cell in self.samples[j] if kind_of(cell) != "missing"]
        return self._filled[j]


def _encoding(head: bytes, notes: list[str]) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        notes.append(
            "the file is not UTF-8, so it was read as Windows-1252; if its names look wrong, "
            f"give {option('encoding')}"
        )
        return "cp1252"
    return "utf-8"


def split_lines(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    """The rows, each with the number of its first line: a quoted cell may span several."""
    texts = (line.replace("\t", " ").strip() for line in lines) if delimiter == WHITESPACE else lines
    reader, number = csv.reader(texts, delimiter=delimiter, skipinitialspace=True), 0
    try:
        for cells in reader:
            yield number, [cell.strip() for cell in cells]
            number = reader.line_num
    except csv.Error:  # A cell too long for any table means an open quote, or the wrong delimiter.
        yield number, ["?" * 80]


def _rows(lines: Sequence[str], delimiter: str) -> list[Row]:
    return [row for row in split_lines(lines, delimiter) if any(row[1])]


def _body(rows: list[Row]) -> list[list[str]]:
    """Rows late enough to be data, whatever came before them."""
    return [cells for _, cells in rows[len(rows) // 2 :]]


def _commas_are_inside_numbers(lines: Sequence[str]) -> bool:
    """Whether lines such as 1,5 are one column."""
    filled = [line.strip() for line in lines if line.strip()]
    numbers = [line for line in filled if _COMMA_NUMBER.match(line) and kind_of(line) == "number"]
    late = [line for line in filled[len(filled) // 2 :] if kind_of(line) != "missing"]
    if not numbers or sum(line in numbers for line in late) < 0.9 * len(late):
        return False
    before = [
        line for line in filled[: filled.index(numbers[0])] if kind_of(line) != "missing" and line.strip(",")
    ]
    if before:
        return len(_rows(before[-1:], ",")[0][1]) == 1
    if any("," not in line or re.search(r",0\d|^-0,", line) for line in numbers):
        return True
    raise ValueError(
        f"a line such as {numbers[0]!r} may be one number or two columns; give "
        f"{option('decimal', ',')} or {option('delimiter', ',')}"
    )


def _fit(lines: Sequence[str], delimiter: str) -> tuple[bool, float] | None:
    """Whether a row of names has the data's width, and the share of values among the data's cells.

    None unless the delimiter cuts most of the late lines, with a number or a blank among the pieces.
    """
    rows = _rows(lines, delimiter)
    body = _body(rows)
    cut = [[kind_of(cell) for cell in cells] for cells in body if len(cells) > 1]
    if (
        len(cut) <= len(body) / 2
        or sum(bool({"number", "flagged", "missing"} & set(kinds)) for kinds in cut) <= len(cut) / 2
    ):
        return None
    widths = {len(kinds) for kinds in cut}
    named = any(
        len(cells) in widths and all(kind_of(cell) == "text" for cell in cells if cell)
        for _, cells in rows[:50]
    )
    return named, sum(kind != "text" for kinds in cut for kind in kinds) / sum(map(len, cut))


def _delimiter(lines: Sequence[str], decimal: str | None) -> str:
    """The delimiter of a file's lines. A file of one column gets a tab."""
    comments = list(filter(is_comment, lines))
    if comments and len(comments) < len(lines):  # The last comment may hold the columns' names.
        lines = [comments[-1], *(line for line in lines if not is_comment(line))]
    text = "".join(lines[len(lines) // 4 :])
    for delimiter in "\t;|":
        if delimiter in text and _fit(lines, delimiter):
            return delimiter
    commas = _fit(lines, ",")
    if commas and (
        (decimal == "," and '"' not in "".join(lines))
        or (decimal is None and _commas_are_inside_numbers(lines))
    ):
        commas = None
    if commas == (True, 1):  # Nothing can fit better.
        return ","
    spaces = _fit(lines, WHITESPACE)
    if commas and (not spaces or commas >= spaces):
        return ","
    filled = [line for line in lines if line.strip()]
    late = filled[len(filled) // 2 :]
    one_word = any(len(line.split()) == 1 for line in filled)
    spaced_thousands = one_word and all(
        kind_of(line) in ("number", "missing") and not re.match(r"\s*\d{4,} ", line) for line in late
    )
    return WHITESPACE if spaces and (spaces[0] or not spaced_thousands) else "\t"


def _column_kinds(body: list[list[str]], width: int, missing: Sequence[str]) -> list[str]:
    kinds = []
    for j in range(width):
        counts = collections.Counter(kind_of(cells[j], missing) for cells in body if j < len(cells))
        counts.pop("missing", None)
        # Flags go with plain numbers or with decimals. Otherwise such cells are names, like 2B.
        measured = counts["number"] or any("." in cells[j] for cells in body if j < len(cells))
        counts["number" if measured else "text"] += counts.pop("flagged", 0)
        counts = +counts
        kinds.append(max(counts, key=lambda kind: (counts[kind], kind != "text"), default="missing"))
    return kinds


def _head(path: Path, options: ReadOptions, notes: list[str]) -> tuple[str, list[str]]:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
        while (
            max(head.count(b"\n"), head.count(b"\r")) < _FEWEST_HEAD_LINES
            and len(head) < _LARGEST_HEAD
            and (more := file.read(len(head)))
        ):
            head += more
        is_whole = not file.read(1)
    encoding = options.encoding or _encoding(head, notes)
    text = head.decode(encoding, errors="replace")
    # Short lines need not all be split, if the later ones are plainly rows of numbers.
    if (
        len(text) > _ENOUGH_TEXT
        and len(_SHORT_ROW.findall(text, _ENOUGH_TEXT // 2, _ENOUGH_TEXT)) > _HEAD_LINES
    ):
        text, is_whole = text[:_ENOUGH_TEXT], False
    if "\0" in text.rstrip("\0"):
        raise ValueError("the file is not text; save it as CSV, xlsx, Parquet, netCDF or npy")
    lines = io.StringIO(text.lstrip("\ufeff"), newline=None).readlines()
    return encoding, lines if is_whole or len(lines) == 1 else lines[:-1]


def _enough_lines(lines: list[str]) -> list[str]:
    """Enough lines that their second half is data, past a long preamble or a station's early gaps."""
    late = max(lines[len(lines) // 2 :][:50], key=len, default="")
    width = max(map(late.count, ",;\t|")) + 1
    if (width := width if width > 1 else len(late.split())) > MOST_COLUMNS:
        raise ValueError(
            f"the table has about {width:,} columns, and the limit is {MOST_COLUMNS:,}; "
            "time must run down the rows, "
            "so transpose it, or save it as npy or netCDF"
        )
    numeric = (
        i for i, line in enumerate(lines) if re.search(r"\d\W*$", line[-80:]) and not line.startswith("#")
    )
    comments = ("\n" + "".join(lines)).count("\n#")
    wanted = max(min(_HEAD_LINES, _HEAD_CELLS // max(width, 1)), _FEWEST_HEAD_LINES)
    return lines[: max(wanted + 2 * comments, 2 * next(numeric, 0) + 2)]


class Dialect(NamedTuple):
    encoding: str
    delimiter: str
    lines: list[str]  # These are the file's first lines.
    notes: list[str]


def dialect_of(path: Path, options: ReadOptions) -> Dialect:
    notes: list[str] = []
    encoding, lines = _head(path, options, notes)
    lines = _enough_lines(lines)
    declared = re.match(r"sep=(.)\s*$", lines[0]) if lines else None
    if declared:
        lines[0] = "\n"
    if not any(line.strip() for line in lines):
        raise ValueError("the file is empty")
    delimiter = options.delimiter or (declared[1] if declared else _delimiter(lines, options.decimal))
    return Dialect(encoding, delimiter, lines, notes)


def _may_name(comment: list[str], kinds: list[str]) -> bool:
    """Whether a comment's cells could be the columns' names. A date and its clock time may share one."""
    names = comment[1:] if comment[0] == "#" and len(comment) > len(kinds) else comment
    names = [name.lstrip("# ") for name in names if name]
    filled = sum(kind != "missing" for kind in kinds)
    fits = filled - ("clock" in kinds) <= len(names) <= len(kinds)
    return fits and bool(names) and kind_of(names[0]) == "text" and not names[0].endswith((":", "="))


def sniff(path: Path, options: ReadOptions) -> Layout:
    encoding, delimiter, lines, notes = dialect_of(path, options)
    rows = [row for row in _rows(lines, delimiter) if row[0] + 1 >= (options.header_row or 0)]
    body = _body([row for row in rows if not is_comment(lines[row[0]])]) or [[]]
    if len(body[-1]) > max(100, 10 * len(rows)) and len(rows) < 12:
        raise ValueError(
            f"the table has {len(body[-1]):,} columns and only {len(rows)} row(s); "
            "time must run down the rows, so transpose it"
        )
    kinds = _column_kinds(body, collections.Counter(map(len, body)).most_common(1)[0][0], options.missing)
    if "number" not in kinds and not ("missing" in kinds and {"date", "text"} & set(kinds)):
        raise ValueError(
            "no rows of numbers were found; the file ends like "
            f"{lines[rows[-1][0] if rows else 0].strip()[:60]!r}"
        )
    told = (options.header_row or 0) - 1
    in_table = [
        row for row in rows if row[0] == told or not is_comment(lines[row[0]]) or _may_name(row[1], kinds)
    ]
    header, first_line = find_start(in_table, kinds, options)
    first_cell = next((cells[0] for number, cells in rows if number >= first_line), "")
    below = [cells for number, cells in rows if header and header[0] < number < first_line]
    names = told_apart(column_names(header, kinds, first_cell, delimiter), below)
    if skipped := [
        number + 1 for number, _ in rows if number < first_line and (header is None or number != header[0])
    ]:
        notes.append(
            "rows that are not part of the table were passed over: "
            f"{', '.join(map(str, skipped[:8]))}{' ...' * (len(skipped) > 8)}"
        )
    data = [cells + [""] * (len(names) - len(cells)) for number, cells in in_table if number >= first_line]
    kinds += ["missing"] * (len(names) - len(kinds))
    return Layout(
        encoding,
        delimiter,
        first_line,
        names,
        kinds,
        [[cells[j] for cells in data] for j in range(len(names))],
        header is not None,
        any(f"{delimiter} " in line for line in lines[first_line:]),
        notes,
    )


def sampled_marks(layout: Layout, columns: Sequence[int]) -> set[str | None]:
    return {
        decimal_mark(tidy(cell))
        for j in columns
        for cell in set(layout.samples[j])
        if kind_of(cell) == "number"
    }
