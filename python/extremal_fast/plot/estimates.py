"""Estimates along their tuning. Each plot draws on `ax`, or on a new figure, and returns the axes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._common.types import Array, Floats
from .._data.step_labels import SEASONS
from .canvas import BLUE, GREY, ORANGE, THETA, axes, interval_label, plain, scale_to, shade

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 80


def paths(
    ax: Axes | None,
    tuning: Mapping[str, Array],
    values: Floats,
    band: list[Floats],
    level: float | None,
    method: str,
) -> Axes:
    """Plot the values against the first tuning axis, with a line for each value of the second."""
    (name, grid), *others = tuning.items()
    ax, order = axes(ax), np.argsort(grid)
    labels = [f"{key} = {value}" for key, own in others for value in own.tolist()] or [plain(method)]
    line, *ends = (np.reshape(each, (len(grid), -1))[order] for each in (values, *band))
    for j, label in enumerate(labels):
        (drawn,) = ax.plot(
            grid[order], line[:, j], marker="o" if len(grid) <= 30 else "", markersize=3, label=label
        )
        if level is not None:
            shade(
                ax,
                grid[order],
                ends[0][:, j],
                ends[1][:, j],
                drawn.get_color(),
                f"its {interval_label(level)}",
            )
    if name != "threshold" and grid.dtype.kind in "iuf":
        scale_to(ax, grid)
    ax.set_xlabel(name.replace("_", " "))
    return ax


def height_for(count: int) -> float:
    return 1.5 + 0.18 * min(count, _MOST_NAMES)


def by_series(
    ax: Axes | None, names: list[str], values: Floats, band: list[Floats], level: float | None
) -> Axes:
    """Draws a point and its interval for each series, from the top down."""
    ax, places = axes(ax, (6.4, height_for(len(names)))), np.arange(len(names))
    label = "estimate" if level is None else f"estimate, with its {interval_label(level)}"
    ax.plot(values, places, "o", markersize=3.5, color=BLUE, label=label)
    if band and (shown := values[np.isfinite(values)]).size:
        # An end that is far out or unbounded would flatten the rest, so it runs to the edge.
        room = max(np.ptp(shown), 3 * np.median(np.nan_to_num(band[1] - band[0], posinf=0)))
        limits = shown.min() - room, shown.max() + room
        low, high = (
            np.clip(np.where(np.isnan(end), edge, end), *limits)
            for end, edge in zip(band, limits, strict=True)
        )
        has_interval = ~(np.isnan(band[0]) & np.isnan(band[1]))
        ax.hlines(places[has_interval], low[has_interval], high[has_interval], BLUE, linewidth=1)
    every = math.ceil(len(names) / _MOST_NAMES)
    ax.set_yticks(places[::every], list(map(plain, names[::every])), fontsize="small")
    ax.set_ylim(len(names) - 0.5, -0.5)
    ax.legend(frameon=False, fontsize="small", loc="lower center", bbox_to_anchor=(0.5, 1))
    return ax


def bars(
    ax: Axes | None,
    tuning: Mapping[str, Array],
    values: Floats,
    band: list[Floats],
    level: float | None,
    method: str,
) -> Axes:
    """Draws a point and its interval for each label, in a colour for each value of a second axis."""
    (name, labels), *others = tuning.items()
    ax, names = axes(ax), list(map(str, labels))
    order = np.argsort(
        [SEASONS.index(each) for each in names] if set(names) <= set(SEASONS) else range(len(names))
    )
    entries = [f"{key} = {value}" for key, own in others for value in own.tolist()] or [plain(method)]
    points, *ends = (np.reshape(each, (len(labels), -1))[order] for each in (values, *band))
    for j, entry in enumerate(entries):
        places = np.arange(len(labels)) + 0.5 * (j - (len(entries) - 1) / 2) / len(entries)
        label = entry if level is None else f"{entry}, with its {interval_label(level)}"
        (drawn,) = ax.plot(places, points[:, j], "o", label=label)
        if ends:
            ax.vlines(places, ends[0][:, j], ends[1][:, j], drawn.get_color())
    every = len(labels) // 14 + 1
    ax.set_xticks(range(0, len(labels), every), [plain(names[i]) for i in order[::every]])
    ax.set(xlabel="" if name == "by" else plain(name), xlim=(-0.5, len(labels) - 0.5))
    return ax


class HorizonCurve(NamedTuple):
    horizons: Floats
    theta: Floats
    band: list[Floats]  # The band is its two ends, or empty.
    northrop: Floats  # Northrop's estimates are at 1, 2, 4 and so on, with NaN beyond the longest block.
    limit: float
    fading: bool


def horizon_plot(
    ax: Axes | None, curve: HorizonCurve, asked: Array, answers: Floats, level: float | None
) -> Axes:
    ax, known = axes(ax), np.flatnonzero(curve.northrop > 0)
    ax.plot(curve.horizons, curve.theta, color=BLUE, label=r"$\theta(m)$")
    ax.plot(2.0**known, curve.northrop[known], "o", markersize=4, color=GREY, label="Northrop's estimates")
    ax.axhline(
        curve.limit,
        color=ORANGE,
        linestyle="--",
        label=f"the limit: {'above ' * curve.fading}{curve.limit:.2f}",
    )
    if level is not None:
        low, high = curve.band
        shade(ax, curve.horizons, low, high, BLUE, rf"{interval_label(level)} of $\theta(m)$")
    if len(asked):
        label = rf"$\theta({asked[0]:g})$ = {answers[0]:.2f}" if len(asked) == 1 else "the horizons asked for"
        ax.plot(asked, answers, "D", color="black", markersize=5, label=label)
    scale_to(ax, curve.horizons)
    ax.set_xlabel("horizon $m$, in time steps")
    return ax


def as_theta_plot(ax: Axes) -> Axes:
    ax.set(ylabel=THETA, ylim=(0, 1.03))
    ax.legend(frameon=False, fontsize="small")
    return ax


def as_hill_plot(ax: Axes, alpha: Floats) -> Axes:
    ax.set_ylabel(r"tail index $\alpha$")
    if np.isfinite(alpha).any():  # The first few estimates are wild, and would flatten the rest.
        ax.set_ylim(0, 2 * np.nanquantile(alpha, 0.75))
    ax.legend(frameon=False)
    return ax
