"""θ(m) of a process: formulas for the max-stable ones, and simulation for the rest."""

from __future__ import annotations

import math

import numpy as np

from .._common.notes import overheard
from .._common.types import Floats, Ints
from ..estimators.maxima import northrop
from .adapters import AnyProcess, replicates_of

LONGEST_SIMULATED_HORIZON = 10**5
_BLOCKS_WANTED, _PATH_VALUES, _MOST_PATHS = 40_000, 2**22, 15
_SEED = 20_210_615
_LONGEST_RECURSION = 2**15


def simulated_indices(process: AnyProcess, horizons: Ints) -> Floats:
    """θ(m) by simulation. Northrop's estimator at r = m is its definition, with the empirical F.

    Each horizon uses the first paths that it needs, so it does not depend on the others asked for.
    """
    needed = np.minimum(np.ceil(_BLOCKS_WANTED * horizons / _PATH_VALUES), _MOST_PATHS)
    scores = np.zeros(len(horizons))
    for replicate in range(int(needed.max())):
        path, wanted = (
            replicates_of(process, _PATH_VALUES, replicate, replicate + 1, _SEED)[0],
            needed > replicate,
        )
        with overheard():
            scores[wanted] += 1 / northrop(path, block_length=horizons[wanted]).raw
    return needed / scores


def moving_max_coefficients(shares: Floats, horizons: Ints) -> Floats:
    """Λ(m) of a moving maximum. Each shock counts with its largest share ψ^α / Σ ψ^α within the m values."""
    from ..kernels import sliding_max

    def within(m: int) -> float:
        return float(sliding_max(np.pad(shares, m - 1), m).sum())

    spans = np.minimum(horizons, len(shares))
    return np.array([within(int(m)) for m in spans]) + (horizons - spans) * shares.max()


def brown_resnick_coefficients(delta: float, limit: float, horizons: Ints) -> Floats | None:
    """Λ(m) = E max exp(W_t) over t < m. Spitzer's identity gives kΛ(k + 1) = Σ c_j Λ(k + 1 − j), where
    c_j = E exp(W_j)₊ = 2Φ(√(jδ/2)). Once jδ is large, Λ rises by the limit θ at each step."""
    steps = int(min(horizons.max(), 1 + 160 / delta))
    if steps > _LONGEST_RECURSION:
        return None
    c = np.array([math.erfc(-math.sqrt(j * delta) / 2) for j in range(steps, 0, -1)])
    coefficients = np.ones(steps)
    for k in range(1, steps):
        coefficients[k] = c[-k:] @ coefficients[:k] / k
    return coefficients[np.minimum(horizons, steps) - 1] + np.maximum(horizons - steps, 0) * limit
