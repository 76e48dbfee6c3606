"""Dates in their many spellings. One spelling must fit a whole column."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from .._arguments import Array
from .cells import kind_of

_NUMERIC = re.compile(r"(\d{1,4})([-/.] ?)\d{1,2}\2(\d{1,4})(.*)$")
_CLOCKS = ("", " %H:%M", " %H:%M:%S", " %H:%M:%S.%f", " %I:%M %p", " %I:%M:%S %p", ", %H:%M", ", %H:%M:%S")
_COMPACT = {8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_UNIT = "datetime64[us]"
_CENTURY = np.timedelta64(36524, "D")


class UnreadableDate(ValueError):
    def __init__(self, row: int) -> None:
        self.row = row


def _naive(parsed: Any) -> Array:
    """The clock time as written, or UTC where the offsets differ."""
    return np.asarray(pd.DatetimeIndex(parsed).tz_localize(None).as_unit("us"))


def _parse(texts: Any, spelling: str) -> Array:
    with warnings.catch_warnings():
        warnings.simplefilter("error", FutureWarning)
        try:
            return _naive(pd.to_datetime(texts, format=spelling, errors="coerce"))
        except (ValueError, FutureWarning):
            return _naive(pd.to_datetime(texts, format=spelling, errors="coerce", utc=True))


def _spellings(example: str) -> list[str]:
    """Those that fit the example. Several mean that day and month could be either way round."""
    if example.isdecimal() and len(example) in _COMPACT:
        return [_COMPACT[len(example)]]
    if re.match(r"\d{4}-\d\d-\d\d(?!.*[AaPp][Mm])", example):
        return ["ISO8601"]
    if not (match := _NUMERIC.match(example)):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            guess = guess_datetime_format(example)
        named = (guess, "%d-%b-%y", "%d %b %y", "%b-%y", "%m/%Y")
        return [next((s for s in named if s and not np.isnat(_parse([example], s)[0])), "mixed")]
    year = "%Y" if len(match[3]) == 4 else "%y"
    orders = (
        [("%Y", "%m", "%d")]
        if len(match[1]) == 4
        else [("%d", "%m", year), ("%m", "%d", year)][: 1 if "." in match[2] else 2]
    )
    clock = next((c for c in _CLOCKS if not np.isnat(_parse([f"2000{match[4]}"], f"%Y{c}")[0])), "")
    return [match[2].join(order) + clock for order in orders]


def _unwrap_centuries(dates: Array) -> Array:
    """Two-digit years jump by a century where they pass pandas' pivot; the latest ones stay."""
    known = np.flatnonzero(~np.isnat(dates))
    jumps = np.concatenate([[0], np.cumsum(-np.round(np.diff(dates[known]) / _CENTURY).astype(int))])
    months = dates[known].astype("datetime64[M]")
    unwrapped = dates.copy()
    unwrapped[known] = (months + 1200 * (jumps - jumps.max())).astype(_UNIT) + (dates[known] - months)
    return unwrapped


def _read_texts(texts: Any, spelling: str | None, notes: list[str]) -> Array:
    filled = np.flatnonzero([kind_of(text) != "missing" if len(text) < 6 else True for text in texts])
    if not len(filled):
        return np.full(len(texts), "NaT", _UNIT)
    readings = {s: _parse(texts, s) for s in ([spelling] if spelling else _spellings(texts[filled[0]]))}
    failed = {s: filled[np.isnat(dates[filled])] for s, dates in readings.items()}
    fitting = [s for s in readings if not len(failed[s])]
    if not fitting:
        raise UnreadableDate(int(min(failed.values(), key=len)[0]))
    if (
        len(fitting) > 1
        and (differ := filled[readings[fitting[0]][filled] != readings[fitting[1]][filled]]).size
    ):
        raise ValueError(
            f"a date such as {texts[differ[0]]!r} may have its day or its month first; give "
            f"--date-format '{fitting[0]}' or '{fitting[1]}'"
        )
    if "%y" not in fitting[0]:
        return readings[fitting[0]]
    dates = _unwrap_centuries(readings[fitting[0]])
    notes.append(
        "the years have two digits, and were read as "
        f"{dates[filled].min().astype('datetime64[Y]')} to {dates[filled].max().astype('datetime64[Y]')}"
    )
    return dates


def from_text(columns: Sequence[Array], spelling: str | None, notes: list[str]) -> Array:
    """From the bytes of a date column and perhaps a clock column. A missing date gives NaT."""
    texts = [
        " ".join(b" ".join(cells).decode(errors="replace").split())
        for cells in zip(*(c.tolist() for c in columns), strict=True)
    ]
    return _read_texts(np.array(texts, dtype=object), spelling, notes)


def from_calendar(parts: Sequence[Array]) -> Array:
    """From a year and, as far as they are given, a month, a day, an hour, a minute and a second."""
    names = ("year", "month", "day", "hour", "minute", "second")
    fields = pd.DataFrame({"month": 1, "day": 1, **dict(zip(names, parts, strict=False))})
    dates = _naive(pd.to_datetime(fields, errors="coerce"))
    if (bad := np.flatnonzero(np.isnat(dates) & ~np.isnan(parts[0]))).size:
        raise UnreadableDate(int(bad[0]))
    return dates


def from_numbers(numbers: Array, name: str, notes: list[str]) -> Array | None:
    """A spreadsheet's day numbers, years, or Unix times. None for a clock of unknown units."""
    low, high = np.nanmin(numbers), np.nanmax(numbers)
    if "dat" in name.casefold() and low >= 1000 and high <= 2200 and (numbers % 1 == 0).all():
        return from_calendar([numbers])
    if "dat" in name.casefold() and low > 2200 and high < 80_000:
        origin, scale, reading = "1899-12-30", 86400.0, "a spreadsheet's day numbers"
    elif low >= 1e8 and high < 1e13:
        origin, scale, reading = "1970-01-01", 1.0 if high < 1e10 else 1e-3, "Unix times"
    else:
        return None
    notes.append(f"column {name!r} was read as {reading}")
    return np.datetime64(origin, "us") + np.round(numbers * scale * 1000).astype("timedelta64[ms]")
