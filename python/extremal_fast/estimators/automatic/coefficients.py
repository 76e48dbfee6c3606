"""The extremal coefficients Λ(r), defined by P(M_r ≤ x) = F(x)^Λ(r), from data that may have ties."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ... import _core
from ..._arguments import Array
from ..._sample import Ranks
from ..maxima import mean_scores

_FEWEST_BLOCKS = 12
_LONGEST_BLOCK = 2**16  # longer ones leave the cache, and matter only if θ is below about 10⁻⁴
_STEPS_PER_OCTAVE = 4


class Ties(NamedTuple):
    """The groups of equal values: each one's series, the number of values above it, and its size."""

    row: Array
    depth: Array
    size: Array
    at_highest: Array  # by series
    at_lowest: Array

    @classmethod
    def of(cls, ranks: Ranks, threads: int) -> Ties:
        offsets, groups = _core.tie_groups(ranks.offsets, ranks.above, threads)
        n, depth, size = np.diff(ranks.offsets), groups[::2], groups[1::2]
        row = np.repeat(np.arange(len(n)), np.diff(offsets) // 2)
        ends = (np.bincount(row, size * at_end, len(n)) for at_end in (depth == 0, depth + size == n[row]))
        return cls(row, depth, size, *ends)

    def heavy(self, theta: Array, n: Array) -> Array:
        """Whether many separate clusters tie at the top, or in one large group near it."""
        many = np.flatnonzero(self.size * theta[self.row] >= 10)
        row = self.row[many]
        share, depth = self.size[many] / n[row], self.depth[many] / n[row]
        large = np.where(depth == 0, share > 0.01, (depth < 0.02) & (share > 0.04))
        return np.bincount(row, large, len(n)) > 0


def _expected_scores(ties: Ties, n: Array, coefficients: Array) -> Array:
    """E[−log F(M)] by series and coefficient Λ, given each series' steps of F.

    Without ties it is 1/Λ − 1/(2n). Each tie replaces a stretch of the integral 1/Λ by one step. Groups
    at about the same depth are pooled, so that the cost does not grow with their number.
    """
    bins = int(_STEPS_PER_OCTAVE * np.log2(1 + n.max())) + 1
    keys = ties.row * bins + (_STEPS_PER_OCTAVE * np.log2(1 + ties.depth)).astype(int)
    first = np.diff(keys, prepend=-1) > 0
    cells, cell = keys[first], np.cumsum(first) - 1
    weight = ties.size**2.0  # a narrow step's effect
    total, tied, row = np.bincount(cell, weight), np.bincount(cell, ties.size), cells // bins
    size, depth = (np.bincount(cell, weight * values) / total for values in (ties.size, ties.depth))
    upper, lower = (np.maximum(1 - above / n[row], 1e-300) for above in (depth, depth + size))
    expected = 1 / coefficients - 0.5 / n[:, None]
    for j, power in enumerate(coefficients):
        mass = upper**power - lower**power
        step = np.log(upper / lower) * lower**power - mass / power
        # The last term takes back these values' share of the 1/(2n).
        expected[:, j] += np.bincount(row, step * total / size**2 + mass * tied / size / (2 * n[row]), len(n))
    return np.minimum.accumulate(np.maximum(expected, 1e-300), axis=1)


def _solve(scores: Array, ties: Ties, n: Array) -> Array:
    """The Λ at which the expected score equals each mean score."""
    untied = 1 / (scores + 0.5 / n[:, None])
    if not len(ties.row):
        return untied
    grid = 2 ** (
        np.arange(-_STEPS_PER_OCTAVE, _STEPS_PER_OCTAVE * (np.log2(n.max()) + 1)) / _STEPS_PER_OCTAVE
    )
    # On this scale a series without ties is a straight line, so interpolation adds no error to it.
    table = -np.log(_expected_scores(ties, n, grid) + 0.5 / n[:, None])
    right = np.clip((table[:, None, :] < np.log(untied)[:, :, None]).sum(axis=2), 1, len(grid) - 1)
    below, above = (np.take_along_axis(table, column, axis=1) for column in (right - 1, right))
    solved = grid[right - 1] * 2 ** ((np.log(untied) - below) / (above - below) / _STEPS_PER_OCTAVE)
    return np.where(np.bincount(ties.row, minlength=len(n))[:, None] > 0, solved, untied)


def extremal_coefficients(
    ranks: Ranks, ties: Ties, length: int, threads: int
) -> tuple[Array, Array, Array, Array]:
    """The lengths 1, 2, 4 …; Λ by series and length; and how many of the lengths fit each series, and
    how many of those leave its block maxima enough values to tell apart."""
    n = ranks.segments.observed
    lengths = 2 ** np.arange(min(max(length // _FEWEST_BLOCKS, 1), _LONGEST_BLOCK).bit_length())
    scores = mean_scores(ranks, lengths[None], sliding=True, logarithmic=True, threads=threads) / lengths
    coefficients = _solve(scores, ties, n)
    coefficients[:, 0] = 1
    windows = ranks.segments.count_blocks(lengths[None], sliding=True)
    fits = (lengths * _FEWEST_BLOCKS <= n[:, None]) & (2 * windows >= n[:, None])
    resolves = fits & (scores > 0) & (coefficients * ties.at_highest[:, None] < 1.5 * n[:, None])
    return lengths, coefficients, fits.sum(axis=1), np.cumprod(resolves, axis=1).sum(axis=1)
