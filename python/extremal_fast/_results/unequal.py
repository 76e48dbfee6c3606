"""Runs a method on series of unequal length, in as few padded arrays as their tuning allows."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from .._common.notes import Note, merged, spread
from .._common.types import Arguments, Ints
from .._data.alignment import Aligned, LinedUp, line_up
from .._data.batch import Batch, refuse_missing
from .._data.containers import as_floats
from .._data.ragged import Ragged
from .._data.source import Source
from .._time.checks import time_notes
from .labels import name_of
from .parts import joined_result
from .result import Result


class Steps(NamedTuple):
    """What the adapter does for a method."""

    prepare: Callable[[Arguments, Source, list[Note]], Arguments]
    batch: Callable[[Source, Arguments, int], Batch]
    run: Callable[[Batch, Arguments], Result]


class Part(NamedTuple):
    rows: Ints
    result: Result
    padding: Ints  # This many NaN were added to each series.


def _needs_each_alone(ragged: Ragged, tuning: Arguments) -> bool:
    """Whether each series must run alone.

    Padded arrays have no dates, and no place for the clusters of one series.
    """
    return ragged.is_dated or any(map(_is_by_series, tuning.values()))


def _is_by_series(value: object) -> bool:
    return isinstance(value, Mapping) or (isinstance(value, np.ndarray) and value.dtype == object)


def _by_series(name: str, value: object, ragged: Ragged) -> object:
    """An aligned value becomes a column, with a row for each series."""
    if not isinstance(value, Aligned):
        return value
    is_column = as_floats(value.values, name).ndim == 2
    lined_up = line_up(name, value.values, ragged.outline(), by_time=is_column)
    return Aligned(np.broadcast_to(lined_up.values, (len(ragged.sizes), 1)))


@contextlib.contextmanager
def naming(ragged: Ragged, row: int) -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError) as error:
        error.add_note(f"This concerns the series {name_of((row,), ragged.labels)}.")
        raise


def _each_alone(
    steps: Steps, ragged: Ragged, options: Arguments, tuning: Arguments, notes: list[Note]
) -> Iterator[Part]:
    def own(value: object, row: int) -> object:
        if isinstance(value, Aligned):
            return Aligned(np.asarray(value.values)[row])
        if _is_by_series(value) or (isinstance(value, Result) and value._outcome.shape):
            return value[ragged.labels.labels[row] if ragged.labels else row]  # type: ignore[index]
        return value

    longest = int(ragged.sizes.max())
    for row in range(len(ragged.sizes)):
        rows, source = np.array([row]), ragged.source(row)
        with naming(ragged, row):
            found = time_notes(source)
            prepared = steps.prepare({name: own(value, row) for name, value in tuning.items()}, source, found)
            result = steps.run(steps.batch(source, options, longest), prepared)
        notes += spread(found, rows, ragged.sizes.shape)
        yield Part(rows, result, source.values.size - ragged.sizes[rows])


def _in_buckets(
    steps: Steps, ragged: Ragged, options: Arguments, tuning: Arguments, notes: list[Note]
) -> Iterator[Part]:
    prepared = steps.prepare(tuning, ragged.outline(), notes)
    for rows, padded in ragged.buckets():
        own = {
            name: LinedUp(np.broadcast_to(value.values, (len(ragged.sizes), value.values.shape[-1]))[rows])
            for name, value in prepared.items()
            if isinstance(value, LinedUp)
        }
        batch = steps.batch(Source(padded, 1), options, int(ragged.sizes.max()))
        yield Part(rows, steps.run(batch, prepared | own), batch.length - ragged.sizes[rows])


def _without_padding(part: Part) -> Result:
    outcome = part.result._outcome
    missing = outcome.arrays["n_missing"] - part.padding.reshape(outcome.shape)
    return part.result._with(outcome._replace(arrays={**outcome.arrays, "n_missing": missing}))


def run_unequal(steps: Steps, ragged: Ragged, options: Arguments, tuning: Arguments, pads: bool) -> Result:
    """Run a method on series of unequal length. If it `pads`, NaN at a series' end does not change it."""
    if any(options.get(name) is not None for name in ("dim", "groups", "by")) or options.get("axis") not in (
        None,
        -1,
        1,
    ):
        raise TypeError(
            "series of unequal length share no time axis, so they take no axis, dim, groups or by"
        )
    if options.get("nan_policy") == "raise":
        refuse_missing(sum(int(np.isnan(values).sum()) for values in ragged.series))
        options = options | {"nan_policy": "omit"}
    tuning, notes = {name: _by_series(name, value, ragged) for name, value in tuning.items()}, list[Note]()
    route = _in_buckets if pads and not _needs_each_alone(ragged, tuning) else _each_alone
    parts, shape = list(route(steps, ragged, options, tuning, notes)), ragged.sizes.shape
    result = joined_result(
        list(map(_without_padding, parts)), [part.rows for part in parts], shape, ragged.labels
    )
    return result._with(result._outcome._replace(notes=merged([*notes, *result._outcome.notes], shape)))
