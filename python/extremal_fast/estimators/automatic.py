"""The estimator without tuning. cpp/inference/automatic/ fits it; docs/automatic.md has the method."""

from __future__ import annotations

import functools
from typing import NamedTuple, Unpack

import numpy as np

from .. import _core
from .._common.arguments import HORIZON
from .._common.notes import Note, Notes
from .._common.types import Arguments, Array, DataOptions, LengthGrid, RealGrid
from .._common.wording import either, option
from .._data.batch import Batch
from .._data.grids import Grid, real_grid
from .._data.source import Source
from .._results.estimate import Estimate
from .._time.calendar import Calendar, Dates
from .._time.durations import Stretch, convert_durations
from ..extend import method
from .horizon_curve import Automatic, Curve, HighSeason, Limit

_HORIZON = HORIZON._replace(text=f"{HORIZON.text}, or a duration")
# The share of a series that counts as extreme when its clusters are counted.
_EXTREME_SHARE = 0.1
_FEWEST_EXTREMES, _FEWEST_CLUSTERS = 20, 7


def _standardize() -> str:
    return either(python="use standardize(x)", command="give --standardize")


def _dates(batch: Batch, period: object) -> Dates | None:
    if batch.times is None and period is None:
        return None
    calendar = Calendar.of(batch.steps, batch.times, period)
    return Dates(calendar.days, calendar.years)


def _fit(batch: Batch, longest_horizon: float, dates: Dates | None) -> _core.AutomaticFit:
    batch.require_rankable()
    octaves = _core.curve_points(batch.length, longest_horizon)
    if batch.kept is not None:
        return _core.automatic_from_ranks(batch.values, batch.ranks(), octaves, batch.threads, dates)
    fit = _core.automatic(batch.values, batch.splitting, octaves, batch.threads, dates)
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
    return notes


def _doubt_cycles(notes: Notes, fit: _core.AutomaticFit, horizons: Array) -> None:
    """Note a trend or a season, unless the estimate has allowed for it."""
    doubt, is_cyclic = functools.partial(notes.doubt, "trend_or_season"), fit.cyclic > 0
    if fit.season is None:
        return doubt(
            is_cyclic,
            "a trend or a season may pose as clustering, so θ is too low; for a season give "
            f"{either(python='period=', command='--per-year')}, the number of steps in a year, or "
            f"{_standardize()} to take either out",
        )
    has_season = np.isfinite(fit.season.share)
    doubt(
        np.where(has_season, fit.season.has_trend > 0, is_cyclic),
        f"a trend or a cycle may pose as clustering; {_standardize()} to take it out",
    )
    doubt(
        horizons < 0.9 * fit.season.year,
        f"the season lowers θ at a horizon under a year; {_standardize()} to take it out",
    )


def _high_season(fit: _core.SeasonalFit | None) -> HighSeason | None:
    return None if fit is None else HighSeason(*(getattr(fit, name) for name in HighSeason._fields))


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
        f"reaches up to 1; give {option('horizon')} for the θ that governs a maximum of that many values",
    )
    notes.doubt(
        "unstable",
        (fit.late_spans > 0.5) & (fit.fading == 0),
        "there is no stable range of block lengths, so θ may lie outside the interval",
    )


@method(_keep_stretches)
def extremal_index(
    x: Batch,
    *,
    horizon: LengthGrid | RealGrid | None = None,
    period: float | None = None,
    **options: Unpack[DataOptions],
) -> Estimate:
    """Estimate the extremal index with no tuning, and with an interval that allows for bias.

    The maximum of m values behaves like that of mθ(m) independent ones, where
    θ(m) = 1 / E[−m log F(M_m)], and θ is the limit of θ(m). Northrop's sliding estimator gives θ(r) at
    r = 1, 2, 4, …. Its slopes are combined by generalised least squares, and a small network refines
    that with the clustering at six fixed levels. It uses ranks only, and is deterministic. The method is
    this project's own, and rests on simulation rather than proof.

    Under a yearly season, the limit and every horizon of a year or more come from the high season: the days
    of the year that hold the high values. That needs dates, or `period`.

    It warns of too few clusters, very heavy ties, a trend, a cycle that it has not allowed for, and extremes
    that recur after a long, fixed lag. Without a horizon it also warns where θ(m) is still rising; the
    interval then reaches up to 1.

    Parameters
    ----------
    x : array_like or Sample
        The data, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    horizon : number, duration or 1-D sequence, optional
        The number m of values whose maximum matters to you. A duration, such as "365D" or "1Y", stands
        for the observed values that it usually holds in each series. The default is the limit, which may
        lie beyond any record.
    period : float, optional
        The number of time steps in a year, such as 365.25, for data without dates.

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
    fit = _fit(batch, 1 if horizons is None else horizons.observed.max(), _dates(batch, period))
    notes = _notes_on(batch, fit)
    _doubt_cycles(notes, fit, np.array(np.inf) if horizons is None else horizons.observed)
    notes.doubt(
        "echo",
        (fit.echo_lag > 0) & (fit.echo_lag < longest),
        "extremes recur after a long, fixed lag, which the fit may take for separate clusters, so θ may be "
        "far too high; "
        + either(
            python="find the lag with extremogram, and give runs a longer run_length",
            command="give --method runs and a long --run-length",
        ),
    )
    if horizons is None:
        _doubt_limit(notes, fit)
    limit = Limit(notes.blank(fit.theta), notes.blank(fit.error), fit.fading > 0)
    curve = Curve(fit.log_theta, fit.log_error, fit.log_northrop)
    automatic = Automatic(limit, curve, None, _high_season(fit.season))
    at_horizons = horizons and automatic.at(horizons.observed)
    return Estimate._from_formulas(
        batch,
        notes,
        [horizons.grid] if horizons else [],
        automatic._replace(at_horizons=at_horizons),
        raw=(at_horizons or limit).raw,
        fading=limit.fading,
        echo_lag=fit.echo_lag,
        season_share=fit.season.share if fit.season else np.full(fit.theta.shape, np.nan),
        cluster_span=fit.span,
        longest_block=1 << np.maximum(fit.resolved - 1, 0).astype(np.int64),
    )
