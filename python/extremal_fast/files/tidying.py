"""What every table gets once it is read: its rows in time order, and its missing values blank."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from .._common.wording import option
from .._data.codes import matches
from .._time.axis import TimeAxis
from .._time.checks import is_in_order
from .cells import decimal_mark, tidy, to_number
from .table import Table


def put_in_time_order(table: Table, times: TimeAxis) -> None:
    # Groups that each have their own dates, such as stations, stay apart.
    if table.groups is not None and len(np.unique(times.instants)) < times.size:
        table.keep(np.argsort(table.groups, kind="stable"))
        assert table.times is not None
        if not is_in_order(table.times, table.joined):
            table.keep(np.lexsort((table.times.instants, table.groups)))
            table.notes.append("the dates were out of order, so each group's rows were put in time order")
    elif is_in_order(times, table.joined):
        return
    elif is_in_order(times.take(slice(None, None, -1)), None):
        table.keep(slice(None, None, -1))
        table.notes.append("the file runs newest first, so the rows were put in time order")
    else:
        table.keep(np.argsort(times.instants, kind="stable"))
        table.notes.append("the dates were out of order, so the rows were put in time order")


def missing_codes(missing: Iterable[str]) -> list[float]:
    numbers = (to_number(text, "," if decimal_mark(text) == "," else ".") for text in map(tidy, missing))
    return [number for number in numbers if number is not None]


def blank_missing(table: Table, missing: Iterable[str]) -> None:
    for code in missing_codes(missing):
        table.columns = {name: np.where(matches(x, code), np.nan, x) for name, x in table.columns.items()}
    for name, values in table.columns.items():
        if (infinite := np.isinf(values)).any():
            ends = [option("missing", str(end)) for end in np.unique(values[infinite]).tolist()]
            table.notes.append(
                f"column {name!r} holds an infinite value, which was used as data; give {' and '.join(ends)}"
            )
