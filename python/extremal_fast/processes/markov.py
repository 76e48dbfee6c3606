"""The Markov chains on which the literature compares estimators. Each starts in its stationary law."""

from __future__ import annotations

import abc
import dataclasses
import functools
import math
from typing import NamedTuple

import numpy as np

from .. import _core
from .._common.arguments import INDEX, Interval, complaint, real, whole
from .._common.types import Floats
from ..theory.recurrences import spitzer_integral
from .base import PathRequest, Process
from .noise import store
from .pieces import walk_tail

_LARGEST_DIVISOR, _LONGEST_MEMORY = 10**6, 2000
_LOGISTIC = Interval(0.001, 0.999, True, "from 0.001 to 0.999")
_CLAYTON = Interval(0.001, 15, True, "from 0.001 to 15, beyond which the chain's state overflows")
_KEPT = Interval(0, math.nextafter(1, 0), True, "at least 0 and below 1")


class _TailWalk(NamedTuple):
    """Far in its tail, a reversible chain steps by the factor Y^power, with P(Y > y) = (1 + y)^−shape."""

    shape: float
    power: float

    def extremal_index(self) -> float:
        from scipy.special import loggamma

        def moment(s: complex) -> complex:
            p = self.power * s
            return np.exp(loggamma(1 + p) + loggamma(self.shape - p) - loggamma(self.shape))

        return spitzer_integral(moment, 1.0)

    def tail(self, horizon: int, size: int, rng: np.random.Generator) -> Floats:
        log_ratios = rng.exponential(1 / self.shape, (2, size, horizon))  # Each of these is log(1 + Y).
        backward, forward = self.power * (log_ratios + np.log(-np.expm1(-log_ratios)))
        return walk_tail(-backward, forward)


_index_of_walk = functools.lru_cache(maxsize=64)(_TailWalk.extremal_index)


class _WalkingChain(Process):
    """A chain with the tail index 1, whose tail process is a multiplicative random walk."""

    @property
    @abc.abstractmethod
    def _walk(self) -> _TailWalk: ...

    @property
    def tail_index(self) -> float:
        return 1.0

    def _extremal_index(self, absolute: bool) -> float:
        return _index_of_walk(self._walk)

    def _spectral_tail(self, horizon: int, size: int, rng: np.random.Generator) -> Floats:
        return self._walk.tail(horizon, size, rng)


@dataclasses.dataclass(frozen=True)
class UniformAR(Process):
    """Chernick's autoregression X = X₋₁/r + ε, whose values are uniform on (0, 1).

    `r` is a whole number with |r| ≥ 2. For r > 0, ε is uniform on {0, 1/r, …, (r − 1)/r}, and the extremal
    index is 1 − 1/r. For r < 0, ε is uniform on {1/|r|, …, 1}, and the index is 1 − 1/r².

    References
    ----------
    Chernick, Hsing and McCormick (1991).
    """

    r: int

    def __post_init__(self) -> None:
        store(self, r=whole("r", self.r, -_LARGEST_DIVISOR, _LARGEST_DIVISOR))
        if abs(self.r) < 2:
            raise ValueError(complaint("r", "at least 2 or at most -2", self.r))

    @property
    def tail_index(self) -> float:
        return math.inf

    def _simulate(self, request: PathRequest, threads: int) -> Floats:
        return _core.simulate_uniform_ar(self.r, request, threads)

    def _extremal_index(self, absolute: bool) -> float:
        return 1 - 1 / (self.r if self.r > 0 else self.r**2)


@dataclasses.dataclass(frozen=True)
class LogisticMarkov(_WalkingChain):
    """The chain with unit Fréchet values and P(X₋₁ ≤ x, X ≤ y) = exp(−(x^(−1/a) + y^(−1/a))^a).

    A small `a` gives long clusters, and one near 1 gives none. The extremal index is 0.33 at a = 0.5.

    References
    ----------
    Smith (1992).
    """

    a: float

    def __post_init__(self) -> None:
        store(self, a=real("a", self.a, _LOGISTIC))

    @property
    def _walk(self) -> _TailWalk:
        return _TailWalk(shape=1 - self.a, power=-self.a)

    def _simulate(self, request: PathRequest, threads: int) -> Floats:
        return _core.simulate_logistic_markov(self.a, request, threads)


@dataclasses.dataclass(frozen=True)
class ClaytonMarkov(_WalkingChain):
    """X = 1/V, where V is the uniform chain whose neighbours have Clayton's copula with the parameter `c`.

    So P(X > x) = 1/x. A large `c` gives long clusters; the extremal index is 0.40 at c = 1.06.

    References
    ----------
    Berghaus and Bücher (2018).
    """

    c: float

    def __post_init__(self) -> None:
        store(self, c=real("c", self.c, _CLAYTON))

    @property
    def _walk(self) -> _TailWalk:
        return _TailWalk(shape=1 + 1 / self.c, power=1 / self.c)

    def _simulate(self, request: PathRequest, threads: int) -> Floats:
        return _core.simulate_clayton_markov(self.c, request, threads)


@dataclasses.dataclass(frozen=True)
class SmithWeissman(Process):
    """A hidden unit Fréchet value is kept with the probability `psi`, and else drawn anew.

    X shows that value with the probability `eta`, and is 0 otherwise, so its clusters have holes. The
    extremal index is (1 − ψ)/(1 − ψ + ψη).

    References
    ----------
    Smith and Weissman (1994).
    """

    psi: float
    eta: float

    def __post_init__(self) -> None:
        store(self, psi=real("psi", self.psi, _KEPT), eta=real("eta", self.eta, INDEX))
        # A hidden value can show again at any lag, but only one in a thousand lasts this long.
        store(self, _memory=min(math.ceil(math.log(1e-3) / math.log(max(self.psi, 1e-3))), _LONGEST_MEMORY))

    @property
    def tail_index(self) -> float:
        return 1.0

    def _simulate(self, request: PathRequest, threads: int) -> Floats:
        return _core.simulate_smith_weissman(self.psi, self.eta, request, threads)

    def _extremal_index(self, absolute: bool) -> float:
        return (1 - self.psi) / (1 - self.psi + self.psi * self.eta)

    def _spectral_tail(self, horizon: int, size: int, rng: np.random.Generator) -> Floats:
        (before, after), t = rng.geometric(1 - self.psi, (2, size, 1)), np.arange(-horizon, horizon + 1)
        is_shown = (rng.random((size, len(t))) < self.eta) | (t == 0)
        return (is_shown & (-before < t) & (t < after)).astype(float)
