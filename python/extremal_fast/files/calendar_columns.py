"""Dates that are spread over columns of whole numbers, with names or without."""

from __future__ import annotations

from typing import TypeAlias

import numpy as np

from .layout import Layout
from .spellings import month_number
from .table import folded

Parts: TypeAlias = dict[str, int]  # Each part of the date has the number of its column.

_NAMES = {
    "year": ("year", "yr", "yy", "yyyy", "jahr", "année", "annee", "año", "ano", "anno", "jaar", "год", "年"),
    "month": (
        "month",
        "mo",
        "mm",
        "mon",
        "mnth",
        "mth",
        "monat",
        "mois",
        "mes",
        "mês",
        "mese",
        "maand",
        "месяц",
        "月",
    ),
    "day": ("day", "dy", "dd", "da", "dom", "tag", "jour", "día", "dia", "giorno", "dag", "день", "日"),
    "day of year": (
        "doy",
        "day of year",
        "dayofyear",
        "yday",
        "jday",
        "jd",
        "julian day",
        "julian",
        "ddd",
        "day",
    ),
    "hour": ("hour", "hr", "hh", "hours", "stunde", "heure", "hora", "ora", "uur", "час", "時"),
    "minute": ("minute", "min", "mn", "mi", "mm", "minutes", "分"),
    "second": ("second", "sec", "ss"),
    "hhmm": ("hhmm", "hrmn", "time", "hour"),
    "hhmmss": ("hhmmss", "time"),
}
_RANGES = {
    "year": (0, 9999),
    "month": (1, 12),
    "day": (1, 31),
    "day of year": (1, 366),
    "hour": (0, 24),
    "minute": (0, 59),
    "second": (0, 60),
    "hhmm": (0, 2400),
    "hhmmss": (0, 240000),
}
_UNNAMED_ORDERS = (
    ("year", "month", "day"),
    ("day", "month", "year"),
    ("month", "day", "year"),
    ("year", "month"),
    ("year", "day of year"),
)
_FIRST_COLUMNS = 6


def _numbers(layout: Layout, j: int, part: str) -> list[int] | None:
    """The first values of column j, if all of them suit that part of a date."""
    cells = [cell.removesuffix(".0") for cell in layout.samples[j] if cell]
    if part == "month" and layout.kinds[j] == "text":
        cells = [str(month_number(cell)) for cell in cells]
    if not cells or not all(map(str.isdecimal, cells)) or (part == "hhmm" and max(map(len, cells)) > 4):
        return None
    numbers, (low, high) = list(map(int, cells)), _RANGES[part]
    return numbers if low <= min(numbers) and max(numbers) <= high else None


def _named(layout: Layout, free: list[int], parts: Parts, *wanted: str) -> Parts:
    """Add the date's parts in turn, as far as each has a column of its name."""
    for part in wanted:
        names = _NAMES[part]
        columns = (
            j
            for j in free
            if j not in parts.values() and folded(layout.names[j]).partition(" (")[0].strip("<>") in names
        )
        # "min" and "mm" are also a minimum and millimetres, so a minute must follow its hour.
        suits = (
            j for j in columns if _numbers(layout, j, part) and (part != "minute" or j == parts["hour"] + 1)
        )
        if (j := next(suits, None)) is None:
            break
        parts = parts | {part: j}
    return parts


def named_clock(layout: Layout, free: list[int], parts: Parts) -> Parts:
    clocks = ("hour", "minute", "second"), ("hhmm",), ("hhmmss",)
    return next((more for clock in clocks if (more := _named(layout, free, parts, *clock)) != parts), parts)


def named_parts(layout: Layout, free: list[int]) -> Parts:
    """The named columns that spell a date. It is empty unless there is a year and another part."""
    parts = _named(layout, free, {}, "year", "month", "day")
    if len(parts) == 1:
        parts = _named(layout, free, parts, "day of year")
    has_day = "day" in parts or "day of year" in parts
    return {} if len(parts) < 2 else named_clock(layout, free, parts) if has_day else parts


def _steps(layout: Layout, parts: Parts) -> np.ndarray | None:
    """The steps between the first rows' dates, on a scale that keeps their order.

    It is None if a column does not suit its part.
    """
    key = np.zeros(len(layout.samples[0]), np.int64)
    for part in (part for part in _RANGES if part in parts):
        numbers = _numbers(layout, parts[part], part) if parts[part] < len(layout.names) else None
        if (
            numbers is None
            or len(numbers) != len(key)
            or (part == "year" and not 1000 <= min(numbers) <= max(numbers) <= 2500)
        ):
            return None
        key = key * (_RANGES[part][1] + 1) + numbers
    return np.diff(key)


def unnamed_parts(layout: Layout, free: list[int]) -> Parts:
    """Neighbouring columns that read as dates which run one way. No data would do so by chance."""
    for first in free[:_FIRST_COLUMNS] if len(layout.samples[0]) > 12 else ():
        for order in sorted(
            _UNNAMED_ORDERS, key=lambda order: "day of year" not in order and len(order) == 3
        ):
            parts = {part: first + i for i, part in enumerate(order)}
            for finer in (*(() if order[-1] == "month" else ("hour", "minute")), None):
                if not set(parts.values()) < set(free) or (steps := _steps(layout, parts)) is None:
                    break
                if (steps > 0).all() or (steps < 0).all():
                    return parts
                parts = parts | {finer: first + len(parts)} if finer else parts
    return {}
