"""Processes made of maxima."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from .. import _core
from .._common.arguments import POSITIVE, Interval, real
from .._common.types import Floats, Ints
from ..theory.closed_forms import brown_resnick_index, checked_weights, moving_max_index
from .base import PathRequest, Process
from .horizons import brown_resnick_coefficients, moving_max_coefficients
from .linear import NoiseDriven
from .noise import Frechet, Noise, checked_noise, store
from .pieces import geometric_tail, random_signs, walk_tail, weighted_tail

_DECAY = Interval(0, math.nextafter(1, 0), True, "at least 0 and below 1, or there is no stationary solution")


@dataclasses.dataclass(frozen=True)
class MovingMax(NoiseDriven):
    """X = max ψ_j Z₋ⱼ, with ψ = `weights` ≥ 0. The extremal index is max ψ^α / Σ ψ^α."""

    weights: Sequence[float]
    noise: Noise

    def __post_init__(self) -> None:
        weights = tuple(checked_weights(self.weights, signed=False).tolist())
        store(self, weights=weights, noise=checked_noise(self.noise), _memory=len(weights) - 1)

    def _simulate(self, request: PathRequest, threads: int) -> Floats:
        return _core.simulate_moving(self.weights, True, self.noise._arguments, request, threads)

    def _extremal_index(self, absolute: bool) -> float:
        return moving_max_index(self.weights, self.tail_index)

    def _extremal_coefficients(self, horizons: Ints) -> Floats | None:
        if not isinstance(self.noise, Frechet):
            return None
        powers = (np.array(self.weights) / max(self.weights)) ** self.tail_index
        return moving_max_coefficients(powers / powers.sum(), horizons)

    def _spectral_tail(self, horizon: int, size: int, rng: np.random.Generator) -> Floats:
        # A maximum of several terms hides a negative shock.
        upper_share = self.noise.upper_share if len(self.weights) == 1 else 1.0
        return weighted_tail(self.weights, self.tail_index, horizon, size, rng) * random_signs(
            upper_share, size, rng
        )


@dataclasses.dataclass(frozen=True)
class ARMAX(Process):
    """X = max(aX₋₁, (1 − a)Z), with X and Z unit Fréchet. The extremal index is 1 − a."""

    a: float

    def __post_init__(self) -> None:
        store(self, a=real("a", self.a, _DECAY))

    @property
    def tail_index(self) -> float:
        return 1.0

    def _simulate(self, request: PathRequest, threads: int) -> Floats:
        kind, noise = _core.Recursion.MAX_AUTOREGRESSIVE, Frechet(1)._arguments
        return _core.simulate_recursion(kind, noise, (self.a, 1 - self.a, 0), (0, 1), 0, request, threads)

    def _extremal_index(self, absolute: bool) -> float:
        return 1 - self.a

    def _extremal_coefficients(self, horizons: Ints) -> Floats:
        return 1 + (horizons - 1) * (1 - self.a)

    def _spectral_tail(self, horizon: int, size: int, rng: np.random.Generator) -> Floats:
        return geometric_tail(self.a, 1.0, horizon, size, rng)[0]


@dataclasses.dataclass(frozen=True)
class BrownResnick(Process):
    """The Brown–Resnick process sup Γ_i⁻¹ exp(√2 B_t − |t|) on a grid of step `delta`; unit Fréchet.

    It is simulated by extremal functions (Dombry, Engelke and Oesting 2016), in time linear in n.
    The only approximation drops a function once its chance of ever mattering is below 10⁻⁹.
    """

    delta: float

    def __post_init__(self) -> None:
        store(self, delta=real("delta", self.delta, POSITIVE))

    @property
    def tail_index(self) -> float:
        return 1.0

    def _simulate(self, request: PathRequest, threads: int) -> Floats:
        return _core.simulate_brown_resnick(self.delta, request, threads)

    def _extremal_index(self, absolute: bool) -> float:
        return brown_resnick_index(self.delta)

    def _extremal_coefficients(self, horizons: Ints) -> Floats | None:
        return brown_resnick_coefficients(self.delta, self.extremal_index, horizons)

    def _spectral_tail(self, horizon: int, size: int, rng: np.random.Generator) -> Floats:
        backward, forward = rng.normal(-self.delta, math.sqrt(2 * self.delta), (2, size, horizon))
        return walk_tail(-backward, forward)
