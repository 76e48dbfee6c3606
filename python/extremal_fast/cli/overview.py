"""The picture that ``extremal-fast estimate --plot`` saves for a table."""

from __future__ import annotations

import argparse
from typing import TYPE_CHECKING

import numpy as np

from .._common.notes import overheard
from .._common.wording import only_if
from ..estimators.maxima import northrop
from ..plot.canvas import ORANGE, THETA, interval_label, new_figure, plain
from ..plot.diagnostics import marked_series
from ..plot.estimates import by_series, height_for
from .analysis import Analysis, level_title
from .events import Events
from .output import printable
from .records import Answer, Record

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_IN_DETAIL = 6  # More series than this are drawn side by side.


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


def side_by_side(records: list[Record], options: argparse.Namespace) -> Figure:
    """A figure of each series' θ and its interval, and of its level for the longest period."""
    has_year = any(each["one_year"] for each in records)
    thetas = [(each["one_year"] or {}) if has_year else each for each in records]
    panels = {
        THETA + only_if(has_year, " for one year"): [
            [each.get(key) for key in ("theta", "low", "high")] for each in thetas
        ]
    }
    if options.return_periods:
        levels = [max(each["return_levels"], key=lambda entry: entry["period"]) for each in records]
        title = level_title(levels[0]["period"], options.of, levels[0]["window"], options.statistic)
        panels[title] = [[each[f"data_{key}"] for key in ("level", "low", "high")] for each in levels]
    figure, names = (
        new_figure(2 + 4 * len(panels), height_for(len(records))),
        [printable(each["column"]) for each in records],
    )
    for ax, (title, rows) in zip(
        figure.subplots(1, len(panels), squeeze=False, sharey=True)[0], panels.items(), strict=True
    ):
        values, *band = np.array(rows, float).T
        by_series(ax, names, values, band, options.level).set_xlabel(title)
    return figure


def overview(shown: list[Answer], analysis: Analysis) -> Figure:
    """A figure of each column's clusters, its θ by horizon or by label, and any return levels."""
    level = analysis.options.level
    ratios = (2, 1, 1) if analysis.options.return_periods else (2, 1)
    figure = new_figure(4.3 * sum(ratios), 3.4 * len(shown))
    grid = figure.subplots(len(shown), len(ratios), squeeze=False, width_ratios=ratios)
    for answer, (series, theta, *levels) in zip(shown, grid, strict=True):
        table, title = answer.table, plain(printable(answer.record["column"]))
        if answer.record["theta"] is None and (answer.levels is None or np.isnan(answer.levels.shape).all()):
            series.set(ylabel=title, title="no estimate; see the warning", xticks=[], yticks=[])
            for ax in theta, *levels:
                ax.set_axis_off()
            continue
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
            if answer.record["theta"] is None:
                theta.set_axis_off()
            elif answer.by_label is not None:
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
        series.set(ylabel=title + moved, title=series.get_title() + each)
    return figure
