"""The mean of any function of the spectral cluster process."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, Unpack, cast, overload

import numpy as np

from .. import _core
from .._common.arguments import complaint
from .._common.notes import Notes
from .._common.types import (
    BySeries,
    CountsBySeries,
    DataOptions,
    Floats,
    Ints,
    Labelled,
    LengthGrid,
    RealGrid,
    WholeGrid,
)
from .._data.batch import Batch
from .._data.containers import as_floats
from .._data.sample import Data
from .._results.result import Attribute, By, UncertainResult
from .._results.storage import storable
from .._results.uncertainty import Bounds, Request
from ..estimators.spectral import SpectralTuning
from ..extend import method

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from numpy.typing import ArrayLike

Functional: TypeAlias = "Callable[[Floats], ArrayLike]"


class ClusterFunctional(UncertainResult):
    """The result of `cluster_functional`. `std_error`, `conf_int` and `float()` refer to `value`."""

    value = Attribute[BySeries]()
    """The mean of the function over the chosen blocks."""
    n_blocks = Attribute[CountsBySeries](dtype=np.int64)
    """The number of blocks that were chosen. Ties can make it less than `top_blocks`."""
    block_length = Attribute[CountsBySeries](By.TUNING)
    """The number of values in a block."""
    top_blocks = Attribute[CountsBySeries](By.TUNING)
    """The number of blocks that was asked for, or the default."""
    alpha = Attribute[BySeries](By.TUNING)
    """The tail index that was given, or Hill's estimate of it."""

    _shown = ("value",)

    def plot(self, ax: Axes | None = None, *, level: float | None = 0.95) -> Axes:
        """Plot the value against the tuning, with a confidence band unless `level` is None."""
        ax = self._plot_paths(ax, level)
        ax.set_ylabel("mean of the function")
        ax.legend(frameon=False, fontsize="small")
        return ax


@storable("mean over blocks")
class MeanOverBlocks(NamedTuple):
    """The uncertainty of a mean over the chosen blocks. The blocks are few, so the interval is Student's."""

    mean: Floats
    variance: Floats
    blocks: Floats

    def std_error(self, notes: Notes) -> Floats:
        return np.sqrt(self.variance / self.blocks)

    def interval(self, request: Request, notes: Notes) -> Bounds:
        from scipy.special import stdtrit

        notes.undefined("few_blocks", self.blocks == 1, "one block has no spread; raise top_blocks")
        reach = -stdtrit(self.blocks - 1, (1 - request.level) / 2) * np.sqrt(
            self.variance / (self.blocks - 1)
        )
        return Bounds(self.mean - reach, self.mean + reach)


def _applied(f: Functional, blocks: Floats, alpha: Floats) -> Floats:
    """f(B/‖B‖_α) for each block B. `alpha` is a column."""
    # Scaling first keeps the powers from overflowing.
    scaled = blocks / np.abs(blocks).max(axis=1, keepdims=True)
    clusters = scaled / np.sum(np.abs(scaled) ** alpha, axis=1, keepdims=True) ** (1 / alpha)
    values = as_floats(f(clusters), "the result of f").astype(float)
    if values.shape != (len(blocks),):
        raise ValueError(
            f"f must give one number for each row of its argument, which has the shape {blocks.shape}; got "
            f"shape {values.shape}. Reduce along the last axis, as in q.sum(axis=-1)"
        )
    return values


def _moments(x: Batch, sizes: Batch, f: Functional, top: Ints, length: Ints, alpha: Floats) -> MeanOverBlocks:
    """The mean and variance of f over each series' blocks, at one tuning.

    `sizes` holds the absolute values.
    """
    chosen = _core.chosen_blocks(
        sizes.values, sizes.segments, sizes.census.highest, alpha, length, top, x.threads
    )
    counts, observed = np.diff(chosen.offsets), sizes.n.ravel()
    rows = np.arange(x.rows).repeat(counts)
    values = x.values.reshape(-1) if (observed == x.length).all() else x.values[~np.isnan(x.values)]
    starts, terms = (np.cumsum(observed) - observed)[rows] + chosen.starts, np.empty(len(rows))
    for r in np.unique(length[rows]):  # A default length follows the number of observed values.
        own = length[rows] == r
        blocks = values[starts[own, None] + np.arange(r)].astype(float)
        terms[own] = _applied(f, blocks, alpha[rows[own], None])
    mean = np.bincount(rows, terms, x.rows) / counts
    return MeanOverBlocks(mean, np.bincount(rows, (terms - mean[rows]) ** 2, x.rows) / counts, counts * 1.0)


@method(name="cluster_functional")
def _estimate(
    x: Batch, *, f: Functional, block_length: object, top_blocks: object, alpha: object
) -> ClusterFunctional:
    sizes = x.with_values(np.abs(x.values))
    tuning = SpectralTuning.of("cluster_functional", sizes, block_length, top_blocks, alpha)
    alphas = np.where(sizes.census.lowest < sizes.census.highest, tuning.alpha.values, np.nan)
    # The grids run by series, number of blocks, length and α.
    grids = np.broadcast_arrays(
        tuning.top_blocks.values[..., None], tuning.block_length.values[..., None], alphas[:, :, None]
    )
    tops, lengths, alphas = (grid.reshape(x.rows, -1).T for grid in grids)
    cells = [_moments(x, sizes, f, *cell) for cell in zip(tops, lengths, alphas, strict=True)]
    found = MeanOverBlocks(
        *(np.transpose(field).reshape(grids[0].shape) for field in zip(*cells, strict=True))
    )

    notes = tuning.notes
    notes.taken += x.codes
    notes.undefined("tied", np.any(found.blocks == 0, axis=3), "the largest block sums are all tied")
    notes.undefined("not_finite", np.any(~np.isfinite(found.mean), axis=3), "f is not finite on some block")
    return ClusterFunctional._from_formulas(
        x, notes, tuning.grids, found, value=found.mean, n_blocks=found.blocks
    )


@overload
def cluster_functional(
    x: Labelled,
    f: Functional,
    *,
    block_length: LengthGrid | None = None,
    top_blocks: WholeGrid | None = None,
    alpha: RealGrid | None = None,
    **options: Unpack[DataOptions],
) -> Any: ...
@overload
def cluster_functional(
    x: Data,
    f: Functional,
    *,
    block_length: LengthGrid | None = None,
    top_blocks: WholeGrid | None = None,
    alpha: RealGrid | None = None,
    **options: Unpack[DataOptions],
) -> ClusterFunctional: ...
def cluster_functional(
    x: object,
    f: Functional,
    *,
    block_length: LengthGrid | None = None,
    top_blocks: WholeGrid | None = None,
    alpha: RealGrid | None = None,
    **options: Unpack[DataOptions],
) -> ClusterFunctional:
    """Estimate E f(Q), where Q is the spectral cluster process: the shape of a cluster of large values.

    It takes the blocks B with the largest Σ|X|^α, as `spectral_cluster` does, keeps their signs, and
    averages f(B/‖B‖_α) over them. It assumes a heavy tail.

    Parameters
    ----------
    x : array_like or Sample
        Finite data, read with `axis`, `dim`, `nan_policy`, `groups` and `threads`. With
        ``tail="lower"``, `f` is given the blocks of ``-x``.
    f : callable
        It takes an array with a scaled block in each row, and returns a number for each row. The rows
        may come from several series. The function max|Q|^α gives θ, and (ΣQ)₊^α the cluster index of sums.
    block_length, top_blocks, alpha : number or 1-D sequence, optional
        As in `spectral_cluster`. If `f` uses α, give that `alpha` here too.

    Returns
    -------
    ClusterFunctional
        Its `std_error` is √(the variance of f over the blocks / their number). That ignores bias, and the
        error of an estimated α.

    References
    ----------
    Buriticá and Wintenberger (2022).

    Examples
    --------
    >>> x = ef.processes.AR1(0.5, ef.processes.Pareto(0.5)).simulate(100_000, seed=1)
    >>> sums = ef.cluster_functional(x, lambda q: q.sum(axis=-1) ** 0.5, block_length=200, alpha=0.5)
    >>> print(sums.value.round(1))  # (1 − φ^α)/(1 − φ)^α is 0.41
    0.4
    """
    if not callable(f):
        raise TypeError(complaint("f", "a function of an array of blocks", f))
    estimate = cast("Callable[..., ClusterFunctional]", _estimate)
    return estimate(x, f=f, block_length=block_length, top_blocks=top_blocks, alpha=alpha, **options)
