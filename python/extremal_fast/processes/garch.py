"""Conditionally heteroscedastic processes, driven by standard normal Z."""

from __future__ import annotations

import dataclasses
import functools
import math
import sys

import numpy as np

from .. import _core
from .._common.arguments import POSITIVE, Interval, real
from .._common.cached import cached
from .._common.types import Floats
from ..theory.recurrences import LogLaw, kesten_root, spitzer_integral
from ..theory.tail_process import MonteCarlo, mean_of
from .base import PathRequest, Process
from .noise import Normal, store
from .pieces import checked_burn_in, product_burn_in, random_signs, walk_tail

_ARCH_LIMIT = 2 * math.exp(np.euler_gamma)
_STATIONARY_ARCH = Interval(
    0, _ARCH_LIMIT, False, f"positive, and below {_ARCH_LIMIT:.4f} or there is no stationary solution"
)
_NOT_NEGATIVE = Interval(0, sys.float_info.max, True, "a finite number, at least 0")
_MONTE_CARLO_PATHS = 400_000


@dataclasses.dataclass(frozen=True)
class SquaredARCH(Process):
    """X = (ω + λX₋₁)Z², the square of an ARCH(1) process: a recurrence with A = λZ².

    Its extremal index is that of `theory.recurrence_index`.
    """

    lam: float
    omega: float = 1.0

    def __post_init__(self) -> None:
        store(self, lam=real("lam", self.lam, _STATIONARY_ARCH), omega=real("omega", self.omega, POSITIVE))

    def _log_moment(self, s: float) -> float:
        return s * math.log(2 * self.lam) + math.lgamma(s + 0.5) - math.lgamma(0.5)

    def _complex_moment(self, s: complex) -> complex:
        from scipy.special import loggamma

        return np.exp(s * math.log(2 * self.lam) + loggamma(s + 0.5) - math.lgamma(0.5))

    @cached
    def tail_index(self) -> float:
        return kesten_root(self._log_moment)

    def _simulate(self, request: PathRequest, threads: int) -> Floats:
        burn_in = checked_burn_in(self, product_burn_in(self._log_moment, self.tail_index))
        kind, noise = _core.Recursion.SQUARED_ARCH, Normal()._arguments
        return _core.simulate_recursion(
            kind, noise, (self.lam, 0, self.omega), (0, 0), burn_in, request, threads
        )

    def _extremal_index(self, absolute: bool) -> float:
        return spitzer_integral(self._complex_moment, self.tail_index)

    def _spectral_tail(self, horizon: int, size: int, rng: np.random.Generator) -> Floats:
        tilted, plain = (
            rng.gamma(shape, 2 * self.lam, (size, horizon)) for shape in (self.tail_index + 0.5, 0.5)
        )
        return walk_tail(np.log(tilted), np.log(plain))


@functools.cache
def _normal_sizes() -> tuple[Floats, Floats]:
    """Points |z| and their log weights. Even steps in log|z| make the trapezoid rule exact to rounding."""
    logs, step = np.linspace(-38, 7, 2**16, retstep=True)
    return np.exp(logs), logs - np.exp(2 * logs) / 2 + math.log(step * math.sqrt(2 / math.pi))


@dataclasses.dataclass(frozen=True)
class GARCH(Process):
    """GARCH(1,1) returns X = σZ, with σ² = ω + aX₋₁² + bσ₋₁².

    The tail index is 2κ, where E(aZ² + b)^κ = 1. The extremal index is a seeded Monte Carlo value
    from the tail process; `extremal_index_error`, its standard error, is below 0.0008.
    """

    omega: float
    a: float
    b: float

    def __post_init__(self) -> None:
        store(self, omega=real("omega", self.omega, POSITIVE), a=real("a", self.a, POSITIVE))
        store(self, b=real("b", self.b, _NOT_NEGATIVE))
        if not (drift := self._law().drift()) < 0:
            raise ValueError(
                f"a={self.a} and b={self.b} give E log(aZ² + b) = {drift:.3g} >= 0: there is "
                "no stationary solution"
            )

    def _log_factor(self, z: Floats) -> Floats:
        return np.log(self.a * z * z + self.b)

    def _law(self) -> LogLaw:
        sizes, log_weights = _normal_sizes()
        return LogLaw(self._log_factor(sizes), log_weights)

    @cached
    def tail_index(self) -> float:
        return 2 * kesten_root(self._law().log_moment)

    @cached
    def _burn_in(self) -> int:
        return checked_burn_in(self, product_burn_in(self._law().log_moment, self.tail_index / 2))

    def _simulate(self, request: PathRequest, threads: int) -> Floats:
        kind, noise, abc = _core.Recursion.GARCH, Normal()._arguments, (self.a, self.b, self.omega)
        return _core.simulate_recursion(kind, noise, abc, (self.omega, 0), self._burn_in, request, threads)

    def _shocks_at_zero(self, size: int, rng: np.random.Generator) -> Floats:
        """Draw |Z₀| given a large |X₀|. Its law is the normal one, tilted by |z|^α."""
        return np.sqrt(rng.chisquare(self.tail_index + 1, (size, 1)))

    def _spectral_tail(self, horizon: int, size: int, rng: np.random.Generator) -> Floats:
        past = _normal_sizes()[0][self._law().tilted(self.tail_index / 2, rng, (size, horizon))]
        z = np.hstack([past, self._shocks_at_zero(size, rng), np.abs(rng.standard_normal((size, horizon)))])
        steps = self._log_factor(z) / 2
        volatility = walk_tail(steps[:, :horizon][:, ::-1], steps[:, horizon:-1])
        return volatility * z / z[:, horizon : horizon + 1] * random_signs(0.5, z.size, rng).reshape(z.shape)

    def _extremal_index(self, absolute: bool) -> float:
        return _forward_index(self, absolute).value.item()

    def _extremal_index_error(self, absolute: bool) -> float:
        return _forward_index(self, absolute).std_error.item()


@functools.lru_cache(maxsize=256)
def _forward_index(process: GARCH, absolute: bool) -> MonteCarlo:
    """θ as E(1 − sup Θ_t^α)₊. Each path runs until it exceeds 1 or is unlikely ever to matter again."""
    rng, alpha = np.random.default_rng(0), process.tail_index
    first = process._shocks_at_zero(_MONTE_CARLO_PATHS, rng)
    level = process._log_factor(first) / 2 - np.log(first)  # The level is the logarithm of σ_t / |X₀|.
    # By Doob's inequality, and with E|Z|^α, this level leaves about e^−14 of the supremum's mean.
    hopeless = -(14 + max(alpha / 2 * math.log(2) + math.lgamma((alpha + 1) / 2), 0)) / alpha
    highest, active = np.zeros(len(first)), np.arange(len(first))
    while len(active):
        z = rng.standard_normal((len(active), min(2**21 // len(active), 1024)))
        levels = np.cumsum(np.hstack([level, process._log_factor(z) / 2]), axis=1)
        values = np.exp(np.minimum(levels[:, :-1], 100)) * (np.abs(z) if absolute else z)
        highest[active] = np.clip(values.max(axis=1), highest[active], 1)
        going = (highest[active] < 1) & (levels[:, -1] > hopeless)
        active, level = active[going], levels[going, -1:]
    return mean_of(1 - highest**alpha)
