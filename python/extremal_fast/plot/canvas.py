"""What all plots share."""

from __future__ import annotations

from typing import Any

from .._config import optional

BLUE, ORANGE, GREY = "#1f5fa8", "#d95f02", "#7a7a7a"
THETA = r"extremal index $\theta$"


def new_figure(width: float, height: float) -> Any:
    return optional("matplotlib.pyplot", "plot").figure(figsize=(width, height), layout="constrained")


def axes(ax: Any, size: tuple[float, float] = (6.4, 4.0)) -> Any:
    return new_figure(*size).subplots() if ax is None else ax


def plain(text: object) -> str:
    """A user's name, which Matplotlib must not read as a formula."""
    return str(text).replace("$", r"\$")


def scale_to(ax: Any, values: Any) -> None:
    """A logarithmic x axis, with plain numbers, if the values span a wide range."""
    if min(values) > 0 and max(values) >= 20 * min(values):
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")
