"""Intervals from the jackknives and the seeded bootstraps of cpp/inference/intervals."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _core
from .._common.notes import Notes
from .._common.types import Floats, Ints
from .._data.reduced import Exceedances, RankedExceedances
from .._results.storage import storable
from .._results.uncertainty import Bounds, Request

NO_LENGTH = np.ones((1, 1, 1), np.int64)
# Only a standard deviation is taken from the resamples, and for that the fewer cover as well.
_RESAMPLES, _FEWER_RESAMPLES = 1000, 100


@storable("bootstrap")
class Resampling(NamedTuple):
    """The uncertainty from resampling, as a normal interval with the resamples' standard deviation."""

    estimator: str  # This is a name in `_core.Resampled`, in lower case.
    found: Exceedances | RankedExceedances
    raw: Floats
    threads: int
    lengths: Ints = NO_LENGTH
    upper: float = 1.0
    prefers_jackknife: bool = False  # A result that was stored without this keeps its bootstrap.

    @classmethod
    def of(
        cls,
        estimator: str,
        found: Exceedances | RankedExceedances,
        raw: Floats,
        threads: int,
        lengths: Ints = NO_LENGTH,
        upper: float = 1.0,
    ) -> Resampling:
        return cls(estimator, found, raw, threads, lengths, upper, prefers_jackknife=True)

    def _spread(self, request: Request, notes: Notes) -> Floats:
        is_quick = self.prefers_jackknife and request.resamples is None and request.seed is None
        spread = _core.resampled_spreads(
            _core.Resampled[self.estimator.upper()],
            self.found,
            self.lengths,
            self.raw,
            resamples=request.resamples or (_FEWER_RESAMPLES if is_quick else _RESAMPLES),
            seed=request.seed or 0,
            prefers_jackknife=is_quick,
            threads=self.threads,
        )
        notes.undefined(
            "few_to_resample",
            np.isnan(spread) & ~np.isnan(self.raw),
            "too few clusters or blocks to resample",
        )
        return spread

    def std_error(self, notes: Notes) -> Floats:
        return self._spread(Request(), notes)

    def interval(self, request: Request, notes: Notes) -> Bounds:
        half_width, centre = request.z * self._spread(request, notes), np.minimum(self.raw, self.upper)
        # The spread grows with the estimate, so upwards the interval is normal on the log scale.
        high = np.where(
            self.raw > half_width, centre * np.exp(half_width / self.raw), centre + 2 * half_width
        )
        return Bounds(np.maximum(centre - half_width, 0), np.minimum(high, self.upper))
