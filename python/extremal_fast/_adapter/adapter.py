"""The one way from a user's data to a labelled result: read, run a method of plain arrays, label, warn."""

from __future__ import annotations

import functools
from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

import numpy as np

from .._common.notes import Call, Note, listener, merged, overheard, warn
from .._common.types import Arguments, Array, Ints
from .._data.alignment import Aligned, LinedUp, line_up, seems_meant_aligned
from .._data.batch import Batch, Kept
from .._data.containers import as_floats, library_of
from .._data.ragged import read_ragged
from .._data.sample import Sample, batch_of, refuse_options, sample_of, source_of
from .._data.source import Map, Source, is_dataset, read_source, series_variables
from .._results.by_label import stacked_result
from .._results.estimate import UNNAMED, Estimate
from .._results.lazy import Chunks
from .._results.outcome import Outcome
from .._results.result import Result, Variables
from .._results.uncertainty import KnownError
from .._results.unequal import Steps, run_unequal
from .._results.warning import announce, in_words
from .._time.checks import time_notes
from .._time.durations import convert_durations, horizon_in_steps, length_in_steps
from .chunks import chunked_like, whole_series
from .strata import Strata, at_steps, take_steps

if TYPE_CHECKING:
    import xarray as xr

# A `Prepare` turns the tuning into plain arrays that suit the data. It may also add or drop notes.
Prepare: TypeAlias = Callable[[Arguments, Source, list[Note]], Arguments]

DATA_OPTIONS: Arguments = {
    "axis": None,
    "dim": None,
    "nan_policy": "omit",
    "groups": None,
    "threads": None,
    "by": None,
}
_IN_STEPS = {
    "block_length": length_in_steps,
    "run_length": length_in_steps,
    "max_lag": length_in_steps,
    "horizon": horizon_in_steps,
}
_MEANT_ALIGNED = Note(
    "unaligned",
    "threshold has the labels of x, but a bare sequence is a grid, which every series runs through; for one "
    "threshold each, give threshold=aligned(...)",
)


def meet_data(tuning: Arguments, source: Source, notes: list[Note]) -> Arguments:
    """The tuning with its durations in time steps, and its aligned values lined up with the series."""
    met = dict(tuning)
    for name, value in tuning.items():
        if isinstance(value, Aligned):
            met[name] = line_up(name, value.values, source)
        elif name in _IN_STEPS:
            in_steps = functools.partial(_IN_STEPS[name], name, times=source.times, joined=source.joined)
            met[name] = convert_durations(value, in_steps)
        elif name == "threshold" and seems_meant_aligned(value, source):
            notes.append(_MEANT_ALIGNED)
    return met


class Wrapper(Protocol):
    __name__: str

    @property
    def __wrapped__(self) -> Callable[..., object]: ...


class Adapter(NamedTuple):
    """Runs a function of a `Batch`, or a user's function of a `Sample`, on any data."""

    wrapper: Wrapper  # Only the wrapper can be pickled, since it has taken the function's name.
    name: str
    prepare: Prepare
    is_users: bool
    pads: bool  # This says whether NaN at the end of a series leaves the method's result unchanged.

    def __call__(self, x: object, options: Arguments, tuning: Arguments) -> Result:
        batch, by = None, options.get("by")
        if isinstance(x, Sample):
            refuse_options(options.keys() - {"by"})
            source, batch, notes = source_of(x), batch_of(x), []
            options = {"nan_policy": batch.nan_policy, "threads": batch.threads}
        elif library_of(x) == "xarray" and is_dataset(x):
            return self._by_variable(x, options, tuning)
        elif (ragged := read_ragged(x)) is not None:
            result = run_unequal(
                Steps(self.prepare, self._batch, self._run), ragged, options, tuning, self.pads
            )
            announce(self.name, result._outcome.notes, ragged.labels)
            return result._with(result._outcome, result.method or self.name)
        else:
            source = read_source(x, options.get("axis"), options.get("dim"), options.get("groups"))
            notes = time_notes(source)
        if source.stored is not None and batch is None:
            source = source._replace(values=whole_series(source, notes))
        if by is None:
            result = self._on_source(source, options, tuning, notes, batch)
        else:
            result = self._by_label(Strata.of(by, x, source), source, options, tuning, notes)
        part = result._part
        if isinstance(part, Chunks):
            announce(self.name, part.template.notes, None)
        else:
            announce(self.name, part.notes, part.labels)
        return result

    def _on_source(
        self,
        source: Source,
        options: Arguments,
        tuning: Arguments,
        notes: list[Note],
        batch: Batch | None = None,
        longest: int | None = None,
    ) -> Result:
        """Run the method on one source. The result gets the data's labels, and the notes taken so far."""
        tuning = self.prepare(tuning, source, notes)
        contents: Outcome | Chunks
        if source.is_lazy:
            result = self._template(source, options, tuning, longest)
            shapes = result._outcome._replace(uncertainty=None, notes=merged(notes, ()))
            contents = self._by_chunks(source, options, tuning, shapes, longest)
        else:
            result = self._run(batch or self._batch(source, options, longest), tuning)
            contents = result._outcome
            contents = contents._replace(notes=merged([*notes, *contents.notes], source.values.shape[:-1]))
        labels = source.labels
        labels = labels._replace(with_units=result._in_data_units) if isinstance(labels, Map) else labels
        return result._with(contents._replace(labels=labels), result.method or self.name)

    def _by_label(
        self, strata: Strata, source: Source, options: Arguments, tuning: Arguments, notes: list[Note]
    ) -> Result:
        length = source.values.shape[-1]
        lined_up = {
            name: line_up(name, v.values, source) for name, v in tuning.items() if isinstance(v, Aligned)
        }
        if source.is_lazy:
            lined_up = {name: LinedUp(chunked_like(v.values, source.values)) for name, v in lined_up.items()}

        def of_label(steps: Ints) -> Result:
            own = {
                name: LinedUp(take_steps(value.values, steps)) if value.values.shape[-1] == length else value
                for name, value in lined_up.items()
            }
            return self._on_source(
                at_steps(source, steps), options, tuning | own, list(notes), longest=length
            )

        return stacked_result(list(map(of_label, strata.steps)), strata)

    def _batch(self, source: Source, options: Arguments, longest: int | None = None) -> Batch:
        nan_policy, kept = options.get("nan_policy", "omit"), Kept() if self.is_users else None
        return Batch(
            source.values, source.times, source.joined, nan_policy, options.get("threads"), kept, longest
        )

    def _run(self, batch: Batch, tuning: Arguments) -> Result:
        if not batch.rows:
            return self._without_series(batch, tuning)
        # A division by zero gets a note with its cause, rather than NumPy's warning.
        with np.errstate(all="ignore"):
            if self.is_users:
                return self._run_users(batch, tuning)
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
            outer += [Call(call.method, ()) for call in calls]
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

    def _template(self, source: Source, options: Arguments, tuning: Arguments, longest: int | None) -> Result:
        """The result for one blank series, which checks the arguments and shows the shapes."""
        blank = source._replace(values=np.broadcast_to(np.nan, source.values.shape[-1:]))
        policy = "omit" if options.get("nan_policy", "raise") == "raise" else options["nan_policy"]
        blanks = {
            name: LinedUp(np.full(value.values.shape[-1], np.nan))
            for name, value in tuning.items()
            if isinstance(value, LinedUp)
        }
        return self._run(self._batch(blank, options | {"nan_policy": policy}, longest), tuning | blanks)

    def _without_series(self, batch: Batch, tuning: Arguments) -> Result:
        template = self._template(source_of(sample_of(batch)), {}, tuning, batch.longest)
        arrays = {
            name: np.empty((*batch.shape, *one.shape), one.dtype)
            for name, one in template._outcome.arrays.items()
        }
        nothing = template._outcome.uncertainty and KnownError(np.empty(0), np.empty(0))
        return template._with(template._outcome._replace(arrays=arrays, uncertainty=nothing, notes=()))

    def _on_chunk(
        self,
        source: Source,
        options: Arguments,
        tuning: Arguments,
        longest: int | None,
        names: list[str],
        *chunks: Array,
    ) -> Outcome:
        values, *others = chunks
        lined_up = {name: LinedUp(chunk) for name, chunk in zip(names, others, strict=True)}
        batch = self._batch(source._replace(values=as_floats(values)), options, longest)
        return self._run(batch, tuning | lined_up)._outcome

    def _by_chunks(
        self, source: Source, options: Arguments, tuning: Arguments, shapes: Outcome, longest: int | None
    ) -> Chunks:
        data = source.values
        lined_up = {
            name: chunked_like(v.values, data) for name, v in tuning.items() if isinstance(v, LinedUp)
        }
        bare = Source(np.empty(0), 0, times=source.times, joined=source.joined)
        rest = {name: value for name, value in tuning.items() if name not in lined_up}
        compute = functools.partial(self._on_chunk, bare, options, rest, longest, list(lined_up))
        return Chunks.of(compute, [data, *lined_up.values()], shapes, source.labels)

    def _by_variable(self, x: xr.Dataset, options: Arguments, tuning: Arguments) -> Result:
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
