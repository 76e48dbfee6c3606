"""The estimator without tuning. cpp/inference/automatic.cpp fits it; docs/automatic.md has the method."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, Unpack

import numpy as np

from .. import _core
from .._data.arguments import HORIZON
from .._data.batch import Batch
from .._data.durations import Stretch, convert_durations
from .._data.grids import Grid, real_grid
from .._data.notes import Note, Notes
from .._data.source import Source
from .._data.types import Arguments, Array, Bools, DataOptions, Floats, LengthGrid, RealGrid
from .._results.estimate import Estimate
from .._results.storage import storable
from .._results.uncertainty import Bounds, Request, clipped, normal_interval
from ..extend import method

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_HORIZON = HORIZON._replace(text=f"{HORIZON.text}, or a duration")
# The share of a series that counts as extreme when its clusters are counted.
_EXTREME_SHARE = 0.1
_FEWEST_EXTREMES, _FEWEST_CLUSTERS = 20, 7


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


@storable("automatic")
class Automatic(NamedTuple):
    """The uncertainty of the limit or of the horizons, together with all that the plot shows."""

    limit: Limit
    curve: Curve
    at_horizons: LogNormal | None

    def std_error(self, notes: Notes) -> Floats:
        return (self.at_horizons or self.limit).std_error(notes)

    def interval(self, request: Request, notes: Notes) -> Bounds:
        return (self.at_horizons or self.limit).interval(request, notes)

    def draw(self, ax: Axes | None, n: int, asked: Array, answers: Floats, level: float | None) -> Axes:
        """Plots θ(m) of one series up to its length, with the horizons that were asked for."""
        from ..plot.estimates import HorizonCurve, horizon_plot

        horizons = np.geomspace(1, max(n, 2, *asked), 120)
        at = self.curve.at(horizons[None, None])
        band = [] if level is None else [end.ravel() for end in at.interval(Request(level), Notes(()))]
        is_rising, northrop = self.limit.fading.item(), np.exp(self.curve.log_northrop).ravel()
        bound = self.limit.interval(Request(level or 0.95), Notes(())).low
        limit = (bound if is_rising else clipped(self.limit.raw)).item()
        curve = HorizonCurve(horizons, clipped(at.raw).ravel(), band, northrop, limit, is_rising)
        return horizon_plot(ax, curve, asked, answers, level)


def _fit(batch: Batch, longest_horizon: float) -> _core.AutomaticFit:
    octaves = _core.curve_points(batch.length, longest_horizon)
    if batch.kept is not None:
        return _core.automatic_from_ranks(batch.values, batch.ranks(), octaves, batch.threads)
    fit = _core.automatic(batch.values, batch.splitting, octaves, batch.threads)
    batch.adopt(fit)
    return fit


def _notes_on(batch: Batch, fit: _core.AutomaticFit) -> Notes:
    notes = batch.notes()
    notes.undefined("too_short", fit.fitting < 3, "the series or its segments are too short")
    notes.undefined("tied", fit.resolved < 3, "the ties at the largest value are too heavy")
    extremes = np.minimum(_EXTREME_SHARE * batch.n, fit.informative)
    notes.doubt(
        "few_clusters",
        (extremes < _FEWEST_EXTREMES) | (extremes * fit.theta < _FEWEST_CLUSTERS),
        "there are too few clusters to rely on",
    )
    notes.doubt("heavy_ties", fit.heavy_ties > 0, "very heavy ties hide the largest values' order")
    notes.doubt(
        "trend_or_season",
        fit.cyclic > 0,
        "a trend or a season may pose as clustering; use standardize(x) to take it out",
    )
    return notes


class Horizons(NamedTuple):
    grid: Grid
    observed: Array  # This counts each horizon's values, which for a duration depend on the series.

    @classmethod
    def of(cls, horizon: object, batch: Batch) -> Horizons:
        """Count the values in each horizon, which may be a number or a stretch of time."""
        entries = horizon if isinstance(horizon, list) else [horizon]
        steps = [entry.steps if isinstance(entry, Stretch) else entry for entry in entries]
        grid = real_grid("horizon", steps if entries is horizon else steps[0], _HORIZON)
        if not (grid.values % 1).any():
            grid = grid._replace(values=grid.values.astype(np.int64))
        stretches = {j: entry for j, entry in enumerate(entries) if isinstance(entry, Stretch)}
        if not stretches or not (has_gaps := (batch.n > 0) & (batch.n < batch.length)).any():
            return cls(grid, grid.values)
        gappy, observed = batch.of_rows(has_gaps), grid.values.repeat(batch.rows, axis=0)
        for j, stretch in stretches.items():
            observed[has_gaps.ravel(), 0, j] = stretch.count_observed(gappy.values, batch.threads).ravel()
        counts = observed[batch.n.ravel() > 0]
        return cls(grid._replace(values=counts[:1]) if (counts == counts[0]).all() else grid, observed)


def _keep_stretches(tuning: Arguments, source: Source, notes: list[Note]) -> Arguments:
    def stretch(duration: object) -> Stretch:
        return Stretch.of("horizon", duration, source.times, source.joined)

    return {name: convert_durations(value, stretch) for name, value in tuning.items()}


def _doubt_limit(notes: Notes, fit: _core.AutomaticFit) -> None:
    notes.doubt(
        "fading",
        fit.fading > 0,
        "θ is still rising at the longest blocks, so its limit lies higher and the interval "
        "reaches up to 1; give horizon for the θ that governs a maximum of that many values",
    )
    notes.doubt(
        "unstable",
        (fit.late_spans > 0.5) & (fit.fading == 0),
        "there is no stable range of block lengths, so θ may lie outside the interval",
    )


@method(_keep_stretches)
def extremal_index(
    x: Batch, *, horizon: LengthGrid | RealGrid | None = None, **options: Unpack[DataOptions]
) -> Estimate:
    """Estimate the extremal index with no tuning, and with an interval that allows for bias.

    The maximum of m values behaves like that of mθ(m) independent ones, where
    θ(m) = 1 / E[−m log F(M_m)], and θ is the limit of θ(m). Northrop's sliding estimator gives θ(r) at
    r = 1, 2, 4, …. Its slopes are combined by generalised least squares, and a small network refines
    that with the clustering at six fixed levels. It uses ranks only, and is deterministic. The method is
    this project's own, and rests on simulation rather than proof.

    It warns of too few clusters, very heavy ties, a trend or a season, and extremes that recur after a
    long, fixed lag. Without a horizon it also warns where θ(m) is still rising; the interval then reaches
    up to 1.

    Parameters
    ----------
    x : array_like or Sample
        The data, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    horizon : number, duration or 1-D sequence, optional
        The number m of values whose maximum matters to you. A duration, such as "365D" or "1Y", stands
        for the observed values that it usually holds in each series. The default is the limit, which may
        lie beyond any record.

    Returns
    -------
    Estimate
        Its `std_error` includes the allowance for bias, and `fading` says where θ(m) is still rising.

    Examples
    --------
    >>> x = ef.processes.ARMAX(0.5).simulate(5000, seed=1)  # θ(m) = 0.5 + 0.5/m
    >>> estimate = ef.extremal_index(x)
    >>> low, high = estimate.conf_int()
    >>> print(estimate.theta.round(1), low < 0.5 < high)
    0.5 True
    >>> ef.extremal_index(x, horizon=[1, 5, 365]).theta.round(1)
    array([1. , 0.6, 0.5])
    """
    batch = x
    horizons = None if horizon is None else Horizons.of(horizon, batch)
    longest = np.inf if horizons is None else horizons.observed.max(axis=-1, keepdims=True)
    fit = _fit(batch, 1 if horizons is None else horizons.observed.max())
    notes = _notes_on(batch, fit)
    notes.doubt(
        "echo",
        (fit.echo_lag > 0) & (fit.echo_lag < longest),
        "extremes recur after a long, fixed lag, which the fit may take for separate clusters, so θ may be "
        "far too high; find the lag with extremogram, and give runs a longer run_length",
    )
    if horizons is None:
        _doubt_limit(notes, fit)
    limit = Limit(notes.blank(fit.theta), notes.blank(fit.error), fit.fading > 0)
    curve = Curve(fit.log_theta, fit.log_error, fit.log_northrop)
    at_horizons = horizons and curve.at(horizons.observed)
    return Estimate._from_formulas(
        batch,
        notes,
        [horizons.grid] if horizons else [],
        Automatic(limit, curve, at_horizons),
        raw=(at_horizons or limit).raw,
        fading=limit.fading,
        echo_lag=fit.echo_lag,
        cluster_span=fit.span,
        longest_block=1 << np.maximum(fit.resolved - 1, 0).astype(np.int64),
    )
