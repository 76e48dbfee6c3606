"""Samples of the spectral tail process Θ, and the processes made from them.

A sample has shape (size, 2·horizon + 1), with time 0 in the middle.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._common.arguments import POSITIVE, generator, real, whole
from .._common.notes import warn
from .._common.types import Array, Floats, HeavyTailed, Ints, Seed
from .._common.wording import only_if
from .._data.containers import as_floats
from .._results.result import Variables
from ..estimators.tail_paths import SpectralTail

_VALUES_AT_ONCE = 2**21
_LONGEST_HORIZON, _LONGEST_GIVEN_HORIZON = 2**14, 10**6
MOST_DRAWS = 10**8
# If the outer lags weigh more than this, the horizon counts as too short.
_LEAK = 5e-4
_STEADY = 0.9  # On data, θ counts as steady if doubling the horizon keeps this share of it.


TailSupply: TypeAlias = "HeavyTailed | SpectralTail | ArrayLike"


class MonteCarlo(NamedTuple):
    """A Monte Carlo value with its standard error. Both are numbers, or arrays of one shape."""

    value: Floats
    std_error: Floats

    def __float__(self) -> float:
        return float(self.value)


def mean_of(terms: Array) -> MonteCarlo:
    return MonteCarlo(terms.mean(axis=0), terms.std(axis=0, ddof=1) / np.sqrt(len(terms)))


def checked_tail(tail: object) -> Floats:
    if isinstance(tail, SpectralTail):
        if isinstance(tail._contents, Variables) or np.ndim(tail.n_paths):
            raise ValueError("the theory takes the paths of one series; choose it first, as in result[label]")
        if tail.n_paths < 2:
            raise ValueError(
                "the theory needs two paths or more; lower the threshold, or shorten the horizon"
            )
        return tail.paths
    values = as_floats(tail, "the tail process").astype(float, copy=False)
    if values.ndim != 2 or len(values) < 2 or values.shape[1] % 2 == 0:
        raise ValueError(f"the tail process must have shape (size >= 2, 2 * horizon + 1); got {values.shape}")
    if not np.isfinite(values).all() or not np.allclose(np.abs(values[:, values.shape[1] // 2]), 1):
        raise ValueError(
            "the tail process must be finite, with the value 1 or -1 at time 0, its middle column"
        )
    return values


def _alpha_of(tail: object, alpha: object) -> float:
    is_own = alpha is None and isinstance(tail, SpectralTail)
    return real("alpha", float(tail.alpha) if is_own else alpha, POSITIVE)  # type: ignore[attr-defined]


def relative_to_peak(tail: Floats) -> Floats:
    return tail / np.abs(tail).max(axis=1, keepdims=True)


def peak_share(tail: Floats, alpha: float) -> Floats:
    """The share |Q_T*|^α of each row's α-th powers that its peak holds."""
    return 1 / np.sum(np.abs(relative_to_peak(tail)) ** alpha, axis=1)


def spectral_cluster_process(tail: SpectralTail | ArrayLike, alpha: float | None = None) -> Floats:
    """Q = Θ / ‖Θ‖_α, for each row of a sample of the spectral tail process.

    Examples
    --------
    >>> ef.theory.spectral_cluster_process([[2, 1, 1], [0, 1, 3]], alpha=1)[0]
    array([0.5 , 0.25, 0.25])
    """
    values, power = checked_tail(tail), _alpha_of(tail, alpha)
    return relative_to_peak(values) * peak_share(values, power)[:, None] ** (1 / power)


def peak_time(tail: SpectralTail | ArrayLike) -> Ints:
    """T*, the first time at which |Θ| takes its maximum, for each row of a sample.

    Examples
    --------
    >>> ef.theory.peak_time([[2, 1, 2], [0, 1, 3]])
    array([-1,  1])
    """
    values = checked_tail(tail)
    return np.abs(values).argmax(axis=1) - values.shape[1] // 2


def tilted_cluster_process(
    tail: SpectralTail | ArrayLike, alpha: float | None = None, *, seed: Seed = None
) -> Floats:
    """Q̃: the process Q/|Q_T*| under the law tilted by |Q_T*|^α.

    Each row of the sample is kept with probability |Q_T*|^α, so a share θ of them is returned.

    Examples
    --------
    >>> tail = ef.processes.ARMAX(0.5).spectral_tail(30, 10_000, seed=1)
    >>> round(len(ef.theory.tilted_cluster_process(tail, alpha=1, seed=2)) / len(tail), 1)
    0.5
    """
    values = checked_tail(tail)
    kept = generator(seed).random(len(values)) < peak_share(values, _alpha_of(tail, alpha))
    return relative_to_peak(values[kept])


def _leaks(tail: Floats, alpha: float) -> Floats:
    """For each row, the chance that it exceeds in the outer quarter of its lags."""
    outer = max(tail.shape[1] // 8, 1)
    return np.minimum(np.abs(np.hstack([tail[:, :outer], tail[:, -outer:]])).max(axis=1), 1) ** alpha


class TailSource:
    """A supply of tail processes: a process, a series' paths, or a sample. It watches the horizon."""

    def __init__(self, source: TailSupply, alpha: object, horizon: object, seed: object) -> None:
        self.rng = generator(seed)
        self.process = source if isinstance(source, HeavyTailed) else None
        self._leaked, self._seen = 0.0, 0
        self.data = source if isinstance(source, SpectralTail) else None
        if self.data is not None:
            paths, self.alpha, longest = checked_tail(source), _alpha_of(source, alpha), self.data.horizon
            self.horizon = longest if horizon is None else whole("horizon", horizon, 1, longest)
            self.sample = paths[:, longest - self.horizon : longest + self.horizon + 1]
            return
        if self.process is None:
            if alpha is None or horizon is not None:
                raise ValueError("a sample of the tail process needs alpha, and sets its own horizon")
            self.sample = checked_tail(source)
            self.alpha, self.horizon = real("alpha", alpha, POSITIVE), self.sample.shape[1] // 2
            return
        if alpha is not None:
            raise ValueError("alpha is for a sample of the tail process; a process knows its own")
        self.process.spectral_tail(1, 2, seed=0)  # A process with a light tail raises its error here.
        self.alpha = getattr(source, "tail_index")  # noqa: B009
        self.horizon = (
            self._long_enough() if horizon is None else whole("horizon", horizon, 1, _LONGEST_GIVEN_HORIZON)
        )

    def _long_enough(self) -> int:
        # Weights may hide a late spike, which no sample of a shorter horizon would show.
        horizon = max(8, 2 * getattr(self.process, "_memory", 0))
        while (
            horizon < _LONGEST_HORIZON and _leaks(self._draw(horizon, 1000), self.alpha).mean() > _LEAK / 50
        ):
            horizon += horizon // 2
        return horizon

    def _draw(self, horizon: int, size: int) -> Floats:
        if self.process is None:
            return self.sample[self.rng.integers(len(self.sample), size=size)]
        return self.process.spectral_tail(horizon, size, seed=int(self.rng.integers(2**63)))

    def _watched(self, tail: Floats) -> Floats:
        self._leaked += _leaks(tail, self.alpha).sum()
        self._seen += len(tail)
        return tail

    @property
    def rows_at_once(self) -> int:
        return max(_VALUES_AT_ONCE // (2 * self.horizon + 1), 1)

    def draw(self, size: int) -> Floats:
        return self._watched(self._draw(self.horizon, size))

    def chunks(self, size: object) -> Iterator[Floats]:
        """The tail processes in chunks: `size` new rows of a process, or each row of a sample once."""
        total = len(self.sample) if self.process is None else whole("size", size, 2, MOST_DRAWS)
        for done in range(0, total, self.rows_at_once):
            count = min(self.rows_at_once, total - done)
            yield (
                self._watched(self.sample[done : done + count]) if self.process is None else self.draw(count)
            )

    def mean(self, terms: Array) -> MonteCarlo:
        """The mean over the paths. A series' paths overlap, so their error comes from long runs of them."""
        if self.data is None or (runs := math.isqrt(len(terms))) < 2:
            return mean_of(terms)
        mean = terms.mean(axis=0)
        sums = np.add.reduceat(terms - mean, np.arange(runs) * len(terms) // runs)
        return MonteCarlo(mean, np.sqrt(np.sum(sums**2, axis=0) * runs / (runs - 1)) / len(terms))

    def _doubts_of_data(self, data: SpectralTail) -> Iterator[str]:
        yield from (note.message for note in data.notes if note.cause == "fading")
        half = self.horizon // 2
        inner = self.sample[:, self.horizon - half : self.horizon + half + 1]
        shorter, own = (peak_share(paths, self.alpha).mean() for paths in (inner, self.sample))
        if half and own < _STEADY * shorter:
            yield (
                f"on data, θ falls as the horizon grows, from {shorter:.2f} at {half} to {own:.2f} at "
                f"{self.horizon} for |X|, since the values far from an extreme are not 0; take the shortest "
                "horizon that holds a cluster, and a high threshold"
            )

    def report_horizon(self, method: str) -> None:
        if self.data is not None:
            if doubts := list(self._doubts_of_data(self.data)):
                warn(f"{method}: {'; '.join(doubts)}")
        elif self._leaked > _LEAK * self._seen:
            warn(
                f"{method}: the horizon {self.horizon} is too short: the tail process still exceeds near "
                f"its ends with probability {self._leaked / self._seen:.2g}"
                + only_if(
                    self.process is None,
                    ". If the paths are a series', give the result of spectral_tail itself",
                )
            )
