"""What ``extremal-fast estimate`` computes, for one column or one strip of a grid."""

from __future__ import annotations

import argparse
from typing import NamedTuple

import numpy as np

from .._data.arguments import PROBABILITY, real
from .._data.batch import Batch, Kept
from .._data.containers import time_last
from .._data.notes import Call, Note, merged, overheard
from .._data.sample import Sample, batch_of, sample_of
from .._data.types import Array
from .._results.estimate import Estimate
from ..clusters.clusters import Clusters
from ..clusters.declustering import decluster
from ..estimators.automatic import extremal_index
from ..estimators.catalogue import ESTIMATORS, tuning_names
from ..files.table import Table
from ..levels.results import ReturnLevel
from ..levels.return_levels import return_level

_OF_EVENTS = ("threshold", "quantile", "top", "run_length")
_TUNING = (
    *_OF_EVENTS,
    "horizon",
    "block_length",
    "top_blocks",
    "alpha",
    "sliding",
    "censored",
    "bias_correction",
)
# The library's remedies, and the command's options for them.
_IN_OPTIONS = {
    "try abs(x)": "try --tail abs",
    "give horizon": "give --horizon",
    "find the lag with extremogram, and give runs a longer run_length": "give --method runs and a "
    "long --run-length",
    'per_period="year"': "--return-periods",
    "give the number of values in": "give --per-year, the values in",
    'lie below that quantile; with tail="lower", give one such as 0.02': "of -x exceed that quantile; "
    "give one such as --quantile 0.98",
}


def in_options(message: object) -> str:
    text = str(message)
    for library, command in _IN_OPTIONS.items():
        text = text.replace(library, command)
    return text


def notes_from(calls: list[Call], codes: list[Note], shape: tuple[int, ...]) -> tuple[Note, ...]:
    """Each cause once, though several steps name it. `codes` are the command's own notes on those."""
    notes = [note for call in calls for note in call.notes if note.cause != "missing_code"]
    return merged([*codes, *(note._replace(message=in_options(note.message)) for note in notes)], shape)


class Analysis(NamedTuple):
    options: argparse.Namespace
    tuning: dict[str, object]  # of the method
    of_events: dict[str, object]  # of the clusters and the return levels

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
        if options.recurrence and not options.return_periods:
            raise ValueError("--recurrence applies to return levels; give --return-periods")
        if options.recurrence != "mean" and min(options.return_periods or [2]) <= 1:
            raise ValueError("--return-periods must be years above 1, unless you give --recurrence mean")
        return cls(
            options, *({name: given[name] for name in given if name in names} for names in (own, _OF_EVENTS))
        )

    @property
    def sign(self) -> int:
        """A table's columns are the data times this, so that their extremes are high."""
        return -1 if self.options.tail == "lower" else 1

    def sample(self, table: Table, values: Array) -> Sample:
        """The command has made its own checks of the times."""
        kept = Kept() if values.ndim == 1 else None  # a grid's strip is too large to keep its ranks
        return sample_of(
            Batch(time_last(values, 0), table.times, table.joined, self.options.nan_policy, None, kept)
        )

    def estimate(self, sample: Sample) -> Estimate:
        return ESTIMATORS[self.options.method](sample, **self.tuning)

    def one_year(self, sample: Sample) -> Estimate | None:
        """θ for a yearly maximum, where the dates give a year many values and no horizon was asked for."""
        times = batch_of(sample).times
        if times is None or self.options.method != "extremal_index" or "horizon" in self.tuning:
            return None
        years = (times.instants.max() - times.instants.min()) / times.year
        if not 1 <= years < times.size / 4:
            return None
        with overheard():  # those of the limit have said it all
            return extremal_index(sample, horizon="1Y")

    def levels(self, sample: Sample) -> ReturnLevel | None:
        """They are in the data's own sign."""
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
            **tuning,
        )  # type: ignore[call-overload]

    def clusters(self, sample: Sample, estimate: Estimate) -> Clusters:
        """At the estimate's threshold, where it has one and the options name none."""
        tuning = dict(self.of_events)
        if (
            estimate.threshold is not None
            and np.isfinite(estimate.threshold)
            and not tuning.keys() - {"run_length"}
        ):
            tuning["threshold"] = estimate.threshold
        return decluster(sample, **tuning)  # type: ignore[call-overload]
