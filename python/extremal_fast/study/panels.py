"""The panels of processes on which estimators are compared."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from .. import _core
from .._common.types import Floats, WholeGrid
from ..processes import (
    AR1,
    ARMAX,
    IID,
    SRE,
    ClaytonMarkov,
    Frechet,
    LogisticMarkov,
    MovingMax,
    Process,
    SmithWeissman,
    SquaredARCH,
    StudentT,
    UniformAR,
)
from ..processes.adapters import AnyProcess
from .truth import own_truth

_BURN_IN = 2000


def _autoregression(phi: float, noise: Floats) -> Floats:
    return _core.affine_recursion(np.full(len(noise), phi), noise, 0)[_BURN_IN:]


def _gaussian(phi: float, n: int, rng: np.random.Generator) -> Floats:
    """An AR(1) of variance 1."""
    return math.sqrt(1 - phi**2) * _autoregression(phi, rng.standard_normal(n + _BURN_IN))


@dataclasses.dataclass(frozen=True)
class Lifelike(Process):
    """A process whose clustering changes with the level. `yearly_index` is θ(365), from 1.5 × 10⁸ values."""

    yearly_index: float


@dataclasses.dataclass(frozen=True)
class Autoregression(Lifelike):
    phi: float
    df: float | None = None  # The noise is Student's with these degrees of freedom, or else normal.

    def path(self, n: int, rng: np.random.Generator) -> Floats:
        size = n + _BURN_IN
        return _autoregression(
            self.phi, rng.standard_t(self.df, size) if self.df else rng.standard_normal(size)
        )


@dataclasses.dataclass(frozen=True)
class Garch(Lifelike):
    a: float
    b: float
    df: float | None = None
    absolute: bool = False

    def path(self, n: int, rng: np.random.Generator) -> Floats:
        size = n + _BURN_IN + 1
        z = (
            rng.standard_t(self.df, size) * math.sqrt(1 - 2 / self.df)
            if self.df
            else rng.standard_normal(size)
        )
        variance = _core.affine_recursion(self.b + self.a * z[:-1] ** 2, np.full(size - 1, 0.02), 1)
        x = (np.sqrt(variance) * z[1:])[_BURN_IN:]
        return np.abs(x) if self.absolute else x


@dataclasses.dataclass(frozen=True)
class StochasticVolatility(Lifelike):
    phi: float
    sigma: float

    def path(self, n: int, rng: np.random.Generator) -> Floats:
        return np.exp(self.sigma * _gaussian(self.phi, n, rng)) * rng.standard_normal(n)


@dataclasses.dataclass(frozen=True)
class Rain(Lifelike):
    phi: float
    dry: float  # This share of the days is dry.

    def path(self, n: int, rng: np.random.Generator) -> Floats:
        return np.maximum(_gaussian(self.phi, n, rng) - NormalDist().inv_cdf(self.dry), 0) ** 2


@dataclasses.dataclass(frozen=True)
class River(Lifelike):
    """Storms of log-normal size on a share `wet` of the days, draining at a fixed rate."""

    decay: float
    wet: float

    def path(self, n: int, rng: np.random.Generator) -> Floats:
        size = n + _BURN_IN
        return _autoregression(self.decay, (rng.random(size) < self.wet) * rng.lognormal(0, 1, size))


class Panel(NamedTuple):
    processes: Mapping[str, AnyProcess]
    n: WholeGrid
    horizon: int | None

    @staticmethod
    def truth(process: AnyProcess) -> float | None:
        return process.yearly_index if isinstance(process, Lifelike) else own_truth(process, "extremal_index")


PANELS = {
    "limit": Panel(
        {
            "IID Fréchet": IID(Frechet(1)),
            "abs AR1(0.2, t1)": abs(AR1(0.2, StudentT(1))),
            "abs AR1(0.8, t1)": abs(AR1(0.8, StudentT(1))),
            "SRE": SRE(),
            "ARMAX(0.5)": ARMAX(0.5),
            "MovingMax(1, 1, 1)": MovingMax([1, 1, 1], Frechet(1)),
            "SquaredARCH(0.5)": SquaredARCH(0.5),
            "SquaredARCH(0.99)": SquaredARCH(0.99),
        },
        n=5000,
        horizon=None,
    ),
    "horizon": Panel(
        {
            "Gaussian AR1(0.5)": Autoregression(0.8823, phi=0.5),
            "Gaussian AR1(0.8)": Autoregression(0.536, phi=0.8),
            "AR1(0.7, t4)": Autoregression(0.6389, phi=0.7, df=4),
            "GARCH(0.08, 0.9, t6)": Garch(0.4773, a=0.08, b=0.9, df=6),
            "abs GARCH(0.2, 0.7)": Garch(0.5037, a=0.2, b=0.7, absolute=True),
            "stochastic volatility": StochasticVolatility(0.4826, phi=0.97, sigma=0.5),
            "rain": Rain(0.8816, phi=0.5, dry=0.6),
            "river": River(0.4183, decay=0.8, wet=0.2),
        },
        n=14_610,
        horizon=365,
    ),
    "literature": Panel(
        {
            "UniformAR(2)": UniformAR(2),
            "UniformAR(-2)": UniformAR(-2),
            "LogisticMarkov(0.5)": LogisticMarkov(0.5),
            "LogisticMarkov(0.82)": LogisticMarkov(0.82),
            "ClaytonMarkov(0.41)": ClaytonMarkov(0.41),
            "ClaytonMarkov(1.06)": ClaytonMarkov(1.06),
            "SmithWeissman(0.9, 0.7)": SmithWeissman(0.9, 0.7),
            "ARMAX(0.75)": ARMAX(0.75),
            "MovingMax(2, 1, 3)": MovingMax([2, 1, 3], Frechet(1)),
            "AR1(-0.6, t1)": AR1(-0.6, StudentT(1)),
            "SquaredARCH(0.7)": SquaredARCH(0.7),
        },
        n=5000,
        horizon=None,
    ),
}
