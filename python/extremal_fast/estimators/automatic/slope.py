"""The limiting slope of Λ(r), from its slopes between the lengths r = 1, 2, 4, …

Relative to θ, slope j is 1 + bias + noise. The noise grows with the length, and the bias has two parts:
one from clusters that are longer than the block, which fades beyond a span; and one from a level that
is not yet extreme, which fades slowly or is absent. Each choice of span and level gives a generalised
least squares estimate, and these are averaged by their marginal likelihoods.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._arguments import Array

# n/r times the relative variance of Northrop's sliding estimator is about 0.27 + 0.75 (1 − θ), and its
# relative bias is 2.2 times that variance. The 0.27 is the value for independent data.
_ARRIVAL_VARIANCE, _CLUSTER_VARIANCE, _BIAS_PER_VARIANCE = 0.27, 0.75, 2.2
# Within the span, the bias has this mean and a standard deviation of 1. Beyond it, both fall like 1/r.
_SPAN_MEAN = 0.25
_LEVEL_SIZE, _LEVEL_DECAY = 0.08, 0.25
_BIAS_CORRELATION = 0.75  # between neighbouring slopes
_MATRIX_ENTRIES_AT_ONCE = 2**21


class SlopeFit(NamedTuple):
    theta: Array
    variance: Array
    span: Array
    unstable: Array


def _noise_covariances(lengths: Array) -> tuple[Array, Array]:
    """n times the covariance of the relative slopes: from the clusters' arrivals, and from their sizes."""
    octaves, r = np.abs(np.log2(lengths[:, None] / lengths)), lengths - 1 + 1e-3  # Λ(1) = 1 has no noise
    arrivals = np.sqrt(np.outer(r, r)) * np.exp(-0.39 * octaves**1.48)  # fitted to independent data
    sizes = 2 * np.outer(r, r) / (r[:, None] + r)
    to_slopes = np.diff(np.diag(lengths), axis=0) / lengths[:-1, None]
    return to_slopes @ arrivals @ to_slopes.T, to_slopes @ sizes @ to_slopes.T


def _average_models(coefficients: Array, n: Array, pilot: Array) -> SlopeFit:
    """Arrays run by series, model, and slope."""
    lengths = 2.0 ** np.arange(coefficients.shape[1])
    j, n, scale = np.arange(len(lengths) - 1), n[:, None], np.clip(pilot, 1 / n, 1.3)[:, None]
    cluster_variance = _CLUSTER_VARIANCE * np.maximum(1 - scale, 0)
    inflation = 1 + _BIAS_PER_VARIANCE * (_ARRIVAL_VARIANCE + cluster_variance) * lengths / n
    slopes = np.diff(coefficients / inflation) / lengths[:-1] / scale

    arrivals, sizes = _noise_covariances(lengths)
    noise = (_ARRIVAL_VARIANCE * arrivals + cluster_variance[:, :, None] * sizes) / n[
        :, :, None
    ] + 1e-7 * np.eye(len(j))
    span, has_level = np.repeat(j - 1, 2), np.tile([0, 1], len(j))  # as powers of 2; −1 is no span
    within = np.minimum(2.0 ** (span[:, None] - j), 1) * (span[:, None] >= 0)
    level = _LEVEL_SIZE * has_level[:, None] * (1 + scale * lengths[:-1])[:, None] ** -_LEVEL_DECAY
    bias = within[:, :, None] * within[:, None] + level[..., None] * level[:, :, None]
    covariance = noise[:, None] + bias * _BIAS_CORRELATION ** np.abs(j[:, None] - j)

    root = np.linalg.cholesky(covariance)
    white = np.linalg.solve(
        root, np.stack(np.broadcast_arrays(1 + _SPAN_MEAN * within, slopes[:, None]), axis=-1)
    )
    design, data = white[..., 0], white[..., 1]
    information = (design * design).sum(axis=2)
    estimates = (design * data).sum(axis=2) / information
    misfit = ((data - estimates[..., None] * design) ** 2).sum(axis=2)
    evidence = -0.5 * (misfit + np.log(information)) - np.log(np.diagonal(root, axis1=2, axis2=3)).sum(axis=2)
    weights = np.exp(evidence - evidence.max(axis=1, keepdims=True))
    weights /= weights.sum(axis=1, keepdims=True)

    mean = (weights * estimates).sum(axis=1, keepdims=True)
    variance = (weights * ((estimates - mean) ** 2 + mean**2 / information)).sum(axis=1)
    no_range_left = weights[:, span >= max(len(j) - 2, 1)].sum(axis=1) > 0.5
    # A slope that keeps rising is what a θ reached only at higher levels looks like.
    still_rising = (
        np.diff(slopes)
        > 2.2 * np.sqrt(np.diagonal(np.diff(np.diff(noise, axis=1), axis=2), axis1=1, axis2=2))
    ).sum(axis=1) >= 3
    unstable = no_range_left | still_rising | (misfit.min(axis=1) > 4 * len(j) + 25)
    return SlopeFit(
        mean[:, 0] * scale[:, 0],
        variance * scale[:, 0] ** 2,
        2 ** (weights * np.maximum(span, 0)).sum(axis=1),
        unstable,
    )


def _fit(coefficients: Array, n: Array) -> SlopeFit:
    rows = np.arange(len(n))
    j = np.clip((coefficients < np.sqrt(n)[:, None] / 8).sum(axis=1), 2, coefficients.shape[1] - 1)
    pilot = (coefficients[rows, j] - coefficients[rows, j - 2]) / (0.75 * 2.0**j)
    return _average_models(coefficients, n, _average_models(coefficients, n, pilot).theta)


def fit_slopes(coefficients: Array, usable: Array, n: Array) -> SlopeFit:
    """Each series uses its first `usable` coefficients, and needs three."""
    theta, variance, span = np.full((3, len(n)), np.nan)
    fit = SlopeFit(theta, variance, span, np.zeros(len(n), dtype=bool))
    for count in np.unique(usable[usable >= 3]):
        alike = np.flatnonzero(usable == count)
        for rows in np.array_split(alike, 1 + 2 * len(alike) * count**3 // _MATRIX_ENTRIES_AT_ONCE):
            for whole, part in zip(fit, _fit(coefficients[rows, :count], n[rows]), strict=True):
                whole[rows] = part
    return fit
