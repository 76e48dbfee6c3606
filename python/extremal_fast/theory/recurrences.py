"""The tail index and the extremal index of X = A X₋₁ + B, which depend on the law of A alone."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from .._common.notes import warn
from .._common.types import Floats, Ints
from .._data.containers import as_floats

_NODES = 2**18
SAMPLE_SIZE = 2**21


# SciPy's distributions, of two generations, share no base class.
Distribution: TypeAlias = Any


def draw_from(law: Distribution, rng: np.random.Generator, size: int) -> Floats:
    """Draw from a SciPy distribution of either generation."""
    return law.rvs(size=size, random_state=rng) if hasattr(law, "rvs") else law.sample(size, rng=rng)


def is_distribution(law: Distribution) -> bool:
    return hasattr(law, "rvs") or (hasattr(law, "sample") and hasattr(law, "cdf"))


class LogLaw(NamedTuple):
    """The law of log A on finitely many points. The mass that is left over is at A = 0."""

    logs: Floats
    log_weights: Floats

    @staticmethod
    def can_integrate(law: Distribution) -> bool:
        return hasattr(law, "isf") and hasattr(law, "pdf") and law.support()[0] >= 0

    @classmethod
    def of(cls, law: Distribution) -> LogLaw:
        if cls.can_integrate(law):
            return cls._of_density(law)
        values = as_floats(
            draw_from(law, np.random.default_rng(0), SAMPLE_SIZE) if is_distribution(law) else law, "a"
        )
        if not values.size or not (np.isfinite(values) & (values >= 0)).all():
            raise ValueError("a must describe a finite A >= 0")
        points, counts = np.unique(values[values > 0], return_counts=True)
        return cls(np.log(points.astype(float)), np.log(counts / values.size))

    @classmethod
    def _of_density(cls, law: Distribution) -> LogLaw:
        with np.errstate(all="ignore"):
            low, high = max(np.log(law.ppf(1e-14)), np.log(law.median()) - 80), np.log(law.support()[1])
            unbounded = high == np.inf
            if unbounded:
                # Tilting moves the mass far up the tail, where many laws have only their density right.
                beyond = np.log(law.isf(1e-9)) + np.geomspace(1e-6, 600, 400)
                high = beyond[min(np.sum(law.logpdf(np.exp(beyond)) + beyond > -300), len(beyond) - 1)]
            edges, step = np.linspace(low, high, _NODES + 1, retstep=True)
            logs, below, above = edges[:-1] + step / 2, law.cdf(np.exp(edges)), law.sf(np.exp(edges))
            below[0] = 0
            log_weights = np.log(np.where(below[1:] < 0.5, np.diff(below), -np.diff(above)))
            far = unbounded & (above[:-1] < 1e-6)
            log_weights[far] = law.logpdf(np.exp(logs[far])) + logs[far] + math.log(step)
        return cls(logs[log_weights > -np.inf], log_weights[log_weights > -np.inf])

    def log_moment(self, s: float) -> float:
        """The logarithm of the moment E A^s."""
        if not len(self.logs):
            return -math.inf
        terms = self.log_weights + s * self.logs
        return float(terms.max() + np.log(np.exp(terms - terms.max()).sum()))

    def drift(self) -> float:
        """The mean of log A."""
        weights = np.exp(self.log_weights)
        return float(np.sum(weights * self.logs)) if weights.sum() > 1 - 1e-7 else -math.inf

    def tilted(self, alpha: float, rng: np.random.Generator, shape: tuple[int, ...]) -> Ints:
        """The numbers of points drawn from the law tilted by a^α."""
        cumulative = np.cumsum(np.exp(self.log_weights + alpha * self.logs))
        return np.searchsorted(cumulative, rng.random(shape) * cumulative[-1])

    def extremal_index(self, alpha: float) -> float:
        """Spitzer's integral, by FFT, for the walk with α log A spread linearly onto a fine lattice.

        On a lattice of step h, the kernel 1/(t² + ¼) becomes Poisson's, with radius e^(−h/2).
        """
        size, period = 2**21, 128
        steps = alpha * self.logs
        near = np.abs(steps) < period / 2  # Longer steps add less than e^(−32) to m(½ + it).
        position = steps[near] * size / period
        cell, weights = np.floor(position).astype(np.int64), np.exp(self.log_weights + steps / 2)[near]
        upper = weights * (position - cell)
        lattice = np.bincount(cell % size, weights - upper, size) + np.bincount(
            (cell + 1) % size, upper, size
        )
        h = period / size
        kernel = math.sinh(h / 2) / (2 * (math.sinh(h / 4) ** 2 + np.sin(np.pi * np.fft.fftfreq(size)) ** 2))
        return min(math.exp(np.mean(np.log(np.abs(1 - np.fft.fft(lattice))) * kernel)), 1.0)


def kesten_root(log_moment: Callable[[float], float]) -> float:
    """The α > 0 at which the convex function log E A^α returns to 0."""
    from scipy.optimize import brentq

    low = high = 1.0
    while not log_moment(low) < -1e-14:
        low, high = low / 2, low
        if low < 1e-9:
            raise ValueError("E log A is not negative, so there is no stationary solution")
    while log_moment(high) < 0:
        low, high = high, 2 * high
        if high > 1e7:
            raise ValueError(
                "E A^alpha = 1 has no positive root, so A does not give the solution a heavy tail"
            )
    return float(brentq(lambda s: min(log_moment(s), 1e3), low, high, xtol=1e-300, rtol=1e-15))


def spitzer_integral(moment: Callable[[complex], complex], alpha: float) -> float:
    from scipy.integrate import quad

    def integrand(t: float) -> float:
        return math.log(abs(1 - moment(alpha * (0.5 + 1j * t)))) / (t * t + 0.25)

    pieces = itertools.pairwise([0.0, *4.0 ** np.arange(16)])
    value, error = np.sum(
        [quad(integrand, a, b, epsabs=1e-12, limit=200, full_output=1)[:2] for a, b in pieces], axis=0
    )
    if not error < 1e-5:
        warn(f"recurrence_index: the integral is only accurate to {error:.1g}; is log A close to a lattice?")
    return min(math.exp(value / math.pi), 1.0)


def _is_moment_function(a: Distribution) -> bool:
    return callable(a) and not is_distribution(a)


def kesten_index(a: Distribution) -> float:
    """The tail index of X = A X₋₁ + B: the α > 0 with E A^α = 1. It needs E|B|^α to be finite.

    Parameters
    ----------
    a : callable, SciPy distribution or array_like
        The law of A ≥ 0: its moment function s ↦ E A^s, a distribution, or a sample. A frozen
        continuous distribution is integrated numerically; any other is sampled 2²¹ times.

    References
    ----------
    Kesten (1973); Goldie (1991).

    Examples
    --------
    >>> round(ef.theory.kesten_index(lambda s: np.exp(s * (s - 1) / 2)), 6)  # log A ~ N(−½, 1)
    1.0
    """
    if not _is_moment_function(a):
        return kesten_root(LogLaw.of(a).log_moment)

    def log_moment(s: float) -> float:
        try:
            with np.errstate(all="ignore"):
                moment = complex(a(s)).real
        except (OverflowError, ZeroDivisionError):
            return math.inf
        # Past a pole, the formula of a moment that does not exist turns negative.
        return math.log(max(moment, 1e-300)) if moment >= 0 else math.inf

    return kesten_root(log_moment)


def recurrence_index(a: Distribution) -> float:
    """The extremal index of X = A X₋₁ + B, for log A not on a lattice.

    With m(s) = E A^(αs), Spitzer's identity turns P(T* = 0) into
    θ = exp((1/π) ∫₀^∞ log|1 − m(½ + it)| / (t² + ¼) dt).

    `a` is as in `kesten_index`; a moment function must take complex s.

    Examples
    --------
    >>> round(ef.theory.recurrence_index(lambda s: np.exp(s * (s - 1) / 2)), 6)
    0.280185
    """
    if _is_moment_function(a):
        return spitzer_integral(a, kesten_index(a))
    law = LogLaw.of(a)
    return law.extremal_index(kesten_root(law.log_moment))
