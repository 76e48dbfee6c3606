"""A study's boxplots."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._arguments import Array
from .canvas import BLUE, GREY, ORANGE, figure, plain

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


def boxplots(cells: Sequence[tuple[dict[str, Any], Array]]) -> list[Any]:
    figures = []
    for (process, n), group in itertools.groupby(cells, lambda entry: (entry[0]["process"], entry[0]["n"])):
        panels = list(group)
        columns = min(len(panels), 3)
        rows = math.ceil(len(panels) / columns)
        drawn, grid = figure(rows, columns, (max(4.0 * columns, 6.0), 3.2 * rows + 0.4))
        for ax, panel in itertools.zip_longest(grid.flat, panels):
            _panel(ax, *panel) if panel else ax.set_visible(False)
        for ax in grid[:, 0]:
            ax.set_ylabel("estimate")
        truths = {cell["truth"] for cell, _ in panels} - {None}
        line = f"; the line is the true value, {min(truths):.4g}" if len(truths) == 1 else ""
        drawn.suptitle(f"{plain(process)}: {len(panels[0][1]):,} replicates of n = {n:,}{line}")
        drawn.set_label(f"{process}-{n}")
        figures.append(drawn)
    return figures
