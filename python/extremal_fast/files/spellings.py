"""Dates in other languages and scripts, brought to a spelling that pandas knows."""

from __future__ import annotations

import contextlib
import datetime
import functools
import re
import unicodedata

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
# The months are in English, German, French, Spanish, Portuguese, Italian, Dutch and Russian, unaccented.
_MONTH_NAMES = (
    "january januar janner janvier enero janeiro gennaio januari январь января",
    "february februar fevrier febrero fevereiro febbraio februari февраль февраля",
    "march marz mrz mars marzo marco maart mrt март марта",
    "april avril abril aprile апрель апреля",
    "may mai mayo maio maggio mei маи мая",
    "june juni juin junio junho giugno июнь июня",
    "july juli juillet julio julho luglio июль июля",
    "august aout agosto augustus август августа",
    "september septembre septiembre setembro settembre сентябрь сентября",
    "october oktober octobre octubre outubro ottobre октябрь октября",
    "november novembre noviembre novembro ноябрь ноября",
    "december dezember decembre diciembre dezembro dicembre декабрь декабря",
)
_EAST_ASIAN = re.compile(r"(\d{4}) ?[年년] ?(\d\d?) ?[月월](?: ?(\d\d?) ?[日일])? ?(?:\(\w+\))?")
_EAST_ASIAN_CLOCK = re.compile(r"(\d\d?) ?[時时시](?: ?(\d\d?) ?[分분])?(?: ?(\d\d?) ?[秒초])?")
_WEEK = re.compile(r"(\d{4})-?W(\d\d)$")
_WORD = re.compile(r"[^\W\d_]{3,}\.?")
_FILLERS = re.compile(r" de(?= )| ?г\.?(?= |$)|(?<=^\d)\.(?= \D)|(?<=^\d\d)\.(?= \D)|[\u200e\u200f]")


def ascii_digits(text: str) -> str:
    return (
        text if text.isascii() else "".join(str(unicodedata.decimal(c)) if c.isdecimal() else c for c in text)
    )


@functools.lru_cache(maxsize=1024)
def month_number(word: str) -> int | None:
    """The month's number from 1, if the word starts the name of just one month."""
    bare = "".join(
        c for c in unicodedata.normalize("NFD", word.casefold().rstrip(".")) if not unicodedata.combining(c)
    )
    months = [
        i + 1 for i, names in enumerate(_MONTH_NAMES) if any(name.startswith(bare) for name in names.split())
    ]
    return months[0] if len(months) == 1 and len(bare) >= 3 else None


def _english(word: re.Match[str]) -> str:
    return word[0] if (number := month_number(word[0])) is None else MONTHS[number - 1].title()


def plain_date(text: str) -> str:
    if "W" in text and (week := _WEEK.match(text)):
        with contextlib.suppress(ValueError):
            return str(datetime.date.fromisocalendar(int(week[1]), int(week[2]), 1))
    if text.isascii() and not _WORD.search(text):
        return text
    text = _FILLERS.sub("", ascii_digits(unicodedata.normalize("NFKC", text)))
    text = _EAST_ASIAN.sub(lambda m: f"{m[1]}-{int(m[2]):02}-{int(m[3] or 1):02} ", text)
    text = _EAST_ASIAN_CLOCK.sub(lambda m: ":".join(f"{int(part or 0):02}" for part in m.groups()), text)
    return " ".join(_WORD.sub(_english, text).split())
