"""Samples of the spectral tail process Θ, and the processes made from them.

A sample has shape (size, 2·horizon + 1), with time 0 in the middle.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .._arguments import POSITIVE, Array, generator, real, whole
from .._arrays import as_floats
from .._report import warn

_VALUES_AT_ONCE = 2**21
_LONGEST_HORIZON = 2**14
# The most that the outer lags may weigh before the horizon counts as too short.
_LEAK = 5e-4


class MonteCarlo(NamedTuple):
    """A Monte Carlo value with its standard error."""

    value: Any
    std_error: Any

    def __float__(self) -> float:
        return float(self.value)


def mean_of(terms: Array) -> MonteCarlo:
    return MonteCarlo(float(terms.mean()), float(terms.std(ddof=1) / np.sqrt(len(terms))))


def checked_tail(tail: Any) -> Array:
    values = as_floats(tail, "the tail process").astype(float, copy=False)
    if values.ndim != 2 or len(values) < 2 or values.shape[1] % 2 == 0:
        raise ValueError(f"the tail process must have shape (size >= 2, 2 * horizon + 1); got {values.shape}")
    if not np.isfinite(values).all() or not np.allclose(np.abs(values[:, values.shape[1] // 2]), 1):
        raise ValueError(
            "the tail process must be finite, with the value 1 or -1 at time 0, its middle column"
        )
    return values


def relative_to_peak(tail: Array) -> Array:
    return tail / np.abs(tail).max(axis=1, keepdims=True)


def peak_share(tail: Array, alpha: float) -> Array:
    """|Q_T*|^α."""
    return 1 / np.sum(np.abs(relative_to_peak(tail)) ** alpha, axis=1)


def spectral_cluster_process(tail: Any, alpha: float) -> Array:
    """Q = Θ / ‖Θ‖_α, for each row of a sample of the spectral tail process."""
    values, power = checked_tail(tail), real("alpha", alpha, POSITIVE)
    return relative_to_peak(values) * peak_share(values, power)[:, None] ** (1 / power)


def peak_time(tail: Any) -> Array:
    """T*, the first time at which |Θ| takes its maximum, for each row of a sample."""
    values = checked_tail(tail)
    return np.abs(values).argmax(axis=1) - values.shape[1] // 2


def tilted_cluster_process(tail: Any, alpha: float, *, seed: Any = None) -> Array:
    """Q̃: the process Q/|Q_T*| under the law tilted by |Q_T*|^α.

    Each row of the sample is kept with probability |Q_T*|^α, so a share θ of them is returned.
    """
    values = checked_tail(tail)
    kept = generator(seed).random(len(values)) < peak_share(values, real("alpha", alpha, POSITIVE))
    return relative_to_peak(values[kept])


def _leaks(tail: Array, alpha: float) -> Array:
    """For each row, the chance that it exceeds in the outer quarter of its lags."""
    outer = max(tail.shape[1] // 8, 1)
    return np.minimum(np.abs(np.hstack([tail[:, :outer], tail[:, -outer:]])).max(axis=1), 1) ** alpha


class TailSource:
    """A process, or the user's own sample, as a supply of tail processes. It watches the horizon."""

    def __init__(self, source: Any, alpha: object, horizon: object, seed: object) -> None:
        self.rng = generator(seed)
        self.process = source if hasattr(source, "spectral_tail") else None
        self._leaked, self._seen = 0.0, 0
        if self.process is None:
            if alpha is None or horizon is not None:
                raise ValueError("a sample of the tail process needs alpha, and sets its own horizon")
            self.sample = checked_tail(source)
            self.alpha, self.horizon = real("alpha", alpha, POSITIVE), self.sample.shape[1] // 2
            return
        if alpha is not None:
            raise ValueError("alpha is for a sample of the tail process; a process knows its own")
        source.spectral_tail(1, 2, seed=0)  # a process with a light tail says so here
        self.alpha = source.tail_index
        self.horizon = self._long_enough() if horizon is None else whole("horizon", horizon)

    def _long_enough(self) -> int:
        # Weights may hide a late spike, which no sample of a shorter horizon would show.
        horizon = max(8, 2 * getattr(self.process, "_memory", 0))
        while (
            horizon < _LONGEST_HORIZON and _leaks(self._draw(horizon, 1000), self.alpha).mean() > _LEAK / 50
        ):
            horizon += horizon // 2
        return horizon

    def _draw(self, horizon: int, size: int) -> Array:
        if self.process is None:
            return self.sample[self.rng.integers(len(self.sample), size=size)]
        return self.process.spectral_tail(horizon, size, seed=int(self.rng.integers(2**63)))

    def _watched(self, tail: Array) -> Array:
        self._leaked += _leaks(tail, self.alpha).sum()
        self._seen += len(tail)
        return tail

    @property
    def rows_at_once(self) -> int:
        return max(_VALUES_AT_ONCE // (2 * self.horizon + 1), 1)

    def draw(self, size: int) -> Array:
        return self._watched(self._draw(self.horizon, size))

    def chunks(self, size: object) -> Iterator[Array]:
        """`size` new rows of a process, or each row of a sample once."""
        total = len(self.sample) if self.process is None else whole("size", size, 2)
        for done in range(0, total, self.rows_at_once):
            count = min(self.rows_at_once, total - done)
            yield (
                self._watched(self.sample[done : done + count]) if self.process is None else self.draw(count)
            )

    def report_horizon(self, method: str) -> None:
        if self._leaked > _LEAK * self._seen:
            warn(
                f"{method}: the horizon {self.horizon} is too short: the tail process still exceeds near "
                f"its ends with probability {self._leaked / self._seen:.2g}"
            )
