"""The one way from a user's data to a labelled result: split, run a method of plain arrays, rejoin, warn."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

import numpy as np

from .._common.notes import Note, listener, merged, overheard, warn
from .._common.types import Arguments, Array
from .._data.alignment import Aligned, LinedUp
from .._data.batch import Batch, Kept
from .._data.containers import as_floats, is_dataset
from .._data.sample import Sample, sample_of, source_of
from .._data.source import Map, Source, series_variables
from .._results.estimate import UNNAMED, Estimate
from .._results.lazy import Chunks
from .._results.outcome import Outcome
from .._results.result import Result, Variables
from .._results.uncertainty import KnownError
from .._results.warning import announce, in_words
from .._time.durations import convert_durations, horizon_in_steps, length_in_steps
from . import shares
from .chunks import chunked_like
from .joining import joined_labels, joined_series
from .mirror import in_own_terms, is_lower, mirrored_tuning
from .pieces import Piece, Pieces, naming, split, split_by_label

if TYPE_CHECKING:
    import xarray as xr

# A `Parse` checks the arguments before they meet the data, and marks those that go by series or by time.
Parse: TypeAlias = Callable[[Arguments], Arguments]
# A `Prepare` suits the tuning to one piece's times. It may also add or drop notes.
Prepare: TypeAlias = Callable[[Arguments, Source, list[Note]], Arguments]

DATA_OPTIONS: Arguments = {
    "axis": None,
    "dim": None,
    "nan_policy": "omit",
    "groups": None,
    "threads": None,
    "by": None,
    "tail": "upper",
}
_IN_STEPS = {
    "block_length": length_in_steps,
    "run_length": length_in_steps,
    "max_lag": length_in_steps,
    "horizon": horizon_in_steps,
}


def durations_in_steps(tuning: Arguments, source: Source, notes: list[Note]) -> Arguments:
    met = dict(tuning)
    for name in tuning.keys() & _IN_STEPS.keys():
        in_steps = functools.partial(_IN_STEPS[name], name, times=source.times, joined=source.joined)
        met[name] = convert_durations(tuning[name], in_steps)
    return met


def with_time_labels(tuning: Arguments, source: Source, notes: list[Note]) -> Arguments:
    """For a method that says when something happened. Without labels, the times are the steps' numbers."""
    labels = source.steps if source.time_labels is None else np.asarray(source.time_labels)
    return durations_in_steps(tuning, source, notes) | {"time_labels": labels}


class Wrapper(Protocol):
    __name__: str

    @property
    def __wrapped__(self) -> Callable[..., object]: ...


class _Common(NamedTuple):
    """What all the pieces of a call are run with."""

    nan_policy: object
    threads: object
    longest: int
    is_lower: bool


class Adapter(NamedTuple):
    """Runs a function of a `Batch`, or a user's function of a `Sample`, on any data."""

    wrapper: Wrapper  # Only the wrapper can be pickled, since it has taken the function's name.
    name: str
    parse: Parse
    prepare: Prepare
    is_users: bool
    pads: bool  # This says whether NaN at the end of a series leaves the method's result unchanged.

    def __call__(self, x: object, options: Arguments, tuning: Arguments) -> Result:
        if not isinstance(x, (np.ndarray, Sample)) and is_dataset(x):
            return self._of_variables(x, options, tuning)
        pieces = split(x, options, self.parse(tuning), self.pads)
        common = _Common(
            pieces.nan_policy, pieces.threads, pieces.longest, is_lower(options.get("tail", "upper"))
        )
        if (by := options.get("by")) is None:
            result = self._of_series(pieces, common)
        else:
            labels, each = split_by_label(pieces)
            result = joined_labels([self._of_series(own, common) for own in each], labels, by)
        part = result._part
        if isinstance(part, Chunks):
            announce(self.name, part.template.notes, None)
        else:
            announce(self.name, part.notes, part.labels, answer=result)
        return result

    def _of_variables(self, x: xr.Dataset, options: Arguments, tuning: Arguments) -> Result:
        dim, names = series_variables(x, options.get("axis"), options.get("dim"))
        results, remarks = dict[Hashable, Result](), dict[str, list[str]]()
        for name in names:
            own = {key: _of_variable(key, value, name) for key, value in tuning.items()}
            with overheard() as calls:
                results[name] = self(x[name], options | {"dim": dim}, own)
            for note in calls[-1].notes:
                remarks.setdefault(in_words([note], results[name]._part.labels), []).append(repr(name))
        if remarks:
            warn(
                f"{self.name}: "
                + "; ".join(f"variable {', '.join(names)}: {text}" for text, names in remarks.items())
            )
        return next(iter(results.values()))._with(
            Variables({name: result._part for name, result in results.items()})
        )

    def _of_series(self, pieces: Pieces, common: _Common) -> Result:
        if pieces.each[0].rows is None:
            return self._of_piece(pieces.each[0], common)
        pieces, parts = pieces.with_blanks(), []
        for piece in pieces.each:
            with naming(None if piece.rows is None else piece.rows[0], pieces.labels):
                parts.append(self._of_piece(piece, common))
        return joined_series(parts, pieces)

    def _of_piece(self, piece: Piece, common: _Common) -> Result:
        """Run the method on one piece. The result gets the piece's labels, and the notes taken so far."""
        source, notes = piece.source, list(piece.notes)
        tuning = self.prepare(piece.tuning, source, notes)
        contents: Outcome | Chunks
        if source.is_lazy:
            result = self._template(source, tuning, common)
            shapes = result._outcome._replace(uncertainty=None, notes=merged(notes, ()))
            contents = self._of_chunks(source, tuning, shapes, common)
        else:
            result = self._run(piece.batch or self._batch(source, common), tuning, common)
            contents = result._outcome
            contents = contents._replace(notes=merged([*notes, *contents.notes], contents.shape))
            if piece.sizes is not None:
                missing = piece.sizes - contents.arrays["n"]
                contents = contents._replace(arrays={**contents.arrays, "n_missing": missing})
        labels = source.labels
        labels = (
            labels._replace(with_units=result._names_in_data_units()) if isinstance(labels, Map) else labels
        )
        return result._with(contents._replace(labels=labels), result.method or self.name)

    def _of_chunks(self, source: Source, tuning: Arguments, shapes: Outcome, common: _Common) -> Chunks:
        arrays = [chunked_like(each.values, source.values) for each in shares.listed(tuning, LinedUp)]
        bare = Source(
            np.empty(0), 0, times=source.times, joined=source.joined, valid=source.valid, steps=source.steps
        )
        compute = functools.partial(self._of_chunk, bare, shares.blanked(tuning), common)
        return Chunks.of(compute, [source.values, *arrays], shapes, source.labels)

    def _of_chunk(self, source: Source, tuning: Arguments, common: _Common, *chunks: Array) -> Outcome:
        values, own_shares, notes = as_floats(chunks[0]), iter(chunks[1:]), tuple[Note, ...]()
        if source.valid is not None:
            values, notes = source.valid.masked_with_notes(values)
        tuning = shares.replaced(tuning, LinedUp, lambda name, blank: LinedUp(next(own_shares)))
        outcome = self._run(self._batch(source._replace(values=values), common), tuning, common)._outcome
        return outcome._replace(notes=merged([*notes, *outcome.notes], outcome.shape))

    def _batch(self, source: Source, common: _Common) -> Batch:
        timing, kept = (source.times, source.joined), Kept() if self.is_users else None
        return Batch(
            source.values, *timing, common.nan_policy, common.threads, kept, common.longest, source.steps
        )

    def _run(self, batch: Batch, tuning: Arguments, common: _Common) -> Result:
        if not batch.rows:
            return self._without_series(batch, tuning, common)
        run = self._run_users if self.is_users else self._run_ours
        # A division by zero gets a note with its cause, rather than NumPy's warning.
        with np.errstate(all="ignore"):
            if not common.is_lower:
                return run(batch, tuning)
            # A user's estimator is given the mirror image as if it were the data.
            mirror_image = batch.with_values(-batch.values, sign=1 if self.is_users else -1)
            result = run(mirror_image, mirrored_tuning(tuning))
        if self.is_users and "tail" in result._given:
            raise ValueError(f"{self.name} chooses a tail itself; give it an argument tail of its own")
        return in_own_terms(result, tuning)

    def _run_ours(self, batch: Batch, tuning: Arguments) -> Result:
        result = self.wrapper.__wrapped__(batch, **tuning)
        assert isinstance(result, Result)
        return result

    def _run_users(self, batch: Batch, tuning: Arguments) -> Result:
        """Run a user's estimator.

        Its result gets its name, the series' counts, and the notes of what it called.
        """
        with overheard() as calls:
            given = self.wrapper.__wrapped__(sample_of(batch), **tuning)
        if (outer := listener.get()) is not None:
            outer += [call._replace(notes=()) for call in calls]
        result = given if isinstance(given, Result) else Estimate.from_values(given)  # type: ignore[arg-type]
        outcome, n = result._outcome, batch.n.reshape(batch.shape)
        shape, expected = (
            outcome.arrays[result._shown[0]].shape,
            (*batch.shape, *map(len, outcome.axes.values())),
        )
        if shape != expected:
            raise ValueError(
                f"{self.name} must give a value for each series, then along each tuning sequence that it "
                f"names: shape {expected}; got {shape}"
            )
        arrays = {"n": n, "n_missing": np.asarray(batch.length - n)} | dict(outcome.arrays)
        notes = merged([note for call in calls for note in call.notes], batch.shape)
        return result._with(
            outcome._replace(arrays=arrays, notes=notes), self.name if result.method == UNNAMED else None
        )

    def _template(self, source: Source, tuning: Arguments, common: _Common) -> Result:
        """The result for one blank series, which checks the arguments and shows the shapes."""
        blank = source._replace(values=np.broadcast_to(np.nan, source.length))
        common = common._replace(nan_policy="omit") if common.nan_policy == "raise" else common
        return self._run(self._batch(blank, common), shares.blanked(tuning), common)

    def _without_series(self, batch: Batch, tuning: Arguments, common: _Common) -> Result:
        template = self._template(source_of(sample_of(batch)), tuning, common)
        outcome = template._outcome
        arrays = {
            name: np.empty((*batch.shape, *one.shape), one.dtype) for name, one in outcome.arrays.items()
        }
        nothing = outcome.uncertainty and KnownError(np.empty(0), np.empty(0))
        return template._with(
            outcome._replace(shape=batch.shape, arrays=arrays, uncertainty=nothing, notes=())
        )


def _of_variable(key: str, value: object, name: Hashable) -> object:
    """The part of an argument that belongs to one variable of a Dataset, if the argument is by variable."""
    try:
        if isinstance(value, Aligned) and is_dataset(value.values):
            return Aligned(value.values[name])
        is_by_variable = isinstance(value, Result) and isinstance(value._contents, Variables)
        if isinstance(value, Result | dict) and (is_by_variable or key == "threshold"):
            return value[name]
    except KeyError:
        raise ValueError(f"{key} lacks the variable {name!r}") from None
    return value
