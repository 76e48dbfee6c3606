"""What all plots share."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._common.types import Array
from .._runtime.machine import optional

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.typing import ColorType

BLUE, ORANGE, GREY = "#1f5fa8", "#d95f02", "#7a7a7a"
THETA = r"extremal index $\theta$"


def new_figure(width: float, height: float) -> Figure:
    return optional("matplotlib.pyplot", "plot").figure(figsize=(width, height), layout="constrained")


def axes(ax: Axes | None, size: tuple[float, float] = (6.4, 4.0)) -> Axes:
    return new_figure(*size).subplots() if ax is None else ax


def plain(text: object) -> str:
    """A user's name, escaped so that Matplotlib does not read it as a formula."""
    return str(text).replace("$", r"\$")


def scale_to(ax: Axes, values: Array) -> None:
    """Make the x axis logarithmic, with plain numbers, if the values span a wide range."""
    if min(values) > 0 and max(values) >= 20 * min(values):
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")


def shade(ax: Axes, x: Array, low: Array, high: Array, colour: ColorType, label: str) -> None:
    """Shade a band. An end that is not bounded reaches the edge of the plot."""
    finite = np.concatenate([low, high])[np.isfinite(np.concatenate([low, high]))]
    ceiling = 10 * np.abs(finite).max(initial=1)
    low, high = np.maximum(low, -ceiling), np.minimum(high, ceiling)
    ax.fill_between(x, low, high, color=colour, alpha=0.18, linewidth=0, label=label)


def interval_label(level: float) -> str:
    return f"{100 * level:g}% interval"
