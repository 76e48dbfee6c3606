"""Estimates along their tuning. Each plot draws on `ax`, or on a new figure, and returns the axes."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._results.estimate import Estimate
from .._results.result import Result, UncertainResult
from .._results.uncertainty import Request, clipped
from ..estimators.automatic import Automatic
from ..estimators.hill import TailIndex
from .canvas import BLUE, GREY, ORANGE, THETA, axes, interval_label, one_series, plain, scale_to, shade

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def paths(result: Result, ax: Axes | None, level: float | None) -> Axes:
    """The result's main array against its first tuning axis, a line for each value of the second."""
    cells = one_series(result, 2)
    (name, grid), *others = cells.axes.items()
    ax, order = axes(ax), np.argsort(grid)
    labels = [f"{key} = {value}" for key, values in others for value in values.tolist()] or [
        plain(result.method)
    ]
    band = result.conf_int(level) if level is not None and isinstance(result, UncertainResult) else ()
    line, *ends = (
        np.reshape(np.asarray(v), (len(grid), -1))[order] for v in (cells.arrays[result._shown[0]], *band)
    )
    for j, label in enumerate(labels):
        marker = "o" if len(grid) <= 30 else ""
        (drawn,) = ax.plot(grid[order], line[:, j], marker=marker, markersize=3, label=label)
        if level is not None and ends:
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


def _horizon_plot(estimate: Estimate, fit: Automatic, ax: Axes | None, level: float | None) -> Axes:
    cells, ax = one_series(estimate, 1, 0), axes(ax)
    asked = np.ravel(getattr(estimate, "horizon", []))
    horizons = np.geomspace(1, max(int(cells.arrays["n"]), 2, *asked), 120)
    curve = fit.curve.at(horizons[None, None])
    ax.plot(horizons, clipped(curve.raw).ravel(), color=BLUE, label=r"$\theta(m)$")
    points = np.exp(fit.curve.log_northrop).ravel()
    ax.plot(
        2.0 ** np.flatnonzero(points > 0),
        points[points > 0],
        "o",
        markersize=4,
        color=GREY,
        label="Northrop's estimates",
    )
    limit, fading = clipped(fit.limit.raw).item(), fit.limit.fading.item()
    ax.axhline(limit, color=ORANGE, linestyle="--", label=f"the limit: {'above ' * fading}{limit:.2f}")
    if level is not None:
        band = curve.interval(Request(level))
        shade(
            ax,
            horizons,
            band.low.ravel(),
            band.high.ravel(),
            BLUE,
            rf"{interval_label(level)} of $\theta(m)$",
        )
    if len(asked):
        label = (
            rf"$\theta({asked[0]:g})$ = {cells.arrays['theta'].item():.2f}"
            if len(asked) == 1
            else "the horizons asked for"
        )
        ax.plot(asked, cells.arrays["theta"].ravel(), "D", color="black", markersize=5, label=label)
    scale_to(ax, horizons)
    ax.set_xlabel("horizon $m$, in time steps")
    return ax


def estimate_plot(estimate: Estimate, ax: Axes | None, level: float | None) -> Axes:
    fit = estimate._cells.uncertainty
    ax = _horizon_plot(estimate, fit, ax, level) if isinstance(fit, Automatic) else paths(estimate, ax, level)
    ax.set(ylabel=THETA, ylim=(0, 1.03))
    ax.legend(frameon=False, fontsize="small")
    return ax


def hill_plot(index: TailIndex, ax: Axes | None, level: float | None) -> Axes:
    ax = paths(index, ax, level)
    ax.set(ylabel=r"tail index $\alpha$", xlabel="number of largest values", title="Hill plot")
    if np.isfinite(index.alpha).any():  # the first few are wild, and would flatten the rest
        ax.set_ylim(0, 2 * np.nanquantile(index.alpha, 0.75))
    ax.legend(frameon=False)
    return ax
