"""The estimators' result."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._arguments import Array, Grid
from .._exceedances import DEFAULT_QUANTILE, Exceedances, threshold_report, thresholds
from .._report import Report
from .._results import UncertainResult, Uncertainty, normal_quantile
from .._sample import DataOptions, Sample, as_sample

_ZERO, _ONE = np.array(0.0), np.array(1.0)  # NumPy would convert plain numbers on each call


class Estimate(UncertainResult):
    """An estimate of the extremal index. It is immutable, and can be pickled.

    Arrays have the batch's axes, then one for each tuning argument that was a sequence: the
    threshold first, then the length. They carry the labels of a DataFrame or a DataArray.

    Attributes
    ----------
    method : str
        The estimator's name.
    theta
        The estimate, clipped to [0, 1]. NaN where the data leave it undefined.
    raw
        The estimate before clipping.
    std_error
        Its standard error, computed when first read.
    n, n_missing
        The number of observed and of missing values in each series.
    threshold, n_exceedances
        By series and threshold. None for an estimator without a threshold.
    tuning : dict
        The tuning that was used. Each entry is also an attribute.
    """

    raw: Any
    n: Any
    n_missing: Any
    threshold: Any
    n_exceedances: Any

    _shown = ("theta", "threshold", "n_exceedances")

    @property
    def theta(self) -> Any:
        return self._present(self._arrays["theta"], self._axes)

    def __getattr__(self, name: str) -> Any:
        if name in ("threshold", "n_exceedances") and name not in self._arrays:
            return None
        return super().__getattr__(name)

    def plot(self, ax: Any = None, *, level: float | None = 0.95) -> Any:
        """Plot θ against the tuning axis, with a confidence band unless `level` is None."""
        from ..plot.diagnostics import estimate_path

        return estimate_path(self, ax, level)


def clipped(raw: Array) -> Array:
    return np.minimum(np.maximum(raw, _ZERO), _ONE)


def make_estimate(
    report: Report, sample: Sample, grids: Sequence[Grid], raw: Array, **details: Any
) -> Estimate:
    return Estimate._build(report, sample, grids, {"theta": clipped(raw), "raw": raw}, **details)


def normal_interval(theta: Array, std_error: Array, level: float) -> tuple[Array, Array]:
    half_width = normal_quantile(level) * std_error
    return clipped(theta - half_width), clipped(theta + half_width)


@dataclasses.dataclass(frozen=True)
class KnownError:
    """An `Uncertainty` for an asymptotically normal estimate whose standard error is at hand."""

    raw: Array
    error: Array

    def std_error(self) -> Array:
        return self.error

    def interval(self, level: float, resamples: int, seed: int) -> tuple[Array, Array]:
        return normal_interval(clipped(self.raw), self.error, level)


class ThresholdFit(NamedTuple):
    """The steps with which every threshold method begins and ends."""

    sample: Sample
    grid: Grid
    found: Exceedances

    @classmethod
    def of(
        cls,
        x: Any,
        data: DataOptions,
        threshold: object,
        quantile: object,
        top: object,
        default: float = DEFAULT_QUANTILE,
        with_values: bool = False,
    ) -> ThresholdFit:
        sample = as_sample(x, data)
        grid, levels = thresholds(sample, threshold, quantile, top, default)
        return cls(sample, grid, Exceedances.of(sample, levels, with_values))

    @property
    def n(self) -> Array:
        return self.sample.observed[:, None, None]

    def lengths(self, name: str, value: object, default: int) -> tuple[Grid, Array]:
        """The grid, and its values along the third axis; paired ones follow the thresholds."""
        grid = self.sample.lengths(name, min(default, self.sample.length) if value is None else value)
        return grid, grid.values[:, None, :] if grid.is_axis else grid.values[:, :, None]

    def report(self, method: str, counts: Array) -> Report:
        return threshold_report(method, self.sample, self.found, counts)

    def by_threshold(self, counts: Array) -> dict[str, Array]:
        return {"threshold": self.found.thresholds, "n_exceedances": counts[:, :, 0]}

    def estimate(
        self,
        report: Report,
        raw: Array,
        counts: Array,
        uncertainty: Uncertainty,
        *lengths: Grid,
        **settings: Any,
    ) -> Estimate:
        return Estimate._build(
            report,
            self.sample,
            (self.grid, *lengths),
            {"theta": clipped(raw), "raw": raw},
            by_threshold=self.by_threshold(counts),
            settings=settings,
            uncertainty=uncertainty,
        )
