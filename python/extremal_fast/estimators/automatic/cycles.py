"""Looks for a trend or a season: a line in the periodogram that towers over its neighbours."""

from __future__ import annotations

import numpy as np

from ..._arguments import Array
from ..._sample import Ranks

_NEIGHBOURS = 32
# Under a smooth spectrum, a line reaches this multiple of their median with probability 10⁻⁸.
_TOWERS = 50
# A cycle that explains less of the variance cannot move θ much.
_LEAST_SHARE = 0.005


def _has_line(scores: Array, size: int) -> Array:
    transform = np.fft.rfft(scores, size)[:, 1:]
    power = transform.real**2 + transform.imag**2
    strong = power > _LEAST_SHARE * power.sum(axis=1, keepdims=True)
    rows, lines = np.nonzero(strong)
    first = np.clip(lines - _NEIGHBOURS // 2, 0, power.shape[1] - _NEIGHBOURS)
    background = np.median(power[rows[:, None], first[:, None] + np.arange(_NEIGHBOURS)], axis=1)
    return np.bincount(rows, power[rows, lines] > _TOWERS * background, len(scores)) > 0


def has_trend_or_season(ranks: Ranks) -> Array:
    """By series. It tests F⁴, which follows the upper tail and still uses the whole series."""
    n = np.diff(ranks.offsets)
    unit = 2 ** np.maximum(np.frexp(n)[1] - 4, 0).astype(np.int64)
    sizes, found = -(-n // unit) * unit, np.zeros(len(n), dtype=bool)  # a little padding makes the FFT fast
    for size in np.unique(sizes[n >= 4 * _NEIGHBOURS]):
        alike = sizes == size
        counts, above = n[alike, None], ranks.above if alike.all() else ranks.above[np.repeat(alike, n)]
        observed = np.arange(counts.max()) < counts
        depths = np.broadcast_to(counts, observed.shape).astype(float)
        depths[observed] = above
        scores = np.square(np.square(1 - depths / counts))
        found[alike] = _has_line((scores - scores.sum(axis=1, keepdims=True) / counts) * observed, size)
    return found
