"""The estimator without tuning. docs/automatic.md gives the method and the evidence for it."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np

from ..._labels import over_series
from ..._sample import DataOptions, as_sample
from ..estimate import Estimate, KnownError, clipped, make_estimate
from .coefficients import Ties, extremal_coefficients
from .cycles import has_trend_or_season
from .slope import fit_slopes

# The share of a series that counts as extreme when its clusters are counted.
_EXTREME_SHARE = 0.1
_FEWEST_EXTREMES, _FEWEST_CLUSTERS = 20, 7


@over_series
def extremal_index(x: Any, **data: Unpack[DataOptions]) -> Estimate:
    """Estimate the extremal index with no tuning, and with an interval that allows for bias.

    The maximum of r values behaves like that of Λ(r) independent ones, and θ is the limiting slope of
    Λ. Northrop's sliding estimator gives Λ at r = 1, 2, 4, …, and the slopes between these lengths are
    combined by generalised least squares, averaged over models of their bias. It uses ranks only,
    and is deterministic. The method is this project's own, supported by simulation rather than proof.

    It warns of too few clusters, no stable range, very heavy ties, and a trend or a season.

    Parameters
    ----------
    x : array_like or Sample
        The data, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.

    Returns
    -------
    Estimate
        Its `std_error` includes the allowance for bias. Its tuning is `cluster_span`, the block
        length up to which the slopes were judged to be distorted, and `longest_block`.
    """
    sample = as_sample(x, data)
    report, ranks, n = sample.report("extremal_index"), sample.ranks(), sample.observed
    ties = Ties.of(ranks, sample.threads)
    lengths, coefficients, fitting, resolved = extremal_coefficients(
        ranks, ties, sample.length, sample.threads
    )
    report.undefined((fitting < 3)[:, None, None], "the series or its segments are too short")
    report.undefined((resolved < 3)[:, None, None], "the ties at the largest value are too heavy")
    fit = fit_slopes(coefficients, resolved, n)
    raw = report.blank(fit.theta[:, None, None]).ravel()

    theta, informative = clipped(raw), n - ties.at_lowest
    # Two errors that the slopes cannot show: drift beyond the levels in the data, and the sampling of
    # whole clusters when most values share the lowest level.
    drift = theta * (1 - theta) * n**-0.25
    sparse = theta * (1 - theta) * (1 / informative - 1 / n)
    error = np.sqrt(fit.variance + drift**2 + sparse)

    extremes = np.minimum(_EXTREME_SHARE * n, informative)
    for doubtful, reason in (
        (
            (extremes < _FEWEST_EXTREMES) | (extremes * theta < _FEWEST_CLUSTERS),
            "there are too few clusters to rely on",
        ),
        (fit.unstable, "there is no stable range of block lengths, so θ may lie outside the interval"),
        (ties.heavy(theta, n), "very heavy ties hide the largest values' order"),
        (
            has_trend_or_season(ranks),
            "a trend or a season may pose as clustering; remove it, or take one season at a time",
        ),
    ):
        report.doubt(doubtful[:, None, None], reason)
    tuning = {"cluster_span": fit.span, "longest_block": lengths[np.maximum(resolved - 1, 0)]}
    return make_estimate(report, sample, (), raw, by_series=tuning, uncertainty=KnownError(raw, error))
