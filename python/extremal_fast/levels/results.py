"""The results of `return_level` and `return_period`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Literal

import numpy as np

from .._common.arguments import choice
from .._common.notes import overheard
from .._common.types import Array, BySeries, CountsBySeries
from .._common.wording import only_if
from .._results.result import THRESHOLD_AXES, Attribute, By, ThresholdResult, UncertainResult
from .._results.uncertainty import Request
from . import pictures

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class TailResult(ThresholdResult, UncertainResult):
    """What return levels and periods share. The standard error is by the delta method."""

    independent = Attribute[BySeries](optional=True)
    """The level or period that independent values with the same marginal law would have. Events have none."""
    predictive = Attribute[BySeries]()
    """The level or period for the years to come. It averages over the likely Pareto laws."""
    theta = Attribute[BySeries](By.THRESHOLD)
    """The extremal index that was used."""
    shape = Attribute[BySeries](By.THRESHOLD)
    """The shape ξ of the generalised Pareto law that was fitted to the clusters' peaks."""
    scale = Attribute[BySeries](By.THRESHOLD)
    """The scale σ of the generalised Pareto law that was fitted to the clusters' peaks."""
    log_likelihood = Attribute[BySeries](By.THRESHOLD)
    """The log-likelihood of the clusters' peaks under the fitted law."""
    n_clusters = Attribute[CountsBySeries](By.THRESHOLD, dtype=np.int64)
    """The number of clusters, each of which gives one peak to the fit. Of events, the larger are fitted."""
    run_length = Attribute[CountsBySeries](By.THRESHOLD, dtype=np.int64)
    """The run length that parted the clusters, given or chosen."""
    per_period = Attribute[BySeries](By.TUNING)
    """The number of values in one unit of the period, such as 365.25 for days in a year."""
    recurrence = Attribute[str](By.TUNING)
    """What the period means: "maximum" or "mean"."""
    trend = Attribute[str](By.TUNING, optional=True)
    """The model of the trend, "shift" or "scale". Without a trend it is None."""
    at = Attribute[BySeries](By.TUNING, optional=True)
    """The year, or the covariate's value, that the answer is for."""
    slope = Attribute[BySeries](By.SERIES, optional=True)
    """The change in the extremes, or with "scale" in their logarithm, per year or unit of the covariate."""
    slope_error = Attribute[BySeries](By.SERIES, optional=True)
    """The standard error of `slope`."""
    of = Attribute[str](By.TUNING, optional=True, default="peak")
    """What the levels are of: "peak", "duration" or "volume". A volume is fitted by its square root."""
    window = Attribute[CountsBySeries](By.TUNING, optional=True)
    """The length of the rolling window in steps, if there is one."""
    statistic = Attribute[str](By.TUNING, optional=True)
    """What was taken of each window: "mean", "sum" or "sustained"."""

    def _names_in_data_units(self) -> tuple[str, ...]:
        return self._in_data_units if self.of == "peak" else ("threshold",)

    def conf_int(
        self,
        level: float = 0.95,
        *,
        method: Literal["profile", "delta"] = "profile",
        resamples: int | None = None,
        seed: int | None = None,
    ) -> tuple[BySeries, BySeries]:
        """The confidence interval, as (low, high). Both methods allow for the error of the clusters' rate.

        "profile" follows the likelihood, which reaches much farther out than in. An end that the data do
        not bound is inf, and one that would pass the threshold stops there, each with a warning. "delta"
        is normal on a logarithmic scale, and falls short with few clusters. Neither resamples.
        """
        return self._interval(Request(level, resamples, seed, choice("method", method, ("profile", "delta"))))

    def plot_quantiles(self, ax: Axes | None = None) -> Axes:
        """Plot the peaks against the fitted law's quantiles, with the band that the fit allows."""
        return pictures.quantile_plot(self._one_series(2, 0), self.of, ax)

    def plot_stability(
        self, axes: tuple[Axes, Axes] | None = None, *, level: float = 0.95
    ) -> tuple[Axes, Axes]:
        """Plot ξ and the level or period against a sequence of thresholds.

        Choose one where both turn flat.
        """
        left, right = pictures.shape_plot(self._one_series(2, 0), axes, level)
        return left, self._plot_against_threshold(right, level)

    def plot(self, ax: Axes | None = None, *, level: float | None = 0.95) -> Axes:
        """Plot the level against the period, with the observed peaks and a band unless `level` is None.

        For a sequence of thresholds, it shows the answer against the threshold. For return levels with a
        trend, it shows those of peaks against time, with each year's observed extreme. For a sequence of
        windows, it shows the answer against the window.
        """
        outcome = self._one_series(2, 0)
        if "window" in outcome.axes:
            return self._plot_against_window(ax, level)
        if any(name in outcome.axes for name in THRESHOLD_AXES):
            return self._plot_against_threshold(ax, level)
        if self.trend is not None and isinstance(self, ReturnLevel) and self.of == "peak":
            ax = pictures.time_plot(outcome, np.ravel(self.period), ax, level)
            ax.set_ylabel(self._name_of("level"))
            return ax
        return self.plot_periods(ax, level=level)

    def plot_periods(self, ax: Axes | None = None, *, level: float | None = 0.95) -> Axes:
        """Plot the level against the period. With a trend, the peaks are those moved to `at`."""
        periods, levels = (np.ravel(getattr(self, name)) for name in ("period", "level"))
        ax = pictures.return_plot(self._one_series(2, 0), periods, levels, ax, level)
        ax.set_ylabel(self._name_of("level"))
        return ax

    def _name_of(self, quantity: str) -> str:
        """The label of an axis of levels or of periods."""
        if quantity == "period":
            return "return period"
        subject = {"peak": "", "duration": "duration, in steps", "volume": "volume"}[self.of]
        if self.window is not None and not subject:
            steps = only_if(np.ndim(self.window) == 0, f" over {self.window} steps")
            subject = f"{self.statistic}{only_if(self.statistic == 'sustained', ' value')}{steps}"
        return "return level" + only_if(bool(subject), f" of the {subject}")

    def _lines(self, level: float | None) -> tuple[list[Array], list[str]]:
        """The ends of the band, if any, and a label for each period or level that was asked for."""
        other = "period" if self._shown[0] == "level" else "level"
        with overheard():
            band = [] if level is None else [np.asarray(end) for end in self.conf_int(level)]
        return band, [f"{other} {value:g}" for value in np.ravel(getattr(self, other))]

    def _plot_against_window(self, ax: Axes | None, level: float | None) -> Axes:
        from ..plot.levels import against_window

        if any(name in self._outcome.axes for name in THRESHOLD_AXES):
            raise ValueError("a plot against the window needs a single threshold")
        ax = against_window(ax, np.ravel(self.window), np.asarray(self), *self._lines(level), level)
        ax.set_ylabel(self._name_of(self._shown[0]))
        return ax

    def _plot_against_threshold(self, ax: Axes | None, level: float | None) -> Axes:
        from ..plot.levels import against_threshold

        main, (band, labels) = self._shown[0], self._lines(level)
        sign = -1 if self.tail == "lower" and main == "level" and self.of == "peak" else 1
        ax = against_threshold(ax, np.ravel(self.threshold), np.asarray(self), band, level, labels, sign)
        ax.set_ylabel(self._name_of(main))
        return ax


class ReturnLevel(TailResult):
    """The result of `return_level`. `std_error`, `conf_int` and `float()` refer to `level`."""

    level = Attribute[BySeries]()
    """The return level."""
    period = Attribute[BySeries](By.TUNING)
    """The periods asked for."""

    level_as_time = Attribute[Array](optional=True)
    """For the durations of dated data, `level` times the usual time step."""

    _shown = ("level", "predictive", "independent", "theta")
    _in_data_units = ("level", "predictive", "independent", "threshold", "scale")


class ReturnPeriod(TailResult):
    """The result of `return_period`. `std_error`, `conf_int` and `float()` refer to `period`."""

    period = Attribute[BySeries]()
    """The return period."""
    level = Attribute[BySeries](By.TUNING)
    """The levels asked for."""

    _shown = ("period", "predictive", "independent", "theta")
    _in_data_units = ("level", "threshold", "scale")
