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

from .cells import decimal_mark, kind_of, tidy
from .table import ReadOptions, folded

WHITESPACE = " "
_HEAD_BYTES, _HEAD_LINES = 2**20, 400
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNIT = re.compile(r"[(\[].*[)\]]$|(?:[ckm]m|kg|°[CF]|deg ?[CF]|hPa|kn|USD|EUR|%|\w{1,2}³?/[shd])$")
_COMMA_NUMBER = re.compile(r"[+\-−]?[\d.\s]+(?:,\d+)*(?:\.\d+)?(?:[eE][+-]?\d+)?$")

Row = tuple[int, list[str]]  # a line's number, from 0, and its cells


@dataclasses.dataclass(frozen=True)
class Layout:
    encoding: str
    delimiter: str
    first_line: int  # of the data, from 0
    names: list[str]
    kinds: list[str]
    samples: list[list[str]]  # by column
    has_header: bool
    notes: list[str]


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
            "the file is not UTF-8, so it was read as Windows-1252; if its names look wrong, give --encoding"
        )
        return "cp1252"
    return "utf-8"


def split_lines(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    """The rows, each with the number of its first line: a quoted cell may span several."""
    texts = (line.replace("\t", " ").strip() for line in lines) if delimiter == WHITESPACE else lines
    reader, number = csv.reader(texts, delimiter=delimiter, skipinitialspace=True), 0
    for cells in reader:
        yield number, [cell.strip() for cell in cells]
        number = reader.line_num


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
        f"a line such as {numbers[0]!r} may be one number or two columns; give --decimal , or --delimiter ,"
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
        or sum(bool({"number", "missing"} & set(kinds)) for kinds in cut) <= len(cut) / 2
    ):
        return None
    widths = {len(kinds) for kinds in cut}
    named = any(
        len(cells) in widths and all(kind_of(cell) == "text" for cell in cells if cell)
        for _, cells in rows[:50]
    )
    return named, sum(kind != "text" for kinds in cut for kind in kinds) / sum(map(len, cut))


def _delimiter(lines: Sequence[str], decimal: str | None) -> str:
    """A tab also stands for none, in a file of one column."""
    for delimiter in "\t;|":
        if _fit(lines, delimiter):
            return delimiter
    commas, spaces = _fit(lines, ","), _fit(lines, WHITESPACE)
    if commas and (
        (decimal == "," and '"' not in "".join(lines))
        or (decimal is None and _commas_are_inside_numbers(lines))
    ):
        commas = None
    if commas and (not spaces or commas >= spaces):
        return ","
    filled = [line for line in lines if line.strip()]
    late = filled[len(filled) // 2 :]
    one_word = any(len(line.split()) == 1 for line in filled)
    spaced_thousands = one_word and all(kind_of(line) in ("number", "missing") for line in late)
    return WHITESPACE if spaces and (spaces[0] or not spaced_thousands) else "\t"


def _column_kinds(body: list[list[str]], width: int, missing: Sequence[str]) -> list[str]:
    kinds = []
    for j in range(width):
        counts = collections.Counter(kind_of(cells[j], missing) for cells in body if j < len(cells))
        counts.pop("missing", None)
        kinds.append(max(counts, key=lambda kind: (counts[kind], kind != "text"), default="missing"))
    return kinds


def _start(rows: list[Row], kinds: list[str], options: ReadOptions) -> tuple[Row | None, int]:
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


def _names(header: Row | None, kinds: list[str], delimiter: str) -> list[str]:
    if header is None:
        return [str(j + 1) for j in range(len(kinds))]
    names = [header[1][0].lstrip("#").strip(), *header[1][1:]]
    if delimiter == WHITESPACE and header[1][0] == "#":
        names = names[1:]
    while len(names) > len(kinds) and not names[-1]:
        names.pop()
    filled = max(j for j, kind in enumerate(kinds) if kind != "missing") + 1
    if len(names) == filled - 1:  # one name for a date and its time, or none for R's row labels
        names.insert(kinds.index("clock") if "clock" in kinds else 0, "")
    if len(names) < filled or (len(names) > len(kinds) and delimiter == WHITESPACE):
        raise ValueError(
            f"row {header[0] + 1} has {len(names)} names, but the data have {len(kinds)} "
            "columns; give --delimiter or --header-row"
        )
    return names + [""] * (len(kinds) - len(names))


def _head(path: Path, options: ReadOptions, notes: list[str]) -> tuple[str, list[str]]:
    with path.open("rb") as file:
        head = file.read(_HEAD_BYTES)
    encoding = options.encoding or _encoding(head, notes)
    text = head.decode(encoding, errors="replace")
    if "\0" in text.rstrip("\0"):
        raise ValueError("the file is not text; save it as CSV, xlsx or npy")
    lines = io.StringIO(text.lstrip("\ufeff"), newline=None).readlines()
    return encoding, lines[: -1 if len(head) == _HEAD_BYTES else None]


def sniff(path: Path, options: ReadOptions) -> Layout:
    notes: list[str] = []
    encoding, lines = _head(path, options, notes)
    # Go on past a long run of missing values, such as a station's first years.
    with_digits = next((i for i, line in enumerate(lines) if re.search(r"\d\W*$", line)), 0)
    lines = lines[: max(_HEAD_LINES, 2 * with_digits + 2)]
    declared = re.match(r"sep=(.)\s*$", lines[0]) if lines else None
    if declared:
        lines[0] = "\n"
    if not any(line.strip() for line in lines):
        raise ValueError("the file is empty")
    delimiter = options.delimiter or (declared[1] if declared else _delimiter(lines, options.decimal))
    rows = _rows(lines, delimiter)
    body = _body(rows) or [[]]
    kinds = _column_kinds(body, collections.Counter(map(len, body)).most_common(1)[0][0], options.missing)
    if "number" not in kinds and not ("missing" in kinds and {"date", "text"} & set(kinds)):
        raise ValueError(
            "no rows of numbers were found; the file ends like "
            f"{lines[rows[-1][0] if rows else 0].strip()[:60]!r}"
        )
    header, first_line = _start(rows, kinds, options)
    names = _names(header, kinds, delimiter)
    if skipped := [
        number + 1 for number, _ in rows if number < first_line and (header is None or number != header[0])
    ]:
        notes.append(
            "rows that are not part of the table were passed over: "
            f"{', '.join(map(str, skipped[:8]))}{' ...' * (len(skipped) > 8)}"
        )
    data = [cells + [""] * len(names) for number, cells in rows if number >= first_line]
    kinds += ["missing"] * (len(names) - len(kinds))
    return Layout(
        encoding,
        delimiter,
        first_line,
        names,
        kinds,
        [[cells[j] for cells in data] for j in range(len(names))],
        header is not None,
        notes,
    )


def sampled_marks(layout: Layout, columns: Sequence[int]) -> set[str | None]:
    return {
        decimal_mark(tidy(cell)) for j in columns for cell in layout.samples[j] if kind_of(cell) == "number"
    }
