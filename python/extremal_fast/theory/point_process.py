"""The cluster Poisson process N, the limit of the points X_t / a_n where n P(|X| > a_n) → 1."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from .._common.arguments import POSITIVE, choice, real, whole
from .._common.types import Floats, HeavyTailed, Ints, Seed, WholeGrid
from .._data.containers import as_floats
from .._data.grids import whole_grid
from ..kernels import block_sum
from .tail_process import (
    MOST_DRAWS,
    MonteCarlo,
    TailSource,
    TailSupply,
    mean_of,
    peak_share,
    relative_to_peak,
)

_MOST_CLUSTERS = 1e8


@dataclasses.dataclass(frozen=True, eq=False)
class ClusterPoints:
    """The points of independent copies of N whose size is above a level.

    Attributes
    ----------
    values, replicate, cluster, lag
        For each point: its value, its copy, a label of its cluster, and its time from the cluster's peak.
    counts, n_clusters
        For each copy: its number of points, and of clusters that have one.
    """

    values: Floats
    replicate: Ints
    cluster: Ints
    lag: Ints
    counts: Ints
    n_clusters: Ints


def cluster_poisson(
    source: TailSupply,
    level: float,
    *,
    replicates: int = 1,
    representation: str = "spectral",
    alpha: float | None = None,
    horizon: int | None = None,
    seed: Seed = None,
) -> ClusterPoints:
    """Simulate the points of the limiting cluster Poisson process with |value| > `level`.

    Parameters
    ----------
    source, alpha, horizon, seed
        As in `representations`. The rows of a sample are drawn with replacement.
    level : float
        Only the points whose absolute value is above this are kept.
    replicates : int
        The number of independent copies of the process.
    representation : {"spectral", "tilted"}
        The points Γ_i^(−1/α) Q_ij, or (Γ_i/θ)^(−1/α) Q̃_ij. They have the same law.

    Examples
    --------
    >>> points = ef.theory.cluster_poisson(ef.processes.ARMAX(0.5), 0.1, replicates=2000, seed=1)
    >>> np.round([points.counts.mean(), points.n_clusters.mean()])
    array([10.,  5.])
    """
    tilted = choice("representation", representation, ("spectral", "tilted")) == "tilted"
    floor, copies = real("level", level, POSITIVE), whole("replicates", replicates, 1, MOST_DRAWS)
    tails = TailSource(source, alpha, horizon, seed)
    rng, power = tails.rng, tails.alpha
    if math.log(copies) - power * math.log(floor) > math.log(_MOST_CLUSTERS):
        raise ValueError(
            f"level={level} would give over {_MOST_CLUSTERS:.0e} clusters; raise it, or ask "
            "for fewer replicates"
        )
    theta = 1.0
    if tilted:
        theta = (
            abs(source).extremal_index  # type: ignore[arg-type]
            if isinstance(source, HeavyTailed)
            else peak_share(tails.sample, power).mean()
        )
    # As |Q| ≤ 1, only the Poisson points above the level can matter.
    owners = np.repeat(np.arange(copies), rng.poisson(theta * floor**-power, copies))

    parts, done = [(np.empty(0), np.empty(0, int), np.empty(0, int))], 0
    while done < len(owners):
        tail = tails.draw(min(tails.rows_at_once, int((len(owners) - done) / theta) + 16))
        shapes, share = relative_to_peak(tail), peak_share(tail, power)
        shapes = shapes[rng.random(len(tail)) < share] if tilted else shapes * share[:, None] ** (1 / power)
        shapes = shapes[: len(owners) - done]
        points = floor * (1 - rng.random((len(shapes), 1))) ** (-1 / power) * shapes
        cluster, column = np.nonzero(np.abs(points) > floor)
        parts.append(
            (points[cluster, column], cluster + done, column - np.abs(shapes).argmax(axis=1)[cluster])
        )
        done += len(shapes)
    tails.report_horizon("cluster_poisson")
    values, cluster, lag = map(np.concatenate, zip(*parts, strict=True))
    counts, clusters = (
        np.bincount(owners[labels], minlength=copies) for labels in (cluster, np.unique(cluster))
    )
    return ClusterPoints(values, owners[cluster], cluster, lag, counts, clusters)


def laplace_functional(
    source: TailSupply,
    function: Callable[[Floats], Floats],
    level: float,
    *,
    alpha: float | None = None,
    horizon: int | None = None,
    size: int = 100_000,
    seed: Seed = None,
) -> MonteCarlo:
    """The Laplace functional exp(−∫ E[1 − exp(−Σ_j g(y Q_j))] d(−y^−α)) of N, by Monte Carlo.

    g is `function`, vectorised and not negative, on |x| > `level`, and 0 elsewhere. The other
    arguments are those of `representations`.

    Examples
    --------
    >>> process = ef.processes.ARMAX(0.5)
    >>> none_above_1 = ef.theory.laplace_functional(process, lambda x: 50 * (x > 1), 1, seed=1)
    >>> round(float(none_above_1), 2)  # exp(−θ)
    0.61
    """
    floor, tails = real("level", level, POSITIVE), TailSource(source, alpha, horizon, seed)
    terms = []
    for tail in tails.chunks(size):
        points = floor * (1 - tails.rng.random((len(tail), 1))) ** (-1 / tails.alpha) * relative_to_peak(tail)
        inside, heights = np.abs(points) > floor, np.zeros(points.shape)
        heights[inside] = function(points[inside])
        if not (heights >= 0).all():
            raise ValueError("function must return numbers that are at least 0")
        terms.append(floor**-tails.alpha * peak_share(tail, tails.alpha) * -np.expm1(-heights.sum(axis=1)))
    tails.report_horizon("laplace_functional")
    exponent = tails.mean(np.concatenate(terms))
    return MonteCarlo(np.exp(-exponent.value), np.exp(-exponent.value) * exponent.std_error)


def laplace_mixing_discrepancy(
    x: ArrayLike, function: Callable[[Floats], Floats], scale: float, block_length: WholeGrid
) -> MonteCarlo:
    """Ψ_n(g) − Ψ_r(g)^⌊n/r⌋, which the mixing condition 𝒜(a_n) asks to vanish, by Monte Carlo.

    Ψ_r(g) = E exp(−Σ_{t≤r} g(X_t/a_n)). It is positive where clusters outlast a block.

    Parameters
    ----------
    x : array_like
        Replicates of one process, of shape (replicates, n).
    function : callable
        The function g. It must be vectorised, never negative, and 0 near 0.
    scale : float
        The scale a_n, with n P(|X| > a_n) ≈ 1.
    block_length : int or 1-D sequence
        The block length r.

    Examples
    --------
    >>> paths = ef.processes.ARMAX(0.5).simulate(500, replicates=4000, seed=1)
    >>> ef.theory.laplace_mixing_discrepancy(paths, lambda x: 5.0 * (x > 1), 500, [1, 100]).value.round(1)
    array([0.3, 0. ])
    """
    paths = as_floats(x)
    if paths.ndim != 2 or len(paths) < 2 or np.isnan(paths).any():
        raise ValueError(
            f"x must hold two or more whole replicates, of shape (replicates, n); got {paths.shape}"
        )
    grid = whole_grid("block_length", block_length, 1, paths.shape[1])
    scaled = paths.astype(np.float64) / real("scale", scale, POSITIVE)
    heights = as_floats(function(scaled), "the function's values").astype(np.float64)
    if heights.shape != paths.shape or not (heights >= 0).all():
        raise ValueError("function must return numbers that are at least 0")
    whole_path, terms = np.exp(-heights.sum(axis=1)), []
    for r in grid.entries:
        k, by_block = paths.shape[1] // r, np.exp(-block_sum(heights, r)).mean(axis=1)
        psi = by_block.mean()
        # The power is made linear about its estimate, so that the terms' spread gives the error.
        terms.append(whole_path - psi**k - k * psi ** (k - 1) * (by_block - psi))
    return mean_of(np.transpose(terms) if grid.is_axis else terms[0])
