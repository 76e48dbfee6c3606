"""The results of `return_level` and `return_period`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np

from .._data.arguments import choice
from .._data.types import BySeries, CountsBySeries
from .._results.result import Field, ThresholdResult, UncertainResult
from .._results.shaping import By
from .._results.uncertainty import DEFAULT_RESAMPLES

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class TailResult(ThresholdResult, UncertainResult):
    """What return levels and periods share. The standard error is by the delta method."""

    independent = Field[BySeries]()
    """The answer that θ = 1 would give."""
    theta = Field[BySeries](By.THRESHOLD)
    """The extremal index that was used."""
    shape = Field[BySeries](By.THRESHOLD)
    """The generalised Pareto ξ of the clusters' peaks."""
    scale = Field[BySeries](By.THRESHOLD)
    """The generalised Pareto σ of the clusters' peaks."""
    log_likelihood = Field[BySeries](By.THRESHOLD)
    """Its maximum."""
    n_clusters = Field[CountsBySeries](By.THRESHOLD, dtype=np.int64)
    """The number of peaks."""
    run_length = Field[CountsBySeries](By.THRESHOLD, dtype=np.int64)
    """The one that parted the clusters, given or chosen."""
    per_period = Field[BySeries](By.TUNING)
    """The values in one unit of the period."""
    recurrence = Field[str](By.TUNING)
    """What the period means."""

    @property
    def tail(self) -> str:
        """Which tail of the data was fitted: "upper" or "lower"."""
        return str(self._given.get("tail", "upper"))

    def conf_int(
        self,
        level: float = 0.95,
        *,
        method: Literal["profile", "delta"] = "profile",
        resamples: int = DEFAULT_RESAMPLES,
        seed: int = 0,
    ) -> tuple[BySeries, BySeries]:
        """The confidence interval, as (low, high). Both methods allow for the error of the clusters' rate.

        "profile" follows the likelihood, which reaches much farther out than in. An end that the data do
        not bound is inf, and one that would pass the threshold stops there, each with a warning. "delta"
        is normal on a logarithmic scale, and falls short with few clusters. Neither resamples.
        """
        return self._interval(level, resamples, seed, choice("method", method, ("profile", "delta")))

    def plot_quantiles(self, ax: Axes | None = None) -> Axes:
        """Plot the peaks against the fitted law's quantiles, with the band that the fit allows."""
        from ..plot.levels import quantile_plot

        return quantile_plot(self, ax)

    def plot_stability(
        self, axes: tuple[Axes, Axes] | None = None, *, level: float = 0.95
    ) -> tuple[Axes, Axes]:
        """For a sequence of thresholds, plot ξ and the answer against it. Choose where both turn flat."""
        from ..plot.levels import stability_plot

        return stability_plot(self, axes, level)

    def plot(self, ax: Axes | None = None, *, level: float | None = 0.95) -> Axes:
        """The return-level plot, with the observed peaks and a confidence band unless `level` is None.

        For a sequence of thresholds, it shows the answer against the threshold.
        """
        from ..plot.levels import return_plot

        return return_plot(self, ax, level)


class ReturnLevel(TailResult):
    """The result of `return_level`. `std_error`, `conf_int` and `float()` refer to `level`."""

    level = Field[BySeries]()
    """The return level."""
    period = Field[BySeries](By.TUNING)
    """The periods asked for."""

    _shown = ("level", "independent", "theta")
    _in_data_units = ("level", "independent", "threshold", "scale")


class ReturnPeriod(TailResult):
    """The result of `return_period`. `std_error`, `conf_int` and `float()` refer to `period`."""

    period = Field[BySeries]()
    """The return period."""
    level = Field[BySeries](By.TUNING)
    """The levels asked for."""

    _shown = ("period", "independent", "theta")
    _in_data_units = ("level", "threshold", "scale")
