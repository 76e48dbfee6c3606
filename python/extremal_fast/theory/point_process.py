"""The cluster Poisson process N, the limit of the points X_t / a_n where n P(|X| > a_n) → 1."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._arguments import POSITIVE, Array, choice, real, whole
from .tail_process import MonteCarlo, TailSource, mean_of, peak_share, relative_to_peak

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

    values: Array
    replicate: Array
    cluster: Array
    lag: Array
    counts: Array
    n_clusters: Array


def cluster_poisson(
    source: Any,
    level: float,
    *,
    replicates: int = 1,
    representation: str = "spectral",
    alpha: float | None = None,
    horizon: int | None = None,
    seed: Any = None,
) -> ClusterPoints:
    """Simulate the points of the limiting cluster Poisson process with |value| > `level`.

    Parameters
    ----------
    source, alpha, horizon, seed
        As in `representations`. The rows of a sample are drawn with replacement.
    level : float
    replicates : int
    representation : {"spectral", "tilted"}
        The points Γ_i^(−1/α) Q_ij, or (Γ_i/θ)^(−1/α) Q̃_ij. They have the same law.
    """
    tilted = choice("representation", representation, ("spectral", "tilted")) == "tilted"
    floor, copies = real("level", level, POSITIVE), whole("replicates", replicates)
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
            peak_share(tails.sample, power).mean() if tails.process is None else abs(source).extremal_index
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
    source: Any,
    function: Callable[[Array], Array],
    level: float,
    *,
    alpha: float | None = None,
    horizon: int | None = None,
    size: int = 100_000,
    seed: Any = None,
) -> MonteCarlo:
    """The Laplace functional exp(−∫ E[1 − exp(−Σ_j g(y Q_j))] d(−y^−α)) of N, by Monte Carlo.

    g is `function`, vectorised and not negative, on |x| > `level`, and 0 elsewhere. The other
    arguments are those of `representations`.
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
    exponent = mean_of(np.concatenate(terms))
    return MonteCarlo(math.exp(-exponent.value), math.exp(-exponent.value) * exponent.std_error)
