"""Works out, from a study's cells, the arrays that its figures draw."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from .._common.types import Floats
from ..plot.performance import ErrorCurve, Zip
from ..plot.study import Boxes
from .formats import ESTIMATES, HIGHS, LOWS, CellRecord, DesignRecord, Header, truths
from .summary import KEYS, Row, Summary, tuning_labels

# A picture of the paper's study must be read without the paper at hand.
_PAPERS_PROCESSES = {
    "ar1": "ar1, the size |X| of an autoregression X = 0.2 X₋₁ + Cauchy noise",
    "sre": "sre, a stochastic recurrence X = A X₋₁ + 1 with log-normal A",
}
_PAPERS_G = {"runs": "g, the run length", "intervals": "g: one value in g exceeds the threshold"}


def boxes(design: DesignRecord, cell: CellRecord, values: Floats) -> Boxes:
    process, tuning = cell["process"], ", ".join(name for name, _ in cell["axes"])
    if any(
        isinstance(own, dict) and own.get("type") == "PaperTuning" for own in design["estimators"].values()
    ):
        process = _PAPERS_PROCESSES.get(process, process)
        tuning = _PAPERS_G.get(cell["estimator"], "g, the block length") if tuning == "g" else tuning
    grids = [grid for _, grid in cell["axes"]]
    return Boxes(process, cell["n"], cell["estimator"], tuning, grids, cell["truth"], values[ESTIMATES])


def _curve(name: str, x: Sequence[float] | None, rows: list[Row]) -> ErrorCurve:
    rmse, error = (np.array([row[key] for row in rows]) for key in ("rmse", "rmse_se"))
    return ErrorCurve(name, None if x is None else np.array(x, float), rmse, error)


def rmse_by_column(header: Header, summary: Summary, x: str) -> tuple[dict[str, list[ErrorCurve]], list[str]]:
    """By panel, each estimator's curve along n, a factor or a tuning argument, at its best other tuning.

    Levels that are not numbers stand at 0, 1 and so on, and their names come second.
    """
    levels = list(dict.fromkeys(row[x] for row in summary if row[x] is not None))
    are_numbers = all(type(level) in (int, float) for level in levels)
    # An estimator's column has an underscore if a process has a factor of the same name.
    factors, factor = header.get("factors", {}), x.rstrip("_")
    is_of_process = any(
        x in own or (factor in own and factor in KEYS) for own in factors.get("processes", {}).values()
    )

    def without_x(kind: str, name: str) -> str:
        own = factors.get(kind, {}).get(name, {})
        if factor not in own or is_of_process != (kind == "processes"):
            return name
        return ", ".join(part for part in name.split(", ") if part != f"{factor}={own[factor]}")

    groups: dict[str, dict[str, dict[object, list[Row]]]] = {}
    for row in summary:
        if is_of_process and row[x] is None:
            continue
        title = ", ".join(
            filter(None, [without_x("processes", row["process"]), "" if x == "n" else f"n = {row['n']:,}"])
        )
        name = without_x("estimators", row["estimator"]) or "estimator"
        groups.setdefault(title, {}).setdefault(name, {}).setdefault(row[x], []).append(row)

    def curve(name: str, by_level: dict[object, list[Row]]) -> ErrorCurve:
        places = [level if are_numbers or level is None else levels.index(level) for level in by_level]
        best = [Summary(rows).best()[0] for rows in by_level.values()]
        return _curve(name, None if None in by_level else places, best)  # type: ignore[arg-type]

    panels = {title: list(itertools.starmap(curve, curves.items())) for title, curves in groups.items()}
    return panels, [] if are_numbers else list(map(str, levels))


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
