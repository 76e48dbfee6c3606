"""Stochastic recurrence equations X = A X₋₁ + B."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable

import numpy as np

from .. import _core
from .._common.arguments import POSITIVE, Interval, complaint, real
from .._common.cached import cached
from .._common.types import Floats
from .._data.containers import as_floats
from ..theory.closed_forms import brown_resnick_index
from ..theory.recurrences import SAMPLE_SIZE, Distribution, LogLaw, draw_from, is_distribution, kesten_root
from .base import PathRequest, Process
from .noise import NoiseLaw, store
from .pieces import checked_burn_in, product_burn_in, walk_tail

_CONTRACTING = Interval(-math.inf, 0, False, "negative, or there is no stationary solution")
_STEPS_AT_ONCE = 2**18


@dataclasses.dataclass(frozen=True)
class SRE(Process):
    """X = A X₋₁ + b, with log A ~ N(μ, σ²).

    The tail index is α = −2μ/σ², and the extremal index is Brown–Resnick's at δ = α²σ²/2.
    """

    mu: float = -0.5
    sigma: float = 1.0
    b: float = 1.0

    def __post_init__(self) -> None:
        store(self, mu=real("mu", self.mu, _CONTRACTING), sigma=real("sigma", self.sigma, POSITIVE))
        store(self, b=real("b", self.b, POSITIVE))

    @property
    def tail_index(self) -> float:
        return -2 * self.mu / self.sigma**2

    @cached
    def _burn_in(self) -> int:
        return checked_burn_in(
            self, product_burn_in(lambda s: s * (self.mu + s * self.sigma**2 / 2), self.tail_index)
        )

    def _simulate(self, request: PathRequest, threads: int) -> Floats:
        kind, noise = _core.Recursion.AFFINE, NoiseLaw(_core.Law.LOG_NORMAL, self.sigma, self.mu)
        return _core.simulate_recursion(
            kind, noise, (0, self.b, 0), (self.b, 0), self._burn_in, request, threads
        )

    def _extremal_index(self, absolute: bool) -> float:
        return brown_resnick_index((self.tail_index * self.sigma) ** 2 / 2)

    def _spectral_tail(self, horizon: int, size: int, rng: np.random.Generator) -> Floats:
        backward, forward = rng.normal(self.mu, self.sigma, (2, size, horizon))
        return walk_tail(-backward, forward)


@dataclasses.dataclass(frozen=True)
class Recurrence(Process):
    """X = A X₋₁ + B with your own independent pairs (A, B), run on the same C++ recursion as `SRE`.

    Parameters
    ----------
    a, b : SciPy distribution or number
        Independent of each other.
    sampler : callable, instead of `a` and `b`
        ``sampler(rng, size)`` returns the arrays (A, B), drawn with the NumPy generator `rng`.

    Notes
    -----
    The tail index, the extremal index and the tail process are Kesten's, so they need a root of
    E|A|^α = 1 and a finite E|B|^α. If A can be negative, only ``abs(process)`` has the last two; if
    B can, only it has the tail process. They are accurate to about 10⁻⁶ for a frozen continuous
    distribution of A ≥ 0. For other laws they come from 2²¹ seeded draws: see `extremal_index_error`.
    """

    a: Distribution = None
    b: Distribution = 1.0
    sampler: Callable[[np.random.Generator, int], tuple[object, ...]] | None = dataclasses.field(
        default=None, kw_only=True
    )

    def __post_init__(self) -> None:
        if (self.a is None) == (self.sampler is None):
            raise TypeError("give either a (and b), or sampler")
        for name, law in (("a", self.a), ("b", self.b)):
            if self.sampler is None and not is_distribution(law) and not isinstance(law, int | float):
                raise TypeError(
                    complaint(name, "a SciPy distribution or a number (a function goes in sampler)", law)
                )
        a, b = self._draw(np.random.default_rng(0), 2**16)
        store(self, _negative_a=bool((a < 0).any()), _negative_b=bool((b < 0).any()))
        if not (drift := self._law.drift()) < 0:
            raise ValueError(f"E log|A| = {drift:.3g} is not negative, so there is no stationary solution")

    _negative_a = _negative_b = False

    def __getstate__(self) -> dict[str, object]:
        # A worker needs the burn-in, but not the large table that gave it.
        return {name: value for name, value in self.__dict__.items() if name != "_law"} | {
            "_burn_in": self._burn_in
        }

    def _draw(self, rng: np.random.Generator, size: int) -> tuple[Floats, Floats]:
        if self.sampler is None:
            pair: tuple[object, ...] = tuple(
                draw_from(law, rng, size) if is_distribution(law) else law for law in (self.a, self.b)
            )
        else:
            pair = self.sampler(rng, size)
        arrays = [as_floats(values, "the sampler's (A, B)") for values in pair]
        if len(arrays) != 2 or any(v.shape not in ((), (size,)) or not np.isfinite(v).all() for v in arrays):
            raise ValueError(
                f"the sampler must return (A, B), each {size} finite numbers when size is {size}"
            )
        return np.broadcast_to(arrays[0], size), np.broadcast_to(arrays[1], size)

    @property
    def _is_sampled(self) -> bool:
        return not LogLaw.can_integrate(self.a)

    def _sizes_of_a(self) -> Floats:
        return np.abs(self._draw(np.random.default_rng(0), SAMPLE_SIZE)[0]).astype(float)

    @cached
    def _law(self) -> LogLaw:
        return LogLaw.of(self._sizes_of_a() if self._is_sampled else self.a)

    @cached
    def tail_index(self) -> float:
        return kesten_root(self._law.log_moment)

    @cached
    def _burn_in(self) -> int:
        power = 64.0
        while power > 1e-9 and self._law.log_moment(power / 4) >= 0:
            power /= 4
        return checked_burn_in(self, product_burn_in(self._law.log_moment, power))

    def _simulate(self, request: PathRequest, threads: int) -> Floats:
        paths = np.empty((request.replicates, request.n))
        for replicate, path in enumerate(paths, request.first_replicate):
            rng, state = np.random.default_rng([*request.key, replicate]), 0.0
            for start in range(-self._burn_in, request.n, _STEPS_AT_ONCE):
                stop = min(start + _STEPS_AT_ONCE, request.n)
                values = _core.affine_recursion(*self._draw(rng, stop - start), state)
                path[max(start, 0) : max(stop, 0)], state = values[max(-start, 0) :], values[-1]
        return np.abs(paths, out=paths) if request.absolute else paths

    @cached
    def _theta(self) -> float:
        return self._law.extremal_index(self.tail_index)

    def _extremal_index(self, absolute: bool) -> float:
        if self._negative_a and not absolute:
            raise ValueError("A can be negative, so only abs(process) has a known extremal index")
        return self._theta

    def _extremal_index_error(self, absolute: bool) -> float:
        if not self._is_sampled:
            return 0.0
        parts = [LogLaw.of(part) for part in np.split(self._sizes_of_a(), 8)]
        return float(
            np.std([law.extremal_index(kesten_root(law.log_moment)) for law in parts], ddof=1) / math.sqrt(8)
        )

    def _checked_tail(self, horizon: int, size: int, rng: np.random.Generator, absolute: bool) -> Floats:
        if (self._negative_a or self._negative_b) and not absolute:
            raise ValueError("A or B can be negative, so only abs(process) has a known tail process")
        return super()._checked_tail(horizon, size, rng, absolute)

    def _spectral_tail(self, horizon: int, size: int, rng: np.random.Generator) -> Floats:
        backward = self._law.logs[self._law.tilted(self.tail_index, rng, (size, horizon))]
        with np.errstate(divide="ignore"):
            forward = np.log(np.abs(self._draw(rng, size * horizon)[0]).astype(float))
        return walk_tail(backward, forward.reshape(size, horizon))
