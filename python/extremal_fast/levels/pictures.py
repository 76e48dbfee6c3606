"""Works out, from one series' fitted tail, the arrays that its plots draw."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .. import _core
from .._common.notes import Notes
from .._common.types import Floats
from .._results.outcome import Outcome
from .._results.uncertainty import Request
from ..plot import levels as draw
from .intervals import ProfileLikelihood
from .model import Tail
from .questions import LevelsOf

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def _fit(outcome: Outcome, one_threshold: bool) -> ProfileLikelihood:
    fit = outcome.uncertainty
    if "window" in outcome.axes:
        raise ValueError("this plot needs a single window")
    if not isinstance(fit, ProfileLikelihood):
        raise ValueError("this result comes from an earlier release, which kept no peaks; compute it again")
    if one_threshold and fit.tail.shape.size > 1:
        raise ValueError("this plot needs a single threshold")
    if np.isnan(fit.tail.shape).all():
        raise ValueError("there is no fitted tail to plot")
    return fit


def _periods_of_peaks(tail: Tail, exceedances: int) -> Floats:
    """The peaks' periods, from their ranks and the record's length alone, so a wrong θ shows as a misfit."""
    count = len(tail.peak_excesses)
    chance = tail.share.item() * np.arange(1, count + 1) / (count + 1)
    independent = tail.per_period.item() * count / exceedances
    return _core.period_at_rate(
        np.exp(_core.log_cluster_rate(np.log(chance), independent, tail.by_maximum)), tail.by_maximum
    )


def _levels(tail: Tail, excesses: Floats) -> Floats:
    return tail.level_at(excesses.ravel()).ravel()


def _curves(outcome: Outcome, asked: Floats, level: float | None) -> draw.TailCurves:
    fit = _fit(outcome, one_threshold=True)
    tail, of_peaks = fit.tail, "independent" in outcome.arrays
    observed = _periods_of_peaks(
        tail, outcome.arrays["n_exceedances"].item() if of_peaks else len(tail.peak_excesses)
    )
    shortest = max(observed[-1], 1.02 if tail.by_maximum else 0.1 * min(observed[0], 10))
    periods = np.geomspace(min([shortest, *asked]), max([3 * observed[0], *asked]), 80).reshape(1, 1, -1)
    question = LevelsOf(periods)
    fitted, predictive, independent = (
        _levels(tail, np.exp(log_excess))
        for log_excess in (
            question.under(tail, tail.parameters),
            question.predictive(tail, 1),
            question.independent(tail),
        )
    )
    as_levels = fit._replace(targets=periods, delta=fit.delta._replace(threshold=tail.threshold), lower=None)
    band = [] if level is None else [end.ravel() for end in as_levels.interval(Request(level), Notes(()))]
    shown = observed >= periods.min()
    peaks = _levels(tail, tail.peak_excesses[shown])
    return draw.TailCurves(
        periods.ravel(),
        fitted,
        predictive,
        independent if of_peaks else None,
        band,
        observed[shown],
        peaks,
        tail.theta.item(),
        tail.sign,
    )


def return_plot(
    outcome: Outcome, periods: Floats, levels: Floats, ax: Axes | None, level: float | None
) -> Axes:
    # The first release's pickles have no peaks.
    kept_peaks = isinstance(outcome.uncertainty, ProfileLikelihood) or "window" in outcome.axes
    with np.errstate(all="ignore"):
        curves = _curves(outcome, periods[np.isfinite(periods)], level) if kept_peaks else None
    return draw.return_levels(ax, periods, levels, curves, level)


def time_plot(outcome: Outcome, periods: Floats, ax: Axes | None, level: float | None) -> Axes:
    fit = _fit(outcome, one_threshold=True)
    trend, sign = fit.trend, fit.tail.sign
    assert trend is not None
    # From here on, arrays run by year and period, and levels have the tail's sign.
    predictor = trend.predictor.reshape(1, -1, 1)
    answers = sign * outcome.arrays["level"].reshape(1, 1, -1)
    lines, band = trend.moved(answers, predictor - trend.at), []
    if level is not None:
        with np.errstate(all="ignore"):
            ends = fit.without_trend().interval(Request(level), Notes(()))
        reach = trend.reach(lines, predictor, level)
        for side, end in zip((-sign, sign), ends, strict=True):
            distance = trend.moved(sign * end, predictor - trend.at) - lines
            band.append(sign * (lines + side * np.hypot(distance, reach))[0])
    # The results of earlier releases have no predictive level.
    today = sign * outcome.arrays.get("predictive", np.full(periods.shape, np.nan)).reshape(1, 1, -1)
    predictive = sign * trend.moved(today, predictor - trend.at)[0]
    curves = draw.LevelsInTime(
        trend.years, periods, sign * lines[0], predictive, band, sign * trend.highest.ravel(), sign
    )
    return draw.levels_in_time(ax, curves, level)


def quantile_plot(outcome: Outcome, of: str, ax: Axes | None) -> Axes:
    from scipy.stats import beta, genpareto

    tail = _fit(outcome, one_threshold=True).tail
    law, count = genpareto(tail.shape.item(), scale=tail.scale.item()), len(tail.peak_excesses)
    rank = np.arange(1, count + 1)
    low, high = (_levels(tail, law.isf(beta.ppf(p, rank, count + 1 - rank))) for p in (0.975, 0.025))
    return draw.quantiles(
        ax, _levels(tail, law.isf(rank / (count + 1))), _levels(tail, tail.peak_excesses), low, high, of
    )


def shape_plot(outcome: Outcome, pair: tuple[Axes, Axes] | None, level: float) -> tuple[Axes, Axes]:
    """Draws ξ against the threshold on the first of the two axes."""
    if _fit(outcome, one_threshold=False).tail.shape.size < 2:
        raise ValueError("this plot needs a sequence of thresholds")
    shape, clusters = outcome.arrays["shape"], np.maximum(outcome.arrays["n_clusters"], 1)
    half_width = Request(level).z * np.where(shape > -0.5, 1 + shape, np.nan) / np.sqrt(clusters)
    return draw.shapes(pair, outcome.arrays["threshold"], shape, half_width, level)
