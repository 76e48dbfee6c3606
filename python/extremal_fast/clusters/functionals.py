"""The mean of any function of the spectral cluster process."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, Unpack, cast, overload

import numpy as np

from .. import _core
from .._adapter.adapter import with_time_labels
from .._common.arguments import complaint
from .._common.notes import Notes
from .._common.types import (
    Array,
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
from .._data.grids import Grid
from .._data.sample import Data
from .._results.labels import as_objects, as_times
from .._results.result import Attribute, By, UncertainResult
from .._results.storage import storable
from .._results.uncertainty import Bounds, Request, interleaved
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

    component = Attribute[CountsBySeries](By.TUNING, optional=True)
    """If the function gives a vector, the places in it. They run along the last axis."""
    _starts = Attribute[Array]()

    _shown = ("value",)

    @property
    def starts(self) -> Array:
        """When each chosen block starts: a label of the series' index, or else a position from 0.

        A batch or a tuning sequence has one such array for each of its entries.
        """
        if "_starts" not in self._contents.arrays:
            raise ValueError("this result was stored without its blocks; compute it again")
        return cast(Array, as_times(self._starts))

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
    if values.shape[:1] != (len(blocks),) or values.ndim > 2 or not values.size:
        raise ValueError(
            f"f must give one number for each row of its argument, or one vector. The argument has the shape "
            f"{blocks.shape}; got "
            f"shape {values.shape}. Reduce along the last axis, as in q.sum(axis=-1)"
        )
    return values


class _Cell(NamedTuple):
    """One tuning's results, by series and then by any component of f."""

    moments: MeanOverBlocks
    starts: list[Ints]


def _moments(x: Batch, sizes: Batch, f: Functional, top: Ints, length: Ints, alpha: Floats) -> _Cell:
    """The mean and variance of f over each series' blocks. `sizes` holds the absolute values."""
    chosen = _core.chosen_blocks(
        sizes.values, sizes.segments, sizes.census.highest, alpha, length, top, x.threads
    )
    counts, observed = np.diff(chosen.offsets), sizes.n.ravel()
    rows = np.arange(x.rows).repeat(counts)
    values = x.values.reshape(-1) if (observed == x.length).all() else x.values[~np.isnan(x.values)]
    starts = (np.cumsum(observed) - observed)[rows] + chosen.starts
    # A default length follows the number of observed values.
    owns = [np.flatnonzero(length[rows] == r) for r in np.unique(length[rows])]
    parts = [
        _applied(
            f,
            values[starts[own, None] + np.arange(length[rows[own[0]]])].astype(float),
            alpha[rows[own], None],
        )
        for own in owns
    ]
    shape = _shape_of_f(parts or [_applied(f, np.eye(1, length.max()), np.ones((1, 1)))])
    terms = interleaved(parts, owns) if parts else np.empty((0, *shape))
    blocks = np.ones((x.rows, *shape)) * counts.reshape(-1, *[1] * len(shape))

    def mean_by_series(each: Floats) -> Floats:
        sums = np.zeros(blocks.shape)
        np.add.at(sums, rows, each)
        return sums / blocks

    mean, places = mean_by_series(terms), sizes.places(chosen.offsets, chosen.starts)
    moments = MeanOverBlocks(mean, mean_by_series((terms - mean[rows]) ** 2), blocks)
    return _Cell(moments, np.split(places, chosen.offsets[1:-1]))


def _shape_of_f(each: list[Floats]) -> tuple[int, ...]:
    if len(shapes := {values.shape[1:] for values in each}) > 1:
        raise ValueError("f must give vectors of one length, whatever the length of the blocks")
    return shapes.pop()


@method(with_time_labels, name="cluster_functional")
def _estimate(
    x: Batch,
    *,
    f: Functional,
    block_length: object,
    top_blocks: object,
    alpha: object,
    time_labels: Array | None = None,
) -> ClusterFunctional:
    sizes = x.with_values(np.abs(x.values))
    tuning = SpectralTuning.of("cluster_functional", sizes, block_length, top_blocks, alpha)
    alphas = np.where(sizes.census.lowest < sizes.census.highest, tuning.alpha.values, np.nan)
    # A blank series shows the shape of a lazy result, for which f must see blocks as long as the others'.
    usual = (
        _core.default_spectral_length(np.array(x.length, ndmin=3))
        if block_length is None
        else tuning.block_length.values
    )
    lengths = np.where(sizes.n > 0, tuning.block_length.values, np.maximum(usual, 1)).astype(np.int64)
    # The grids run by series, number of blocks, length and α.
    grids = np.broadcast_arrays(tuning.top_blocks.values[..., None], lengths[..., None], alphas[:, :, None])
    cells = [
        _moments(x, sizes, f, *cell)
        for cell in zip(*(grid.reshape(x.rows, -1).T for grid in grids), strict=True)
    ]
    shape = (*grids[0].shape, *(components := _shape_of_f([cell.moments.mean for cell in cells])))
    found = MeanOverBlocks(
        *(
            np.stack(field, axis=1).reshape(shape)
            for field in zip(*(cell.moments for cell in cells), strict=True)
        )
    )

    notes, blocks = tuning.notes, found.blocks[..., 0] if components else found.blocks
    notes.taken += x.codes
    tuning.doubt_blocks(blocks)
    is_finite = np.isfinite(found.mean).reshape(*shape[:3], -1).all(axis=3)
    notes.undefined("not_finite", np.logical_not(is_finite), "f is not finite on some block")
    along = [Grid.of("component", np.arange(size)) for size in components]
    result = ClusterFunctional._from_formulas(
        x, notes, [*tuning.grids, *along], found, value=found.mean, n_blocks=found.blocks
    )
    outcome = result._outcome
    starts = (cell.starts[row] for row in range(x.rows) for cell in cells)
    times = as_objects(own if time_labels is None else time_labels[own] for own in starts)
    without_components = outcome.arrays["value"].shape[: -1 if components else None]
    return result._with(
        outcome._replace(arrays={**outcome.arrays, "_starts": times.reshape(without_components)})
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
        It takes an array with a scaled block in each row, and returns a number for each row, or a vector,
        which adds a last axis. The rows may come from several series. The function max|Q|^α gives θ,
        (ΣQ)₊^α the cluster index of sums, and the sorted values the mean shape of a cluster.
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
