"""Tables that do not hold one series down each column: long ones, and those with time across."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import pandas as pd

from .._common.types import Array
from .._common.wording import only_if, option
from .spellings import month_number
from .table import Table, folded

_NAMES_A_SERIES = re.compile(
    r"(?:^|\W)(?:station|stn|staid|site|gauge|ticker|symbol|asset|isin|permno|element|variable|parameter|"
    r"series|sensor|location|city|country|member)(?:$|\W|id$)"
)
# With this share of the rows on a repeated time, the table holds several series.
_MANY_REPEATS = 0.05


def _repeats(*keys: Array | None) -> int:
    return int(pd.DataFrame({i: key for i, key in enumerate(keys) if key is not None}).duplicated().sum())


def _remedy(name: str, labels: Array, has_groups: bool) -> str:
    distinct = [str(label) for label in pd.unique(labels)]
    shown = ", ".join(distinct[:6]) + only_if(len(distinct) > 6, " ...")
    pooled = "" if has_groups else f", or pool them with {option('groups', name)}"
    remedy = f"take one with {option('where', f'{name}={distinct[0]}')}{pooled}"
    return f"column {name!r} has {len(distinct)} values ({shown}); {remedy}"


def several_series(name: str, labels: Array, has_groups: bool) -> ValueError:
    remedy = _remedy(name, labels, has_groups)
    return ValueError(f"this is a long table, with several series down one column: {remedy}")


def check_long(table: Table, candidates: Sequence[str], read: Callable[[str], Array]) -> None:
    """Refuse a table that has several series down one column.

    `candidates` are the columns that could tell the series apart. They are read only if there is cause.
    """
    instants, has_groups = None if table.times is None else table.times.instants, table.groups is not None
    ticks = None if instants is None else instants.view("i8")  # Integers compare faster than dates.
    is_plain = ticks is None or (ticks[1:] > ticks[:-1]).all() or (ticks[1:] < ticks[:-1]).all()
    if not is_plain and (repeats := _repeats(instants, table.groups)) > _MANY_REPEATS * len(table):
        columns = {name: read(name) for name in candidates[:12]}
        few = {
            name: labels for name, labels in columns.items() if 1 < len(pd.unique(labels)) <= len(table) / 4
        }
        left = {name: _repeats(instants, table.groups, labels) for name, labels in few.items()}
        if left and _repeats(instants, table.groups, *few.values()) < repeats / 2:
            name = min(left, key=lambda name: (not _NAMES_A_SERIES.search(folded(name)), left[name]))
            name = name if left[name] < repeats else min(left, key=left.__getitem__)
            raise several_series(name, few[name], has_groups)
    for name in () if has_groups else filter(lambda name: _NAMES_A_SERIES.search(folded(name)), candidates):
        if 1 < len(pd.unique(labels := read(name))) <= len(table) / 4:
            table.notes.append(
                f"this may be a long table, and was read as one series: {_remedy(name, labels, False)}"
            )
            return


def check_across(names: Sequence[str], is_monthly: bool, columns_were_chosen: bool, notes: list[str]) -> None:
    """Check that time does not run across the columns. `names` are the numeric ones that tell no time."""
    numbers = [int(match[0]) for name in names if (match := re.search(r"\d+", name))]
    days = [number for number in dict.fromkeys(numbers) if 1 <= number <= 31]
    if is_monthly and (days[:28] == list(range(1, 29)) or len(names) == 31):
        problem = "the table has the days across and the months down, so a column is no series of days"
    elif [number for name in names if (number := month_number(name))][:12] == list(range(1, 13)):
        notes.append(
            "the table has the months across, so each column skips eleven months; for one series, "
            "stack them by date"
        )
        return
    else:
        return
    if not columns_were_chosen:
        raise ValueError(
            f"{problem}; stack it to one row a day, as pandas' melt does, "
            f"or give {option('column')} for one day a month"
        )
    notes.append(problem)
