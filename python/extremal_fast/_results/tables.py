"""A result as a table, and as a line of text."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING

import numpy as np

from .._common.types import Array
from .._common.wording import only_if
from .._runtime.machine import optional
from .labels import product, series_indexes
from .outcome import Outcome

if TYPE_CHECKING:
    import pandas as pd

_MOST_SHOWN = 12


def as_frame(columns: Mapping[str, Array], outcome: Outcome) -> pd.DataFrame:
    """A table with a row for each series and tuning value.

    A column is repeated along any axes that it lacks.
    """
    pandas = optional("pandas", "files")
    tuning = [pandas.Index(values, name=name) for name, values in outcome.axes.items()]
    shape = (*outcome.shape, *map(len, tuning))
    flat = {
        name: np.broadcast_to(values[(..., *[None] * (len(shape) - values.ndim))], shape).flatten()
        for name, values in columns.items()
    }
    return pandas.DataFrame(flat, product([*series_indexes(outcome.labels, outcome.shape), *tuning]))


def stacked(frames: Mapping[Hashable, pd.DataFrame], level: str | None) -> pd.DataFrame:
    """The tables, one below the other. If their indexes differ in kind, the indexes become columns."""
    if len({tuple(frame.index.names) for frame in frames.values()}) > 1:
        frames = {name: frame.reset_index() for name, frame in frames.items()}
    whole = optional("pandas", "files").concat(frames)
    whole = whole.rename_axis([level, *whole.index.names[1:]]) if level else whole
    return whole.droplevel(-1) if whole.index.names[-1] is None else whole


def brief(value: object) -> str:
    if hasattr(value, "data_vars"):
        return f"<by variable: {', '.join(map(str, value.data_vars))}>"
    if hasattr(value, "sizes") and value.sizes:
        sizes = ", ".join(f"{dim}: {size}" for dim, size in value.sizes.items())
        if hasattr(getattr(value, "data", None), "dask"):
            return f"<lazy, {sizes}>"
        return (
            brief(value.to_series())
            if len(value.sizes) == 1 and hasattr(value, "to_series")
            else f"<{sizes}> {brief(np.asarray(value))}"
        )
    if hasattr(getattr(value, "data", None), "dask"):
        return "<lazy>"
    if hasattr(value, "iloc") and hasattr(value, "index"):
        pairs = zip(value.index[:_MOST_SHOWN], np.asarray(value), strict=False)
        more = only_if(len(value.index) > _MOST_SHOWN, ", ...")
        return "{" + ", ".join(f"{label}: {brief(np.asarray(row))}" for label, row in pairs) + more + "}"
    if not hasattr(value, "dims") and not isinstance(value, np.ndarray):
        return f"{value:.4g}" if isinstance(value, float) else repr(value)
    text = np.array2string(np.asarray(value), precision=4, threshold=_MOST_SHOWN, separator=", ")
    return " ".join(text.split())
