"""Stationary processes: a simulator for each, beside what is known of its extremes."""

from .._results.storage import publish as _publish
from .base import Process
from .garch import GARCH, SquaredARCH
from .linear import AR1, IID, MovingAverage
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
    "Frechet",
    "MovingAverage",
    "MovingMax",
    "Noise",
    "Normal",
    "Pareto",
    "Process",
    "Recurrence",
    "SquaredARCH",
    "StudentT",
]

_publish(globals(), __all__, "processes.")
