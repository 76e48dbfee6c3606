"""The paper's own estimator, from the spectral cluster process."""

from __future__ import annotations

from typing import NamedTuple, Unpack

import numpy as np

from .. import _core
from .._common.arguments import POSITIVE
from .._common.notes import Notes
from .._common.types import (
    DataOptions,
    Floats,
    LengthGrid,
    RealGrid,
    WholeGrid,
)
from .._common.wording import either
from .._data.batch import Batch
from .._data.grids import Grid, real_grid, whole_grid
from .._results.estimate import Estimate
from .._results.storage import storable
from .._results.uncertainty import Bounds, Request, normal_interval
from ..extend import method
from .hill import fit_hill
from .threshold_fit import NO_BLOCK


class SpectralTuning(NamedTuple):
    """The spectral estimator's tuning.

    `top_blocks` takes the threshold's axis, and each α gets its own pass.
    """

    batch: Batch
    top_blocks: Grid
    block_length: Grid
    alpha: Grid
    notes: Notes

    @classmethod
    def of(
        cls, name: str, batch: Batch, block_length: object, top_blocks: object, alpha: object
    ) -> SpectralTuning:
        lengths = batch.lengths("block_length", block_length, _core.default_spectral_length)
        batch.require_finite(name)
        if (lowest := batch.census.lowest.min()) < 0:
            remedy = either(python="abs(x)", command="--tail abs")
            if batch.sign < 0:
                raise ValueError(f'{name} needs x <= 0 with tail="lower", but x goes up to {-lowest:g}')
            raise ValueError(f"{name} needs x >= 0, but x goes down to {lowest:g}; try {remedy}")
        if top_blocks is None:
            tops = Grid.for_each_series("top_blocks", _core.default_top_blocks(batch.n, lengths.values))
        else:
            tops = whole_grid("top_blocks", top_blocks, 1, batch.longest - 1).as_threshold()
        notes = batch.notes()
        if alpha is None:
            alphas = Grid.for_each_series(
                "alpha", 1 / fit_hill(batch, _core.default_hill_top(batch.n, True), True, notes).gamma
            )
        else:
            alphas = real_grid("alpha", alpha, POSITIVE)
        blocks = batch.segments.count_blocks(lengths.values, sliding=False)
        notes.undefined("no_block", blocks == 0, NO_BLOCK)
        notes.undefined("few_blocks", blocks <= tops.values, "there are no more blocks than top_blocks")
        batch.doubt_short_segments(notes, lengths.values)
        return cls(batch, tops, lengths, alphas, notes)

    @property
    def grids(self) -> tuple[Grid, Grid, Grid]:
        return self.top_blocks, self.block_length, self.alpha

    def doubt_blocks(self, blocks: Floats) -> None:
        """Note where too few were chosen. `blocks` has a last axis for α."""
        self.notes.undefined("tied", np.any(blocks == 0, axis=3), "the largest block sums are all tied")
        self.notes.doubt(
            "one_block",
            np.any(blocks == 1, axis=3),
            "it rests on one block, so its standard error of 0 means nothing; raise top_blocks, or shorten "
            "the blocks",
        )

    def ratios(self, sizes: int = 0) -> list[_core.ClusterRatios]:
        """For each α: max X^α / Σ X^α over the chosen blocks, and the first `sizes` spacings."""
        batch, r = self.batch, self.block_length.values
        tops = self.top_blocks.values + np.zeros_like(r)
        alphas = np.broadcast_to(self.alpha.values, (batch.rows, 1, self.alpha.values.shape[2]))
        # An α of NaN skips a series.
        alphas = np.where(batch.census.lowest < batch.census.highest, alphas, np.nan)
        by_alpha = [
            _core.cluster_ratios(
                batch.values, batch.segments, batch.census.highest, alpha, r, tops, sizes, batch.threads
            )
            for alpha in alphas.T
        ]
        self.doubt_blocks(np.stack([ratios.blocks for ratios in by_alpha], axis=-1))
        return by_alpha


@storable("mean of ratios")
class MeanOfRatios(NamedTuple):
    """The uncertainty of a mean of the chosen blocks' ratios."""

    mean: Floats
    variance: Floats
    blocks: Floats

    def std_error(self, notes: Notes) -> Floats:
        return np.sqrt(self.variance / self.blocks)

    def interval(self, request: Request, notes: Notes) -> Bounds:
        # The ratios are few and skewed, and often nearly equal, so their own variance covers far too
        # seldom. As Agresti and Coull do for proportions, count a 0 and a 1 among them.
        squares = self.blocks * self.variance + self.mean**2 + (1 - self.mean) ** 2
        return normal_interval(self.mean, np.sqrt(squares / (self.blocks * (self.blocks + 1))), request)


@method()
def spectral_cluster(
    x: Batch,
    *,
    block_length: LengthGrid | None = None,
    top_blocks: WholeGrid | None = None,
    alpha: RealGrid | None = None,
    **options: Unpack[DataOptions],
) -> Estimate:
    """The spectral cluster estimator: the mean of max X^α / Σ X^α over the blocks with the largest Σ X^α.

    It assumes a heavy tail. Values are scaled before the powers are taken, so no α overflows.

    Parameters
    ----------
    x : array_like or Sample
        Finite data with X ≥ 0, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    block_length : int or 1-D sequence, optional
        The block length r. The default is ⌊n^(1/3)⌋.
    top_blocks : int or 1-D sequence, optional
        The number m of blocks to use: those whose sum is above the (m + 1)-th largest. Sums within a
        relative 10⁻¹² count as tied. The default is the paper's, max(⌊n^0.6/r⌋, 2) − 1.
    alpha : float or 1-D sequence, optional
        The tail index. The default is each series' ``hill(x, bias_correction=True)``.

    Returns
    -------
    Estimate
        Its axes are `top_blocks` (which sets the threshold), `block_length`, `alpha`. Its standard
        error is √(population variance of the ratios / their number). Its interval is normal, and a little
        wider than that error gives: a ratio of 0 and one of 1 are added to the variance.

    References
    ----------
    Buriticá, Meyer, Mikosch and Wintenberger (2021).

    Examples
    --------
    >>> x = ef.processes.ARMAX(0.5).simulate(5000, seed=1)  # θ = 0.5
    >>> ef.spectral_cluster(x, block_length=[8, 16], alpha=1).theta.round(2)
    array([0.54, 0.49])
    """
    tuning = SpectralTuning.of("spectral_cluster", x, block_length, top_blocks, alpha)
    by_alpha = tuning.ratios()  # The ratios are NaN wherever no block was chosen.
    ratios = MeanOfRatios(
        mean=np.stack([each.mean for each in by_alpha], axis=-1),
        variance=np.stack([each.variance for each in by_alpha], axis=-1),
        blocks=np.stack([each.blocks for each in by_alpha], axis=-1),
    )
    return Estimate._from_formulas(x, tuning.notes, tuning.grids, ratios, raw=ratios.mean)
