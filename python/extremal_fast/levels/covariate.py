"""A covariate of a trend, as one value for each year of the data."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._common.types import Floats, Ints
from .._data.containers import as_floats, in_memory, library_of
from .._data.source import Source, axes_of
from .._time.axis import time_axis_of_index


def _means_by_year(years: Ints, values: Floats, wanted: Ints) -> Floats:
    """The mean of the values in each wanted year, or NaN for a year that has none."""
    known = ~np.isnan(values) & (years >= wanted.min()) & (years <= wanted.max())
    places, size = years[known] - wanted.min(), np.ptp(wanted) + 1
    return (np.bincount(places, values[known], size) / np.bincount(places, None, size))[wanted - wanted.min()]


class Covariate(NamedTuple):
    values: Floats
    years: Ints | None  # These are the values' years, if their own labels tell them.

    @classmethod
    def of(cls, given: object, source: Source) -> Covariate:
        values = as_floats(in_memory(given), "covariate").astype(float)
        if values.ndim != 1 or np.isinf(values).any():
            raise ValueError(
                "covariate must be one finite series, with a value for each time step or each year; got "
                f"shape {values.shape}" + ", with an infinite value" * (values.ndim == 1)
            )
        labels = axes_of(given)[0].labels if library_of(given) in ("pandas", "xarray") else None
        if labels is None or source.times is None:
            return cls(values, None)
        if (times := time_axis_of_index(labels)) is not None:
            return cls(values, times.months // 12)
        are_years = labels.dtype.kind in "iu" and 0 < len(labels) < source.times.size and labels[0] > 0
        return cls(values, np.asarray(labels, np.int64) if are_years else None)

    def by_year(self, years_of_steps: Ints, wanted: Ints) -> Floats:
        """The covariate's mean in each of the wanted years."""
        distinct, years = np.unique(years_of_steps), self.years
        if years is None:
            if len(self.values) not in (len(years_of_steps), len(distinct)):
                raise ValueError(
                    f"covariate has {len(self.values)} values, but x has {len(years_of_steps)} time steps in "
                    f"{len(distinct)} years; give one for each step or each year, or label them"
                )
            years = years_of_steps if len(self.values) == len(years_of_steps) else distinct
        return _means_by_year(years, self.values, wanted)
