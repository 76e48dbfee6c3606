"""Quality flags, which providers put beside their data, and which are no series to estimate on."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from .._common.types import Array
from .._common.wording import option
from .table import Table, folded

if TYPE_CHECKING:
    import xarray as xr

# This finds names such as quality_flag, TMAX_QFLAG, qc, 00060_00003_cd, Q_TG and QN_4.
_NAME = re.compile(
    r"(?:^|\W)(?:[qms]?flags?|q[acf]|qaqc|qual|quali(?:ty|fier|tät|té|te)\w*|status|cd)(?:$|[\W\d])"
    r"|flag$|^qn? \w|^qn$"
)
_MOST_LEVELS = 12


def _is_named_as_flag(name: str) -> bool:
    return _NAME.search(folded(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))) is not None


def _has_few_whole_values(values: Array) -> bool:
    """Whether the values could be flags. A discharge called Q_obs, or an air quality index, has too many."""
    levels = np.unique(values[~np.isnan(values)])
    return len(levels) <= _MOST_LEVELS and bool((levels == np.round(levels)).all())


def is_described_as_flag(variable: xr.DataArray) -> bool:
    attrs, stored = variable.attrs, np.dtype(variable.encoding.get("dtype", variable.dtype))
    is_declared = any(key.startswith("flag_") for key in attrs) or "_flag" in attrs.get("standard_name", "")
    return is_declared or (stored.itemsize == 1 and _is_named_as_flag(str(variable.name)))


def note_flags(names: list[str], notes: list[str]) -> None:
    if names:
        notes.append(
            f"{', '.join(map(repr, names[:8]))} looks like a quality flag and was not estimated; "
            f"see {option('where')} and {option('column')}"
        )


def drop_flags(table: Table) -> None:
    """Drop the columns of quality flags, unless the table holds nothing else."""
    flags = [
        name for name, x in table.columns.items() if _is_named_as_flag(name) and _has_few_whole_values(x)
    ]
    if len(flags) < len(table.columns):
        table.columns = {name: values for name, values in table.columns.items() if name not in flags}
        note_flags(flags, table.notes)
