"""What every process offers, and the pieces that several families share."""

from __future__ import annotations

import abc
import dataclasses
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .._arguments import Array, generator, seed_sequence, whole
from .._config import resolve_threads

# After the burn-in, the start's weight in a path is above this with at most this probability.
FORGOTTEN = 1e-8
_LONGEST_BURN_IN = 10**9


class Request(NamedTuple):
    """The paths that a simulator is asked for."""

    key: list[int]
    first_replicate: int
    replicates: int
    n: int
    absolute: bool


class Process(abc.ABC):
    """A stationary process. It is immutable, and ``abs(process)`` is the process |X|."""

    # The longest lag at which the tail process can jump up from 0.
    _memory = 0

    @property
    @abc.abstractmethod
    def tail_index(self) -> float:
        """α in P(|X| > x) ≈ c x^−α; inf for a light tail."""

    @property
    def extremal_index(self) -> float:
        """The extremal index of the upper tail."""
        return self._extremal_index(absolute=False)

    @property
    def extremal_index_error(self) -> float:
        """The standard error of `extremal_index` where that comes from Monte Carlo, else 0."""
        return self._extremal_index_error(absolute=False)

    def simulate(
        self,
        n: int,
        replicates: int | None = None,
        seed: int | None = None,
        threads: int | None = None,
        *,
        first_replicate: int = 0,
    ) -> Array:
        """Simulate paths that are stationary from their first value.

        Replicate i depends on the seed and i alone.

        Parameters
        ----------
        n : int
            The length of a path.
        replicates : int, optional
        seed : int, optional
            By default, a fresh one from the operating system.
        threads : int, optional
            By default, the cores that the process may use.
        first_replicate : int
            The number of the first replicate, to simulate a large set in parts.

        Returns
        -------
        ndarray
            Of shape (n,), or (replicates, n).
        """
        key = seed_sequence(seed).generate_state(2, np.uint64).tolist()
        rows = 1 if replicates is None else whole("replicates", replicates)
        request = Request(
            key, whole("first_replicate", first_replicate, 0), rows, whole("n", n), absolute=False
        )
        paths = self._simulate(request, resolve_threads(threads))
        return paths[0] if replicates is None else paths

    def spectral_tail(self, horizon: int, size: int, seed: int | None = None) -> Array:
        """Draw the spectral tail process Θ: the limit of X_t/|X₀| given that |X₀| is large.

        Returns an array of shape (size, 2·horizon + 1), for t = −horizon … horizon.
        """
        return self._checked_tail(
            whole("horizon", horizon, 0), whole("size", size), generator(seed), absolute=False
        )

    def _checked_tail(self, horizon: int, size: int, rng: np.random.Generator, absolute: bool) -> Array:
        if self.tail_index == math.inf:
            raise ValueError(f"{self!r} has no heavy tail, so it has no spectral tail process")
        return self._spectral_tail(horizon, size, rng)

    def __abs__(self) -> Process:
        return Absolute(self)

    def _extremal_index_error(self, absolute: bool) -> float:
        return 0.0

    @abc.abstractmethod
    def _simulate(self, request: Request, threads: int) -> Array: ...

    @abc.abstractmethod
    def _extremal_index(self, absolute: bool) -> float: ...

    @abc.abstractmethod
    def _spectral_tail(self, horizon: int, size: int, rng: np.random.Generator) -> Array: ...


@dataclasses.dataclass(frozen=True, repr=False)
class Absolute(Process):
    """The process |X|."""

    process: Process

    def __post_init__(self) -> None:
        object.__setattr__(self, "_memory", self.process._memory)

    @property
    def tail_index(self) -> float:
        return self.process.tail_index

    def __abs__(self) -> Process:
        return self

    def __repr__(self) -> str:
        return f"abs({self.process!r})"

    def _simulate(self, request: Request, threads: int) -> Array:
        return self.process._simulate(request._replace(absolute=True), threads)

    def _extremal_index(self, absolute: bool) -> float:
        return self.process._extremal_index(absolute=True)

    def _extremal_index_error(self, absolute: bool) -> float:
        return self.process._extremal_index_error(absolute=True)

    def _spectral_tail(self, horizon: int, size: int, rng: np.random.Generator) -> Array:
        return np.abs(self.process._checked_tail(horizon, size, rng, absolute=True))


def checked_burn_in(process: Process, steps: float) -> int:
    if not steps <= _LONGEST_BURN_IN:
        raise ValueError(f"{process!r} forgets its start too slowly: it needs a burn-in of {steps:.2g} steps")
    return math.ceil(steps)


def product_burn_in(log_moment: Callable[[float], float], largest_power: float) -> float:
    """The steps B after which P(A₁⋯A_B > ε) ≤ ε, by Markov's bound ε^−s (E A^s)^B at the best s."""
    rates = ((s, log_moment(s)) for s in largest_power * 2 ** -np.arange(0.5, 12, 0.5))
    return min(((1 + s) * math.log(FORGOTTEN) / rate for s, rate in rates if rate < 0), default=math.inf)


def random_signs(upper_share: float, size: int, rng: np.random.Generator) -> Array:
    return np.where(rng.random((size, 1)) < upper_share, 1.0, -1.0)


def geometric_tail(
    ratio: float, alpha: float, horizon: int, size: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """ratio^t from a shock J steps ago on, and J, for P(J = j) ∝ |ratio|^(jα)."""
    age, t = rng.geometric(1 - abs(ratio) ** alpha, (size, 1)) - 1, np.arange(-horizon, horizon + 1)
    alive = t >= -age
    return alive * ratio ** np.where(alive, t, 0), age


def weighted_tail(weights: Any, alpha: float, horizon: int, size: int, rng: np.random.Generator) -> Array:
    """ψ_{J+t}/|ψ_J| after a shock J steps ago, for P(J = j) ∝ |ψ_j|^α."""
    sizes = np.abs(weights)
    chances = (sizes / sizes.max()) ** alpha
    age = rng.choice(len(sizes), (size, 1), p=chances / chances.sum())
    return np.pad(weights, horizon)[age + np.arange(2 * horizon + 1)] / sizes[age]


def walk_tail(backward: Array, forward: Array) -> Array:
    """Θ_t = A₁⋯A_t and Θ₋t = 1/(A*₁⋯A*_t), from the logarithms of the A* and the A."""
    past = -np.cumsum(backward, axis=1)[:, ::-1]
    return np.exp(np.hstack([past, np.zeros((len(past), 1)), np.cumsum(forward, axis=1)]))
