"""A fitted tail, and how often clusters reach a level."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .. import _core
from .._common.types import Floats, Ints
from .._data.reduced import cut_out
from .._results.storage import storable
from .._results.uncertainty import of_row
from .peaks import Peaks

STEP = 1e-4  # This is the step of the central differences.


class Parameters(NamedTuple):
    """The tail's parameters, on scales on which their errors are close to normal."""

    shape: Floats
    log_scale: Floats
    log_share: Floats  # The share is that of the values that exceed the threshold.
    log_theta: Floats

    def slopes(self, function: Callable[[Parameters], Floats]) -> Parameters:
        """The function's derivative in each parameter, by central differences."""

        def moved(name: str, step: float) -> Floats:
            return function(self._replace(**{name: getattr(self, name) + step}))

        return Parameters(*((moved(name, STEP) - moved(name, -STEP)) / (2 * STEP) for name in self._fields))


def log_quantile(p: Parameters, log_r: Floats) -> Floats:
    """The logarithm of the Pareto quantile σ(R^ξ − 1)/ξ."""
    return p.log_scale + np.log(_core.pareto_excess(p.shape, log_r))


@storable("margin")
class Margin(NamedTuple):
    """The Pareto law of all the exceedances, which is not that of the clusters' peaks."""

    shape: Floats
    scale: Floats


@storable("tail")
class Tail(NamedTuple):
    """The upper tail of the data times `sign`, by series and threshold. The kernels read these fields."""

    threshold: Floats
    shape: Floats
    scale: Floats
    share: Floats
    theta: Floats
    error_below: Floats  # The errors are those of log θ.
    error_above: Floats
    per_period: Floats
    by_maximum: bool  # This says whether the recurrence is "maximum" rather than "mean".
    peak_offsets: Ints
    peak_excesses: Floats
    sign: float = 1.0
    highest_theta: float = 1.0  # An interval may reach up to this θ.
    margin: Margin | None = None  # The results of earlier releases have none.
    power: int = 1  # The levels are this power of what was fitted, which for a volume is its root.
    lowest: float = -np.inf  # What was fitted is never below this.

    @classmethod
    def counted(cls, peaks: Peaks, per_period: Floats, by_maximum: bool) -> Tail:
        """The tail with θ = K/N, the clusters over the exceedances, taken as exact."""
        law, exact = peaks.law, np.zeros(peaks.law.shape.shape)
        return cls(
            threshold=law.threshold,
            shape=law.shape,
            scale=law.scale,
            share=law.exceedances / peaks.thresholds.batch.n,
            theta=law.clusters / law.exceedances,
            error_below=exact,
            error_above=exact,
            per_period=per_period + exact,
            by_maximum=by_maximum,
            peak_offsets=law.peak_offsets,
            peak_excesses=law.peak_excesses,
            margin=Margin(law.margin_shape, law.margin_scale),
        )

    def of_row(self, row: int, rows: int) -> Tail:
        levels = self.shape.shape[1]
        offsets, peaks = cut_out(self.peak_offsets, row * levels, levels)
        own = Tail._make(of_row(field, row, rows) for field in self)
        return own._replace(peak_offsets=offsets, peak_excesses=self.peak_excesses[peaks])

    def level_at(self, excess: Floats) -> Floats:
        """The level, in the data's own terms, that lies this far beyond the threshold."""
        return self.sign * np.maximum(self.threshold + excess, self.lowest) ** self.power

    @property
    def parameters(self) -> Parameters:
        return Parameters(self.shape, np.log(self.scale), np.log(self.share), np.log(self.theta))

    @property
    def if_independent(self) -> Parameters:
        """The parameters of independent values with the same marginal law."""
        law = self.margin or self
        return Parameters(law.shape, np.log(law.scale), np.log(self.share), np.zeros_like(self.theta))

    def log_rarity_of_period(self, p: Parameters, period: Floats) -> Floats:
        """log R, where one cluster in R exceeds the period's level."""
        independent = self.per_period * np.exp(p.log_theta)
        return p.log_share + np.log(_core.values_per_exceedance(period, independent, self.by_maximum))

    def log_rarity_of_excess(self, p: Parameters, excess: Floats) -> Floats:
        """log R, where one cluster in R exceeds the threshold by this much."""
        return _core.pareto_log_rarity(p.shape, excess / np.exp(p.log_scale))

    def log_excess(self, p: Parameters, period: Floats) -> Floats:
        """The logarithm of the period's level less the threshold."""
        return log_quantile(p, self.log_rarity_of_period(p, period))

    def log_wait_at(self, p: Parameters, log_r: Floats) -> Floats:
        """Minus the logarithm of the mean number of clusters in a period that are as rare as this."""
        independent = self.per_period * np.exp(p.log_theta)
        return -_core.log_cluster_rate(p.log_share - log_r, independent, self.by_maximum)

    def log_wait(self, p: Parameters, excess: Floats) -> Floats:
        """Minus the logarithm of the mean number of clusters that exceed the level in one period."""
        return self.log_wait_at(p, self.log_rarity_of_excess(p, excess))
