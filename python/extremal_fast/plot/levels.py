"""The pictures of a fitted tail that go in a report."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._common.types import Floats
from .canvas import BLUE, GREY, ORANGE, axes, interval_label, new_figure, scale_to, shade

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class TailCurves(NamedTuple):
    periods: Floats
    fitted: Floats
    predictive: Floats
    independent: Floats | None  # Durations and volumes have none.
    band: list[Floats]  # The band is its two ends, or empty.
    periods_of_peaks: Floats
    peaks: Floats
    theta: float
    sign: float  # The sign is −1 for a lower tail.


def _with_band(low: float, high: float, lows: Floats, highs: Floats) -> tuple[float, float]:
    """Widens a range for a band, but not so far that the band's far side would flatten the rest."""
    room = 1.5 * (high - low)
    return max(np.nanmin(lows, initial=low), low - room), min(np.nanmax(highs, initial=high), high + room)


def _draw_curves(ax: Axes, curves: TailCurves, level: float | None) -> None:
    of_peaks = curves.independent is not None
    fit = rf"fit, with $\theta$ = {curves.theta:.2f}" if of_peaks else "fit"
    ax.plot(curves.periods, curves.fitted, color=BLUE, label=fit)
    if curves.independent is not None:
        ax.plot(curves.periods, curves.independent, "--", color=ORANGE, label="independence")
    observed = "observed peaks" if of_peaks else "observed events"
    ax.plot(curves.periods_of_peaks, curves.peaks, "o", markersize=3, color="black", label=observed)
    low, high = ax.dataLim.intervaly
    ax.plot(curves.periods, curves.predictive, ":", color=BLUE, label="predictive")
    low, high = _with_band(low, high, curves.predictive, curves.predictive)
    if level is not None:
        lows, highs = curves.band
        shade(ax, curves.periods, lows, highs, BLUE, f"{interval_label(level)} (profile likelihood)")
        low, high = _with_band(low, high, lows, highs)
    ax.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
    scale_to(ax, np.array([1, 20]))


def return_levels(
    ax: Axes | None, periods: Floats, levels: Floats, curves: TailCurves | None, level: float | None
) -> Axes:
    ax, order = axes(ax), np.argsort(periods)
    ax.plot(
        periods[order],
        levels[order],
        "D" if curves else "D-",
        color=BLUE,
        markersize=5,
        zorder=3,
        label="asked for",
    )
    if curves:
        _draw_curves(ax, curves, level)
    ax.set(xlabel="return period", ylabel="return level")
    ax.legend(
        frameon=False, fontsize="small", loc="lower left" if curves and curves.sign < 0 else "upper left"
    )
    return ax


class LevelsInTime(NamedTuple):
    years: Floats
    periods: Floats
    levels: Floats  # The levels run by year and period.
    predictive: Floats
    band: list[Floats]  # The band is its two ends, or empty.
    extremes: Floats  # Each year has one observed extreme.
    sign: float  # The sign is −1 for a lower tail.


def levels_in_time(ax: Axes | None, curves: LevelsInTime, level: float | None) -> Axes:
    ax, order = axes(ax), np.argsort(curves.years)
    years, extreme = curves.years[order], "maximum" if curves.sign > 0 else "minimum"
    ax.plot(years, curves.extremes[order], "o", markersize=3, color="black", label=f"yearly {extreme}")
    colours = [
        ax.plot(years, curves.levels[order, j], label=f"{period:g}-year level")[0].get_color()
        for j, period in enumerate(curves.periods)
    ]
    for j, colour in enumerate(colours if np.isfinite(curves.predictive).any() else []):
        ax.plot(years, curves.predictive[order, j], ":", color=colour, label="predictive" if j == 0 else None)
    low, high = ax.dataLim.intervaly
    if level is not None:
        lows, highs = (end[order] for end in curves.band)
        for j, colour in enumerate(colours):
            shade(ax, years, lows[:, j], highs[:, j], colour, interval_label(level) * (j == 0))
        low, high = _with_band(low, high, lows, highs)
    ax.set(xlabel="year", ylabel="return level", ylim=(low - 0.05 * (high - low), high + 0.2 * (high - low)))
    ax.legend(frameon=False, fontsize="small", loc="upper left", ncols=2)
    return ax


def quantiles(ax: Axes | None, fitted: Floats, peaks: Floats, low: Floats, high: Floats, of: str) -> Axes:
    ax = axes(ax, (4.8, 4.4))
    ax.plot(fitted, peaks, "o", markersize=3, color="black", label=f"cluster {of}s")
    ax.plot(fitted, fitted, color=BLUE, label="a perfect fit")
    shade(ax, fitted, low, high, BLUE, f"95% range of each {of} under the fit")
    ax.set(xlabel="generalised Pareto quantile", ylabel=f"observed {of}", title="Quantile plot")
    ax.legend(frameon=False, fontsize="small")
    return ax


def _draw_lines(
    ax: Axes, x: Floats, answers: Floats, band: list[Floats], labels: list[str], level: float | None
) -> list[Floats]:
    """Draw answers that run by x and then by label. Returns them and the band's ends, in the order of x."""
    order = np.argsort(x)
    line, *ends = (np.reshape(values, (len(order), -1))[order] for values in (answers, *band))
    for j, label in enumerate(labels):
        (drawn,) = ax.plot(x[order], line[:, j], "o-", markersize=3, label=label)
        if level is not None:
            shade(
                ax, x[order], ends[0][:, j], ends[1][:, j], drawn.get_color(), f"its {interval_label(level)}"
            )
    return [line, *ends]


def against_window(
    ax: Axes | None,
    windows: Floats,
    answers: Floats,
    band: list[Floats],
    labels: list[str],
    level: float | None,
) -> Axes:
    ax = axes(ax)
    line, *ends = _draw_lines(ax, windows, answers, band, labels, level)
    if ends and (shown := line[np.isfinite(line)]).size and np.ptp(shown):
        low, high = _with_band(shown.min(), shown.max(), ends[0], ends[1])
        ax.set_ylim(low - 0.05 * (high - low), high + 0.05 * (high - low))
    scale_to(ax, windows)
    if len(windows) <= 12:
        ax.set_xticks(windows)
    ax.set_xlabel("window, in steps")
    ax.legend(frameon=False, fontsize="small")
    return ax


def against_threshold(
    ax: Axes | None,
    thresholds: Floats,
    answers: Floats,
    band: list[Floats],
    level: float | None,
    labels: list[str],
    sign: int,
) -> Axes:
    """Plot answers that run by threshold and then by label. `sign` is −1 where the farther ones are lower."""
    ax = axes(ax)
    line, *ends = _draw_lines(ax, thresholds, answers, band, labels, level)
    if ends and np.isfinite(line).any():  # A high threshold's band would flatten the rest.
        near, far = (sign * end for end in ends[::sign])
        start, middle = np.nanmin(near), np.nanmedian(np.where(np.isfinite(far), far, sign * line)[:, -1])
        stop = min(max(sign * np.array(ax.get_ylim())), middle + 1.5 * (middle - start))
        ax.set_ylim(*sorted([sign * (start - 0.1 * (middle - start)), sign * stop]))
    ax.set_xlabel("threshold")
    ax.legend(frameon=False, fontsize="small")
    return ax


def shapes(
    pair: tuple[Axes, Axes] | None, thresholds: Floats, shape: Floats, half_width: Floats, level: float
) -> tuple[Axes, Axes]:
    left, right = new_figure(9.5, 3.8).subplots(1, 2) if pair is None else pair
    thresholds, shape, half_width = (
        values[np.argsort(thresholds)] for values in (thresholds, shape, half_width)
    )
    left.plot(thresholds, shape, "o-", markersize=3, color=BLUE, label=r"shape $\xi$")
    shade(left, thresholds, shape - half_width, shape + half_width, BLUE, f"its {interval_label(level)}")
    left.axhline(0, color=GREY, linewidth=0.8, linestyle=":", label="an exponential tail")
    left.set(xlabel="threshold", ylabel=r"shape $\xi$")
    left.legend(frameon=False, fontsize="small")
    return left, right
