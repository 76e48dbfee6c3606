"""Maximum likelihood from the gaps: K-gaps, D-gaps, and the test of the K-gaps model."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from typing import Any, NamedTuple, Unpack

import numpy as np

from .._arguments import Array, Grid, flag
from .._exceedances import Timeline
from .._labels import over_series
from .._report import Report
from .._results import Result, normal_quantile
from .._sample import DataOptions
from .estimate import Estimate, ThresholdFit
from .gaps import NO_GAP, doubt_cut_gaps


def _times(count: Array, term: Array) -> Array:
    """count × term, which is 0 for no count even where the term is infinite."""
    return np.where(count > 0, count * term, 0.0)


def _bisect(holds: Callable[[Array], Array], inside: Array, outside: Array) -> Array:
    """The last point on the way from `inside` to `outside` at which `holds` is true."""
    for _ in range(60):
        middle = (inside + outside) / 2
        good = holds(middle)
        inside, outside = np.where(good, middle, inside), np.where(good, outside, middle)
    return inside


class _Likelihood(NamedTuple):
    """N₀ log(1 − θ e^(−θd)) + 2N₁ log θ − θ · total. For K-gaps, d is 0."""

    short: Array  # N₀
    long: Array  # N₁
    total: Array
    d: Array | float

    def at(self, theta: Array) -> Array:
        short = _times(self.short, np.log1p(-theta * np.exp(-theta * self.d)))
        return short + _times(2 * self.long, np.log(theta)) - theta * self.total

    def rises(self, theta: Array) -> Array:
        return 2 * self.long / theta - self.total > self.short * (1 - theta * self.d) / (
            np.exp(theta * self.d) - theta
        )

    def information(self, theta: Array) -> Array:
        rest = np.exp(theta * self.d) - theta
        curvature = ((1 - theta * self.d) / rest) ** 2 - self.d * (2 - theta * self.d) / rest
        return _times(self.short, curvature) + _times(2 * self.long, theta**-2.0)

    def maximum(self) -> Array:
        if np.ndim(self.d) == 0:
            middle = self.short + 2 * self.long + self.total
            theta = 4 * self.long / (middle + np.sqrt(middle**2 - 8 * self.total * self.long))
        else:
            # With long runs it need not be concave, so a coarse search picks the peak to climb.
            best, height, step = np.zeros(self.total.shape), np.full(self.total.shape, -np.inf), 1 / 32
            for candidate in np.arange(step, 1 + step, step):
                value = self.at(candidate)
                best, height = np.where(value > height, candidate, best), np.maximum(value, height)
            theta = _bisect(self.rises, best - step, np.minimum(best + step, 1))
        return np.where(self.long == 0, 0.0, np.where(self.short == 0, 1.0, theta))


@dataclasses.dataclass(frozen=True)
class _LikelihoodRatio:
    """An `Uncertainty`, from the observed information and the likelihood ratio."""

    method: str
    likelihood: _Likelihood
    theta: Array

    def std_error(self) -> Array:
        information = self.likelihood.information(self.theta)
        report = Report(f"the standard error of {self.method}", len(self.theta))
        report.undefined(
            ~(information > 0) & ~np.isnan(self.theta), "the observed information is not positive"
        )
        report.emit()
        return report.blank(np.where(np.isnan(self.theta), np.nan, information**-0.5))

    def interval(self, level: float, resamples: int, seed: int) -> tuple[Array, Array]:
        cutoff = self.likelihood.at(self.theta) - normal_quantile(level) ** 2 / 2

        def limit(bound: Array) -> Array:
            crossing = _bisect(lambda theta: self.likelihood.at(theta) >= cutoff, self.theta, bound)
            return np.where(self.likelihood.at(bound) >= cutoff, bound, crossing)

        return limit(np.zeros_like(self.theta)), limit(np.ones_like(self.theta))


class _Maximised(NamedTuple):
    grid: Grid
    counts: Array
    likelihood: _Likelihood
    theta: Array
    report: Report


def _maximise(method: str, fit: ThresholdFit, run_length: object, censored: object) -> _Maximised:
    grid, lengths = fit.lengths("run_length", run_length, 1)
    tails = fit.found.tails(lengths, fit.sample.threads)
    edges = flag("censored", censored)
    q, long = tails.exceedances / fit.n, tails.long_gaps + edges * tails.long_edges / 2
    total = tails.gap_excess + edges * tails.edge_excess
    if method == "dgaps":
        total = total + lengths * (tails.long_gaps + edges * tails.long_edges)
    likelihood = _Likelihood(
        tails.gaps - tails.long_gaps, long, q * total, q * lengths if method == "dgaps" else 0.0
    )
    report = fit.report(method, tails.exceedances)
    report.undefined(likelihood.short + long == 0, NO_GAP)
    report.doubt(
        tails.gaps == 0, "no segment has two exceedances, so the estimate rests on censored gaps alone"
    )
    theta = report.blank(likelihood.maximum())
    doubt_cut_gaps(fit, theta, tails.exceedances, report, clusters=1 if edges else 4)
    return _Maximised(grid, tails.exceedances, likelihood, theta, report)


def _estimate(method: str, fit: ThresholdFit, run_length: object, censored: bool) -> Estimate:
    grid, counts, likelihood, theta, report = _maximise(method, fit, run_length, censored)
    return fit.estimate(
        report, theta, counts, _LikelihoodRatio(method, likelihood, theta), grid, censored=censored
    )


@over_series
def kgaps(
    x: Any,
    *,
    threshold: Any = None,
    quantile: Any = None,
    top: Any = None,
    run_length: Any = 1,
    censored: bool = True,
    **data: Unpack[DataOptions],
) -> Estimate:
    """The K-gaps estimator, by maximum likelihood.

    Of the gaps S = max(T − K, 0), N₀ are 0 and N₁ are positive. The log-likelihood is
    N₀ log(1 − θ) + 2N₁ log θ − θ (N/n) ΣS. N₁ = 0 gives θ = 0, and N₀ = 0 gives θ = 1.

    Parameters
    ----------
    x : array_like or Sample
        The data, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    threshold, quantile, top : number or 1-D sequence, optional
        At most one of them. The default is ``quantile=0.95``.
    run_length : int or 1-D sequence
        K. `information_matrix_test` helps to choose it.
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
    """
    return _estimate("kgaps", ThresholdFit.of(x, data, threshold, quantile, top), run_length, censored)


@over_series
def dgaps(
    x: Any,
    *,
    threshold: Any = None,
    quantile: Any = None,
    top: Any = None,
    run_length: Any = 1,
    censored: bool = True,
    **data: Unpack[DataOptions],
) -> Estimate:
    """The D-gaps estimator, which treats the gaps up to D = `run_length` as left-censored.

    With q = N/n, the log-likelihood is N₀ log(1 − θ e^(−θqD)) + 2N₁ log θ − θ q Σ_{T>D} T. The counts,
    the arguments and the interval are those of `kgaps`.

    References
    ----------
    Holešovský and Fusek (2020).
    """
    return _estimate("dgaps", ThresholdFit.of(x, data, threshold, quantile, top), run_length, censored)


class InformationMatrixTest(Result):
    """The result of `information_matrix_test`, with the shapes of an `Estimate`.

    Attributes
    ----------
    statistic, pvalue
        χ² with one degree of freedom. A small p-value speaks against the model.
    theta
        The K-gaps estimate.
    """

    statistic: Any
    pvalue: Any
    theta: Any

    _shown = ("statistic", "pvalue")

    def plot(self, ax: Any = None) -> Any:
        """Plot the statistic against the threshold, a line for each run length."""
        from ..plot.diagnostics import information_matrix

        return information_matrix(self, ax)


def _statistic(line: Timeline, q: Array, theta: Array, run_length: int, censored: bool) -> Array:
    (gaps, row), (edges, edge_row) = line.gaps(), line.edges()
    kept = (edges > run_length) & censored
    w = np.concatenate([np.full(len(gaps), 2.0), np.ones(kept.sum())])
    gaps, row = np.concatenate([gaps, edges[kept]]), np.concatenate([row, edge_row[kept]])
    long, c, t = gaps > run_length, q[row] * (gaps - run_length), theta[row]
    score = np.where(long, w / t - c, -1 / (1 - t))
    information = np.where(long, w / t**2, score**2)
    slope = np.where(long, 2 * w * c / t**2 - 2 * w * (w - 1) / t**3, 0)
    d, m = score**2 - information, np.bincount(row, minlength=len(q))

    def mean(values: Array) -> Array:
        return np.bincount(row, values, len(q)) / m

    return m * mean(d) ** 2 / mean((d - (mean(slope) / mean(information))[row] * score) ** 2)


@over_series
def information_matrix_test(
    x: Any,
    *,
    threshold: Any = None,
    quantile: Any = None,
    top: Any = None,
    run_length: Any = 1,
    censored: bool = True,
    **data: Unpack[DataOptions],
) -> InformationMatrixTest:
    """Test whether the K-gaps model fits at each threshold and run length.

    It compares two estimates of the information that agree under the model: the squared score and
    minus its derivative. The arguments are those of `kgaps`.

    References
    ----------
    Süveges and Davison (2010).
    """
    fit = ThresholdFit.of(x, data, threshold, quantile, top)
    grid, counts, _, theta, report = _maximise("information_matrix_test", fit, run_length, censored)
    statistic, q = np.empty(theta.shape), counts / fit.n
    for level in range(theta.shape[1]):
        line = fit.found.timeline(level)
        for j, length in enumerate(grid.values[0]):
            statistic[:, level, j] = _statistic(line, q[:, level, j], theta[:, level, j], length, censored)
    report.undefined(~np.isfinite(statistic), "the gaps do not vary enough to test the model")
    statistic = report.blank(statistic)
    pvalue = np.vectorize(math.erfc)(np.sqrt(statistic / 2))
    return InformationMatrixTest._build(
        report,
        fit.sample,
        (fit.grid, grid),
        {"statistic": statistic, "pvalue": pvalue, "theta": theta},
        by_threshold=fit.by_threshold(counts),
        settings={"censored": censored},
    )
