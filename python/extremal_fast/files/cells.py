"""What a cell of text can be, and numbers in their local spellings."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable

from .spellings import ascii_digits, plain_date

Row = tuple[int, list[str]]  # A row is a line's number, from 0, and its cells.
WHITESPACE = " "  # As a delimiter, this stands for any run of spaces and tabs.

MISSING = (
    "",
    "NA",
    "N/A",
    "n/a",
    "na",
    "NaN",
    "nan",
    "NAN",
    "-nan",
    "null",
    "NULL",
    "Null",
    "None",
    "none",
    "#N/A",
    "#NA",
    "<NA>",
    "n.a.",
    "NaT",
    ".",
    "-",
    "--",
    "–",
    "—",
    "?",
)
_MISSING = frozenset(token.casefold() for token in MISSING)

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    rf"(?:\d{{1,4}}([-/.]) ?\d{{1,2}}\1 ?\d{{1,4}}|\d{{4}}-\d\d$|\d\d?/\d{{4}}$|\d{{4}}/\d\d$"
    rf"|\d{{8}}[T ]\d|\d{{4}}-[0-3]\d\d$|\d{{4}}M\d\d$|\d{{4}}-?Q[1-4]$"
    rf"|(?:[a-z]{{3,9}},? )?(?:\d{{1,4}}(?:st|nd|rd|th|\.)?[- /]?{_MONTH}(?:[- /,]*\d|$)"
    rf"|{_MONTH}[- /]+\d))",
    re.IGNORECASE,
)
_CLOCK = re.compile(r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[ap]m)?$", re.IGNORECASE)
_NUMBER = re.compile(
    r"[+-]?(?:(?:\d+|\d{1,3}(?:[.,]\d{2,3})*[.,]\d{3})(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?$"
    r"|[+-]?inf(?:inity)?$",
    re.IGNORECASE | re.ASCII,
)
# The typographic minus, and full-width digits and signs, become plain ones.
_PLAIN_SIGNS = {
    0x2212: "-",
    0x066B: ".",
    0x066C: ",",
    **{code + 0xFEE0: chr(code) for code in range(ord("+"), ord("9") + 1)},
}
_SPACED_THOUSANDS = re.compile(r"(?<=\d)[ '’\u00a0\u202f\u2009](?=\d{3}(?!\d))")
_CURRENCY = re.compile(r"^([+-]?) ?[$€£¥] ?|\s?[$€£¥%％]$")
# This finds a provider's mark on a value, such as 12.5E or 12.5*, or a multiplier, as in 1.2K.
FLAGGED = re.compile(r"(.*\d\.?) ?([A-Za-z]|[*#†‡^!]{1,3}|\([A-Za-z]\)|\[[A-Za-z]\])$")
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}$")
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{other}\d{{2,3}})*\{other}\d{{3}}(?:\{mark}\d*)?$")
    for mark, other in (".,", ",.")
}


def is_comment(line: str) -> bool:
    """Whether a line is a comment. A spreadsheet's errors, such as #N/A, are values."""
    return line.startswith("#") and not re.match(r"#(N/?A|[A-Z/0]+[!?])(\W|$)", line)


def tidy(cell: str) -> str:
    """A number's text, with at most the point and the comma left to decide."""
    text = ascii_digits(cell).strip().strip("\u200b\ufeff").translate(_PLAIN_SIGNS).removeprefix("'")
    if len(text) > 1 and text.endswith("-"):
        text = "-" + text[:-1]
    if text.startswith("(") and text.endswith(")"):  # Accountants write a negative number in brackets.
        text = "-" + text[1:-1]
    return _SPACED_THOUSANDS.sub("", _CURRENCY.sub(lambda match: match[1] or "", text))


def kind_of(cell: str, missing: Iterable[str] = ()) -> str:
    """What a cell holds: "missing", "number", "flagged", "date", "clock" or "text"."""
    text = cell.strip()
    return "missing" if text in missing else "number" if text.isdecimal() else _kind(text)


@functools.lru_cache(maxsize=2**13)  # Each guess at the layout looks at the same cells.
def _kind(text: str) -> str:
    if text.casefold() in _MISSING:
        return "missing"
    if _NUMBER.match(tidy(text)):
        return "number"
    if (flagged := FLAGGED.match(text)) and _NUMBER.match(tidy(flagged[1])):
        return "flagged"
    return "date" if _DATE.match(plain_date(text)) else "clock" if _CLOCK.match(text) else "text"


def decimal_mark(number: str) -> str | None:
    """The decimal mark that a tidied number proves; "?" if it is like 1,234; None if it has no mark."""
    marks = [char for char in number if char in ".,"]
    if not marks:
        return None
    if _EITHER_WAY.match(number):
        return "?"
    return marks[-1] if marks.count(marks[-1]) == 1 else "," if marks[-1] == "." else "."


def to_number(number: str, mark: str) -> float | None:
    """A tidied number's value with that decimal mark, or None if it cannot be read so."""
    other = "," if mark == "." else "."
    if (
        not _NUMBER.match(number)
        or (other in number and not _GROUPED[mark].match(number))
        or number.count(mark) > 1
    ):
        return None
    return float(number.replace(other, "").replace(mark, "."))
