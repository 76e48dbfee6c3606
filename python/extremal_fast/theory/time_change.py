"""The time-change formula, which ties the past of the spectral tail process to its future."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from .._common.arguments import whole
from .._common.types import Floats, Seed
from .._data.containers import as_floats
from .tail_process import MonteCarlo, TailSource, TailSupply


class TimeChange(NamedTuple):
    """The two sides of the time-change formula, and the first less the second."""

    backward: MonteCarlo
    forward: MonteCarlo
    difference: MonteCarlo


def time_change(
    source: TailSupply,
    function: Callable[[Floats], Floats],
    lag: int,
    *,
    window: int = 1,
    alpha: float | None = None,
    size: int = 100_000,
    seed: Seed = None,
) -> TimeChange:
    """Both sides of E[f(Θ₋ₕ … Θₕ) 1(Θ₋t ≠ 0)] = E[f((Θ_{t−h} … Θ_{t+h}) / |Θ_t|) |Θ_t|^α], by Monte Carlo.

    Every spectral tail process satisfies it, so it also tests a sample of your own. Under the weight
    |Θ_t|^α the forward side may have a heavy tail, and its standard error is then too small.

    Parameters
    ----------
    source, alpha, size, seed
        As in `representations`.
    function : callable
        The function f. It takes an array of shape (size, 2h + 1), and returns a number for each row.
    lag : int
        The shift t, of either sign.
    window : int
        The number h of lags on each side of time 0 that f sees.

    References
    ----------
    Basrak and Segers (2009).

    Examples
    --------
    >>> sides = ef.theory.time_change(ef.processes.ARMAX(0.5), lambda theta: theta[:, 1], lag=2, seed=1)
    >>> round(float(sides.backward), 2), round(float(sides.forward), 2)
    (0.25, 0.25)
    """
    t, h = whole("lag", lag, -(10**5), 10**5), whole("window", window, 0, 10**5)
    horizon = max(abs(t) + h, 1) if hasattr(source, "spectral_tail") else None
    tails = TailSource(source, alpha, horizon, seed)
    if tails.horizon < abs(t) + h:
        raise ValueError(f"the sample's horizon, {tails.horizon}, must be at least |lag| + window")

    def weighted(tail: Floats, origin: int, weights: Floats) -> Floats:
        """The weighted values of f on the window about a column, on that column's scale."""
        terms, rows = np.zeros(len(tail)), weights > 0
        values = as_floats(
            function(tail[rows, origin - h : origin + h + 1] / np.abs(tail[rows, origin, None]))
        )
        if values.shape != (rows.sum(),):
            raise ValueError(f"function must return one number for each row; got shape {values.shape}")
        terms[rows] = values * weights[rows]
        return terms

    zero, backward, forward = tails.horizon, [], []
    for tail in tails.chunks(size):
        backward.append(weighted(tail, zero, (tail[:, zero - t] != 0).astype(float)))
        forward.append(weighted(tail, zero + t, np.abs(tail[:, zero + t]) ** tails.alpha))
    left, right = np.concatenate(backward), np.concatenate(forward)
    return TimeChange(tails.mean(left), tails.mean(right), tails.mean(left - right))
