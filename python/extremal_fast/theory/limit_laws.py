"""What the extremal index does to the laws of maxima and of gaps."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .._arguments import INDEX, POSITIVE, Array, complaint, real
from .._arrays import as_floats


def _probabilities(name: str, value: Any) -> Array:
    values = as_floats(value, name).astype(float)
    if not ((values >= 0) & (values <= 1)).all():
        raise ValueError(complaint(name, "from 0 to 1", value))
    return values


def maximum_cdf(cdf: Any, theta: float, n: float = 1) -> Any:
    """P(M_n ≤ x) ≈ F(x)^(nθ), from the values `cdf` = F(x).

    With n = 1 and the values H(x) of the limit law under independence, it is the limit H(x)^θ.
    """
    return _probabilities("cdf", cdf) ** (real("n", n, POSITIVE) * real("theta", theta, INDEX))


def gev_parameters(location: float, scale: float, shape: float, theta: float) -> tuple[float, float, float]:
    """The GEV parameters (μ − σ(1 − θ^ξ)/ξ, σθ^ξ, ξ) of H^θ, from those (μ, σ, ξ) of H.

    ξ is positive for a heavy tail; SciPy's ``genextreme`` takes c = −ξ.
    """
    mu, sigma, xi = real("location", location), real("scale", scale, POSITIVE), real("shape", shape)
    log_theta = math.log(real("theta", theta, INDEX))
    shift = math.expm1(xi * log_theta) / xi if xi else log_theta
    return mu + sigma * shift, sigma * math.exp(xi * log_theta), xi


def gap_cdf(t: Any, theta: float) -> Any:
    """The limit law 1 − θe^(−θt), t ≥ 0, of a gap between exceedances times P(X > u)."""
    times, index = as_floats(t, "t"), real("theta", theta, INDEX)
    return np.where(times < 0, 0.0, 1 - index * np.exp(-index * np.maximum(times, 0)))[()]


def gap_quantile(p: Any, theta: float) -> Any:
    """The inverse of `gap_cdf`. It is 0 up to p = 1 − θ: those gaps lie within clusters."""
    with np.errstate(divide="ignore"):
        return unchecked_gap_quantile(_probabilities("p", p), real("theta", theta, INDEX))


def unchecked_gap_quantile(p: Array, theta: Array | float) -> Array:
    return np.maximum(np.log(theta / (1 - p)) / theta, 0)


def gap_dispersion(theta: float) -> float:
    """ν² = 2/θ − 1, the squared coefficient of variation of `gap_cdf`. It is above 1 if θ < 1."""
    return 2 / real("theta", theta, INDEX) - 1
