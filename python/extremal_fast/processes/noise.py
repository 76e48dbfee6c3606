"""The laws of the independent noise that drives a process."""

import dataclasses
import math
from typing import ClassVar, NamedTuple

from .._common.arguments import Interval, complaint, real
from .._core import Law

# The largest draw is about 2^(53/α).
_TAIL_INDEX = Interval(0.06, 1e12, True, "from 0.06 (heavier tails overflow float64) to 1e12")


def store(instance: object, **fields: object) -> None:
    """Set checked fields on a frozen dataclass."""
    for name, value in fields.items():
        object.__setattr__(instance, name, value)


class NoiseLaw(NamedTuple):
    """A noise's law, in the form that the kernels take."""

    law: Law
    shape: float
    location: float = 0.0


class Noise:
    """The base class of the four noises.

    Attributes
    ----------
    tail_index : float
        α in P(|Z| > z) ≈ c z^−α; inf for a light tail.
    upper_share : float
        The limit of P(Z > z) / P(|Z| > z).
    """

    upper_share: ClassVar[float]
    _law: ClassVar[Law]

    @property
    def tail_index(self) -> float:
        return math.inf

    @property
    def _arguments(self) -> NoiseLaw:
        return NoiseLaw(self._law, self.tail_index)


def checked_noise(noise: object) -> Noise:
    if not isinstance(noise, Normal | StudentT | Pareto | Frechet):
        raise TypeError(complaint("noise", "StudentT(df), Pareto(alpha), Frechet(alpha) or Normal()", noise))
    return noise


@dataclasses.dataclass(frozen=True)
class Normal(Noise):
    """Standard normal noise."""

    upper_share = 0.5
    _law = Law.NORMAL


@dataclasses.dataclass(frozen=True)
class StudentT(Noise):
    """Student's t with `df` degrees of freedom, which are its tail index. ``df=1`` is Cauchy's law."""

    df: float
    upper_share = 0.5
    _law = Law.STUDENT_T

    def __post_init__(self) -> None:
        store(self, df=real("df", self.df, _TAIL_INDEX))

    @property
    def tail_index(self) -> float:
        return self.df


@dataclasses.dataclass(frozen=True)
class _PositiveNoise(Noise):
    alpha: float
    upper_share = 1.0

    def __post_init__(self) -> None:
        store(self, alpha=real("alpha", self.alpha, _TAIL_INDEX))

    @property
    def tail_index(self) -> float:
        return self.alpha


@dataclasses.dataclass(frozen=True)
class Pareto(_PositiveNoise):
    """Pareto noise: P(Z > z) = z^−α for z ≥ 1."""

    _law = Law.PARETO


@dataclasses.dataclass(frozen=True)
class Frechet(_PositiveNoise):
    """Fréchet noise: P(Z ≤ z) = exp(−z^−α) for z > 0."""

    _law = Law.FRECHET
