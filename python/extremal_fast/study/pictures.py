"""Works out, from a study's cells, the arrays that its figures draw."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from .._common.types import Floats
from ..plot.performance import ErrorCurve, Zip
from .formats import ESTIMATES, HIGHS, LOWS, CellRecord, truths
from .summary import Row, Summary, tuning_labels


def _curve(name: str, x: Sequence[float] | None, rows: list[Row]) -> ErrorCurve:
    rmse, error = (np.array([row[key] for row in rows]) for key in ("rmse", "rmse_se"))
    return ErrorCurve(name, None if x is None else np.array(x, float), rmse, error)


def rmse_by_size(summary: Summary) -> dict[str, list[ErrorCurve]]:
    """By process, a curve for each estimator, at its best tuning for each n."""
    panels: dict[str, dict[str, list[Row]]] = {}
    for row in sorted(summary.best(), key=lambda row: row["n"]):
        panels.setdefault(row["process"], {}).setdefault(row["estimator"], []).append(row)
    return {
        process: [_curve(name, [row["n"] for row in rows], rows) for name, rows in by_estimator.items()]
        for process, by_estimator in panels.items()
    }


def rmse_by_tuning(cells: list[CellRecord], summary: Summary) -> tuple[dict[str, list[ErrorCurve]], str]:
    """By process and n, a curve along each estimator's first tuning axis; and the name of that axis.

    Whole numbers are all lengths or counts, and share a scale. Other mixtures go by their place in the grid.
    """
    axes = [cell["axes"][0] for cell in cells if cell["axes"]]
    names, kinds = dict.fromkeys(name for name, _ in axes), {type(v) for _, grid in axes for v in grid}
    share_scale = kinds <= {int} or (len(names) == 1 and kinds <= {int, float})
    panels, rows = dict[str, list[ErrorCurve]](), iter(summary)
    for cell in cells:
        own, x, name = list(itertools.islice(rows, len(tuning_labels(cell)))), None, cell["estimator"]
        if cell["axes"]:
            axis, grid = cell["axes"][0]
            step = len(own) // len(grid)
            own = [Summary(own[i : i + step]).best()[0] for i in range(0, len(own), step)]
            x = grid if share_scale else list(range(1, len(grid) + 1))
            if len(names) > 1:
                name += f" ({axis})"
        panels.setdefault(f"{cell['process']}, n = {cell['n']:,}", []).append(_curve(name, x, own))
    return panels, " or ".join(names).replace("_", " ") if share_scale else "place in the estimator's grid"


def zips(cells: list[tuple[CellRecord, Floats]], summary: Summary) -> Iterator[Zip]:
    """The intervals for a zip plot of each cell, with its estimator at its best tuning."""
    for (cell, kept), best in zip(cells, summary.best(), strict=True):
        column = tuning_labels(cell).index(best["tuning"])
        values, truth = kept.reshape(*kept.shape[:2], -1)[..., column], truths(cell).ravel()[column]
        values = values[:, np.isfinite(values[ESTIMATES]) & ~np.isnan(values[HIGHS] - values[LOWS])]
        if not values.size or np.isnan(truth):
            continue
        estimates, low, high = values[ESTIMATES], values[LOWS], values[HIGHS]
        reach = np.where(estimates > truth, estimates - low, high - estimates)
        with np.errstate(all="ignore"):
            order = np.argsort(np.nan_to_num(np.abs(estimates - truth) / reach))
        title = ", ".join(filter(None, [cell["estimator"], best["tuning"]]))
        yield Zip(f"{title}\n{cell['process']}, n = {cell['n']:,}", low[order], high[order], truth)
