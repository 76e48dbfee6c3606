"""Stationary processes: a simulator for each, beside what is known of its extremes."""

from .._results.storage import publish as _publish
from .base import Process
from .garch import GARCH, SquaredARCH
from .linear import AR1, IID, MovingAverage
from .markov import ClaytonMarkov, LogisticMarkov, SmithWeissman, UniformAR
from .max_stable import ARMAX, BrownResnick, MovingMax
from .noise import Frechet, Noise, Normal, Pareto, StudentT
from .recurrences import SRE, Recurrence

__all__ = [
    "AR1",
    "ARMAX",
    "GARCH",
    "IID",
    "SRE",
    "BrownResnick",
    "ClaytonMarkov",
    "Frechet",
    "LogisticMarkov",
    "MovingAverage",
    "MovingMax",
    "Noise",
    "Normal",
    "Pareto",
    "Process",
    "Recurrence",
    "SmithWeissman",
    "SquaredARCH",
    "StudentT",
    "UniformAR",
]

_publish(globals(), __all__, "processes.")
