"""The processes by which the automatic estimator's design was chosen, beside the leaderboard's panels."""

from __future__ import annotations

import dataclasses

import numpy as np
from numpy.typing import NDArray
from scipy import signal, special

from extremal_fast.processes import (
    AR1,
    ARMAX,
    GARCH,
    IID,
    SRE,
    BrownResnick,
    Frechet,
    MovingAverage,
    MovingMax,
    Normal,
    Pareto,
    Process,
    SquaredARCH,
    StudentT,
)


@dataclasses.dataclass(frozen=True)
class Chernick:
    """Chernick's AR(1) with uniform margins: X = ±X₋₁/k + a step on a grid."""

    k: int
    negative: bool = False

    @property
    def extremal_index(self) -> float:
        return 1 - 1 / self.k ** (1 + self.negative)

    def __call__(self, n: int, rng: np.random.Generator) -> NDArray[np.float64]:
        steps = (rng.integers(self.k, size=n) + self.negative) / self.k
        phi = (-1 if self.negative else 1) / self.k
        return signal.lfilter([1], [1, -phi], steps, zi=[phi * rng.random()])[0]


@dataclasses.dataclass(frozen=True)
class Repeats:
    """Each value stays with probability `stay`, and shows with probability `shown`; else the series is 0."""

    stay: float
    shown: float = 1.0

    @property
    def extremal_index(self) -> float:
        return (1 - self.stay) / (1 - self.stay + self.stay * self.shown)

    def __call__(self, n: int, rng: np.random.Generator) -> NDArray[np.float64]:
        values = rng.exponential(size=n + 1)[np.cumsum(rng.random(n) >= self.stay)]
        return values * (rng.random(n) < self.shown)


@dataclasses.dataclass(frozen=True)
class Rounded:
    """A unit Fréchet process on normal margins, rounded to `step`. The truth is that before rounding."""

    process: Process
    step: float

    @property
    def extremal_index(self) -> float:
        return self.process.extremal_index

    def simulate(self, n: int, replicates: int, seed: int, first_replicate: int) -> NDArray[np.float64]:
        x = self.process.simulate(n, replicates, seed, first_replicate=first_replicate)
        return np.round(-special.ndtri(-np.expm1(-1 / x)) / self.step)


def _holes(*lags: int) -> list[float]:
    return [float(lag in lags) for lag in range(max(lags) + 1)]


DEVELOPMENT: dict[str, object] = {
    "ARMAX(0.1)": ARMAX(0.1),
    "ARMAX(0.8)": ARMAX(0.8),
    "ARMAX(0.98)": ARMAX(0.98),
    "AR1(0.5, t2)": AR1(0.5, StudentT(2)),
    "AR1(-0.7, t1)": AR1(-0.7, StudentT(1)),
    "abs AR1(0.95, t1)": abs(AR1(0.95, StudentT(1))),
    "AR1(0.7, Pareto 3)": AR1(0.7, Pareto(3)),
    "AR1(-0.5, normal)": AR1(-0.5, Normal()),
    "MovingMax, lags 0, 3": MovingMax(_holes(0, 3), Frechet(1)),
    "MovingMax, lags 0, 10": MovingMax(_holes(0, 10), Frechet(1)),
    "MovingMax, lags 0, 1, 20": MovingMax(_holes(0, 1, 20), Frechet(1)),
    "MovingMax of 10": MovingMax([1] * 10, Normal()),
    "MovingAverage(1, -1, 0.8; t1.5)": MovingAverage([1, -1, 0.8], StudentT(1.5)),
    "BrownResnick(0.05)": BrownResnick(0.05),
    "BrownResnick(2)": BrownResnick(2),
    "SRE(-0.25, 0.5)": SRE(-0.25, 0.5),
    "SquaredARCH(0.25)": SquaredARCH(0.25),
    "SquaredARCH(2)": SquaredARCH(2),
    "GARCH(0.3, 0.5)": GARCH(1, 0.3, 0.5),
    "abs GARCH(0.11, 0.88)": abs(GARCH(1, 0.11, 0.88)),
    "Chernick(2)": Chernick(2),
    "Chernick(2), negative": Chernick(2, negative=True),
    "Repeats(0.9, 0.7)": Repeats(0.9, 0.7),
    "ARMAX(0.5), rounded to 0.5": Rounded(ARMAX(0.5), 0.5),
    "IID, rounded to 0.25": Rounded(ARMAX(0), 0.25),
    "IID normal": IID(Normal()),
    "ARMAX(0.3)": ARMAX(0.3),
    "ARMAX(0.95)": ARMAX(0.95),
    "abs AR1(-0.6, t1.5)": abs(AR1(-0.6, StudentT(1.5))),
    "AR1(-0.9, t1)": AR1(-0.9, StudentT(1)),
    "AR1(0.9, Pareto 2)": AR1(0.9, Pareto(2)),
    "MovingMax(1, 0, 0.5, 0, 0, 0.8)": MovingMax([1, 0, 0.5, 0, 0, 0.8], Pareto(2)),
    "MovingMax, lags 0, 7, 14": MovingMax(_holes(0, 7, 14), Frechet(1)),
    "MovingAverage(1, 2, 3, 2, 1; t1)": MovingAverage([1, 2, 3, 2, 1], StudentT(1)),
    "BrownResnick(0.3)": BrownResnick(0.3),
    "SRE(-1.5, 1.5)": SRE(-1.5, 1.5),
    "SquaredARCH(0.7)": SquaredARCH(0.7),
    "abs GARCH(0.2, 0.7)": abs(GARCH(1, 0.2, 0.7)),
    "Chernick(5)": Chernick(5),
    "Repeats(0.6, 0.4)": Repeats(0.6, 0.4),
    "BrownResnick(1), rounded to 0.4": Rounded(BrownResnick(1), 0.4),
}

KNOWN_FAILURES: dict[str, object] = {
    "AR1(0.5, normal)": AR1(0.5, Normal()),
    "AR1(0.9, normal)": AR1(0.9, Normal()),
    "AR1(0.7, t6)": AR1(0.7, StudentT(6)),
    "MovingMax, lags 0, 200": MovingMax(_holes(0, 200), Frechet(1)),
}
