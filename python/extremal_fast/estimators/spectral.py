"""The paper's own estimator, from the spectral cluster process."""

from __future__ import annotations

from typing import Any, NamedTuple, Unpack

import numpy as np

from .. import _core
from .._arguments import POSITIVE, Array, Grid, real_grid, whole_grid
from .._labels import over_series
from .._report import Report
from .._sample import DataOptions, Sample, as_sample
from .blocks import NO_BLOCK
from .estimate import Estimate, make_estimate, normal_interval
from .hill import fit_hill, powers_of_size


class SpectralFit(NamedTuple):
    """The arrays run by series, `top_blocks`, and then length and α together."""

    grids: tuple[Grid, Grid, Grid]
    report: Report
    chosen: Array
    mean: Array
    variance: Array
    spacings: Array  # with the cluster size first


class _MeanOfRatios(NamedTuple):
    """An `Uncertainty`."""

    mean: Array
    variance: Array
    blocks: Array

    def std_error(self) -> Array:
        return np.sqrt(self.variance / self.blocks)

    def interval(self, level: float, resamples: int, seed: int) -> tuple[Array, Array]:
        # The ratios are few and skewed, and often nearly equal, so their own variance covers far too
        # seldom. As Agresti and Coull do for proportions, count a 0 and a 1 among them.
        squares = self.blocks * self.variance + self.mean**2 + (1 - self.mean) ** 2
        return normal_interval(self.mean, np.sqrt(squares / (self.blocks * (self.blocks + 1))), level)


def _tail_indices(sample: Sample, alpha: object, report: Report) -> Grid:
    if alpha is not None:
        return real_grid("alpha", alpha, POSITIVE)
    gamma, _ = fit_hill(sample, powers_of_size(sample.observed, 0.8)[:, None], True, report)
    return Grid.per_series("alpha", 1 / gamma.ravel())


def fit_spectral(
    method: str, sample: Sample, block_length: object, top_blocks: object, alpha: object, sizes: int = 0
) -> SpectralFit:
    lengths = sample.lengths("block_length", block_length, default_power=1 / 3)
    sample.require_finite(method)
    lowest, highest = sample.extremes
    if (lowest < 0).any():
        raise ValueError(f"{method} needs x >= 0, but x goes down to {lowest.min():g}; try abs(x)")
    if top_blocks is not None:
        tops = whole_grid("top_blocks", top_blocks, 1, sample.length - 1)
        top_values = tops.values[:, None, :]
    else:
        top_values = (
            np.maximum((sample.observed[:, None] ** 0.6 / lengths.values).astype(np.int64), 2)[:, :, None] - 1
        )
        tops = Grid("top_blocks", top_values[:, :, 0], is_axis=False, chosen=True)
    report = sample.report(method)
    alphas = _tail_indices(sample, alpha, report)
    by_alpha = [
        _core.cluster_ratios(
            sample.values, sample.segments, highest, column, lengths.values, top_values, sizes, sample.threads
        )
        for column in np.broadcast_to(alphas.values.T, (alphas.values.shape[1], sample.rows))
    ]
    fields = (
        np.stack(by_alpha, axis=-1).swapaxes(2, 3).reshape(3 + sizes, sample.rows, top_values.shape[2], -1)
    )

    r = lengths.values.repeat(len(by_alpha), axis=1)[:, None]
    blocks = sample.segments.count_blocks(r, sliding=False)
    report.undefined(blocks == 0, NO_BLOCK)
    report.undefined(
        blocks <= top_values.swapaxes(1, 2).repeat(r.shape[2] // top_values.shape[1], axis=2),
        "there are no more blocks than top_blocks",
    )
    report.undefined(fields[0] == 0, "the largest block sums are all tied")
    sample.segments.doubt_if_shorter(r, report)
    return SpectralFit(
        (tops, lengths, alphas), report, fields[0], report.blank(fields[1]), fields[2], fields[3:]
    )


@over_series
def spectral_cluster(
    x: Any,
    *,
    block_length: Any = None,
    top_blocks: Any = None,
    alpha: Any = None,
    **data: Unpack[DataOptions],
) -> Estimate:
    """The spectral cluster estimator: the mean of max X^α / Σ X^α over the blocks with the largest Σ X^α.

    It assumes a heavy tail. Values are scaled before the powers are taken, so no α overflows.

    Parameters
    ----------
    x : array_like or Sample
        Finite data with X ≥ 0, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`.
    block_length : int or 1-D sequence, optional
        r. The default is ⌊n^(1/3)⌋.
    top_blocks : int or 1-D sequence, optional
        m: the blocks used are those whose sum is above the (m + 1)-th largest. Sums within a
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
    """
    sample = as_sample(x, data)
    fit = fit_spectral("spectral_cluster", sample, block_length, top_blocks, alpha)
    error = _MeanOfRatios(fit.mean, fit.report.blank(fit.variance), fit.chosen)
    return make_estimate(fit.report, sample, fit.grids, fit.mean, uncertainty=error)
