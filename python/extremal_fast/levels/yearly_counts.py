"""How many observed values a year of each series holds.

An empty stretch of a record is either lost, and says nothing of that number, or empty by chance, as most
months of a list of peaks are. The counts in the other stretches tell which.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._common.types import Array, Bools, Floats
from .._data.batch import Batch
from .._data.grids import by_series
from .._time.axis import TimeAxis

_RARE, _DAYS_IN_A_YEAR = 0.01, 365.25
# With about one value to a month, a regular series fills at least this share of its seasons' months.
_FILLED = 0.9
_SCATTERED, _ROUNDS = 0.25, 8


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


def _chance_of_empty_year(by_year: Floats) -> Floats:
    """The chance that a year has no value although it was not lost, from the years that have some."""
    seen = by_year > 0
    years = seen.sum(axis=1, keepdims=True)
    mean, square = (np.sum(by_year**power, axis=1, keepdims=True) / years for power in (1, 2))
    # Years are lost in a few runs. So where an empty year often follows a full one, that is chance.
    scattered = np.sum(seen[:, :-1] & ~seen[:, 1:], axis=1, keepdims=True) / years
    chance = np.where(scattered > _SCATTERED, scattered, 0)
    for _ in range(_ROUNDS):  # Each round adds the empty years that the last one expects to the moments.
        overall = (1 - chance) * mean
        chance = _chance_of_none(overall, np.maximum((1 - chance) * square - overall**2, 0))
    return np.where(mean < 2, np.maximum(chance, scattered * (scattered > _SCATTERED)), chance)


def _of_sparse(counts: Floats, times: TimeAxis) -> tuple[Floats, Bools]:
    """The mean count in a year of a sparse series, without any run of empty years too long for chance.

    It also says whether that count varies, as it does not for yearly maxima.
    """
    by_year = counts.sum(axis=2)
    seen, years = by_year > 0, np.arange(by_year.shape[1])
    previous = np.maximum.accumulate(np.where(seen, years, -1), axis=1)
    following = np.minimum.accumulate(np.where(seen, years, len(years))[:, ::-1], axis=1)[:, ::-1]
    lost = ~seen & (len(years) * _chance_of_empty_year(by_year) ** (following - previous - 1) < _RARE)
    covered = np.bincount(
        np.arange(times.months.min(), times.months.max() + 1) // 12 - times.months.min() // 12
    )
    most = by_year.max(axis=1)
    varies = (~lost & (by_year < most[:, None]))[:, 1:-1].any(axis=1)
    return np.minimum(by_year.sum(axis=1) / (~lost @ covered / 12), most), varies


class YearlyCounts(NamedTuple):
    """Each field runs by series."""

    observed: Floats  # A season that is left out counts for nothing, and lost months or years change nothing.
    is_sparse: Bools  # This marks a list of events, or a series whose dry days are blank.

    @classmethod
    def of(cls, batch: Batch, times: TimeAxis) -> YearlyCounts:
        counts, n = _monthly_counts(batch, times), batch.n.ravel()
        with np.errstate(all="ignore"):
            means = _of_full_months(counts)
            is_sparse, (of_sparse, varies) = _is_sparse(counts, means), _of_sparse(counts, times)
            each = np.where(is_sparse, of_sparse, means.sum(axis=1))
        is_sparse = is_sparse & varies & (n > 1)
        # A list's record began before its first date and went on after its last, by a mean gap each.
        share_seen = np.where(is_sparse & (n == batch.length), (n - 1) / (n + 1), 1)
        return cls(by_series(each * share_seen), by_series(is_sparse))

    @property
    def days_per_value(self) -> Floats:
        """How many days each value of a sparse series stands for. It is 1 for any other series."""
        return np.where(self.is_sparse, np.fmax(_DAYS_IN_A_YEAR / self.observed, 1), 1)
