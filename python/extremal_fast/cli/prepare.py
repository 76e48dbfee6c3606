"""Turns a table as it was read into the series to estimate on: ordered, checked, cut and transformed."""

from __future__ import annotations

import argparse
import re

import numpy as np

from .._common.notes import Note
from .._common.types import Array, Bools
from .._data.codes import codes_by_series, show_code
from .._data.containers import time_last
from .._time.axis import TimeAxis
from .._time.checks import LONG_BREAK, breaks_at_blanks, examine
from ..files.spellings import MONTHS
from ..files.table import Table
from ..files.tidying import blank_missing, put_in_time_order


def _end_segments(table: Table, ends: Bools) -> None:
    together = table.joined
    table.groups = np.cumsum(np.append(False, ends if together is None else ends | ~together))


def _check_dates(table: Table, times: TimeAxis, split_at_breaks: bool) -> None:
    findings = examine(times, table.joined)
    if findings.duplicates:
        table.notes.append(f"{findings.duplicates}; every row was used")
    if findings.step_change:
        table.notes.append(f"{findings.step_change}; keep one part with --from or --to")
    if findings.uneven:
        table.notes.append(f"{findings.uneven}; resample them to one step")
    if findings.breaks is not None:
        treatment = (
            "each ends a segment"
            if split_at_breaks
            else "they were closed up, unless you give --split-at-breaks"
        )
        table.notes.append(f"{findings.long_breaks}; {treatment}")
        if split_at_breaks:
            _end_segments(table, findings.breaks)


def _code_notes(table: Table) -> dict[str, list[Note]]:
    """Each column's notes on missing-value codes, which are sought before any returns or change of sign."""
    remark = "it holds {0}, which looks like a missing-value code but was used as data; give --missing={0}"
    notes = {}
    for name, values in table.columns.items():
        lowest, highest = (extreme.reduce(values, axis=0).astype(float) for extreme in (np.fmin, np.fmax))
        codes = codes_by_series(time_last(values, 0), lowest, highest)
        notes[name] = [
            Note("missing_code", remark.format(show_code(code)), cells.reshape(lowest.shape))
            for code, cells in codes.items()
        ]
    return notes


def _bound(flag: str, text: str) -> np.datetime64:
    if re.match(r"\d{4}($|-\d\d)", text):
        try:
            return np.datetime64(text)
        except ValueError:
            pass
    raise ValueError(f"{flag} must be a date such as 2021, 2021-01 or 2021-01-08; got {text!r}")


def _keep_period(table: Table, times: TimeAxis, first: str | None, last: str | None) -> None:
    """Keep the rows from `first` to `last`. `last` takes in all of its day, month or year."""

    def before(bound: np.datetime64) -> Bools:
        if times.model is None:
            return times.dates < bound  # type: ignore[operator]
        start = bound.astype("datetime64[M]")
        month = start.astype(np.int64) + 12 * 1970
        return (times.months < month) | (
            (times.months == month) & (times.model.within_month < bound.astype("datetime64[us]") - start)
        )

    kept = ~before(_bound("--from", first)) if first else True
    table.keep(kept & (before(_bound("--to", last) + 1) if last else True))  # type: ignore[arg-type]


def _months(text: str) -> list[int]:
    numbers = {key: i for i, name in enumerate(MONTHS) for key in (name, str(i + 1), f"{i + 1:02}")}
    months = []
    for part in re.split(r"[,\s]+", text.strip().casefold()):
        ends = [numbers.get(end[:3], -1) for end in part.split("-")]
        if -1 in ends or len(ends) > 2:
            raise ValueError(
                f"--months must be months from 1 to 12, such as 6,7,8 or 11-3 or dec-feb; got {text!r}"
            )
        months += [(ends[0] + step) % 12 for step in range((ends[-1] - ends[0]) % 12 + 1)]
    return months


def _keep_months(table: Table, month: Array, wanted: list[int]) -> None:
    """Keep the rows of the wanted months, and make each year's season a segment of its own."""
    in_season = np.isin(np.arange(12), wanted)
    months_off = month // 12 * np.sum(~in_season) + np.cumsum(~in_season)[month % 12]
    _end_segments(table, np.diff(months_off) != 0)
    table.keep(in_season[month % 12])


def _after_long_blanks(table: Table, values: Array) -> Bools:
    """Whether each value is the first after a blank that would be a long break without its rows."""
    after, is_observed = np.zeros(values.shape, bool), ~np.isnan(values)
    counts, together = is_observed.sum(axis=0), table.joined
    for cell in map(tuple, np.argwhere((counts > 1) & (counts <= len(table) - LONG_BREAK))):
        assert table.times is not None
        ends = breaks_at_blanks(table.times, is_observed[:, *cell])
        after[1:, *cell] = ends if together is None else ends & together
    return after


def _blank_note(after: Bools, options: argparse.Namespace) -> Note:
    if not options.split_at_breaks:
        message = "a return spans a long blank, unless you give --split-at-breaks"
    elif after.ndim == 1 or options.nan_policy == "split":
        message = "each long blank ends a segment"
    else:
        message = "a cell's long blanks were closed up; give --nan-policy split to end a segment at each"
    return Note("long_blanks", message, np.asarray(after.any(axis=0)))


def _take_log_returns(table: Table, left_out: dict[str, Bools]) -> None:
    """Replace the values by their log returns, across blanks such as holidays, but not across groups.

    The returns that are marked in `left_out` become missing.
    """
    rows, together = np.arange(len(table)), table.joined
    opens = np.append(True, np.zeros(len(table) - 1, bool) if together is None else ~together)
    for name, prices in table.columns.items():
        if (bad := np.argwhere(prices <= 0)).size:
            row = int(bad[0, 0])
            where = f"at position {row + 1}" if table.times is None else f"on {table.times.show(row)}"
            raise ValueError(
                "--log-returns needs positive prices, "
                f"but column {name!r} has {prices[tuple(bad[0])]:g} {where}"
            )
        logs = np.log(prices)
        last_known = np.maximum.accumulate(np.where(~np.isnan(logs.T) | opens, rows, 0), axis=-1).T
        table.columns[name] = logs - np.roll(np.take_along_axis(logs, last_known, axis=0), 1, axis=0)
    for name, is_left_out in left_out.items():
        table.columns[name][is_left_out] = np.nan
    table.keep(~opens)


def _require_rows(table: Table) -> None:
    if not len(table):
        raise ValueError("no rows are left after --from, --to, --months and --log-returns")


def prepare(table: Table, options: argparse.Namespace) -> dict[str, list[Note]]:
    """Change the table, and return each column's notes on missing-value codes and long blanks."""
    if table.times is None and (options.first or options.last or options.months or options.split_at_breaks):
        raise ValueError(
            "--from, --to, --months and --split-at-breaks need dates, and no date column was found; "
            "give --date-column"
        )
    if table.times is not None:
        put_in_time_order(table, table.times)
        if options.first or options.last:
            _keep_period(table, table.times, options.first, options.last)
    _require_rows(table)
    blank_missing(table, options.missing)
    notes = _code_notes(table)
    if table.times is not None:
        _check_dates(table, table.times, options.split_at_breaks)
    after_blanks = {}
    if table.times is not None and (options.log_returns or options.split_at_breaks):
        after_blanks = {name: _after_long_blanks(table, values) for name, values in table.columns.items()}
    for name, after in after_blanks.items():
        if after.any():
            notes[name].append(_blank_note(after, options))
    if options.log_returns:
        _take_log_returns(table, after_blanks if options.split_at_breaks else {})
    if options.months and table.times is not None and len(table):
        _keep_months(table, table.times.months, _months(" ".join(options.months)))
    _require_rows(table)
    if options.tail != "upper":
        table.columns = {
            name: np.abs(x) if options.tail == "abs" else -x for name, x in table.columns.items()
        }
    return notes
