"""Estimators from the empirical distribution function F at block maxima M."""

from __future__ import annotations

import math
from typing import NamedTuple, Unpack

import numpy as np

from .. import _core
from .._common.arguments import flag
from .._common.notes import Notes
from .._common.types import (
    Bools,
    DataOptions,
    Floats,
    Ints,
    LengthGrid,
)
from .._data.batch import Batch
from .._data.grids import Grid
from .._data.reduced import Ranks
from .._results.estimate import Estimate
from .._results.storage import storable
from .._results.uncertainty import Bounds, KnownError, Request, normal_interval
from ..extend import method
from .threshold_fit import NO_BLOCK

NO_VARIANCE = "the variance estimate is not positive; use longer blocks"
# In simulations, Northrop's standard error falls under about ¾ of the true one where r or rθ is below
# these, and Berghaus and Bücher's where it is below half of them.
_SHORTEST_TRUSTED, _FEWEST_INDEPENDENT_VALUES = 20, 8


def note_blocks(batch: Batch, r: Ints, hold_the_largest: Bools) -> Notes:
    """Fresh notes, with what is wrong with blocks of these lengths."""
    notes = batch.notes()
    notes.undefined("no_block", batch.segments.count_blocks(r, sliding=False) == 0, NO_BLOCK)
    notes.undefined(
        "long_blocks", hold_the_largest, "every block holds the largest value; use shorter blocks"
    )
    # Calendar years, the last of them unfinished, are on average just shorter than a block of a year.
    batch.doubt_short_segments(notes, 0.9 * r)
    return notes


def doubt_short_blocks(notes: Notes, r: Ints, theta: Floats, share: float = 1) -> None:
    shortest, fewest = share * _SHORTEST_TRUSTED, share * _FEWEST_INDEPENDENT_VALUES
    notes.doubt(
        "short_blocks",
        r < np.maximum(shortest, fewest / theta),
        "the blocks are too short to trust the standard error, which may be far too small; "
        f"use at least {shortest:g} values, and at least {fewest:g}/θ",
    )


def _estimate(ranks: Ranks, r: Ints, sliding: bool, logarithmic: bool, threads: int) -> Floats:
    """One over the mean of −r log F(M), or of r(1 − F(M))."""
    sums = _core.score_sums(ranks, r, sliding, logarithmic, threads)
    return _core.maxima_estimate(sums, ranks.segments.count_blocks(r, sliding), r)


@storable("block variance")
class BlockVariance(NamedTuple):
    """Berghaus and Bücher's uncertainty of an estimate from block maxima, computed from the ranks."""

    method: str
    ranks: Ranks
    lengths: Ints
    sliding: bool
    threads: int
    raw: Floats

    def variance_per_block(self) -> Floats:
        """The variance σ² divided by the number of blocks. It is NaN if σ² is not positive."""
        variance = _core.block_variances(self.ranks, self.lengths, self.threads)
        if self.sliding:
            linear = self.method == "berghaus_bucher"
            theta = self.raw if linear else _estimate(self.ranks, self.lengths, True, False, self.threads)
            variance -= (3 - 4 * math.log(2)) / theta**2
        blocks = self.ranks.segments.count_blocks(self.lengths, sliding=False)
        # A smaller variance is 0 but for rounding.
        return np.where(variance > 1e-24, variance / blocks, np.nan)

    def doubt_short_blocks(self, notes: Notes) -> None:
        doubt_short_blocks(notes, self.lengths, self.raw, 0.5 if self.method == "berghaus_bucher" else 1)

    def std_error(self, notes: Notes) -> Floats:
        error = self.raw**2 * np.sqrt(self.variance_per_block())
        notes.undefined("no_variance", np.isnan(error) & ~np.isnan(self.raw), NO_VARIANCE)
        self.doubt_short_blocks(notes)
        return error

    def interval(self, request: Request, notes: Notes) -> Bounds:
        return normal_interval(self.raw, self.std_error(notes), request)


class _MaximaFit(NamedTuple):
    grid: Grid
    notes: Notes
    blocks: Ints
    raw: Floats
    variance: BlockVariance

    @classmethod
    def of(cls, name: str, batch: Batch, block_length: object, sliding: bool) -> _MaximaFit:
        ranks, grid = batch.ranks_and_lengths("block_length", block_length)
        r = grid.values
        blocks = batch.segments.count_blocks(r, sliding=False)
        raw = _estimate(ranks, r, sliding, name == "northrop", batch.threads)
        notes = note_blocks(batch, r, hold_the_largest=np.isinf(raw))
        raw = notes.blank(raw)
        return cls(grid, notes, blocks, raw, BlockVariance(name, ranks, r, sliding, batch.threads, raw))


@method()
def northrop(
    x: Batch,
    *,
    block_length: LengthGrid | None = None,
    sliding: bool = True,
    **options: Unpack[DataOptions],
) -> Estimate:
    """Northrop's estimator 1 / mean(−r log F(M)), over the maxima M of blocks of length r.

    F is the empirical distribution function of the whole series, so ties share their highest rank.
    With sliding blocks, a sequence of many lengths costs about as much as one.

    Parameters
    ----------
    x : array_like or Sample
        The data, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    block_length : int or 1-D sequence, optional
        The block length r. The default is ⌊√n⌋, or a quarter of a typical segment if that is less.
    sliding : bool
        Whether to take sliding blocks, which have the smaller variance, or disjoint ones.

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

    Examples
    --------
    >>> x = ef.processes.ARMAX(0.5).simulate(5000, seed=1)  # θ = 0.5
    >>> ef.northrop(x, block_length=[16, 32, 64]).theta.round(2)
    array([0.52, 0.5 , 0.46])
    """
    sliding = flag("sliding", sliding)
    fit = _MaximaFit.of("northrop", x, block_length, sliding)
    return Estimate._from_formulas(x, fit.notes, [fit.grid], fit.variance, raw=fit.raw, sliding=sliding)


@method()
def berghaus_bucher(
    x: Batch,
    *,
    block_length: LengthGrid | None = None,
    sliding: bool = True,
    bias_correction: bool = False,
    **options: Unpack[DataOptions],
) -> Estimate:
    """Berghaus and Bücher's estimator 1 / mean(r (1 − F(M))).

    On the k disjoint blocks, let Z_j = r(1 − F(M_j)) and
    B_j = Z_j + Σ_{s in block j} #{i : M_i < X_s}/k − 2 mean(Z). Then σ² = mean(B²), less
    (3 − 4 log 2)/θ² for sliding blocks, and the standard error is θ² √(σ²/k).

    Parameters
    ----------
    x : array_like or Sample
        The data, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    block_length : int or 1-D sequence, optional
        The block length r, with the default of `northrop`.
    sliding : bool
        Whether to take sliding blocks, which have the smaller variance, or disjoint ones.
    bias_correction : bool
        Whether to subtract θ/k + θ³σ²/k. The standard error stays the same.

    References
    ----------
    Berghaus and Bücher (2018).

    Examples
    --------
    >>> x = ef.processes.ARMAX(0.5).simulate(5000, seed=1)  # θ = 0.5
    >>> estimate = ef.berghaus_bucher(x, block_length=50, bias_correction=True)
    >>> np.round([estimate.theta, estimate.std_error], 2)
    array([0.48, 0.03])
    """
    settings = {
        "sliding": flag("sliding", sliding),
        "bias_correction": flag("bias_correction", bias_correction),
    }
    fit = _MaximaFit.of("berghaus_bucher", x, block_length, settings["sliding"])
    if not bias_correction:
        return Estimate._from_formulas(x, fit.notes, [fit.grid], fit.variance, raw=fit.raw, **settings)
    theta, per_block = fit.raw, fit.variance.variance_per_block()
    fit.notes.undefined("no_variance", np.isnan(per_block), NO_VARIANCE)
    fit.variance.doubt_short_blocks(fit.notes)
    corrected = theta - theta / fit.blocks - theta**3 * per_block
    error = KnownError(corrected, theta**2 * np.sqrt(per_block))
    return Estimate._from_formulas(x, fit.notes, [fit.grid], error, raw=corrected, **settings)
