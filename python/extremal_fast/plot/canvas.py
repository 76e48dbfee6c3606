"""What all plots share."""

from __future__ import annotations

from typing import Any

from .._config import optional

BLUE, ORANGE, GREY = "#1f5fa8", "#d95f02", "#7a7a7a"
THETA = r"extremal index $\theta$"


def figure(rows: int, columns: int, size: tuple[float, float], **options: Any) -> tuple[Any, Any]:
    pyplot = optional("matplotlib.pyplot", "plot")
    return pyplot.subplots(rows, columns, figsize=size, layout="constrained", squeeze=False, **options)


def axes(ax: Any, size: tuple[float, float] = (6.4, 4.0)) -> Any:
    return figure(1, 1, size)[1][0, 0] if ax is None else ax


def plain(text: object) -> str:
    """A user's name, which Matplotlib must not read as a formula."""
    return str(text).replace("$", r"\$")


def scale_to(ax: Any, values: Any) -> None:
    """A logarithmic x axis, with plain numbers, if the values span a wide range."""
    if min(values) > 0 and max(values) >= 20 * min(values):
        ax.set_xscale("log")
        ax.xaxis.set_major_formatter("{x:g}")
