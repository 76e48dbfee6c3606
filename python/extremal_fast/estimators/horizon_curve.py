"""θ(m) as the automatic estimator fitted it: at any horizon, with its uncertainty and its plot."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .. import _core
from .._common.notes import Notes
from .._common.types import Array, Bools, Floats
from .._results.storage import storable
from .._results.uncertainty import Bounds, Request, clipped, normal_interval

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Blocks of a whole year have no bias, and twice the error of the high season's estimate.
_WEIGHT_OF_NORTHROP, _CORRELATION = 0.3, 0.7
_NEARLY_A_YEAR = 0.95  # Years differ in how many values they hold.


@storable("horizon curve")
class Curve(NamedTuple):
    """The logarithm of θ(m), and its error, at m = 1, 2, 4 and so on."""

    log_theta: Floats
    log_error: Floats
    log_northrop: Floats

    def at(self, horizons: Floats) -> LogNormal:
        found = _core.at_horizons(self.log_theta, self.log_error, horizons)
        return LogNormal(found.theta, found.log_error)


@storable("log-normal")
class LogNormal(NamedTuple):
    """The log-normal uncertainty of θ at a horizon."""

    raw: Floats
    log_error: Floats

    def std_error(self, notes: Notes) -> Floats:
        return self.raw * self.log_error

    def interval(self, request: Request, notes: Notes) -> Bounds:
        factor = np.exp(request.z * self.log_error)
        return Bounds(clipped(self.raw) / factor, clipped(self.raw * factor))


@storable("limit")
class Limit(NamedTuple):
    """The uncertainty of the limit θ. Where θ(m) is still rising, the data put no bound above the limit."""

    raw: Floats
    error: Floats
    fading: Bools

    def std_error(self, notes: Notes) -> Floats:
        return self.error

    def interval(self, request: Request, notes: Notes) -> Bounds:
        bounds = normal_interval(self.raw, self.error, request)
        return Bounds(bounds.low, np.where(self.fading, 1.0, bounds.high))


@storable("high season")
class HighSeason(NamedTuple):
    """θ(m) from the days of the year that hold the high values. `share` is NaN for a series without them."""

    share: Floats
    year: Floats  # A year usually holds this many observed values.
    log_theta: Floats
    log_error: Floats
    log_northrop: Floats  # This is from blocks of a whole year, and NaN where those are too few.
    log_northrop_error: Floats

    def _within(self, horizons: Floats) -> LogNormal:
        in_season = np.fmax(self.share * horizons, 1)
        found = _core.at_horizons(self.log_theta, self.log_error, in_season)
        return LogNormal(found.theta, found.log_error)

    def _over_years(self, horizons: Floats) -> LogNormal:
        """The high season's θ(m), moved towards Northrop's by what that adds to a year's clusters."""
        own, has_blocks = self._within(horizons), np.isfinite(self.log_northrop)
        weight = np.where(has_blocks, _WEIGHT_OF_NORTHROP * np.minimum(self.year / horizons, 1), 0)
        shift = np.where(has_blocks, self.log_northrop - np.log(self._within(self.year).raw), 0)
        first, second = (1 - weight) * own.log_error, weight * np.nan_to_num(self.log_northrop_error)
        error = np.sqrt(first**2 + second**2 + 2 * _CORRELATION * first * second)
        return LogNormal(own.raw * np.exp(weight * shift), error)

    def at(self, horizons: Floats, whole: Curve) -> LogNormal:
        """θ(m) from the whole series up to half a year, and from the high season for a year or more."""
        start, end = np.fmax(self.year / 2, 1), _NEARLY_A_YEAR * self.year
        short = whole.at(np.where(horizons > np.where(np.isnan(end), np.inf, start), start, horizons))
        long = self._over_years(np.fmax(horizons, end))
        weight = np.clip(np.log(horizons / start) / np.log(end / start), 0, 1)
        return LogNormal(
            np.where(weight > 0, short.raw ** (1 - weight) * long.raw**weight, short.raw),
            np.where(weight > 0, (1 - weight) * short.log_error + weight * long.log_error, short.log_error),
        )


@storable("automatic")
class Automatic(NamedTuple):
    """The uncertainty of the limit or of the horizons, together with all that the plot shows."""

    limit: Limit
    curve: Curve
    at_horizons: LogNormal | None
    season: HighSeason | None = None

    def at(self, horizons: Floats) -> LogNormal:
        return self.season.at(horizons, self.curve) if self.season else self.curve.at(horizons)

    def std_error(self, notes: Notes) -> Floats:
        return (self.at_horizons or self.limit).std_error(notes)

    def interval(self, request: Request, notes: Notes) -> Bounds:
        return (self.at_horizons or self.limit).interval(request, notes)

    def draw(self, ax: Axes | None, n: int, asked: Array, answers: Floats, level: float | None) -> Axes:
        """Plots θ(m) of one series up to its length, with the horizons that were asked for."""
        from ..plot.estimates import HorizonCurve, horizon_plot

        horizons = np.geomspace(1, max(n, 2, *asked), 120)
        at = self.at(horizons[None, None])
        band = [] if level is None else [end.ravel() for end in at.interval(Request(level), Notes(()))]
        is_rising, northrop = self.limit.fading.item(), np.exp(self.curve.log_northrop).ravel()
        bound = self.limit.interval(Request(level or 0.95), Notes(())).low
        limit = (bound if is_rising else clipped(self.limit.raw)).item()
        curve = HorizonCurve(horizons, clipped(at.raw).ravel(), band, northrop, limit, is_rising)
        return horizon_plot(ax, curve, asked, answers, level)
