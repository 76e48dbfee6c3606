"""The information matrix test of the K-gaps model."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Unpack

import numpy as np

from .._common.types import (
    BySeries,
    CountsBySeries,
    DataOptions,
    Floats,
    LengthGrid,
    RealGrid,
    WholeGrid,
)
from .._data.alignment import Threshold
from .._data.batch import Batch
from .._data.reduced import Timeline
from .._results.result import Attribute, By, ThresholdResult
from ..extend import method
from .likelihood import fit_gaps
from .threshold_fit import ThresholdFit

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class InformationMatrixTest(ThresholdResult):
    """The result of `information_matrix_test`, with the shapes of an `Estimate`."""

    statistic = Attribute[BySeries]()
    """The test statistic. If the model holds, it is χ² with one degree of freedom."""
    pvalue = Attribute[BySeries]()
    """The p-value. A small one speaks against the K-gaps model."""
    theta = Attribute[BySeries]()
    """The K-gaps estimate of θ."""
    run_length = Attribute[CountsBySeries](By.TUNING)
    """The run length K, which is the longest gap within a cluster."""
    censored = Attribute[bool](By.TUNING)
    """Whether the incomplete gaps at the ends of each segment were counted."""

    _shown = ("statistic", "pvalue")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Plot the statistic against the threshold, a line for each run length."""
        from ..plot.diagnostics import as_test_plot

        return as_test_plot(self._plot_paths(ax, None))


def _statistic(line: Timeline, q: Floats, theta: Floats, run_length: int, censored: bool) -> Floats:
    """The test statistic at one threshold and run length. `q` and `theta` run by series."""
    whole, edges = line.gaps(), line.edges()
    kept = (edges.lengths > run_length) & censored
    w = np.concatenate([np.full(len(whole.row), 2.0), np.ones(kept.sum())])
    gaps, row = (
        np.concatenate([whole.lengths, edges.lengths[kept]]),
        np.concatenate([whole.row, edges.row[kept]]),
    )
    long, c, t = gaps > run_length, q[row] * (gaps - run_length), theta[row]
    score = np.where(long, w / t - c, -1 / (1 - t))
    information = np.where(long, w / t**2, score**2)
    slope = np.where(long, 2 * w * c / t**2 - 2 * w * (w - 1) / t**3, 0)
    d, m = score**2 - information, np.bincount(row, minlength=len(q))

    def mean(values: Floats) -> Floats:
        return np.bincount(row, values, len(q)) / m

    return m * mean(d) ** 2 / mean((d - (mean(slope) / mean(information))[row] * score) ** 2)


@method()
def information_matrix_test(
    x: Batch,
    *,
    threshold: Threshold | None = None,
    quantile: RealGrid | None = None,
    top: WholeGrid | None = None,
    run_length: LengthGrid | None = 1,
    censored: bool = True,
    **options: Unpack[DataOptions],
) -> InformationMatrixTest:
    """Test whether the K-gaps model fits at each threshold and run length.

    It compares two estimates of the information that agree under the model: the squared score and
    minus its derivative. The arguments are those of `kgaps`.

    References
    ----------
    Süveges and Davison (2010).

    Examples
    --------
    >>> x = ef.processes.MovingMax([1, 0, 1], ef.processes.Frechet(1)).simulate(5000, seed=1)
    >>> ef.information_matrix_test(x, run_length=[1, 2]).pvalue < 0.05  # the clusters have holes of one step
    array([ True, False])
    """
    fit = ThresholdFit(x, threshold, quantile, top)
    gaps = fit_gaps("information_matrix_test", fit, run_length, censored)
    statistic, q = np.empty(gaps.theta.shape), gaps.exceedances / fit.batch.n
    for level, line in enumerate(fit.found.timelines()):
        for j, length in enumerate(gaps.grid.entries):
            cell = np.s_[:, level, j]
            statistic[cell] = _statistic(line, q[cell], gaps.theta[cell], length, censored)
    gaps.notes.undefined(
        "even_gaps", ~np.isfinite(statistic), "the gaps do not vary enough to test the model"
    )
    statistic = gaps.notes.blank(statistic)
    return fit.result(
        InformationMatrixTest,
        gaps.notes,
        gaps.exceedances,
        gaps.grid,
        statistic=statistic,
        pvalue=np.vectorize(math.erfc)(np.sqrt(statistic / 2)),
        theta=gaps.theta,
        censored=censored,
    )
