"""Linear processes."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from .. import _core
from .._common.arguments import real
from .._common.types import Floats, Ints
from ..theory.closed_forms import AUTOREGRESSIVE, ar1_index, checked_weights, linear_index
from .base import PathRequest, Process
from .noise import Noise, Normal, StudentT, checked_noise, store
from .pieces import FORGOTTEN, checked_burn_in, geometric_tail, random_signs, weighted_tail


class NoiseDriven(Process):
    """A process whose tail is as heavy as its noise's."""

    noise: Noise

    @property
    def tail_index(self) -> float:
        return self.noise.tail_index


@dataclasses.dataclass(frozen=True)
class IID(NoiseDriven):
    """Independent values of `noise`. The extremal index is 1."""

    noise: Noise

    def __post_init__(self) -> None:
        checked_noise(self.noise)

    def _simulate(self, request: PathRequest, threads: int) -> Floats:
        return _core.simulate_moving([1.0], False, self.noise._arguments, request, threads)

    def _extremal_index(self, absolute: bool) -> float:
        return 1.0

    def _extremal_coefficients(self, horizons: Ints) -> Floats:
        return horizons.astype(float)

    def _spectral_tail(self, horizon: int, size: int, rng: np.random.Generator) -> Floats:
        return MovingAverage([1.0], self.noise)._spectral_tail(horizon, size, rng)


@dataclasses.dataclass(frozen=True)
class AR1(NoiseDriven):
    """X = φX₋₁ + Z, for |φ| < 1. The extremal index of |X| is 1 − |φ|^α.

    With Gaussian or Cauchy noise it starts in its exact stationary law, and else after a burn-in
    derived from φ and α.
    """

    phi: float
    noise: Noise

    def __post_init__(self) -> None:
        store(self, phi=real("phi", self.phi, AUTOREGRESSIVE), noise=checked_noise(self.noise))

    def _simulate(self, request: PathRequest, threads: int) -> Floats:
        scale, burn_in = 0.0, 0
        if self.noise == Normal():
            scale = 1 / math.sqrt(1 - self.phi**2)
        elif self.noise == StudentT(1):
            scale = 1 / (1 - abs(self.phi))
        elif self.phi:
            burn_in = checked_burn_in(
                self, (1 + 1 / self.tail_index) * math.log(FORGOTTEN) / math.log(abs(self.phi))
            )
        kind, noise = _core.Recursion.AUTOREGRESSIVE, self.noise._arguments
        return _core.simulate_recursion(kind, noise, (self.phi, 0, 0), (0, scale), burn_in, request, threads)

    def _extremal_index(self, absolute: bool) -> float:
        return ar1_index(self.phi, self.tail_index, tail="abs" if absolute else "upper")

    def _spectral_tail(self, horizon: int, size: int, rng: np.random.Generator) -> Floats:
        tail, age = geometric_tail(self.phi, self.tail_index, horizon, size, rng)
        return tail * random_signs(self.noise.upper_share, size, rng) * math.copysign(1, self.phi) ** age


@dataclasses.dataclass(frozen=True)
class MovingAverage(NoiseDriven):
    """X = Σ ψ_j Z₋ⱼ, with ψ = `weights`. See `theory.linear_index` for its extremal index."""

    weights: Sequence[float]
    noise: Noise

    def __post_init__(self) -> None:
        weights = tuple(checked_weights(self.weights, signed=True).tolist())
        store(self, weights=weights, noise=checked_noise(self.noise), _memory=len(weights) - 1)

    def _simulate(self, request: PathRequest, threads: int) -> Floats:
        return _core.simulate_moving(self.weights, False, self.noise._arguments, request, threads)

    def _extremal_index(self, absolute: bool) -> float:
        if self.tail_index == math.inf:
            return 1.0
        tail = "abs" if absolute else "upper"
        return linear_index(self.weights, self.tail_index, upper_share=self.noise.upper_share, tail=tail)

    def _spectral_tail(self, horizon: int, size: int, rng: np.random.Generator) -> Floats:
        tail = weighted_tail(self.weights, self.tail_index, horizon, size, rng)
        return tail * random_signs(self.noise.upper_share, size, rng)
