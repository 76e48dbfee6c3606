"""Hill's estimator of the tail index, and its bias correction. cpp/kernels/hill.cpp has the formulas."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple, Unpack

import numpy as np

from .. import _core
from .._common.arguments import flag
from .._common.notes import Notes
from .._common.types import (
    BySeries,
    CountsBySeries,
    DataOptions,
    FlagsBySeries,
    Floats,
    Ints,
    WholeGrid,
)
from .._data.batch import Batch
from .._data.grids import Grid, by_series, whole_grid
from .._results.result import Attribute, By, UncertainResult
from ..extend import method
from .resampling import Resampling

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_MOST_CORRECTION = 1.5


class TailIndex(UncertainResult):
    """The result of `hill`, with the shapes of an `Estimate`."""

    alpha = Attribute[BySeries]()
    """The tail index. `std_error`, `conf_int` and `float()` refer to it."""
    gamma = Attribute[BySeries]()
    """The extreme-value index γ, which is 1/α."""
    corrected = Attribute[FlagsBySeries](dtype=bool)
    """Whether the bias correction was applied."""
    threshold = Attribute[BySeries]()
    """The threshold, which is the (top + 1)-th largest value."""
    top = Attribute[CountsBySeries](By.TUNING)
    """The number of largest values used."""
    bias_correction = Attribute[bool](By.TUNING)
    """Whether the bias correction was asked for."""

    _shown = ("alpha", "gamma")

    def plot(self, ax: Axes | None = None, *, level: float | None = 0.95) -> Axes:
        """The Hill plot: α against `top`, with a confidence band unless `level` is None."""
        from ..plot.estimates import as_hill_plot

        ax = self._plot_paths(ax, level)
        if not self._outcome.by_label:
            ax.set(xlabel="number of largest values", title="Hill plot")
        return as_hill_plot(ax, np.asarray(self.alpha))


class HillFit(NamedTuple):
    gamma: Floats
    corrected: Floats
    used: Ints  # The estimate rests on this many of the largest values, with its correction.
    descending: Floats  # Each series has the values that were used, and the next one down.

    def value_below(self, count: Ints) -> Floats:
        """Each series' (count + 1)-th largest value."""
        rows, length = self.descending.shape
        return self.descending[by_series(np.arange(rows)), np.minimum(count, length - 1)]


def fit_hill(batch: Batch, tops: Ints, correct: bool, notes: Notes) -> HillFit:
    for_rho = _core.hill_median_floor(batch.n) * correct
    used = np.maximum(tops, for_rho)
    descending = batch.descending(int(used.max()) + 1)
    fit = _core.hill(descending, tops, for_rho, batch.threads)
    notes.undefined("few_positive", np.isnan(fit.gamma), "too few values are positive for Hill's estimator")
    notes.undefined(
        "tied", fit.gamma == 0, "the largest values are all tied, so Hill's estimator has no answer"
    )
    if correct:
        notes.doubt(
            "no_correction",
            fit.corrected == 0,
            "the bias correction has no positive value, so Hill's plain estimate is used",
        )
    if correct and not batch.is_for_scoring:
        usual = np.minimum(tops, _core.default_hill_top(batch.n, False))
        plain = _core.hill(descending, usual, np.zeros_like(for_rho), batch.threads).gamma
        notes.doubt(
            "unsteady_correction",
            np.maximum(fit.gamma / plain, plain / fit.gamma) > _MOST_CORRECTION,
            f"the bias correction changes Hill's α by a factor of over {_MOST_CORRECTION}, and may hang on "
            "one value; choose α from a Hill plot",
        )
    return HillFit(notes.blank(fit.gamma), fit.corrected, used, descending)


@method()
def hill(
    x: Batch,
    *,
    top: WholeGrid | None = None,
    bias_correction: bool = False,
    **options: Unpack[DataOptions],
) -> TailIndex:
    """Hill's estimator of the tail index α = 1/γ.

    Let M_a be the mean of the a-th powers of log(X₍ᵢ₎/X₍ⱼ₊₁₎) over the j largest values. Hill's γ is
    M₁, and the corrected one is M₁ − (M₂ − 2M₁²)(1 − ρ)/(2M₁ρ). Here ρ is the median of
    (6S − 4 + √(3S − 2))/(4S − 3) over the S = ¾ (M₄ − 24M₁⁴)(M₂ − 2M₁²)/(M₃ − 6M₁³)² between ⅔ and ¾,
    taken at 2 to max(⌊n^0.7⌋, j) values. If there is no such S, or the corrected γ is not positive,
    Hill's is used, with a warning. A warning also comes if the result differs from
    Hill's at its own default `top` by a factor of over 1.5.

    Parameters
    ----------
    x : array_like or Sample
        Finite data, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    top : int or 1-D sequence, optional
        The number j of largest values to use. The default is ⌊n^0.6⌋, or ⌊n^0.8⌋ with the correction.
    bias_correction : bool
        Whether to give the corrected estimate.

    Returns
    -------
    TailIndex
        Its standard error and interval come from a jackknife over stretches of the series or, with the
        correction, from a block bootstrap.

    References
    ----------
    Hill (1975); de Haan, Mercadier and Zhou (2016).

    Examples
    --------
    >>> x = ef.processes.IID(ef.processes.Pareto(2)).simulate(5000, seed=1)
    >>> ef.hill(x, top=[100, 500]).alpha.round(1)
    array([2.1, 2. ])
    """
    batch, correct = x, flag("bias_correction", bias_correction)
    if top is None:
        grid = Grid.for_each_series("top", _core.default_hill_top(batch.n, correct))
    else:
        grid = whole_grid("top", top, 1, batch.longest - 1).as_threshold()
    batch.require_finite("hill")
    notes = batch.notes()
    fit = fit_hill(batch, grid.values, correct, notes)
    alpha = 1 / fit.gamma
    used = batch.exceedances(
        _core.Rule.THRESHOLD, np.nextafter(fit.value_below(fit.used), -np.inf), with_values=True
    )
    resampling = Resampling.of(
        "corrected_hill" if correct else "hill", used, alpha, batch.threads, grid.values, upper=np.inf
    )
    return TailIndex._from_formulas(
        batch,
        notes,
        [grid],
        resampling,
        alpha=alpha,
        gamma=fit.gamma,
        corrected=fit.corrected,
        threshold=fit.value_below(grid.values),
        bias_correction=correct,
    )
