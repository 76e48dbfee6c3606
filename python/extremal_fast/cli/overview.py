"""The picture that ``extremal-fast estimate --plot`` saves for a table."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._common.notes import overheard
from ..estimators.maxima import northrop
from ..files.table import Table
from ..plot.canvas import ORANGE, interval_label, new_figure, plain
from ..plot.diagnostics import marked_series
from .analysis import Analysis
from .events import Events
from .output import printable, say
from .records import Answer

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MOST_COLUMNS = 12


def _against_northrop(answer: Answer, ax: Axes) -> None:
    record = answer.record
    lengths = np.unique(np.geomspace(1, max(record["n"] // 15, 1), 40).astype(int))
    northrop(answer.sample, block_length=lengths).plot(ax, level=None)
    if record["theta"] is not None:
        ax.axhline(record["theta"], color=ORANGE, label=f"{record['method']}: {record['theta']:.2f}")
    if record["low"] is not None:
        label = f"its {interval_label(record['level'])}"
        ax.axhspan(record["low"], record["high"], color=ORANGE, alpha=0.18, linewidth=0, label=label)
    ax.legend(frameon=False, fontsize="small")


def overview(table: Table, answers: list[Answer], analysis: Analysis) -> Figure:
    """A figure of each column's clusters, its θ by horizon or by label, and any return levels."""
    if len(answers) > _MOST_COLUMNS:
        say("warning", f"the plot shows the first {_MOST_COLUMNS} columns")
    shown, level = answers[:_MOST_COLUMNS], analysis.options.level
    ratios = (2, 1, 1) if analysis.options.return_periods else (2, 1)
    figure = new_figure(4.3 * sum(ratios), 3.4 * len(shown))
    grid = figure.subplots(len(shown), len(ratios), squeeze=False, width_ratios=ratios)
    for answer, (series, theta, *levels) in zip(shown, grid, strict=True):
        with overheard():
            clusters, sample, observed = Events.of(answer, analysis)
            times = np.arange(len(table)) if table.times is None else table.times.drawable()
            marked_series(
                series,
                times,
                sample.values,
                clusters.threshold,
                clusters.labels,
                None,
                analysis.event_sign,
            )
            if answer.by_label is not None:
                answer.by_label.plot(theta, level=level)
            elif answer.estimate.method == "extremal_index":
                (answer.one_year or answer.estimate).plot(theta, level=level)
            else:
                _against_northrop(answer, theta)
            if answer.levels is not None and np.isfinite(answer.levels.shape).any():
                answer.levels.plot(levels[0], level=level)
        # Runs declustering at one threshold need not give the limit's mean size, 1/θ.
        each = (
            f": {clusters.n_exceedances / clusters.n_clusters:.1f} each at this threshold"
            if clusters.n_clusters
            else ""
        )
        moved = "" if sample is observed else f", moved to {answer.record['trend']['at']:g}"
        series.set(ylabel=plain(printable(answer.record["column"])) + moved, title=series.get_title() + each)
    return figure
