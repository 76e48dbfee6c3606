"""Extremal indices and tail constants that have a formula."""

from __future__ import annotations

import math

import numpy as np

from .._common.arguments import FINITE, POSITIVE, PROBABILITY, Interval, choice, complaint, real
from .._common.types import Floats, RealGrid
from .._data.grids import real_grid

AUTOREGRESSIVE = Interval(-1, 1, False, "strictly between -1 and 1, or there is no stationary solution")
_TAIL_INDEX = Interval(math.ulp(0), math.inf, True, "positive")
_ZETA_HALF = -1.4603545088095868


def checked_weights(weights: RealGrid, signed: bool) -> Floats:
    values = real_grid("weights", weights, FINITE).entries
    if not values.any():
        raise ValueError(complaint("weights", "not all zero", weights))
    if not signed and (values < 0).any():
        raise ValueError(complaint("weights", "at least 0", weights))
    return values


def linear_index(weights: RealGrid, alpha: float, *, upper_share: float = 0.5, tail: str = "upper") -> float:
    """The extremal index of X = Σ ψ_j Z₋ⱼ, for noise Z with tail index `alpha`.

    For |X| it is max |ψ|^α / Σ |ψ|^α. For the upper tail, with p = `upper_share` of the noise's
    tail on the positive side, it is (p max ψ₊^α + (1 − p) max ψ₋^α) / Σ (p ψ₊^α + (1 − p) ψ₋^α).

    Parameters
    ----------
    weights : sequence of float
        The weights ψ.
    alpha : float
        The noise's tail index α.
    upper_share : float
        The share p of the noise's large values that are positive.
    tail : {"upper", "abs"}
        Whether to give the index of X or of |X|.

    References
    ----------
    Davis and Resnick (1985).

    Examples
    --------
    >>> round(ef.theory.linear_index([1, 2, 1], alpha=1), 3)
    0.5
    """
    psi, power = checked_weights(weights, signed=True), real("alpha", alpha, POSITIVE)
    p = real("upper_share", upper_share, PROBABILITY)
    if choice("tail", tail, ("upper", "abs")) == "abs":
        psi, p = np.abs(psi), 1.0
    shares = np.where(psi > 0, p, 1 - p) * (psi != 0)
    if not shares.any():
        raise ValueError("these weights and this noise give no heavy upper tail; take the absolute value")
    sizes = np.abs(psi) * (shares > 0)
    terms = shares * (sizes / sizes.max()) ** power
    return float((terms[psi > 0].max(initial=0) + terms[psi < 0].max(initial=0)) / terms.sum())


def ar1_index(phi: float, alpha: float, *, tail: str = "upper") -> float:
    """The extremal index of X = φX₋₁ + Z, for noise with tail index `alpha` (inf if it is Gaussian).

    For ``tail="abs"``, and for the upper tail with φ ≥ 0, it is 1 − |φ|^α. For the upper tail with
    φ < 0 it is 1 − |φ|^(2α), since only every second value of a cluster is positive.

    Examples
    --------
    >>> round(ef.theory.ar1_index(0.2, alpha=1), 3)
    0.8
    """
    phi, power = real("phi", phi, AUTOREGRESSIVE), real("alpha", alpha, _TAIL_INDEX)
    alternates = choice("tail", tail, ("upper", "abs")) == "upper" and phi < 0
    return 1 - abs(phi) ** (2 * power if alternates else power)


def ar1_tail_constant(phi: float, alpha: float, *, upper_share: float = 0.5, tail: str = "upper") -> float:
    """The limit of P(X > x) / P(|Z| > x) for an AR(1) process, which is P(Θ₀ = 1) / (1 − |φ|^α).

    `tail` may be "upper", "lower" (for P(X < −x)) or "abs" (for P(|X| > x)).

    Examples
    --------
    >>> ef.theory.ar1_tail_constant(0.5, alpha=1)
    1.0
    """
    decay = abs(real("phi", phi, AUTOREGRESSIVE)) ** real("alpha", alpha, POSITIVE)
    p = real("upper_share", upper_share, PROBABILITY)
    positive = p if phi >= 0 else (p + (1 - p) * decay) / (1 + decay)
    shares = {"upper": positive, "lower": 1 - positive, "abs": 1.0}
    return shares[choice("tail", tail, shares)] / (1 - decay)


def moving_max_index(weights: RealGrid, alpha: float) -> float:
    """The extremal index max ψ^α / Σ ψ^α of X = max ψ_j Z₋ⱼ. `alpha` is inf for Gaussian noise.

    Examples
    --------
    >>> ef.theory.moving_max_index([1, 1, 1, 1], alpha=1)
    0.25
    """
    psi = checked_weights(weights, signed=False)
    return float(1 / np.sum((psi / psi.max()) ** real("alpha", alpha, _TAIL_INDEX)))


def pickands_constant(delta: float = 0.0) -> float:
    """The discrete Pickands constant θ(δ)/δ of the Brown–Resnick process. It rises to 1 at δ = 0.

    Examples
    --------
    >>> round(ef.theory.pickands_constant(0.5), 4)
    0.5604
    """
    from scipy.special import factorial, ndtr, zeta

    step = real("delta", delta, Interval(0, np.finfo(float).max.item(), True, "a finite number, at least 0"))
    if step < 2:  # The terms of the paper's series fall like (δ/8π)^n.
        n = np.arange(24)
        series = np.sum(zeta(0.5 - n) / (factorial(n) * (2 * n + 1)) * (-step / 4) ** n)
        return math.exp(math.sqrt(step / math.pi) * series)
    k = np.arange(1, 100)  # The terms of Spitzer's series fall like e^(−kδ/4).
    return math.exp(-2 * np.sum(ndtr(-np.sqrt(k / 2) * math.sqrt(step)) / k)) / step


def brown_resnick_index(delta: float) -> float:
    """The extremal index exp(−2 Σ Φ(−√(kδ/2))/k) of the Brown–Resnick process on a grid of step δ.

    It is accurate to rounding for every δ > 0.

    Examples
    --------
    >>> round(ef.theory.brown_resnick_index(0.5), 6)
    0.280185
    """
    return min(real("delta", delta, POSITIVE) * pickands_constant(delta), 1.0)


def brown_resnick_first_order(delta: float) -> float:
    """The paper's first-order approximation δ exp(ζ(½) √(δ/π)), which is 0.2792 at δ = ½.

    Examples
    --------
    >>> round(ef.theory.brown_resnick_first_order(0.5), 4)
    0.2792
    """
    step = real("delta", delta, POSITIVE)
    return step * math.exp(_ZETA_HALF * math.sqrt(step / math.pi))
