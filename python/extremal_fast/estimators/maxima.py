"""Estimators from the empirical distribution function F at block maxima M."""

from __future__ import annotations

import dataclasses
import math
from typing import Any, Unpack

import numpy as np

from .. import _core
from .._arguments import Array, flag
from .._labels import over_series
from .._report import Report
from .._sample import DataOptions, Ranks, as_sample
from .blocks import NO_BLOCK
from .estimate import Estimate, KnownError, clipped, make_estimate, normal_interval

_NO_VARIANCE = "the variance estimate is not positive; use longer blocks"


def mean_scores(ranks: Ranks, lengths: Array, sliding: bool, logarithmic: bool, threads: int) -> Array:
    """The mean of −r log F(M), or of r(1 − F(M)), by series and length r."""
    sums = _core.score_sums(ranks, lengths, sliding, logarithmic, threads)
    return lengths * sums / ranks.segments.count_blocks(lengths, sliding)


@dataclasses.dataclass(frozen=True)
class _BlockVariance:
    """An `Uncertainty`: Berghaus and Bücher's, from the ranks."""

    method: str
    ranks: Ranks
    lengths: Array
    sliding: bool
    threads: int
    raw: Array

    def variance_per_block(self) -> Array:
        """σ²/k. NaN if σ² is not positive."""
        variance = _core.block_variances(self.ranks, self.lengths, self.threads)
        if self.sliding:
            linear = self.method == "berghaus_bucher"
            mean = (
                1 / self.raw if linear else mean_scores(self.ranks, self.lengths, True, False, self.threads)
            )
            variance -= (3 - 4 * math.log(2)) * mean**2
        blocks = self.ranks.segments.count_blocks(self.lengths, sliding=False)
        return np.where(variance > 1e-24, variance / blocks, np.nan)  # less is 0, but for rounding

    def std_error(self) -> Array:
        error = self.raw**2 * np.sqrt(self.variance_per_block())
        report = Report(f"the standard error of {self.method}", len(error))
        report.undefined(np.isnan(error) & ~np.isnan(self.raw), _NO_VARIANCE)
        report.emit()
        return error

    def interval(self, level: float, resamples: int, seed: int) -> tuple[Array, Array]:
        return normal_interval(clipped(self.raw), self.std_error(), level)


def _estimate(method: str, x: Any, data: DataOptions, block_length: object, **settings: bool) -> Estimate:
    settings = {name: flag(name, value) for name, value in settings.items()}
    sample, sliding = as_sample(x, data), settings["sliding"]
    grid = sample.lengths("block_length", block_length)
    report = sample.report(method)
    ranks, blocks = sample.ranks(grid.values), sample.segments.count_blocks(grid.values, sliding=False)
    mean = mean_scores(ranks, grid.values, sliding, method == "northrop", sample.threads)
    report.undefined(blocks[:, None] == 0, NO_BLOCK)
    report.undefined(mean[:, None] == 0, "every block holds the largest value; use shorter blocks")
    sample.segments.doubt_if_shorter(grid.values[:, None], report)
    raw = report.blank(1 / mean[:, None])[:, 0]
    variance = _BlockVariance(method, ranks, grid.values, sliding, sample.threads, raw)
    if not settings.get("bias_correction"):
        return make_estimate(report, sample, [grid], raw, settings=settings, uncertainty=variance)
    per_block = variance.variance_per_block()
    report.undefined(np.isnan(per_block)[:, None], _NO_VARIANCE)
    corrected = raw - raw / blocks - raw**3 * per_block
    known = KnownError(corrected, raw**2 * np.sqrt(per_block))
    return make_estimate(report, sample, [grid], corrected, settings=settings, uncertainty=known)


@over_series
def northrop(
    x: Any, *, block_length: Any = None, sliding: bool = True, **data: Unpack[DataOptions]
) -> Estimate:
    """Northrop's estimator 1 / mean(−r log F(M)), over the maxima M of blocks of length r.

    F is the empirical distribution function of the whole series, so ties share their highest rank.
    With sliding blocks, a whole path of lengths costs about as much as one.

    Parameters
    ----------
    x : array_like or Sample
        The data, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    block_length : int or 1-D sequence, optional
        r. The default is ⌊√n⌋, or a quarter of a typical segment if that is less.
    sliding : bool
        Sliding blocks, which have the smaller variance, or disjoint ones.

    Returns
    -------
    Estimate
        Its standard error is that of Berghaus and Bücher, and its interval is normal.

    Notes
    -----
    This is exdex's ``spm(x, b, bias_adjust = "none")``, row N2015.

    References
    ----------
    Northrop (2015); Berghaus and Bücher (2018).
    """
    return _estimate("northrop", x, data, block_length, sliding=sliding)


@over_series
def berghaus_bucher(
    x: Any,
    *,
    block_length: Any = None,
    sliding: bool = True,
    bias_correction: bool = False,
    **data: Unpack[DataOptions],
) -> Estimate:
    """Berghaus and Bücher's estimator 1 / mean(r (1 − F(M))).

    On the k disjoint blocks, let Z_j = r(1 − F(M_j)) and
    B_j = Z_j + Σ_{s in block j} #{i : M_i < X_s}/k − 2 mean(Z). Then σ² = mean(B²), less
    (3 − 4 log 2)/θ² for sliding blocks, and the standard error is θ² √(σ²/k).

    Parameters
    ----------
    x, block_length, sliding
        As in `northrop`.
    bias_correction : bool
        Whether to subtract θ/k + θ³σ²/k. The standard error stays the same.

    References
    ----------
    Berghaus and Bücher (2018).
    """
    return _estimate(
        "berghaus_bucher", x, data, block_length, sliding=sliding, bias_correction=bias_correction
    )
