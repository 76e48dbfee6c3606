"""A study's boxplots."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._arguments import Array
from .canvas import BLUE, GREY, ORANGE, new_figure, plain

Cells = Sequence[tuple[dict[str, Any], Array]]
_MOST_LABELS = 12


def _panel(ax: Any, cell: dict[str, Any], estimates: Array) -> None:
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
    if cell["truth"] is not None:
        ax.axhline(cell["truth"], color=ORANGE, linewidth=1.2)
    labels = [
        ", ".join(f"{value:g}" for value in values)
        for values in itertools.product(*(v for _, v in cell["axes"]))
    ]
    step = math.ceil(len(labels) / _MOST_LABELS)
    ax.set_xticks(
        range(1, len(labels) + 1, step),
        labels[::step],
        rotation=45 if len(cell["axes"]) > 1 else 0,
        fontsize=9,
    )
    ax.set(title=plain(cell["estimator"]), xlabel=", ".join(name for name, _ in cell["axes"]))
    if all(((column >= 0) & (column <= 1)).all() for column in columns):
        ax.set_ylim(-0.03, 1.03)


def _draw(figure: Any, panels: Cells) -> None:
    grid = figure.subplots(*_grid_shape(panels), squeeze=False)
    for ax, panel in itertools.zip_longest(grid.flat, panels):
        _panel(ax, *panel) if panel else ax.set_visible(False)
    for ax in grid[:, 0]:
        ax.set_ylabel("estimate")
    (first, estimates), truths = panels[0], {cell["truth"] for cell, _ in panels} - {None}
    line = f"; the line is the true value, {min(truths):.4g}" if len(truths) == 1 else ""
    figure.suptitle(f"{plain(first['process'])}: {len(estimates):,} replicates of n = {first['n']:,}{line}")


def _grid_shape(panels: Cells) -> tuple[int, int]:
    return math.ceil(len(panels) / 3), min(len(panels), 3)


def boxplots(cells: Cells, together: bool) -> list[Any]:
    """A figure for each process and n or, `together`, one figure with these stacked."""
    groups = [
        list(g) for _, g in itertools.groupby(cells, lambda entry: (entry[0]["process"], entry[0]["n"]))
    ]
    rows, columns = _grid_shape(groups[0])
    width, height = max(4.0 * columns, 6.0), 3.2 * rows + 0.4
    if together:
        figures = [new_figure(width, height * len(groups))]
        parts = figures[0].subfigures(len(groups), 1, squeeze=False).flat
    else:
        parts = figures = [new_figure(width, height) for _ in groups]
    for part, panels in zip(parts, groups, strict=True):
        _draw(part, panels)
    return figures
