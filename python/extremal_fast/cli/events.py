"""The one set of events that ``extremal-fast estimate`` prints, draws and saves for a column."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._data.sample import Sample, batch_of, sample_of
from ..clusters.clusters import Clusters
from ..clusters.declustering import decluster
from ..files.table import Table
from ..levels.intervals import ProfileLikelihood
from ..levels.peaks import ByDatesIfSparse
from ..levels.results import ReturnLevel
from ..levels.trend import calendar_of, to_one_climate
from ..levels.windows import InOrder, Window
from ..levels.yearly_counts import YearlyCounts
from .analysis import Analysis, of_first_window
from .records import Answer

_FIELDS = ("column", "start", "end", "peak_time", "peak", "size")
_SIZES = ("duration", "volume")


def _rolled(data: Sample, levels: ReturnLevel) -> Sample:
    if levels.window is None:
        return data
    return sample_of(Window(int(of_first_window(levels, "window")), levels.statistic).rolled(batch_of(data)))


def _as_fitted(data: Sample, levels: ReturnLevel, analysis: Analysis) -> Sample:
    """The series as the levels were fitted to it: moved along its trend, if it has one."""
    fit, batch = levels._outcome.uncertainty, batch_of(data)
    fit = fit.each.parts[0] if isinstance(fit, InOrder) else fit
    calendar = calendar_of(batch, analysis.options.per_year)
    if not isinstance(fit, ProfileLikelihood) or fit.trend is None or calendar is None:
        return data
    return sample_of(to_one_climate(batch, calendar, fit.trend, has_covariate=False))


def _run_length(data: Sample, levels: ReturnLevel, analysis: Analysis) -> object:
    batch, options, steps = batch_of(data), analysis.options, int(of_first_window(levels, "run_length"))
    if options.run_length is not None:
        return options.run_length if levels.window is None else steps
    times = batch.times if options.per_year is None and steps else None
    is_by_dates = times is not None and YearlyCounts.of(batch, times).is_sparse.item()
    return steps * ByDatesIfSparse.tick(batch) if is_by_dates else steps


class Events(NamedTuple):
    clusters: Clusters
    sample: Sample  # The clusters are this series'.
    observed: Sample  # This is that series before any trend moved it.

    @classmethod
    def of(cls, answer: Answer, analysis: Analysis) -> Events:
        """The clusters behind the return levels or, without those, behind θ where it has a threshold."""
        tuning, levels, estimate = dict(analysis.of_events), answer.levels, answer.estimate
        sample = observed = answer.sample if levels is None else _rolled(answer.data, levels)
        if levels is not None and np.isfinite(threshold := of_first_window(levels, "threshold")):
            sample = _as_fitted(observed, levels, analysis)
            run_length = _run_length(observed, levels, analysis)
            tuning = {"threshold": analysis.sign * threshold, "run_length": run_length}
        elif levels is None and estimate.threshold is not None and np.isfinite(estimate.threshold):
            tuning = tuning if tuning.keys() - {"run_length"} else tuning | {"threshold": estimate.threshold}
        return cls(decluster(sample, **tuning), sample, observed)  # type: ignore[call-overload]

    @staticmethod
    def fields(analysis: Analysis) -> list[str]:
        return [*_FIELDS, *["data_peak"] * (analysis.event_sign < 0), *_SIZES]

    def rows(self, table: Table, column: str, sign: int) -> Iterator[tuple[object, ...]]:
        """A row for each event.

        Without dates, a time is a position in the series, from 1. A lower tail's peaks come in both signs.
        """
        clusters = self.clusters
        peaks = self.observed.values[clusters.peak_times].tolist()
        places = zip(clusters.starts, clusters.ends, clusters.peak_times, strict=True)
        sizes = zip(clusters.durations.tolist(), clusters.volumes.tolist(), strict=True)
        for rows, peak, size, rest in zip(places, peaks, clusters.sizes, sizes, strict=True):
            times = (row + 1 if table.times is None else table.times.show(row) for row in rows)
            yield (column, *times, peak, size, *[-peak] * (sign < 0), *rest)
