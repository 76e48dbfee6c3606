"""The figures of a paper that compares estimators: their RMSE, and their intervals."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._common.types import Floats
from .canvas import BLUE, GREY, ORANGE, new_figure, plain, scale_to

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKERS = "osD^v<>"


def _panels(count: int, height: float) -> tuple[Figure, list[Axes]]:
    columns = 2 if count == 4 else min(count, 3)
    rows = math.ceil(count / columns)
    figure = new_figure(max(4.2 * columns, 6), height * rows + 0.5)
    return figure, [figure.add_subplot(rows, columns, i + 1) for i in range(count)]


class ErrorCurve(NamedTuple):
    estimator: str
    x: Floats | None  # This is None for an estimator without tuning.
    rmse: Floats
    error: Floats


def rmse_plot(
    panels: Mapping[str, Sequence[ErrorCurve]],
    against: str,
    levels: Sequence[str] = (),
    is_logarithmic: bool = False,
) -> Figure:
    """Draw the curves that have an RMSE. `levels` names the places 0, 1 and so on, if x is no number."""
    panels = {
        title: [each for each in curves if np.isfinite(each.rmse).any()] for title, curves in panels.items()
    }
    if not (panels := {title: curves for title, curves in panels.items() if curves}):
        raise ValueError("no estimator has a truth, so there is no RMSE to plot; give targets")
    figure, grid = _panels(len(panels), 3.4)
    from matplotlib.ticker import LogLocator

    names = list(dict.fromkeys(curve.estimator for curves in panels.values() for curve in curves))
    for ax, (title, curves) in zip(grid, panels.items(), strict=True):
        for curve in curves:
            i = names.index(curve.estimator)
            colour, label = f"C{i}", plain(curve.estimator)
            if curve.x is None:
                ax.axhline(curve.rmse[0], color=colour, linestyle="--", label=label)
                continue
            x, rmse, error = (each[np.argsort(curve.x)] for each in (curve.x, curve.rmse, curve.error))
            ax.plot(x, rmse, color=colour, marker=_MARKERS[i % len(_MARKERS)], markersize=4, label=label)
            ax.fill_between(x, rmse - 2 * error, rmse + 2 * error, color=colour, alpha=0.18, linewidth=0)
        places = np.unique([x for curve in curves if curve.x is not None for x in curve.x])
        if is_logarithmic:
            ax.set(xscale="log", yscale="log")
            ax.yaxis.set(major_formatter="{x:g}", major_locator=LogLocator(subs=(1, 1.5, 2, 3, 5, 7)))
            ax.xaxis.set_major_formatter("{x:,.10g}")
            ax.minorticks_off()
        else:
            ax.set_ylim(
                0, 1.15 * np.nan_to_num(np.concatenate([each.rmse for each in curves]), posinf=0).max() or 1
            )
            if places.size:
                scale_to(ax, places)
        if levels or len(places) <= 6:
            ax.set_xticks(places, [plain(levels[int(x)]) if levels else f"{x:,.10g}" for x in places])
            ax.minorticks_off()
        ax.set(title=plain(title), xlabel=plain(against), ylabel="RMSE")
    entries = {
        label: line for ax in grid for line, label in zip(*ax.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside upper center", ncols=3, frameon=False)
    return figure


class Zip(NamedTuple):
    """Intervals, from the one that holds the truth most safely to the one that misses it most."""

    title: str
    low: Floats
    high: Floats
    truth: float


def zip_plot(zips: Sequence[Zip], level: float) -> Figure:
    figure, grid = _panels(len(zips), 3.4)
    for ax, (title, low, high, truth) in zip(grid, zips, strict=True):
        centiles, covers = 100 * (np.arange(len(low)) + 0.5) / len(low), (low <= truth) & (truth <= high)
        for shown, colour, label in (covers, BLUE, "covers"), (~covers, ORANGE, "misses"):
            ax.hlines(
                centiles[shown], low[shown], high[shown], colour, linewidth=0.8, label=label, rasterized=True
            )
        ax.axvline(truth, color="black", linewidth=1, label="the truth")
        ax.axhline(100 * level, color=GREY, linestyle="--", label="the nominal coverage")
        ax.set_title(plain(title), fontsize="medium")
        ax.set(xlabel=f"interval ({covers.mean():.0%} cover)", ylabel="centile of the miss", ylim=(0, 100))
    figure.legend(*grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, frameon=False)
    return figure
