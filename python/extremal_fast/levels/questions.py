"""The two things that a fitted tail is asked: the levels of periods, and the periods of levels.

Each answer is on a scale on which it is close to normal: a level's log excess, or a period's log wait.
"""

from __future__ import annotations

from typing import NamedTuple, TypeAlias

import numpy as np

from .. import _core
from .._common.types import Bools, Floats
from .model import Parameters, Tail

_LARGEST_LOG_RARITY = 600  # A rarer level's period would overflow.


class LevelsOf(NamedTuple):
    periods: Floats

    def of_rows(self, rows: Bools) -> LevelsOf:
        return self

    def targets(self, tail: Tail) -> Floats:
        return self.periods + np.zeros_like(tail.shape)

    def log_rarity(self, tail: Tail) -> Floats:
        return tail.log_rarity_of_period(tail.parameters, self.periods)

    def is_below(self, tail: Tail) -> Bools:
        return ~(self.log_rarity(tail) > 0)

    def under(self, tail: Tail, parameters: Parameters) -> Floats:
        return tail.log_excess(parameters, self.periods)

    def independent(self, tail: Tail) -> Floats:
        """Clustering never raises a level, so only their errors can put the two fits the other way round."""
        return np.maximum(self.under(tail, tail.if_independent), self.under(tail, tail.parameters))

    def predictive(self, tail: Tail, threads: int) -> Floats:
        return np.log(_core.predictive(tail, self.log_rarity(tail), False, threads))


class PeriodsOf(NamedTuple):
    levels: Floats  # These have the tail's sign, and may run by series.

    def of_rows(self, rows: Bools) -> PeriodsOf:
        return PeriodsOf(self.levels[rows]) if len(self.levels) > 1 else self

    def targets(self, tail: Tail) -> Floats:
        return self.levels - tail.threshold

    def log_rarity(self, tail: Tail) -> Floats:
        return tail.log_rarity_of_excess(tail.parameters, self.targets(tail))

    def is_below(self, tail: Tail) -> Bools:
        return self.targets(tail) < 0

    def under(self, tail: Tail, parameters: Parameters) -> Floats:
        return tail.log_wait(parameters, self.targets(tail))

    def independent(self, tail: Tail) -> Floats:
        return np.minimum(self.under(tail, tail.if_independent), self.under(tail, tail.parameters))

    def predictive(self, tail: Tail, threads: int) -> Floats:
        log_r = _core.predictive(tail, self.targets(tail), True, threads)
        return tail.log_wait_at(tail.parameters, np.minimum(log_r, _LARGEST_LOG_RARITY))


Question: TypeAlias = LevelsOf | PeriodsOf
