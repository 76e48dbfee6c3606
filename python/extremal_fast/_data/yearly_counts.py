"""How many observed values a year of each series holds.

An empty stretch of a record is either lost, and says nothing of that number, or empty by chance, as most
months of a list of peaks are. The counts in the other stretches tell which.
"""

from __future__ import annotations

import numpy as np

from .batch import Batch
from .grids import by_series
from .time_axis import TimeAxis
from .types import Array, Floats

_RARE = 0.01
# With about one value to a month, a regular series fills at least this share of its seasons' months.
_FILLED = 0.9


def _chance_of_none(mean: Floats, variance: Floats) -> Floats:
    """The chance of 0 for a binomial, Poisson or negative binomial count with this mean and variance."""
    excess = variance / mean - 1
    return np.exp(-mean * np.where(excess == 0, 1, np.log1p(excess) / excess))


def _monthly_counts(batch: Batch, times: TimeAxis) -> Floats:
    """The number of observed values, by series, calendar year and month."""
    months = times.months - times.months.min() // 12 * 12
    starts = np.flatnonzero(np.diff(months, prepend=-1))
    each = np.diff(starts, append=len(months))[None]
    if ((batch.n > 0) & (batch.n < batch.length)).any():
        missing = np.add.reduceat(np.isnan(batch.values), starts, axis=-1, dtype=np.int32)
        each = each - missing.reshape(batch.rows, -1)
    counts = np.zeros((len(each), months.max() // 12 * 12 + 12), np.int64)
    np.add.at(counts.T, months[starts], each.T)
    # Groups that share their dates, such as an ensemble's members, each have their own years.
    visits = np.bincount(months[starts], minlength=counts.shape[1])
    return (counts / np.maximum(visits, 1)).reshape(len(each), -1, 12)


def _of_full_months(counts: Floats) -> Floats:
    """The mean count by series and calendar month, over the years in which that month has a value."""
    seen = counts.reshape(len(counts), -1) > 0
    # A record's first and last month may be cut short, so they count only where no other year does.
    inner = (np.cumsum(seen, axis=1) > 1) & (np.cumsum(seen[:, ::-1], axis=1)[:, ::-1] > 1) & seen
    best, fallback = (
        np.sum(counts * used.reshape(counts.shape), axis=1) / used.reshape(counts.shape).sum(axis=1)
        for used in (inner, seen)
    )
    return np.nan_to_num(np.where(np.isnan(best), fallback, best))


def _is_sparse(counts: Floats, means: Floats) -> Array:
    """Whether each series' months are often empty by chance."""
    seen, total = counts > 0, counts.sum(axis=(1, 2))
    months = seen.sum(axis=(1, 2))
    mean, variance = total / months, np.sum(seen * (counts - means[:, None]) ** 2, axis=(1, 2)) / months
    years = seen.any(axis=2).sum(axis=1)
    filled = np.sum(counts.sum(axis=1) * seen.sum(axis=1), axis=1) / (total * np.maximum(years - 1, 1))
    return (_chance_of_none(mean, variance) > _RARE) | ((mean < 2) & (filled < _FILLED))


def _of_sparse(counts: Floats, times: TimeAxis) -> Floats:
    """The mean count in a year of a sparse series, without any run of empty years too long for chance."""
    by_year = counts.sum(axis=2)
    seen, years = by_year > 0, np.arange(by_year.shape[1])
    mean = by_year.sum(axis=1, keepdims=True) / seen.sum(axis=1, keepdims=True)
    variance = np.sum(seen * (by_year - mean) ** 2, axis=1, keepdims=True) / seen.sum(axis=1, keepdims=True)
    previous = np.maximum.accumulate(np.where(seen, years, -1), axis=1)
    following = np.minimum.accumulate(np.where(seen, years, len(years))[:, ::-1], axis=1)[:, ::-1]
    lost = ~seen & (len(years) * _chance_of_none(mean, variance) ** (following - previous - 1) < _RARE)
    covered = np.bincount(
        np.arange(times.months.min(), times.months.max() + 1) // 12 - times.months.min() // 12
    )
    return np.minimum(by_year.sum(axis=1) / (~lost @ covered / 12), by_year.max(axis=1))


def observed_per_year(batch: Batch, times: TimeAxis) -> Floats:
    """The number of observed values in a year of each series.

    A season that is left out counts for nothing, and lost months or years change nothing.
    """
    counts = _monthly_counts(batch, times)
    with np.errstate(all="ignore"):
        means = _of_full_months(counts)
        each = np.where(_is_sparse(counts, means), _of_sparse(counts, times), means.sum(axis=1))
    return by_series(np.broadcast_to(each, batch.rows).copy())
