"""Burn-ins and tail processes that several families share."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from .._common.types import Floats, Ints
from .base import Process

# After the burn-in, the start's weight in a path is above this with at most this probability.
FORGOTTEN = 1e-8
_LONGEST_BURN_IN = 10**9


def checked_burn_in(process: Process, steps: float) -> int:
    if not steps <= _LONGEST_BURN_IN:
        raise ValueError(f"{process!r} forgets its start too slowly: it needs a burn-in of {steps:.2g} steps")
    return math.ceil(steps)


def product_burn_in(log_moment: Callable[[float], float], largest_power: float) -> float:
    """The steps B after which P(A₁⋯A_B > ε) ≤ ε, by Markov's bound ε^−s (E A^s)^B at the best s."""
    rates = ((s, log_moment(s)) for s in largest_power * 2 ** -np.arange(0.5, 12, 0.5))
    return min(((1 + s) * math.log(FORGOTTEN) / rate for s, rate in rates if rate < 0), default=math.inf)


def random_signs(upper_share: float, size: int, rng: np.random.Generator) -> Floats:
    return np.where(rng.random((size, 1)) < upper_share, 1.0, -1.0)


def geometric_tail(
    ratio: float, alpha: float, horizon: int, size: int, rng: np.random.Generator
) -> tuple[Floats, Ints]:
    """Draw the tail process ratio^t that follows a shock J steps ago, and J, with P(J = j) ∝ |ratio|^(jα)."""
    age, t = rng.geometric(1 - abs(ratio) ** alpha, (size, 1)) - 1, np.arange(-horizon, horizon + 1)
    alive = t >= -age
    return alive * ratio ** np.where(alive, t, 0), age


def weighted_tail(
    weights: Sequence[float], alpha: float, horizon: int, size: int, rng: np.random.Generator
) -> Floats:
    """Draw the tail process ψ_{J+t}/|ψ_J| that follows a shock J steps ago, with P(J = j) ∝ |ψ_j|^α."""
    sizes = np.abs(weights)
    chances = (sizes / sizes.max()) ** alpha
    age = rng.choice(len(sizes), (size, 1), p=chances / chances.sum())
    return np.pad(weights, horizon)[age + np.arange(2 * horizon + 1)] / sizes[age]


def walk_tail(backward: Floats, forward: Floats) -> Floats:
    """Θ_t = A₁⋯A_t and Θ₋t = 1/(A*₁⋯A*_t), from the logarithms of the A* and the A."""
    past = -np.cumsum(backward, axis=1)[:, ::-1]
    return np.exp(np.hstack([past, np.zeros((len(past), 1)), np.cumsum(forward, axis=1)]))
