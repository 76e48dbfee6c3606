"""Hill's estimator of the tail index, and its bias correction."""

from __future__ import annotations

from typing import Any, NamedTuple, Unpack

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


class HillFit(NamedTuple):
    """Both by series and `top`, with a third axis of length 1."""

    gamma: Array
    rho: Array  # NaN where no correction was made


def _corrected(m1: Array, m2: Array, rho: Any) -> Array:
    return m1 - (m2 - 2 * m1**2) * (1 - rho) / (2 * m1 * rho)


def powers_of_size(sample: Sample, power: float) -> Array:
    return np.maximum((sample.observed**power).astype(np.int64), 1)


def fit_hill(sample: Sample, tops: Array, bias_correction: bool, report: Report) -> HillFit:
    floors = powers_of_size(sample, 0.7) * bias_correction
    descending = sample.descending(int(max(tops.max(), floors.max())) + 1)
    m1, m2, *middle = _core.log_moments(descending, tops, floors, sample.threads)[..., None]
    report.undefined(np.isnan(m1), "too few values are positive for Hill's estimator")
    report.undefined(m1 == 0, "the largest values are all tied, so Hill's estimator has no answer")
    # ρ falls as S rises, so the middle values of S give the median of ρ.
    rho = np.mean([(6 * s - 4 + np.sqrt(3 * s - 2)) / (4 * s - 3) for s in middle], axis=0)
    gamma = _corrected(m1, m2, rho)
    usable = (gamma > 0) & np.isfinite(gamma)
    if bias_correction:
        report.doubt(~usable, "the bias correction has no positive value, so Hill's plain estimate is used")
    return HillFit(report.blank(np.where(usable, gamma, m1)), np.where(usable, rho, np.nan))


def _resample(
    line: Timeline, threshold: float, rho: float, resamples: int, rng: np.random.Generator
) -> Array:
    logs, bounds = (
        np.log(line.values / threshold),
        stretch_bounds(int(line.ends[-1]), int(line.ends[-1] ** 0.25)),
    )
    stretch = np.searchsorted(bounds, line.times, side="right") - 1
    terms = np.array([np.bincount(stretch, logs**power, len(bounds) - 1) for power in range(3)])
    count, first, second = resample_stretches(terms, resamples, rng)
    gamma = first / count if np.isnan(rho) else _corrected(first / count, second / count, rho)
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
        Its standard error and interval come from a block bootstrap, with ρ held fixed.

    References
    ----------
    Hill (1975); de Haan, Mercadier and Zhou (2016).
    """
    sample, correct = as_sample(x, data), flag("bias_correction", bias_correction)
    if top is None:
        grid = Grid.per_series("top", powers_of_size(sample, 0.8 if correct else 0.6))
    else:
        grid = whole_grid("top", top, 1, sample.length - 1)
    sample.require_finite("hill")
    report = sample.report("hill")
    gamma, rho = fit_hill(sample, grid.values, correct, report)
    depth = np.minimum(grid.values, sample.length - 1)
    levels = sample.descending(int(depth.max()) + 1)[np.arange(sample.rows)[:, None], depth]
    found = Exceedances.of(sample, levels, with_values=True)
    return TailIndex._build(
        report,
        sample,
        [grid],
        {"alpha": 1 / gamma, "gamma": gamma, "corrected": ~np.isnan(rho), "threshold": levels},
        settings={"bias_correction": correct},
        uncertainty=Bootstrap("hill", _resample, found, 1 / gamma, rho, upper=np.inf),
    )
