"""The extremal index and the cluster sizes, by Monte Carlo from the tail process."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from .._common.arguments import whole
from .._common.types import Array, Floats, Seed
from .._runtime.machine import require_memory
from .tail_process import (
    MonteCarlo,
    TailSource,
    TailSupply,
    peak_share,
    relative_to_peak,
    spectral_cluster_process,
)


def _upper_tails(source: TailSource, size: object) -> Iterator[Floats]:
    """The tail process of X₊: the rows with Θ₀ = 1, without their negative parts."""
    kept = 0
    for tail in source.chunks(size):
        upper = np.maximum(tail[tail[:, source.horizon] > 0], 0)
        kept += len(upper)
        yield upper
    if kept < 2:
        raise ValueError("the tail process is hardly ever positive at time 0; take its absolute value")


def _terms(tail: Floats, alpha: float, rng: np.random.Generator) -> dict[str, Array]:
    zero, share = tail.shape[1] // 2, peak_share(tail, alpha)
    uniform = rng.random(len(tail))  # This is Y^−α, for a Pareto(α) variable Y.
    future = tail[:, zero + 1 :].max(axis=1, initial=0)
    capped = np.minimum(future, 1) ** alpha  # Where the future is above 1, each form is exactly 0.
    return {
        "forward_probability": capped <= uniform,
        "forward_expectation": 1 - capped,
        "forward_difference": np.minimum(tail[:, zero:].max(axis=1), 1) ** alpha - capped,
        "cluster_expectation": share,
        "cluster_probability": share > uniform,
        "peak_at_zero": tail.argmax(axis=1) == zero,
    }


def representations(
    source: TailSupply,
    *,
    alpha: float | None = None,
    horizon: int | None = None,
    size: int = 100_000,
    seed: Seed = None,
) -> dict[str, MonteCarlo]:
    """θ by Monte Carlo from each of the paper's six representations.

    It is the index of the upper tail, as a process's `extremal_index` is; pass ``abs(source)`` for
    that of |X|. A warning says if the horizon is too short or, on data, if θ still falls with it.

    Parameters
    ----------
    source : process, SpectralTail or array_like
        A process, the result of `ef.spectral_tail`, or a sample of the spectral tail process of shape
        (size, 2·horizon + 1).
    alpha : float
        The tail index, for a sample.
    horizon : int, optional
        For a process, by default it grows until the tail process has died out. A series' paths are cut to it.
    size : int
        The number of draws from a process.
    seed : int, optional
        The seed of the draws. By default it is a fresh one.

    Returns
    -------
    dict of MonteCarlo
        With Y Pareto(α), and suprema over t ≥ 1 unless marked:

        - "forward_probability": P(Y sup Θ_t ≤ 1)
        - "forward_expectation": E(1 − sup Θ_t^α)₊
        - "forward_difference": E[sup_{t≥0} Θ_t^α − sup Θ_t^α]
        - "cluster_expectation": E Q_T*^α
        - "cluster_probability": P(Y Q_T* > 1)
        - "peak_at_zero": P(T* = 0)

    Examples
    --------
    >>> round(float(ef.theory.representations(ef.processes.ARMAX(0.5), seed=1)["peak_at_zero"]), 2)
    0.5
    """
    tails = TailSource(source, alpha, horizon, seed)
    chunks = [_terms(tail, tails.alpha, tails.rng) for tail in _upper_tails(tails, size)]
    tails.report_horizon("representations")
    return {name: tails.mean(np.concatenate([chunk[name] for chunk in chunks])) for name in chunks[0]}


def cluster_functional(
    source: TailSupply,
    f: Callable[[Floats], Array],
    *,
    alpha: float | None = None,
    horizon: int | None = None,
    size: int = 100_000,
    seed: Seed = None,
) -> MonteCarlo:
    """The true value E f(Q) that `ef.cluster_functional` estimates, by Monte Carlo.

    `f` takes an array with a draw of the spectral cluster process Q in each row, and returns a number or
    a vector for each row. It must not depend on where in the row the cluster lies. The other arguments are
    those of `representations`.

    Examples
    --------
    >>> round(float(ef.theory.cluster_functional(ef.processes.ARMAX(0.5), lambda q: q.max(axis=-1))), 2)
    0.5
    """
    tails, terms = TailSource(source, alpha, horizon, seed), []
    for tail in tails.chunks(size):
        terms.append(np.asarray(f(spectral_cluster_process(tail, tails.alpha)), float))
        if terms[-1].shape[:1] != tail.shape[:1] or terms[-1].ndim > 2:
            raise ValueError(
                f"f must give one number for each row, or one vector; got shape {terms[-1].shape}"
            )
    tails.report_horizon("cluster_functional")
    return tails.mean(np.concatenate(terms))


def cluster_size_distribution(
    source: TailSupply,
    *,
    max_size: int = 10,
    alpha: float | None = None,
    horizon: int | None = None,
    size: int = 100_000,
    seed: Seed = None,
) -> MonteCarlo:
    """The limiting probabilities E[Q₍ⱼ₎^α − Q₍ⱼ₊₁₎^α]/θ that a cluster has j = 1 … `max_size` exceedances.

    The other arguments are those of `representations`.

    Examples
    --------
    >>> ef.theory.cluster_size_distribution(ef.processes.ARMAX(0.5), max_size=2, seed=1).value.round(2)
    array([0.5 , 0.25])
    """
    largest, tails = whole("max_size", max_size, 1, 10**6), TailSource(source, alpha, horizon, seed)
    draws = len(tails.sample) if tails.process is None else whole("size", size, 2)
    require_memory(32 * largest * draws, "the cluster sizes", "use a smaller max_size or size")
    chunks = []
    for tail in _upper_tails(tails, size):
        ordered = -np.sort(-relative_to_peak(tail), axis=1)[:, : largest + 1]
        powers = ordered**tails.alpha * peak_share(tail, tails.alpha)[:, None]
        chunks.append(np.pad(powers, [(0, 0), (0, largest + 1 - powers.shape[1])]))
    tails.report_horizon("cluster_size_distribution")
    powers = np.concatenate(chunks)
    spacings, theta = powers[:, :-1] - powers[:, 1:], powers[:, 0].mean()
    probabilities = spacings.mean(axis=0) / theta
    residuals = (spacings - probabilities * powers[:, :1]) / theta
    return MonteCarlo(probabilities, tails.mean(residuals).std_error)
