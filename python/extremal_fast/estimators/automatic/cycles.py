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
_LONGEST = 2**19  # values in one transform


def _has_line(scores: Array, size: int, least_share: float) -> Array:
    transform = np.fft.rfft(scores, size)[:, 1:]
    power = transform.real**2 + transform.imag**2
    strong = power > least_share * power.sum(axis=1, keepdims=True)
    rows, lines = np.nonzero(strong)
    first = np.clip(lines - _NEIGHBOURS // 2, 0, power.shape[1] - _NEIGHBOURS)
    background = np.median(power[rows[:, None], first[:, None] + np.arange(_NEIGHBOURS)], axis=1)
    return np.bincount(rows, power[rows, lines] > _TOWERS * background, len(scores)) > 0


def _scores(above: Array, n: Array) -> Array:
    """F⁴, which follows the upper tail and still uses the whole series."""
    return np.square(np.square(1 - above / n))


def _long_series_has_line(above: Array, n: Array) -> bool:
    """Its start shows the short cycles, and its means over short stretches show the long ones."""
    stretch = int(n) // _LONGEST + 1
    pieces = np.split(above[: n - n % stretch], range(stretch * 2**16, n - stretch + 1, stretch * 2**16))
    means = np.concatenate([_scores(piece, n).reshape(-1, stretch).mean(axis=1) for piece in pieces])
    start = _scores(above[:_LONGEST], n)
    kept_variance = means.var() / max(start.var(), 1e-300)
    return any(
        _has_line((scores - scores.mean())[None], _LONGEST, _LEAST_SHARE / share)[0]
        for scores, share in ((start, 1), (means, np.clip(kept_variance, 1e-300, 1)))
    )


def has_trend_or_season(ranks: Ranks) -> Array:
    """By series."""
    n = np.diff(ranks.offsets)
    unit = 2 ** np.maximum(np.frexp(n)[1] - 4, 0).astype(np.int64)
    sizes, found = -(-n // unit) * unit, np.zeros(len(n), dtype=bool)  # a little padding makes the FFT fast
    for size in np.unique(sizes[(n >= 4 * _NEIGHBOURS) & (n <= _LONGEST)]):
        alike = np.flatnonzero(sizes == size)
        for rows in np.array_split(alike, -(-len(alike) // (_LONGEST // size))):
            counts, times = n[rows, None], np.arange(size)
            above = ranks.above.take(ranks.offsets[rows, None] + times, mode="clip")
            scores = _scores(above, counts) * (times < counts)
            centred = (scores - scores.sum(axis=1, keepdims=True) / counts) * (times < counts)
            found[rows] = _has_line(centred, size, _LEAST_SHARE)
    for row in np.flatnonzero(n > _LONGEST):
        found[row] = _long_series_has_line(ranks.above[ranks.offsets[row] : ranks.offsets[row + 1]], n[row])
    return found
