"""Hill's estimator of the tail index, and its bias correction."""

from __future__ import annotations

import functools
from typing import Any, Unpack

import numpy as np

from .. import _core
from .._arguments import Array, Grid, flag, whole_grid
from .._exceedances import Exceedances, Timeline
from .._labels import over_series
from .._report import Report
from .._results import UncertainResult
from .._sample import DataOptions, Sample, as_sample
from .bootstrap import Bootstrap, resample_stretches, stretch_bounds


class TailIndex(UncertainResult):
    """The result of `hill`, with the shapes of an `Estimate`.

    Attributes
    ----------
    alpha
        The tail index. `std_error`, `conf_int` and `float()` refer to it.
    gamma
        1/α.
    corrected
        Whether the bias correction was applied.
    threshold
        The (top + 1)-th largest value.
    """

    alpha: Any
    gamma: Any
    corrected: Any

    _shown = ("alpha", "gamma")

    def plot(self, ax: Any = None, *, level: float | None = 0.95) -> Any:
        """The Hill plot: α against `top`, with a confidence band unless `level` is None."""
        from ..plot.diagnostics import hill_path

        return hill_path(self, ax, level)


def powers_of_size(n: Array, power: float) -> Array:
    return np.maximum((n**power).astype(np.int64), 1)


def _gammas(descending: Array, tops: Array, floors: Array, threads: int) -> tuple[Array, Array]:
    """γ by series and `top`, and whether it is corrected. Floors of 0 ask for no correction."""
    m1, m2, *middle = _core.log_moments(descending, tops, floors, threads)
    # ρ falls as S rises, so the middle values of S give the median of ρ.
    rho = np.mean([(6 * s - 4 + np.sqrt(3 * s - 2)) / (4 * s - 3) for s in middle], axis=0)
    gamma = m1 - (m2 - 2 * m1**2) * (1 - rho) / (2 * m1 * rho)
    corrected = (gamma > 0) & np.isfinite(gamma)
    return np.where(corrected, gamma, m1), corrected


def fit_hill(sample: Sample, tops: Array, correct: bool, report: Report) -> tuple[Array, Array]:
    """Like `_gammas`, with a third axis of length 1."""
    floors = powers_of_size(sample.observed, 0.7) * correct
    descending = sample.descending(int(max(tops.max(), floors.max())) + 1)
    gamma, corrected = (values[..., None] for values in _gammas(descending, tops, floors, sample.threads))
    report.undefined(np.isnan(gamma), "too few values are positive for Hill's estimator")
    report.undefined(gamma == 0, "the largest values are all tied, so Hill's estimator has no answer")
    report.doubt(
        ~corrected & correct, "the bias correction has no positive value, so Hill's plain estimate is used"
    )
    return report.blank(gamma), corrected


def _resample(correct: bool, line: Timeline, top: int, resamples: int, rng: np.random.Generator) -> Array:
    """The line holds the values that the fit used. The level of the `top` largest is held fixed."""
    order, n = np.argsort(-line.values, kind="stable"), int(line.ends[-1])
    bounds = stretch_bounds(n, max(int(n**0.25), 1))
    stretch = np.searchsorted(bounds, line.times[order], side="right") - 1

    def statistic(weights: Array) -> Array:
        drawn = weights[:, stretch]
        counts = drawn.sum(axis=1)
        descending = np.full((len(drawn), counts.max() + 1), np.nan)
        descending[np.arange(counts.max() + 1) < counts[:, None]] = np.repeat(
            np.tile(line.values[order], len(drawn)), drawn.ravel()
        )
        tops = np.maximum(drawn[:, : top + 1].sum(axis=1, keepdims=True) - 1, 1)
        return _gammas(descending, tops, counts * correct, 1)[0].ravel()

    gamma = resample_stretches(bounds, statistic, 2 * len(order), resamples, rng)
    # Through γ, whose resamples have light tails, to the scale of α.
    return gamma / np.nanmean(gamma) ** 2 if np.isfinite(gamma).any() else gamma


@over_series
def hill(x: Any, *, top: Any = None, bias_correction: bool = False, **data: Unpack[DataOptions]) -> TailIndex:
    """Hill's estimator of the tail index α = 1/γ.

    Let M_a be the mean of the a-th powers of log(X₍ᵢ₎/X₍ⱼ₊₁₎) over the j largest values. Hill's γ is
    M₁, and the corrected one is M₁ − (M₂ − 2M₁²)(1 − ρ)/(2M₁ρ). Here ρ is the median of
    (6S − 4 + √(3S − 2))/(4S − 3) over the S = ¾ (M₄ − 24M₁⁴)(M₂ − 2M₁²)/(M₃ − 6M₁³)² between ⅔ and ¾,
    taken at 2 to max(⌊n^0.7⌋, j) values. If there is no such S, or the corrected γ is not positive,
    Hill's is used, with a warning.

    Parameters
    ----------
    x : array_like or Sample
        Finite data, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    top : int or 1-D sequence, optional
        j. The default is ⌊n^0.6⌋, or ⌊n^0.8⌋ with the correction.
    bias_correction : bool

    Returns
    -------
    TailIndex
        Its standard error and interval come from a block bootstrap.

    References
    ----------
    Hill (1975); de Haan, Mercadier and Zhou (2016).
    """
    sample, correct = as_sample(x, data), flag("bias_correction", bias_correction)
    if top is None:
        grid = Grid.per_series("top", powers_of_size(sample.observed, 0.8 if correct else 0.6))
    else:
        grid = whole_grid("top", top, 1, sample.length - 1)
    sample.require_finite("hill")
    report = sample.report("hill")
    gamma, corrected = fit_hill(sample, grid.values, correct, report)
    used = np.maximum(grid.values, powers_of_size(sample.observed, 0.7)[:, None] * correct)

    def value_below(count: Array) -> Array:
        depth = np.minimum(count, sample.length - 1)
        return sample.descending(int(depth.max()) + 1)[np.arange(sample.rows)[:, None], depth]

    found = Exceedances.of(sample, np.nextafter(value_below(used), -np.inf), with_values=True)
    resampler = functools.partial(_resample, correct)
    return TailIndex._build(
        report,
        sample,
        [grid],
        {"alpha": 1 / gamma, "gamma": gamma, "corrected": corrected, "threshold": value_below(grid.values)},
        settings={"bias_correction": correct},
        uncertainty=Bootstrap("hill", resampler, found, 1 / gamma, grid.values[:, :, None], upper=np.inf),
    )
