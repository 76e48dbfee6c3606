"""The picture that ``extremal-fast estimate --plot`` saves."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import decluster, northrop
from .._files.table import Table
from .._report import collected_warnings
from ..plot.canvas import ORANGE, new_figure, plain
from ..plot.diagnostics import marked_series
from .messages import printable, say

_MOST_COLUMNS = 12


def overview(table: Table, records: list[dict[str, Any]], nan_policy: Any) -> Any:
    """For each column: the series with its clusters, and the answer against Northrop's path."""
    if len(records) > _MOST_COLUMNS:
        say("warning", f"the plot shows the first {_MOST_COLUMNS} columns")
    shown = records[:_MOST_COLUMNS]
    figure = new_figure(13, 3.4 * len(shown))
    for record, (left, right) in zip(
        shown, figure.subplots(len(shown), 2, squeeze=False, width_ratios=(2, 1)), strict=True
    ):
        x, data = table.columns[record["column"]], {"nan_policy": nan_policy, "groups": table.groups}
        with collected_warnings():
            marked_series(decluster(x, threshold=record["threshold"], **data), x, left, table.dates)
            lengths = np.unique(np.geomspace(1, max(record["n"] // 15, 1), 40).astype(int))
            northrop(x, block_length=lengths, **data).plot(right, level=None)
        left.set_ylabel(plain(printable(record["column"])))
        if record["theta"] is not None:
            right.axhline(record["theta"], color=ORANGE, label=f"{record['method']}: {record['theta']:.3f}")
        if record["low"] is not None:
            right.axhspan(record["low"], record["high"], color=ORANGE, alpha=0.18, linewidth=0)
        right.legend(frameon=False)
    return figure
