"""Return levels and periods from P(M_m ≤ x) ≈ F(x)^(mθ), with a generalised Pareto tail."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from typing import Any, NamedTuple, Unpack

import numpy as np

from .._arguments import FINITE, INDEX, POSITIVE, Array, Grid, Interval, complaint, real, real_grid
from .._exceedances import Timeline
from .._labels import over_series
from .._report import Report, collected_warnings
from .._results import UncertainResult, normal_quantile
from .._sample import DataOptions, Sample
from ..estimators.automatic import extremal_index
from ..estimators.estimate import Estimate, ThresholdFit
from ..estimators.gaps import automatic_run_length

_PERIOD = Interval(1, math.inf, False, "a finite number above 1")
_FEWEST_CLUSTERS = 10
_STEP = 1e-4


class ReturnLevel(UncertainResult):
    """The result of `return_level`. `std_error`, `conf_int` and `float()` refer to `level`.

    Attributes
    ----------
    level, independent
        The return level with θ, and the higher one that θ = 1 would give.
    period
    theta, shape, scale
        The extremal index, and the generalised Pareto ξ and σ.
    """

    level: Any
    independent: Any

    _shown = ("level", "independent", "theta")

    def plot(self, ax: Any = None, *, level: float | None = 0.95) -> Any:
        """Plot the return level against the period, beside that of independence."""
        from ..plot.diagnostics import return_curve

        return return_curve(self, ax, level)


class ReturnPeriod(UncertainResult):
    """The result of `return_period`: like `ReturnLevel`, with `period` and `independent` by `level`."""

    period: Any
    independent: Any

    _shown = ("period", "independent", "theta")


def _slopes(function: Callable[[Array], Array], point: Array) -> Array:
    """Central differences along the first axis of `point`, which is also the first of the result."""
    steps = _STEP * np.eye(len(point)).reshape(len(point), len(point), *[1] * (point.ndim - 1))
    return np.array([function(point + step) - function(point - step) for step in steps]) / (2 * _STEP)


def _fit_tail(line: Timeline, threshold: float) -> tuple[Array, Array] | None:
    """(ξ, log σ, log q) and their covariance.

    The clusters' peaks have the same limiting tail as all exceedances. Unlike those they are nearly
    independent, so the likelihood's own covariance holds.
    """
    from scipy.stats import genpareto

    first = np.flatnonzero(line.opens(automatic_run_length(line)))
    if (
        len(first) < _FEWEST_CLUSTERS
        or np.ptp(excess := np.maximum.reduceat(line.values, first) - threshold) == 0
    ):
        return None
    unit = np.median(excess)
    try:
        shape, _, scale = genpareto.fit(excess / unit, 0.1, floc=0, scale=1.4)
    except RuntimeError:
        return None
    v = 1 + shape if shape > -0.5 else np.nan  # below −½ the estimate has no normal limit
    covariance = np.array([[v * v, -v, 0], [-v, 2 * v, 0], [0, 0, 0]]) / len(first)
    # High clusters are long ones too, which ties the share of exceedances to the tail.
    point, shares = (
        np.array([shape, math.log(scale * unit)]),
        np.diff(first, append=len(line.times)) / len(line.times),
    )
    scores = _slopes(lambda p: genpareto.logpdf(excess, p[0], scale=np.exp(p[1])), point)
    covariance[2] = covariance[:, 2] = [*covariance[:2, :2] @ scores @ shares, shares @ shares]
    return np.append(point, math.log(len(line.times) / line.ends[-1])), covariance


def _indices(sample: Sample, theta: object) -> tuple[Array, Array, list[str]]:
    """Each series' θ and standard error, and what its estimator had to say."""
    with collected_warnings() as remarks:
        estimate = extremal_index(sample) if theta is None else theta
        if not isinstance(estimate, Estimate):
            return np.full(sample.rows, real("theta", theta, INDEX)), np.zeros(sample.rows), remarks
        if np.shape(estimate.theta) not in ((), sample.batch_shape):
            raise ValueError(complaint("theta", "one estimate, or one for each series", estimate))
        values, errors = (
            np.broadcast_to(np.ravel(v), sample.rows) for v in (estimate.theta, estimate.std_error)
        )
    return values, errors, remarks


class _Model(NamedTuple):
    """(ξ, log σ, log q, log θ) and their covariance, by series and threshold, with an axis to spare."""

    fit: ThresholdFit
    parameters: Array
    covariance: Array
    counts: Array
    report: Report

    @classmethod
    def of(cls, method: str, fit: ThresholdFit, theta: object) -> _Model:
        fit.sample.require_finite(method)
        shape = (*fit.found.thresholds.shape, 1)
        parameters, covariance, counts = (
            np.full((4, *shape), np.nan),
            np.zeros((4, 4, *shape)),
            np.zeros(shape),
        )
        for row, level in np.ndindex(shape[:2]):
            line = fit.found.series(row).timeline(level)
            counts[row, level] = len(line.times)
            if tail := _fit_tail(line, float(fit.found.thresholds[row, level])):
                parameters[:3, row, level, 0], covariance[:3, :3, row, level, 0] = tail
        values, errors, remarks = _indices(fit.sample, theta)
        parameters[3], covariance[3, 3] = (
            np.log(values)[:, None, None],
            ((errors / values) ** 2)[:, None, None],
        )
        report = fit.report(method, counts)
        report.undefined(
            np.isnan(parameters[0]),
            f"a tail cannot be fitted to under {_FEWEST_CLUSTERS} clusters or to one value",
        )
        report.undefined(~np.isfinite(parameters[3]), "θ is undefined or 0")
        report.doubt(np.isnan(covariance[0, 0]), "the fitted tail ends too sharply for an interval")
        report.quote(remarks)
        return cls(fit, parameters, covariance, counts, report)

    def result(
        self,
        kind: Any,
        grid: Grid,
        scaled: Callable[[Array], Array],
        unscale: Callable[[Array], Array],
        per_period: float,
    ) -> Any:
        """`scaled` gives the answer on a scale on which it is close to normal, and `unscale` undoes that."""
        centre, slopes = self.report.blank(scaled(self.parameters)), _slopes(scaled, self.parameters)
        error = np.sqrt((slopes[:, None] * self.covariance * slopes).sum(axis=(0, 1)))
        independent = self.report.blank(scaled(self.parameters * np.array([1, 1, 1, 0]).reshape(4, 1, 1, 1)))
        shape, log_scale, _, log_theta = self.parameters
        return kind._build(
            self.report,
            self.fit.sample,
            (self.fit.grid, grid),
            {kind._shown[0]: unscale(centre), "independent": unscale(independent)},
            by_threshold=self.fit.by_threshold(self.counts)
            | {"shape": shape, "scale": np.exp(log_scale), "theta": np.exp(log_theta)},
            settings={"per_period": per_period},
            uncertainty=_DeltaMethod(centre, error, unscale),
        )


@dataclasses.dataclass(frozen=True)
class _DeltaMethod:
    """An `Uncertainty`."""

    centre: Array
    error: Array
    unscale: Callable[[Array], Array]

    def std_error(self) -> Array:
        return self.error * _slopes(lambda point: self.unscale(point[0]), self.centre[None])[0]

    def interval(self, level: float, resamples: int, seed: int) -> tuple[Array, Array]:
        half_width = normal_quantile(level) * self.error
        return self.unscale(self.centre - half_width), self.unscale(self.centre + half_width)


@dataclasses.dataclass(frozen=True)
class _Above:
    threshold: Array

    def __call__(self, log_excess: Array) -> Array:
        return self.threshold + np.exp(log_excess)


def _period_from(log_wait: Array) -> Array:
    """From minus the logarithm of the mean number of clusters per period."""
    return -1 / np.expm1(-np.exp(-log_wait))


@over_series
def return_level(
    x: Any,
    *,
    period: Any = 100.0,
    per_period: float = 1.0,
    threshold: Any = None,
    quantile: Any = None,
    top: Any = None,
    theta: Estimate | float | None = None,
    **data: Unpack[DataOptions],
) -> ReturnLevel:
    """The level that a period's maximum exceeds with probability 1/`period`, allowing for clustering.

    It solves F(x)^(mθ) = 1 − 1/period, with m = `per_period`. Above the threshold, F is SciPy's
    generalised Pareto law fitted to the peaks of the clusters that `decluster` finds.

    Parameters
    ----------
    x : array_like or Sample
        Finite data, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    period : float or 1-D sequence
    per_period : float
        The values in one unit of `period`: 365.25 for years of daily data.
    threshold, quantile, top : number or 1-D sequence, optional
        At most one of them. The default is ``quantile=0.95``.
    theta : Estimate or float, optional
        The default is ``extremal_index(x)``. A float is taken as exact.

    Returns
    -------
    ReturnLevel
        Its interval is by the delta method on log(level − threshold). It includes the standard error of θ.
    """
    from scipy.stats import genpareto

    grid, m = real_grid("period", period, _PERIOD), real("per_period", per_period, POSITIVE)
    model = _Model.of(
        "return_level", ThresholdFit.of(x, data, threshold, quantile, top, with_values=True), theta
    )

    def log_excess(p: Array) -> Array:
        beyond = -np.expm1(np.log1p(-1 / grid.values) / (m * np.exp(p[3]))) / np.exp(p[2])
        return p[1] + np.log(genpareto.isf(beyond, p[0]))

    model.report.undefined(
        ~np.isfinite(log_excess(model.parameters)),
        "the period is so short that its level is below the threshold",
    )
    return model.result(ReturnLevel, grid, log_excess, _Above(model.fit.found.thresholds[:, :, None]), m)


@over_series
def return_period(
    x: Any,
    *,
    level: Any,
    per_period: float = 1.0,
    threshold: Any = None,
    quantile: Any = None,
    top: Any = None,
    theta: Estimate | float | None = None,
    **data: Unpack[DataOptions],
) -> ReturnPeriod:
    """The return period 1/(1 − F(level)^(mθ)): the inverse of `return_level`, with the same arguments.

    It is inf for a level beyond the end of the fitted tail.
    """
    from scipy.stats import genpareto

    grid, m = real_grid("level", level, FINITE), real("per_period", per_period, POSITIVE)
    model = _Model.of(
        "return_period", ThresholdFit.of(x, data, threshold, quantile, top, with_values=True), theta
    )
    excess = grid.values - model.fit.found.thresholds[:, :, None]

    def log_wait(p: Array) -> Array:
        return -np.log(-m * np.log1p(-np.exp(p[2]) * genpareto.sf(excess / np.exp(p[1]), p[0]))) - p[3]

    model.report.undefined(excess < 0, "the level is below the threshold")
    model.report.doubt(np.isinf(log_wait(model.parameters)), "the level is beyond the end of the fitted tail")
    return model.result(ReturnPeriod, grid, log_wait, _period_from, m)
