"""A fitted tail, and how often clusters reach a level: the formulas and their two intervals."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import _core
from .._data.types import Floats, Ints
from .._results.report import Report
from .._results.storage import storable
from .._results.uncertainty import Bounds, Request

_STEP = 1e-4


class Parameters(NamedTuple):
    """On scales on which their errors are close to normal."""

    shape: Floats
    log_scale: Floats
    log_share: Floats  # of the values that exceed the threshold
    log_theta: Floats

    def slopes(self, function: Callable[[Parameters], Floats]) -> Parameters:
        """By central differences."""

        def moved(name: str, step: float) -> Floats:
            return function(self._replace(**{name: getattr(self, name) + step}))

        return Parameters(
            *((moved(name, _STEP) - moved(name, -_STEP)) / (2 * _STEP) for name in self._fields)
        )


def _log_quantile(p: Parameters, log_r: Floats) -> Floats:
    """log σ(R^ξ − 1)/ξ."""
    return p.log_scale + np.log(np.where(p.shape == 0, log_r, np.expm1(p.shape * log_r) / p.shape))


@storable("tail")
class Tail(NamedTuple):
    """By series and threshold. `_core.profile` reads these fields."""

    threshold: Floats
    shape: Floats
    scale: Floats
    share: Floats
    theta: Floats
    error_below: Floats  # of log θ
    error_above: Floats
    per_period: Floats
    by_maximum: bool  # the recurrence: "maximum", or else "mean"
    peak_offsets: Ints
    peak_excesses: Floats

    @property
    def parameters(self) -> Parameters:
        return Parameters(self.shape, np.log(self.scale), np.log(self.share), np.log(self.theta))

    def log_excess(self, p: Parameters, period: Floats) -> Floats:
        """Of the level over the threshold, σ(R^ξ − 1)/ξ, which one cluster in R exceeds."""
        independent = self.per_period * np.exp(p.log_theta)
        rarity = (
            -1 / np.expm1(np.log1p(-1 / period) / independent) if self.by_maximum else period * independent
        )
        return _log_quantile(p, p.log_share + np.log(rarity))

    def log_wait(self, p: Parameters, excess: Floats) -> Floats:
        """Minus the logarithm of the mean number of clusters that exceed the level in one period."""
        z = excess / np.exp(p.log_scale)
        log_r = np.where(p.shape == 0, z, np.log1p(np.maximum(p.shape * z, -1)) / p.shape)
        chance = np.exp(p.log_share - log_r)
        return -np.log(self.per_period * (-np.log1p(-chance) if self.by_maximum else chance)) - p.log_theta


def _covariance(slopes: Parameters, tail: Tail, fit: _core.TailFit, shape: Floats, scale: Floats) -> Floats:
    """Of an answer with this combination of ξ and log σ. The peaks are nearly independent, so the
    likelihood's own covariance holds."""
    v = np.where(tail.shape > -0.5, 1 + tail.shape, np.nan)  # below −½ the fit has no normal limit
    return v * (slopes.shape * (v * shape - scale) + slopes.log_scale * (2 * scale - shape)) / fit.clusters


def _variance_from_share(slopes: Parameters, tail: Tail, fit: _core.TailFit) -> Floats:
    """High clusters are long ones too, which ties the share of exceedances to the peaks."""
    tied = _covariance(slopes, tail, fit, fit.shape_covariance, fit.scale_covariance)
    return slopes.log_share**2 * fit.share_squares + 2 * slopes.log_share * tied


def delta_error(slopes: Parameters, tail: Tail, fit: _core.TailFit, counts_clusters: bool) -> Floats:
    of_peaks = _covariance(slopes, tail, fit, slopes.shape, slopes.log_scale)
    of_rate = (
        slopes.log_theta**2 / fit.clusters if counts_clusters else _variance_from_share(slopes, tail, fit)
    )
    return np.sqrt(of_peaks + of_rate + (slopes.log_theta * tail.error_below) ** 2)


def with_error_of_share(tail: Tail, fit: _core.TailFit) -> Tail:
    """The clusters' rate is θ times the share of exceedances, so an estimated θ takes on the error of both.

    That error depends a little on the level. One level must serve all, for periods and levels to share a
    confidence region: it is the one that √K of the K clusters exceed.
    """

    def log_excess(p: Parameters) -> Floats:
        log_r = np.log(fit.clusters) / 2 + p.log_share - np.log(tail.share)
        return _log_quantile(p, log_r)

    slopes = tail.parameters.slopes(log_excess)
    extra = np.sqrt(np.fmax(_variance_from_share(slopes, tail, fit) / slopes.log_share**2, 0))
    below, above = (np.where(e > 0, np.hypot(e, extra), e) for e in (tail.error_below, tail.error_above))
    return tail._replace(error_below=below, error_above=above)


@storable("delta method")
class DeltaMethod(NamedTuple):
    """An `Uncertainty`, on the scale of `Tail.log_excess`, or without a threshold of `Tail.log_wait`."""

    centre: Floats
    error: Floats
    threshold: Floats | None
    by_maximum: bool

    def unscaled(self, values: Floats) -> Floats:
        if self.threshold is not None:
            return self.threshold + np.exp(values)
        return -1 / np.expm1(-np.exp(-values)) if self.by_maximum else np.exp(values)

    def std_error(self) -> Floats:
        return (
            self.error
            * (self.unscaled(self.centre + _STEP) - self.unscaled(self.centre - _STEP))
            / (2 * _STEP)
        )

    def interval(self, request: Request) -> Bounds:
        half_width = request.z * self.error
        return Bounds(self.unscaled(self.centre - half_width), self.unscaled(self.centre + half_width))


@storable("profile likelihood")
class ProfileLikelihood(NamedTuple):
    """An `Uncertainty`. cpp/inference/profile.cpp finds its ends."""

    tail: Tail
    targets: Floats  # periods, or the levels' excesses; NaN where there is no answer
    delta: DeltaMethod
    threads: int

    def std_error(self) -> Floats:
        return self.delta.std_error()

    def interval(self, request: Request) -> Bounds:
        if request.method == "delta":
            return self.delta.interval(request)
        threshold = self.delta.threshold
        ends = _core.profile(self.tail, self.targets, threshold is None, request.z**2 / 2, self.threads)
        report = Report(
            f"the interval of return_{'period' if threshold is None else 'level'}", len(ends.high)
        )
        report.doubt(np.isinf(ends.high), "the data do not bound it above, so its upper end is inf")
        report.emit()
        return (
            Bounds(ends.low, ends.high)
            if threshold is None
            else Bounds(threshold + ends.low, threshold + ends.high)
        )
