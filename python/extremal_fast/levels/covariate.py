"""A covariate of a trend, matched to the data's time steps or years."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._common.types import Floats, Ints
from .._common.wording import only_if
from .._data.alignment import PerStep
from .._data.containers import as_floats, in_memory
from .._data.matching import are_row_numbers, axes_of, places_in_time
from .._data.source import Source
from .._time.axis import time_axis_of_index
from .._time.calendar import Calendar

if TYPE_CHECKING:
    import pandas as pd

NEEDS_YEARS = "a trend needs x to have dates, or per_period, the number of values in a year"


def _means_by_year(years: Ints, values: Floats, wanted: Ints) -> Floats:
    """The mean of the values in each wanted year, or NaN for a year that has none."""
    known = ~np.isnan(values) & (years >= wanted.min()) & (years <= wanted.max())
    places, size = years[known] - wanted.min(), np.ptp(wanted) + 1
    with np.errstate(invalid="ignore"):
        means = np.bincount(places, values[known], size) / np.bincount(places, None, size)
    return means[wanted - wanted.min()]


def _years_of(labels: pd.Index, years_of_steps: Ints) -> Ints | None:
    """The year of each label, or None if the labels only number the rows."""
    if (times := time_axis_of_index(labels)) is not None:
        return times.months // 12
    is_by_step = len(labels) == len(years_of_steps) > len(np.unique(years_of_steps))
    if are_row_numbers(labels) or (is_by_step and labels.dtype.kind in "iu" and labels.is_unique):
        return None
    try:
        return np.array([int(float(label) // 1) for label in labels])
    except (TypeError, ValueError):
        raise ValueError(
            f"covariate has labels such as {labels[0]!r}, which are neither dates nor years; give it such "
            "labels, or give its values alone"
        ) from None


class Covariate(PerStep):
    """It has a value for each time step or each year, or has dates or years as its labels."""

    def __init__(self, given: object, per_period: float | str | None) -> None:
        self.given, self.per_period = given, per_period
        self.series = as_floats(in_memory(given), "covariate").astype(float)
        if self.series.ndim != 1 or np.isinf(self.series).any():
            raise ValueError(
                "covariate must be one finite series, with a value for each time step or each year; got "
                f"shape {self.series.shape}{only_if(self.series.ndim == 1, ', with an infinite value')}"
            )
        super().__init__(self.series)

    def _years_of_steps(self, source: Source) -> Ints:
        if source.times is not None:
            return source.times.months // 12
        if not isinstance(self.per_period, float):
            raise ValueError(NEEDS_YEARS)
        steps = np.arange(source.length) if source.steps is None else source.steps
        return Calendar.of_steps(steps, self.per_period).years

    def _by_step(self, name: str, source: Source) -> Floats:
        values, wanted = self.series, self._years_of_steps(source)
        labels = axes[0].labels if (axes := axes_of(self.given)) and len(values) else None
        if (
            labels is not None
            and source.times is not None
            and (years := _years_of(labels, wanted)) is not None
        ):
            return _means_by_year(years, values, wanted)
        if len(values) == source.length:
            return values[places_in_time(name, self.given, source.time_labels)]
        if len(values) != len(distinct := np.unique(wanted)):
            raise ValueError(
                f"covariate has {len(values)} values, but x has {source.length} time steps in "
                f"{len(distinct)} years; give one for each step or each year, or label them"
            )
        if labels is not None and not labels.is_monotonic_increasing:
            raise ValueError("x has no dates to match the labels of covariate to; sort them, oldest first")
        return _means_by_year(distinct, values, wanted)
