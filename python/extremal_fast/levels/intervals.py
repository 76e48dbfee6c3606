"""The errors of a return level or period, and its two intervals."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import _core
from .._common.notes import Notes
from .._common.types import Bools, Floats
from .._results.storage import storable
from .._results.uncertainty import Bounds, Request
from .model import STEP, Parameters, Tail, log_quantile
from .trend import Trend

# A light tail's shape rises with the level, so its fit falls short. The upper end of the default interval
# goes farther by this share of its standard errors for each unit of −ξ.
_LIGHT_TAIL_STRETCH = 0.75
BELOW_ZERO = "below 0, which x never does; a fit to its logarithm stays above"


def _covariance(slopes: Parameters, tail: Tail, fit: _core.TailFit, shape: Floats, scale: Floats) -> Floats:
    """An answer's covariance with a combination of ξ and log σ.

    The peaks are nearly independent, so the likelihood's own covariance holds.
    """
    v = np.where(tail.shape > -0.5, 1 + tail.shape, np.nan)  # Below −½ the fit has no normal limit.
    return v * (slopes.shape * (v * shape - scale) + slopes.log_scale * (2 * scale - shape)) / fit.clusters


def _variance_from_share(slopes: Parameters, tail: Tail, fit: _core.TailFit) -> Floats:
    """The variance that the share of exceedances adds.

    High clusters are long ones too, which ties the share of exceedances to the peaks.
    """
    tied = _covariance(slopes, tail, fit, fit.shape_covariance, fit.scale_covariance)
    return slopes.log_share**2 * fit.share_squares + 2 * slopes.log_share * tied


def delta_error(slopes: Parameters, tail: Tail, fit: _core.TailFit, counts_clusters: bool) -> Floats:
    of_peaks = _covariance(slopes, tail, fit, slopes.shape, slopes.log_scale)
    of_rate = (
        slopes.log_theta**2 / fit.clusters if counts_clusters else _variance_from_share(slopes, tail, fit)
    )
    return np.sqrt(of_peaks + of_rate + (slopes.log_theta * tail.error_below) ** 2)


def with_error_of_share(tail: Tail, fit: _core.TailFit) -> Tail:
    """The tail, with the error of the clusters' rate for an estimated θ.

    The rate is θ times the share of exceedances, so it takes on the error of both.

    That error depends a little on the level. One level must serve all, for periods and levels to share a
    confidence region: it is the one that √K of the K clusters exceed.
    """

    def log_excess(p: Parameters) -> Floats:
        log_r = np.log(fit.clusters) / 2 + p.log_share - np.log(tail.share)
        return log_quantile(p, log_r)

    slopes = tail.parameters.slopes(log_excess)
    extra = np.sqrt(np.fmax(_variance_from_share(slopes, tail, fit) / slopes.log_share**2, 0))
    below, above = (np.where(e > 0, np.hypot(e, extra), e) for e in (tail.error_below, tail.error_above))
    return tail._replace(error_below=below, error_above=above)


def with_error_of_count(tail: Tail, clusters: Floats, dispersion: Floats) -> Tail:
    """The error of the clusters' rate, where they were counted: 1/√K in its logarithm, if they are Poisson.

    With a dispersion D, the clusters that pass a level with the chance p act on a period's maximum as if
    their rate were higher by (1 − D)p/2. That side's error takes in this much for the 2-period level.
    """
    error = np.sqrt(np.maximum(dispersion, 1) / clusters)
    chance = np.minimum(np.log(2) / (tail.per_period * tail.share * tail.theta), 1)
    shift = tail.by_maximum * (1 - dispersion) * chance / 2 / Request().z
    return tail._replace(
        error_below=error + np.maximum(-shift, 0),
        error_above=error + np.maximum(shift, 0),
        highest_theta=np.inf,  # The error is that of the rate θN/n as a whole, so θ has no bound.
    )


def light_tail_stretch(shape: Floats) -> Floats:
    return 1 + _LIGHT_TAIL_STRETCH * np.fmax(-shape, 0)


def _levels_between(excesses: Bounds, tail: Tail) -> Bounds:
    near, far = (tail.level_at(excess) for excess in excesses)
    return Bounds(near, far) if tail.sign > 0 else Bounds(far, near)


@storable("delta method")
class DeltaMethod(NamedTuple):
    """The delta method's uncertainty, on the scale of `Tail.log_excess`, or for a period `Tail.log_wait`."""

    centre: Floats
    error: Floats
    threshold: Floats | None  # This is the threshold of the data times `sign`.
    by_maximum: bool
    sign: float = 1.0
    power: int = 1

    def unscaled(self, values: Floats) -> Floats:
        if self.threshold is not None:
            return self.sign * (self.threshold + np.exp(values)) ** self.power
        return _core.period_at_rate(np.exp(-values), self.by_maximum)

    def std_error(self, notes: Notes) -> Floats:
        change = self.unscaled(self.centre + STEP) - self.unscaled(self.centre - STEP)
        return self.error * np.abs(change) / (2 * STEP)

    def interval(self, request: Request, notes: Notes) -> Bounds:
        ends = [self.unscaled(self.centre + side * request.z * self.error) for side in (-1, 1)]
        return Bounds(np.minimum(*ends), np.maximum(*ends))


class Widths(NamedTuple):
    """How wide a confidence region is, by series and threshold. The kernel reads these fields."""

    drop_below: Floats  # On each side, the log-likelihood may drop by this much.
    drop_above: Floats
    fixed_reach: (
        Floats  # A trend's slope alone would move a level by this much, and by a share of its excess.
    )
    reach_per_excess: Floats


@storable("profile likelihood")
class ProfileLikelihood(NamedTuple):
    """The uncertainty from the profile likelihood. cpp/inference/tail/profile.cpp finds the ends."""

    tail: Tail
    targets: Floats  # These are periods or the levels' excesses, with NaN where there is no answer.
    delta: DeltaMethod
    threads: int
    stretch: Floats | float = 1.0  # This multiplies the standard errors on the side of the farther levels.
    never_negative: Bools | bool = False  # For a lower tail, this says whether the data are never negative.
    trend: Trend | None = None
    lower: ProfileLikelihood | None = None  # This answers the targets that lie below the threshold.

    def without_trend(self) -> ProfileLikelihood:
        return self._replace(trend=None, lower=self.lower and self.lower.without_trend())

    def std_error(self, notes: Notes) -> Floats:
        own = self.delta.std_error(notes)
        return (
            own if self.lower is None else np.where(np.isnan(self.targets), self.lower.std_error(notes), own)
        )

    def interval(self, request: Request, notes: Notes) -> Bounds:
        bounds = (
            self.delta.interval(request, notes)
            if request.method == "delta"
            else self._profile(request, notes)
        )
        notes.doubt("below_zero", self.never_negative & (bounds.low < 0), f"it reaches {BELOW_ZERO}")
        if self.lower is None:
            return bounds
        return Bounds(*np.where(np.isnan(self.targets), self.lower.interval(request, notes), bounds))

    def _widths(self, request: Request) -> Widths:
        zero, trend = np.zeros(self.tail.shape.shape), self.trend
        drop = request.z**2 / 2 + zero
        if trend is None:
            return Widths(drop, drop * self.stretch**2, zero, zero)
        unit = trend.reach(1 + zero, trend.at, request.level) + zero
        reach = (unit * self.tail.threshold, unit) if trend.has_relative_error else (unit, zero)
        return Widths(drop, drop * self.stretch**2, *reach)

    def _profile(self, request: Request, notes: Notes) -> Bounds:
        threshold = self.delta.threshold
        ends = _core.profile(self.tail, self.targets, threshold is None, self._widths(request), self.threads)
        notes.doubt("unbounded", np.isinf(ends.high), "the data do not bound it, so its far end is inf")
        notes.doubt(
            "cut_off",
            ends.is_cut_off > 0,
            "it is cut off at the threshold, beyond which the fit says nothing; a threshold that more "
            "values pass would show the rest",
        )
        bounds = Bounds(ends.low, ends.high)
        return bounds if threshold is None else _levels_between(bounds, self.tail)
