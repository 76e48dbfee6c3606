"""What ``extremal-fast estimate`` computes, for one column or one strip of a grid."""

from __future__ import annotations

import argparse
from typing import NamedTuple

import numpy as np

from .._common.arguments import PROBABILITY, real
from .._common.notes import Call, Note, merged, overheard
from .._common.types import Array
from .._data.batch import Batch, Kept
from .._data.containers import time_last
from .._data.sample import Sample, batch_of, sample_of
from .._results.estimate import Estimate
from .._time.checks import breaks_at_blanks
from ..estimators.automatic import extremal_index
from ..estimators.catalogue import ESTIMATORS, tuning_names
from ..files.table import Table
from ..levels.results import ReturnLevel
from ..levels.return_levels import return_level
from ..seasons.standardizing import standardize

_OF_EVENTS = ("threshold", "quantile", "top", "run_length")
_TUNING = (
    *_OF_EVENTS,
    "horizon",
    "block_length",
    "top_blocks",
    "alpha",
    "kind",
    "sliding",
    "censored",
    "bias_correction",
)


def notes_from(
    calls: list[Call],
    codes: list[Note],
    shape: tuple[int, ...],
    has_year: bool,
    has_season_free: bool = False,
) -> tuple[Note, ...]:
    """The notes of several calls, with each cause once. `codes` are the command's notes on missing codes.

    A note is left out if all that it advises is an answer that the command has given.
    """
    is_answered = {"missing_code": True, "fading": has_year, "trend_or_season": has_season_free}
    notes = [note for call in calls for note in call.notes if not is_answered.get(note.cause)]
    return merged([*codes, *notes], shape)


class Analysis(NamedTuple):
    options: argparse.Namespace
    tuning: dict[str, object]  # These are the method's tuning arguments.
    of_events: dict[str, object]  # These arguments go to the clusters and the return levels.

    @classmethod
    def of(cls, options: argparse.Namespace) -> Analysis:
        given = {name: value for name in _TUNING if (value := getattr(options, name)) is not None}
        own = tuning_names(ESTIMATORS[options.method])
        has_events = options.return_periods or options.clusters
        for name in (name for name in given if name not in own and not (has_events and name in _OF_EVENTS)):
            takers = [method for method, function in ESTIMATORS.items() if name in tuning_names(function)]
            raise ValueError(
                f"--{name.replace('_', '-')} does not apply to {options.method}; give --method, "
                f"one of {', '.join(takers)}"
            )
        for name in ("recurrence", "trend", "of", "window", "statistic"):
            if getattr(options, name) is not None and not options.return_periods:
                raise ValueError(f"--{name} applies to return levels; give --return-periods")
        if options.statistic and options.window is None:
            raise ValueError("--statistic says what to take of each window; give --window")
        if options.at is not None and not options.trend:
            raise ValueError("--at names the year of a trend's levels; give --trend")
        if options.standardize and options.return_periods and options.threshold is not None:
            raise ValueError(
                "--threshold cannot suit both the standardised values and the return levels; give --quantile"
            )
        if options.recurrence != "mean" and min(options.return_periods or [2]) <= 1:
            raise ValueError("--return-periods must be years above 1, unless you give --recurrence mean")
        return cls(
            options, *({name: given[name] for name in given if name in names} for names in (own, _OF_EVENTS))
        )

    @property
    def sign(self) -> int:
        """The sign, 1 or −1, by which the data are multiplied so that their extremes are high."""
        return -1 if self.options.tail == "lower" else 1

    @property
    def level_sign(self) -> int:
        """The sign that makes the extreme levels high. A long or large event is so in either tail."""
        return self.sign if self.options.of in (None, "peak") else 1

    @property
    def theta_sign(self) -> int:
        """The sign of the series that θ comes from. Standardised extremes are always high."""
        return 1 if self.options.standardize else self.sign

    @property
    def event_sign(self) -> int:
        """The sign of the series that the events come from, which is that of any return levels."""
        return self.sign if self.options.return_periods else self.theta_sign

    def sample(self, table: Table, values: Array) -> Sample:
        """The values as a `Sample`, with no checks of the times, since the command has made its own."""
        kept = Kept() if values.ndim == 1 else None  # A grid's strip is too large to keep its ranks.
        joined = table.joined
        if self.options.split_at_breaks and values.ndim == 1 and table.times is not None:
            ends = breaks_at_blanks(table.times, ~np.isnan(values))
            if ends.any():
                joined = ~ends if joined is None else joined & ~ends
        return sample_of(
            Batch(time_last(values, 0), table.times, joined, self.options.nan_policy, None, kept)
        )

    def standardized(self, sample: Sample) -> Sample:
        """The standardised series. Its dry seasons are missing, so they end a segment and raise no error."""
        period = self.options.per_year if batch_of(sample).times is None else None
        batch = batch_of(standardize(sample, period=period))
        policy = "split" if batch.nan_policy == "raise" else batch.nan_policy
        return sample_of(
            Batch(batch.values, batch.times, batch.joined, policy, None, batch_of(sample).kept and Kept())
        )

    def for_theta(self, sample: Sample) -> Sample:
        return self.standardized(sample) if self.options.standardize else sample

    def estimate(self, sample: Sample) -> Estimate:
        is_automatic = self.options.method == "extremal_index" and batch_of(sample).times is None
        period = {"period": self.options.per_year} if is_automatic else {}
        return ESTIMATORS[self.options.method](sample, **self.tuning, **period)

    def _leads_with_a_year(self, sample: Sample) -> bool:
        """Whether the dates give a year many values, and no horizon or other method was asked for."""
        times = batch_of(sample).times
        if times is None or self.options.method != "extremal_index" or "horizon" in self.tuning:
            return False
        return bool(1 <= (times.instants.max() - times.instants.min()) / times.year < times.size / 4)

    def one_year(self, sample: Sample) -> Estimate | None:
        if not self._leads_with_a_year(sample):
            return None
        with overheard():  # The estimate of the limit has given the same warnings.
            return extremal_index(sample, horizon="1Y")

    def season_free(self, sample: Sample, year: Estimate | None) -> Estimate | None:
        """θ for a year of the standardised series, where the series shows a season or a trend."""
        if year is None or self.options.standardize:
            return None
        if np.isnan(year.season_share) and all(note.cause != "trend_or_season" for note in year.notes):
            return None
        with overheard():
            estimate = extremal_index(self.standardized(sample), horizon="1Y")
        return None if np.isnan(estimate.theta) else estimate

    def by_label(self, sample: Sample) -> Estimate | None:
        """An estimate for each label of ``--by``. The default horizon is the label's share of a year."""
        if self.options.by is None:
            return None
        if batch_of(sample).times is None:
            raise ValueError("--by needs dates, and no date column was found; give --date-column")
        horizon = {"horizon": "1Y"} if self._leads_with_a_year(sample) else {}
        return ESTIMATORS[self.options.method](sample, by=self.options.by, **horizon, **self.tuning)

    def levels(self, sample: Sample) -> ReturnLevel | None:
        """The return levels that were asked for, in the data's own sign."""
        options, tuning = self.options, dict(self.of_events)
        if not options.return_periods:
            return None
        if self.sign < 0:
            sample, tuning["tail"] = sample_of(batch_of(sample).with_values(-sample.values)), "lower"
            if options.threshold is not None:
                tuning["threshold"] = -options.threshold
            if options.quantile is not None:
                tuning["quantile"] = 1 - real("quantile", options.quantile, PROBABILITY)
        return return_level(
            sample,
            period=options.return_periods,
            per_period="year" if options.per_year is None else options.per_year,
            recurrence=options.recurrence or "maximum",
            trend=options.trend,
            at=options.at,
            of=options.of or "peak",
            window=options.window,
            statistic=options.statistic,
            **tuning,
        )  # type: ignore[call-overload]


def of_first_window(levels: ReturnLevel, name: str) -> float:
    """What one series' levels have for each window, such as their threshold, for the first or only one."""
    return np.ravel(getattr(levels, name))[0].item()


def level_title(period: float, of: str | None, window: int | None, statistic: str | None) -> str:
    """A level's name, such as "10-year level" or "10-year 7-step mean"."""
    if window is None:
        return f"{period:g}-year {'level' if of in (None, 'peak') else of}"
    rolled = f"{window}-step {statistic or 'mean'}"
    return f"{period:g}-year {rolled}" if of in (None, "peak") else f"{period:g}-year {of}, {rolled}"
