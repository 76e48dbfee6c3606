"""What the extremal index does to the laws of maxima and of gaps."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .._common.arguments import INDEX, POSITIVE, complaint, real
from .._common.types import Floats
from .._data.containers import as_floats


def limit_gap_quantile(p: Floats, theta: Floats | float) -> Floats:
    return np.maximum(np.log(theta / (1 - p)) / theta, 0)


def _probabilities(name: str, value: object) -> Floats:
    values = as_floats(value, name).astype(float)
    if not ((values >= 0) & (values <= 1)).all():
        raise ValueError(complaint(name, "from 0 to 1", value))
    return values


def maximum_cdf(cdf: ArrayLike, theta: float, n: float = 1) -> Floats:
    """P(M_n ≤ x) ≈ F(x)^(nθ), from the values `cdf` = F(x).

    With n = 1 and the values H(x) of the limit law under independence, it is the limit H(x)^θ.

    Examples
    --------
    >>> print(ef.theory.maximum_cdf(0.999, theta=0.5, n=365).round(3))
    0.833
    """
    return _probabilities("cdf", cdf) ** (real("n", n, POSITIVE) * real("theta", theta, INDEX))


def gev_parameters(location: float, scale: float, shape: float, theta: float) -> tuple[float, float, float]:
    """The GEV parameters (μ − σ(1 − θ^ξ)/ξ, σθ^ξ, ξ) of H^θ, from those (μ, σ, ξ) of H.

    ξ is positive for a heavy tail; SciPy's ``genextreme`` takes c = −ξ.

    Examples
    --------
    >>> ef.theory.gev_parameters(1.0, 1.0, 1.0, theta=0.5)
    (0.5, 0.5, 1.0)
    """
    mu, sigma, xi = real("location", location), real("scale", scale, POSITIVE), real("shape", shape)
    log_theta = math.log(real("theta", theta, INDEX))
    shift = math.expm1(xi * log_theta) / xi if xi else log_theta
    return mu + sigma * shift, sigma * math.exp(xi * log_theta), xi


def gap_cdf(t: ArrayLike, theta: float) -> Floats:
    """The limit law 1 − θe^(−θt), t ≥ 0, of a gap between exceedances times P(X > u).

    Examples
    --------
    >>> ef.theory.gap_cdf([0, 2], theta=0.5).round(3)
    array([0.5  , 0.816])
    """
    times, index = as_floats(t, "t"), real("theta", theta, INDEX)
    return np.where(times < 0, 0.0, 1 - index * np.exp(-index * np.maximum(times, 0)))[()]


def gap_quantile(p: ArrayLike, theta: float) -> Floats:
    """The inverse of `gap_cdf`. It is 0 up to p = 1 − θ: those gaps lie within clusters.

    Examples
    --------
    >>> ef.theory.gap_quantile([0.4, 0.75], theta=0.5).round(3)
    array([0.   , 1.386])
    """
    with np.errstate(divide="ignore"):
        return limit_gap_quantile(_probabilities("p", p), real("theta", theta, INDEX))


def gap_dispersion(theta: float) -> float:
    """ν² = 2/θ − 1, the squared coefficient of variation of `gap_cdf`. It is above 1 if θ < 1.

    Examples
    --------
    >>> ef.theory.gap_dispersion(0.5)
    3.0
    """
    return 2 / real("theta", theta, INDEX) - 1
