"""Dates in their many spellings. One spelling must fit a whole column."""

from __future__ import annotations

import re
import warnings
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from .._common.types import Array
from .._common.wording import option
from .._time.axis import DAY, ModelDates, TimeAxis, steady_clock
from .cells import kind_of
from .spellings import plain_date

_NUMERIC = re.compile(r"(\d{1,4})([-/.] ?)\d{1,2}\2(\d{1,4})(.*)$")
_CLOCKS = ("", " %H:%M", " %H:%M:%S", " %H:%M:%S.%f", " %I:%M %p", " %I:%M:%S %p", ", %H:%M", ", %H:%M:%S")
ZONE = r"Z|(?:UTC|GMT)? ?[+-]\d\d(?::?\d\d)|(?:UTC|GMT) ?[+-]\d\d?|UTC|ME?SZ|MEZ|MSK|[A-Z]{2,4}T"
_ZONED = re.compile(rf"(.*\d:\d\d(?:\.\d+)?(?: ?[AaPp][Mm])?) ?({ZONE})$")
_MIDNIGHT = re.compile(r"(?<=[ T])24:00(?=(?::00(?:\.0+)?)?$)|(?<=^\d{8})24(?=(?:00){0,2}$)")
_YEAR_FIRST = re.compile(r"(\d{4})[-/.]?(\d\d)[-/.]?(\d\d)(?:[ T](\d\d):(\d\d)(?::(\d\d))?Z?)?$")
_SPAN = re.compile(r" (?:[-–]|to|bis) |/(?=\d{4}-)")
_COMPACT = {6: "%Y%m", 7: "%Y%j", 8: "%Y%m%d", 10: "%Y%m%d%H", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_UNIT = "datetime64[us]"
_CENTURY = np.timedelta64(36524, "D")


class UnreadableDate(ValueError):
    def __init__(self, row: int) -> None:
        self.row = row


def _naive(parsed: pd.Series | pd.DatetimeIndex) -> Array:
    """The clock time as written, or UTC where the offsets differ."""
    return np.asarray(pd.DatetimeIndex(parsed).tz_localize(None).as_unit("us"))


def _parse(texts: Array | list[str], spelling: str) -> Array:
    with warnings.catch_warnings():
        warnings.simplefilter("error", FutureWarning)
        try:
            return _naive(pd.to_datetime(texts, format=spelling, errors="coerce"))
        except (ValueError, FutureWarning):
            return _naive(pd.to_datetime(texts, format=spelling, errors="coerce", utc=True))


def _spellings(example: str) -> list[str]:
    """The date formats that fit the example. Several mean that day and month could be either way round."""
    if example.isdecimal() and len(example) in _COMPACT:
        return [_COMPACT[len(example)]]
    if re.match(r"\d{4}-\d\d-\d\d(?!.*[AaPp][Mm])", example):
        return ["ISO8601"]
    if re.fullmatch(r"\d{10}:\d\d", example):
        return ["%Y%m%d%H:%M"]
    if re.fullmatch(r"\d{4}-\d{3}", example):
        return ["%Y-%j"]
    if not (match := _NUMERIC.match(example)):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            guess = guess_datetime_format(example) or ""
        # The months' names are all short by now, though May passes for a long one.
        named = (guess.replace("%B", "%b"), "%d-%b-%y", "%d %b %y", "%b-%y", "%m/%Y", "%YM%m")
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
    """Undo the jumps in two-digit years.

    Two-digit years jump by a century where they pass pandas' pivot; the latest ones stay.
    """
    known = np.flatnonzero(~np.isnat(dates))
    jumps = np.concatenate([[0], np.cumsum(-np.round(np.diff(dates[known]) / _CENTURY).astype(int))])
    months = dates[known].astype("datetime64[M]")
    unwrapped = dates.copy()
    unwrapped[known] = (months + 1200 * (jumps - jumps.max())).astype(_UNIT) + (dates[known] - months)
    return unwrapped


def _read_texts(texts: Array, spelling: str | None, notes: list[str]) -> Array:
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
            f"{option('date_format', fitting[0])} or {option('date_format', fitting[1])}"
        )
    if "%y" not in fitting[0]:
        return readings[fitting[0]]
    dates = _unwrap_centuries(readings[fitting[0]])
    notes.append(
        "the years have two digits, and were read as "
        f"{dates[filled].min().astype('datetime64[Y]')} to {dates[filled].max().astype('datetime64[Y]')}"
    )
    return dates


def _zone_offsets(zones: list[str]) -> Array:
    """The offset of each time zone's abbreviation.

    An abbreviation does not fix an offset, but one place's two tell which is summer time.
    """

    def minutes(zone: str) -> int:
        if numeric := re.search(r"([+-])(\d\d?):?(\d\d)?$", zone):
            return (60 * int(numeric[2]) + int(numeric[3] or 0)) * (1 if numeric[1] == "+" else -1)
        return 60 * (
            zone == max(named, key=lambda name: (name.endswith("DT"), len(name), name.endswith("ST")))
            and len(named) == 2
        )

    named = {zone for zone in set(zones) if zone.isalpha()}
    if len(named) > 2 or (len(named) == 2 and len({zone[0] for zone in named}) > 1 and "GMT" not in named):
        raise ValueError(
            f"the times are in the zones {', '.join(sorted(named))}; write them with offsets, "
            "such as -05:00, or in one zone"
        )
    known = {zone: minutes(zone) if zone else 0 for zone in set(zones)}
    return np.array([known[zone] for zone in zones], "timedelta64[m]")


def _on_model_calendar(year: Array, month: Array, day: Array, clock: Array) -> TimeAxis | None:
    """The dates on a model's calendar, if every month has 30 days, or every February has 29."""
    february = day[month == 2]
    if (
        np.isnan(year + month + day).any()
        or not len(february)
        or not ((month >= 1) & (month <= 12) & (day >= 1)).all()
    ):
        return None
    calendar = "360_day" if day.max() == 30 else "all_leap"
    dates = ModelDates(
        calendar, (12 * year + month - 1).astype(np.int64), (day - 1).astype(np.int64) * DAY + clock
    )
    longest = dates.month_lengths[dates.months % 12]
    is_regular = np.count_nonzero(february == longest[month == 2]) >= 0.9 * np.count_nonzero(february == 28)
    return TimeAxis.of_model(dates) if (day <= longest).all() and is_regular else None


def _model_texts(texts: list[str]) -> TimeAxis | None:
    matches = [_YEAR_FIRST.match(text) for text in texts]
    if not all(matches):
        return None
    year, month, day, hour, minute, second = np.array([m.groups("0") for m in matches if m], float).T
    return _on_model_calendar(year, month, day, clock_of({"hour": hour, "minute": minute, "second": second}))


def _starts(texts: list[str]) -> list[str]:
    """The cells, with any spans of time cut down to their starts."""
    ends = _SPAN.split(next(filter(None, texts), ""))
    is_span = len(ends) == 2 and kind_of(ends[0]) == "date" and kind_of(ends[1]) == "date"
    return [_SPAN.split(text)[0] for text in texts] if is_span else texts


def from_text(columns: Sequence[Array], spelling: str | None, notes: list[str]) -> TimeAxis:
    """The times in the bytes of a date column, and perhaps of a clock and a zone.

    A missing date gives NaT.
    """
    texts = [
        " ".join(b" ".join(cells).decode(errors="replace").split())
        for cells in zip(*(c.tolist() for c in columns), strict=True)
    ]
    zones, are_from_utc = None, False
    if spelling is None:
        texts = _starts(list(map(plain_date, texts)))
    if not re.search("%[zZ]", spelling or "") and _ZONED.match(next(filter(None, texts), "")):
        matches = [_ZONED.match(text) for text in texts]
        names = [match[2] if match else "" for match in matches]
        zones, are_from_utc = (
            _zone_offsets(names),
            all(re.search(r"\d|^Z$|^UTC$", n) for n in set(names) - {""}),
        )
        texts = [match[1] if match else text for match, text in zip(matches, texts, strict=True)]
    ends_day = np.array(["24" in text and _MIDNIGHT.search(text) is not None for text in texts], bool)
    for row in np.flatnonzero(ends_day):
        texts[row] = _MIDNIGHT.sub(lambda match: match[0].replace("24", "00"), texts[row])
    try:
        local = _read_texts(np.array(texts, dtype=object), spelling, notes) + ends_day * DAY
    except UnreadableDate:
        if (model := _model_texts(texts)) is None or ends_day.any():
            raise
        return model
    if zones is None:
        return TimeAxis(local)
    return TimeAxis(steady_clock(local - zones, local), local, offsets=zones if are_from_utc else None)


def clock_of(parts: Mapping[str, Array]) -> Array:
    """The time since midnight. The hour may be 24."""
    hhmm, second = (
        divmod(parts["hhmmss"], 100) if "hhmmss" in parts else (parts.get("hhmm"), parts.get("second", 0))
    )
    hour, minute = (parts.get("hour", 0), parts.get("minute", 0)) if hhmm is None else divmod(hhmm, 100)
    seconds = np.asarray(3600 * hour + 60 * minute + second, float)
    if (bad := np.flatnonzero((seconds < 0) | (seconds > 86400))).size:
        raise UnreadableDate(int(bad[0]))
    return (1e6 * seconds).astype("timedelta64[us]")


def from_calendar(parts: Mapping[str, Array]) -> TimeAxis:
    """The times from a year and any of its month and day, its day of the year, and the clock."""
    year, ones = parts["year"], np.ones(len(parts["year"]))
    has_two_digits = np.nanmax(year) < 100
    year = year + np.where(year < 69, 2000, 1900) if has_two_digits else year
    month, day, day_of_year = (parts.get(name, ones) for name in ("month", "day", "day of year"))
    known = np.isfinite(year + month + day + day_of_year)

    def whole(values: Array) -> Array:
        return np.where(known, values, 1).astype(np.int64)

    months = (12 * (whole(year) - 1970) + whole(month) - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + whole(day + day_of_year - 2)
    unit = "datetime64[Y]" if "day of year" in parts else "datetime64[M]"
    valid = known & (days.astype(unit) == months.astype(unit)) & (month >= 1) & (month <= 12)
    if (bad := np.flatnonzero(~valid & ~np.isnan(year))).size:
        if (model := _on_model_calendar(year, month, day, clock_of(parts))) is None:
            raise UnreadableDate(int(bad[0]))
        return model
    dates = np.where(valid, days.astype(_UNIT) + clock_of(parts), np.datetime64("NaT", "us"))
    return TimeAxis(_unwrap_centuries(dates) if has_two_digits else dates)


def from_numbers(numbers: Array, name: str, notes: list[str]) -> TimeAxis | None:
    """The times that a spreadsheet's day numbers, years or Unix times stand for. None for unknown units."""
    low, high = np.nanmin(numbers), np.nanmax(numbers)
    if "dat" in name.casefold() and low >= 1000 and high <= 2200 and (numbers % 1 == 0).all():
        return from_calendar({"year": numbers})
    if "dat" in name.casefold() and low > 2200 and high < 80_000:
        origin, scale, reading = "1899-12-30", 86400.0, "a spreadsheet's day numbers"
    elif low >= 1e8 and high < 1e19:
        scale = next(unit for unit in (1, 1e-3, 1e-6, 1e-9) if high * unit < 1e10)
        origin, reading = "1970-01-01", "Unix times"
    else:
        return None
    notes.append(f"column {name!r} was read as {reading}")
    return TimeAxis(np.datetime64(origin, "us") + np.round(numbers * scale * 1000).astype("timedelta64[ms]"))
