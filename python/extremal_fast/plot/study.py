"""A study's boxplots, and the leaderboard's ranking."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._common.types import Floats
from .canvas import BLUE, GREY, ORANGE, new_figure, plain

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, FigureBase

_MOST_LABELS = 12


class Boxes(NamedTuple):
    """One estimator's estimates on one process, by replicate and then by tuning."""

    process: str
    n: int
    estimator: str
    tuning: str
    grids: list[list[float]]
    truth: float | list[float] | None
    estimates: Floats


def _panel(ax: Axes, cell: Boxes) -> None:
    estimates = cell.estimates
    columns = [column[np.isfinite(column)] for column in estimates.reshape(len(estimates), -1).T]
    ax.boxplot(
        columns,
        patch_artist=True,
        widths=0.6,
        boxprops={"facecolor": "#c9dcf2", "edgecolor": BLUE},
        medianprops={"color": BLUE, "linewidth": 1.5},
        whiskerprops={"color": BLUE},
        capprops={"color": BLUE},
        flierprops={"marker": ".", "markersize": 2, "markeredgecolor": GREY, "rasterized": True},
    )
    if isinstance(cell.truth, list):
        ax.plot(
            range(1, len(columns) + 1),
            np.array(cell.truth, float),
            color=ORANGE,
            linewidth=1.2,
            label="truth",
        )
    elif cell.truth is not None:
        ax.axhline(cell.truth, color=ORANGE, linewidth=1.2, label=f"truth, {cell.truth:.4g}")
    if cell.truth is not None:
        ax.legend(frameon=False, fontsize="small")
    labels = [
        ", ".join(f"{value:g}" if isinstance(value, float) else str(value) for value in values)
        for values in itertools.product(*cell.grids)
    ]
    step = math.ceil(len(labels) / _MOST_LABELS)
    ax.set_xticks(
        range(1, len(labels) + 1, step),
        labels[::step],
        rotation=45 if len(cell.grids) > 1 else 0,
        fontsize=9,
    )
    ax.set(title=plain(cell.estimator), xlabel=plain(cell.tuning))
    if all(((column >= 0) & (column <= 1)).all() for column in columns):
        ax.set_ylim(-0.03, 1.03)


def _draw(figure: FigureBase, panels: Sequence[Boxes]) -> None:
    grid = figure.subplots(*_grid_shape(panels), squeeze=False)
    for ax, panel in itertools.zip_longest(grid.flat, panels):
        _panel(ax, panel) if panel else ax.set_visible(False)
    for ax in grid[:, 0]:
        ax.set_ylabel("estimate")
    first = panels[0]
    figure.suptitle(f"{plain(first.process)}: {len(first.estimates):,} replicates of n = {first.n:,}")


def _grid_shape(panels: Sequence[Boxes]) -> tuple[int, int]:
    return math.ceil(len(panels) / 3), min(len(panels), 3)


def boxplots(cells: Sequence[Boxes], together: bool) -> list[Figure]:
    """A figure for each process and n or, `together`, one figure with these stacked."""
    groups = [list(g) for _, g in itertools.groupby(cells, lambda entry: (entry.process, entry.n))]
    rows, columns = _grid_shape(groups[0])
    width, height = max(4.0 * columns, 6.0), 3.2 * rows + 0.4
    if together:
        figures = [new_figure(width, height * len(groups))]
        parts: Sequence[FigureBase] = list(figures[0].subfigures(len(groups), 1, squeeze=False).flat)
    else:
        parts = figures = [new_figure(width, height) for _ in groups]
    for part, panels in zip(parts, groups, strict=True):
        _draw(part, panels)
    return figures


def ranking_plot(order: list[str], scores: Mapping[str, Mapping[str, Floats]]) -> Figure:
    """Plot the ranking. `scores` has, by panel and name, an entry for each estimator in `order`."""
    titles = {"rmse": "RMSE", "bias": "bias", "coverage": "coverage", "width": "width", "time": "ns a value"}
    figure, panels = new_figure(11, 1.3 + 0.3 * len(order)), list(scores)
    grid = figure.subplots(1, len(titles), sharey=True)
    for ax, (score, title) in zip(grid, titles.items(), strict=True):
        for i, (panel, colour) in enumerate(zip(panels, (BLUE, ORANGE, "#1b9e77", "#7570b3"), strict=False)):
            ax.errorbar(
                scores[panel][score],
                np.arange(len(order)) + 0.6 / len(panels) * (i - (len(panels) - 1) / 2),
                xerr=2 * scores[panel][f"{score}_se"],
                fmt="o",
                markersize=4,
                color=colour,
                label=f"{panel} panel, ± 2 errors",
            )
        if (aim := {"bias": 0.0, "coverage": 0.95}.get(score)) is not None:
            ax.axvline(aim, color=GREY, linestyle=":", label="the aim")
        else:
            ax.set_xlim(left=0)
        ax.set_xlabel(title)
        ax.grid(axis="y", linewidth=0.3)
    grid[0].set_yticks(range(len(order)), list(map(plain, order)))
    grid[0].invert_yaxis()
    figure.legend(*grid[1].get_legend_handles_labels(), loc="outside upper center", ncols=5, frameon=False)
    return figure
