"""K-gaps and D-gaps, by maximum likelihood. cpp/inference/classical/gap_likelihood.cpp finds the maximum."""

from __future__ import annotations

from typing import NamedTuple, Unpack

import numpy as np

from .. import _core
from .._common.arguments import flag
from .._common.notes import Notes
from .._common.types import (
    DataOptions,
    Floats,
    LengthGrid,
    RealGrid,
    WholeGrid,
)
from .._data.alignment import Threshold
from .._data.batch import Batch
from .._data.grids import Grid
from .._results.estimate import Estimate
from .._results.storage import storable
from .._results.uncertainty import Bounds, Request
from ..extend import method
from .threshold_fit import NO_GAP, ThresholdFit


def _times(count: Floats, term: Floats | np.float64) -> Floats:
    """count × term, which is 0 for no count even where the term is infinite."""
    return np.where(count > 0, count * term, 0.0)


@storable("gap likelihood")
class Likelihood(NamedTuple):
    """The log-likelihood N₀ log(1 − θ e^(−θd)) + 2N₁ log θ − θ · total. For K-gaps, d is 0."""

    short: Floats  # N₀ counts the gaps within clusters.
    long: Floats  # N₁ counts the gaps between clusters.
    total: Floats
    d: Floats | float

    def information(self, theta: Floats) -> Floats:
        rest = np.exp(theta * self.d) - theta
        curvature = ((1 - theta * self.d) / rest) ** 2 - self.d * (2 - theta * self.d) / rest
        return _times(self.short, curvature) + _times(2 * self.long, theta**-2.0)

    def reach(self, theta: Floats, bound: float, drop: float) -> Floats:
        """The last point from `theta` towards `bound` at which the log-likelihood is within `drop` of its
        top.
        """
        return _core.likelihood_reach(self.short, self.long, self.total, self.d, theta, bound, drop)


@storable("likelihood ratio")
class LikelihoodRatio(NamedTuple):
    """The uncertainty of a gap estimate, from the observed information and the likelihood ratio."""

    method: str
    likelihood: Likelihood
    theta: Floats

    def std_error(self, notes: Notes) -> Floats:
        information = self.likelihood.information(self.theta)
        notes.undefined(
            "no_variance",
            ~(information > 0) & ~np.isnan(self.theta),
            "the observed information is not positive",
        )
        return notes.blank(np.where(np.isnan(self.theta), np.nan, information**-0.5))

    def interval(self, request: Request, notes: Notes) -> Bounds:
        low, high = (self.likelihood.reach(self.theta, bound, request.z**2 / 2) for bound in (0, 1))
        return Bounds(low, high)


class GapFit(NamedTuple):
    grid: Grid
    exceedances: Floats
    likelihood: Likelihood
    theta: Floats
    notes: Notes


def fit_gaps(name: str, fit: ThresholdFit, run_length: object, censored: object) -> GapFit:
    grid, edges = fit.lengths("run_length", run_length), flag("censored", censored)
    found = _core.fit_gaps(fit.above, grid.values, name == "dgaps", edges, fit.batch.threads)
    notes = fit.notes(found.exceedances)
    notes.undefined("no_gap", np.isnan(found.theta), NO_GAP)
    notes.undefined("too_long", grid.values > fit.batch.length, "run_length is longer than the series")
    notes.doubt(
        "censored_only",
        found.gaps == 0,
        "no segment has two exceedances, so the estimate rests on censored gaps alone",
    )
    theta = notes.blank(found.theta)
    fit.doubt_cut_gaps(notes, theta, found.exceedances, clusters=1 if edges else 4)
    likelihood = Likelihood(found.short_gaps, found.long_gaps, found.total, found.d)
    return GapFit(grid, found.exceedances, likelihood, theta, notes)


def _estimate(name: str, fit: ThresholdFit, run_length: object, censored: bool) -> Estimate:
    gaps = fit_gaps(name, fit, run_length, censored)
    ratio = LikelihoodRatio(name, gaps.likelihood, gaps.theta)
    return fit.result(
        Estimate,
        gaps.notes,
        gaps.exceedances,
        gaps.grid,
        uncertainty=ratio,
        raw=gaps.theta,
        censored=censored,
    )


@method()
def kgaps(
    x: Batch,
    *,
    threshold: Threshold | None = None,
    quantile: RealGrid | None = None,
    top: WholeGrid | None = None,
    run_length: LengthGrid | None = 1,
    censored: bool = True,
    **options: Unpack[DataOptions],
) -> Estimate:
    """The K-gaps estimator, by maximum likelihood.

    Of the gaps S = max(T − K, 0), N₀ are 0 and N₁ are positive. The log-likelihood is
    N₀ log(1 − θ) + 2N₁ log θ − θ (N/n) ΣS. N₁ = 0 gives θ = 0, and N₀ = 0 gives θ = 1.

    Parameters
    ----------
    x : array_like or Sample
        The data, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    threshold, quantile, top : number or 1-D sequence, optional
        The threshold as a value, as a quantile, or as the number of values above it. Give at most one.
        `threshold` may also be `aligned`.
        The default is ``quantile=0.95``.
    run_length : int or 1-D sequence
        The longest gap K within a cluster. `information_matrix_test` helps to choose it.
    censored : bool
        Whether the values before a segment's first exceedance and after its last count as gaps
        that were cut short. Each with S > 0 adds S to the sum and ½ to N₁.

    Returns
    -------
    Estimate
        Its standard error is from the observed information, its interval from the likelihood ratio.

    References
    ----------
    Süveges and Davison (2010).

    Examples
    --------
    >>> x = ef.processes.ARMAX(0.5).simulate(5000, seed=1)  # θ = 0.5
    >>> ef.kgaps(x, quantile=[0.95, 0.98], run_length=1).theta.round(2)
    array([0.46, 0.42])
    """
    return _estimate("kgaps", ThresholdFit(x, threshold, quantile, top), run_length, censored)


@method()
def dgaps(
    x: Batch,
    *,
    threshold: Threshold | None = None,
    quantile: RealGrid | None = None,
    top: WholeGrid | None = None,
    run_length: LengthGrid | None = 1,
    censored: bool = True,
    **options: Unpack[DataOptions],
) -> Estimate:
    """The D-gaps estimator, which treats the gaps up to D = `run_length` as left-censored.

    With q = N/n, the log-likelihood is N₀ log(1 − θ e^(−θqD)) + 2N₁ log θ − θ q Σ_{T>D} T. The counts,
    the arguments and the interval are those of `kgaps`.

    References
    ----------
    Holešovský and Fusek (2020).

    Examples
    --------
    >>> x = ef.processes.ARMAX(0.5).simulate(5000, seed=1)  # θ = 0.5
    >>> ef.dgaps(x, quantile=[0.95, 0.98], run_length=1).theta.round(2)
    array([0.47, 0.43])
    """
    return _estimate("dgaps", ThresholdFit(x, threshold, quantile, top), run_length, censored)
