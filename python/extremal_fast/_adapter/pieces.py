"""Cuts the data into pieces that a method can run on. Each piece is all that its series need alone."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._common.notes import Note
from .._common.types import Arguments, Array, Ints
from .._data.alignment import Aligned, line_up, seems_meant_aligned
from .._data.batch import Batch, refuse_missing
from .._data.matching import Axis
from .._data.ragged import Ragged, read_ragged
from .._data.sample import Sample, batch_of, refuse_options, source_of
from .._data.source import Source, read_source, with_groups
from .._data.time_notes import time_notes
from .._results.labels import Labels, name_of
from . import shares
from .chunks import whole_series

# Series within a ratio of 2^(1/4) in length are padded to one array.
_BUCKETS_PER_OCTAVE = 4
_MEANT_ALIGNED = Note(
    "unaligned",
    "threshold has the labels of x, but a bare sequence is a grid, which every series runs through; for one "
    "threshold each, give threshold=aligned(...)",
)


class Piece(NamedTuple):
    """Some series that share their times, with their share of the arguments."""

    source: Source
    tuning: Arguments
    notes: list[Note]
    by: Array | None = None  # Each time step has its label of `by`.
    rows: Ints | None = None  # These are its places in a list of series, or None if it is the whole batch.
    sizes: Ints | None = None  # Each series has this many steps of its own, and then padding.
    batch: Batch | None = None  # A Sample brings its batch, with the work that it has kept.

    def at_steps(self, steps: Ints) -> Piece:
        """The piece at the given time steps alone. Each unbroken stretch of them is a segment."""
        source, joined = self.source, np.diff(steps) == 1
        axes = list(source.axes)
        if (labels := source.time_labels) is not None:
            axes[source.time_position] = Axis(axes[source.time_position].name, labels[steps])
        part = source._replace(
            values=shares.take_steps(source.values, steps),
            axes=tuple(axes),
            times=source.times and source.times.take(steps),
            joined=joined if source.joined is None else joined & source.joined[steps[:-1]],
            steps=steps if source.steps is None else source.steps[steps],
        )
        sizes = None if self.sizes is None else np.minimum(self.sizes, len(steps))
        return Piece(part, shares.of_steps(self.tuning, steps), self.notes, None, self.rows, sizes)

    def blank(self, rows: Ints) -> Piece:
        """A stand-in for series without any step. It has this piece's times, which durations need."""
        source = self.source._replace(values=np.broadcast_to(np.nan, (len(rows), self.source.length)))
        return Piece(source, shares.blanked(self.tuning), [], self.by, rows, np.zeros_like(rows))


class Pieces(NamedTuple):
    each: list[Piece]
    shape: tuple[int, ...]  # These are the batch's shape and labels.
    labels: Labels
    longest: int  # The tuning is held to the longest series, whichever piece that is in.
    nan_policy: object
    threads: object

    def with_blanks(self) -> Pieces:
        """The pieces, and one more for the series of a list that none of them holds."""
        held = [piece.rows for piece in self.each if piece.rows is not None]
        if not held or not (rows := np.setdiff1d(np.arange(self.shape[0]), np.concatenate(held))).size:
            return self
        longest = max(self.each, key=lambda piece: piece.source.length)
        return self._replace(each=[*self.each, longest.blank(rows)])


@contextlib.contextmanager
def naming(row: int | None, labels: Labels) -> Iterator[None]:
    """Say which series of a list an error concerns."""
    try:
        yield
    except (TypeError, ValueError) as error:
        if row is not None:
            error.add_note(f"This concerns the series {name_of((row,), labels)}.")
        raise


def _labels_of_by(source: Source, options: Arguments, x: object) -> Array | None:
    return None if options.get("by") is None else source.labels_of_steps("by", options["by"], x)


def _of_array(x: object, options: Arguments, tuning: Arguments) -> Pieces:
    batch = None
    notes: list[Note] = []
    if isinstance(x, Sample):
        refuse_options(options.keys() - {"by", "tail"})
        source, batch = source_of(x), batch_of(x)
        options = options | {"nan_policy": batch.nan_policy, "threads": batch.threads}
    else:
        source = read_source(x, options.get("axis"), options.get("dim"), options.get("groups"))
        notes = [*source.notes, *time_notes(source)]
    if source.stored is not None:
        source = source._replace(values=whole_series(source, notes))
    if source.axes and seems_meant_aligned(tuning.get("threshold"), source):
        notes.append(_MEANT_ALIGNED)
    by = _labels_of_by(source, options, x)
    piece = Piece(source, shares.lined_up(tuning, source), notes, by, batch=batch)
    policy, threads = options.get("nan_policy", "omit"), options.get("threads")
    return Pieces([piece], source.values.shape[:-1], source.labels, source.length, policy, threads)


class _Alike(NamedTuple):
    """Series of a list that share their times, their groups and their labels of `by`."""

    rows: list[int]
    source: Source  # This is the first of them.
    by: Array | None
    notes: list[Note]

    def admits(self, source: Source, by: Array | None) -> bool:
        first = self.source
        if first.time_labels is None or source.time_labels is None:
            have_labels_alike = first.time_labels is source.time_labels
        else:
            have_labels_alike = first.time_labels.identical(source.time_labels)
        pairs = [(first.joined, source.joined), (self.by, by)]
        pairs.append((first.times and first.times.instants, source.times and source.times.instants))
        are_equal = all(np.array_equal(a, b) for a, b in pairs)  # type: ignore[arg-type]
        return have_labels_alike and are_equal and not first.notes and not source.notes


def _with_own_times(ragged: Ragged, options: Arguments) -> list[_Alike]:
    found: list[_Alike] = []
    latest: dict[int, _Alike] = {}  # Only the latest series of the same length is compared.
    for row in np.flatnonzero(ragged.sizes).tolist():
        with naming(row, ragged.labels):
            entry = ragged.labelled(row)
            source = with_groups(ragged.source(row), options.get("groups"), entry)
            by = _labels_of_by(source, options, entry)
            if (alike := latest.get(source.length)) is None or not alike.admits(source, by):
                alike = latest[source.length] = _Alike([], source, by, [*source.notes, *time_notes(source)])
                found.append(alike)
        alike.rows.append(row)
    return found


def _in_buckets(sizes: Ints) -> list[_Alike]:
    kinds = np.where(sizes > 0, np.ceil(_BUCKETS_PER_OCTAVE * np.log2(np.maximum(sizes, 1))), -1)
    each = (np.flatnonzero(kinds == kind) for kind in np.unique(kinds[sizes > 0]))
    return [_Alike(rows.tolist(), Source(np.empty(sizes[rows].max()), 0), None, []) for rows in each]


def _as_one_source(ragged: Ragged, alike: _Alike) -> Source:
    series = [ragged.series[row] for row in alike.rows]
    values = np.full((len(series), alike.source.length), np.nan, np.result_type(*{x.dtype for x in series}))
    for place, own in enumerate(series):
        values[place, : len(own)] = own
    (time,) = alike.source.axes or (Axis(None, None),)
    names = Axis(time.name and "series", ragged.labels and ragged.labels.labels[alike.rows])
    return alike.source._replace(values=values, time_position=1, axes=(names, time), labels=None)


def _by_series(tuning: Arguments, outline: Source) -> Arguments:
    """Line up the arguments that go by series. Those that run in time wait for each series' own times."""

    def meet(name: str, value: Aligned) -> object:
        if value._runs_in_time():
            return value
        # Series of unequal length share no time axis, so a bare sequence runs over the series.
        if outline.length == 1 and np.ndim(value.values) < 2:
            return line_up(name, value.values, outline, by_time=False)
        return value._line_up(name, outline)

    return shares.replaced(tuning, Aligned, meet)


def _of_list(ragged: Ragged, options: Arguments, tuning: Arguments, pads: bool) -> Pieces:
    if options.get("dim") is not None or options.get("axis") not in (None, -1, 1):
        raise TypeError("the series in a list each have their own time axis, so they take no axis or dim")
    policy = options.get("nan_policy", "omit")
    if policy == "raise":
        refuse_missing(sum(int(np.isnan(values).sum()) for values in ragged.series))
    outline = ragged.outline()
    tuning = _by_series(tuning, outline)
    needs_times = shares.listed(tuning, Aligned) or any(options.get(n) is not None for n in ("by", "groups"))
    may_pad = pads and not ragged.is_dated and not needs_times
    pieces = []
    for alike in _in_buckets(ragged.sizes) if may_pad else _with_own_times(ragged, options):
        rows, source = np.array(alike.rows), _as_one_source(ragged, alike)
        with naming(alike.rows[0], ragged.labels):
            own = shares.lined_up(shares.of_rows(tuning, rows), source)
        pieces.append(Piece(source, own, alike.notes, alike.by, rows, ragged.sizes[rows]))
    policy, longest = "omit" if policy == "raise" else policy, int(ragged.sizes.max())
    return Pieces(pieces, ragged.sizes.shape, ragged.labels, longest, policy, options.get("threads"))


def split(x: object, options: Arguments, tuning: Arguments, pads: bool) -> Pieces:
    """Cut any data but a Dataset into pieces. If a method `pads`, NaN at a series' end does not change it."""
    is_plain = isinstance(x, Sample) or (type(x) is np.ndarray and x.dtype.kind != "O")
    ragged = None if is_plain else read_ragged(x, options.get("axis"))
    return _of_array(x, options, tuning) if ragged is None else _of_list(ragged, options, tuning, pads)


def split_by_label(pieces: Pieces) -> tuple[Array, list[Pieces]]:
    """The sorted labels of `by`, and the pieces of each."""
    each = [piece.by for piece in pieces.each if piece.by is not None]
    try:
        found = [np.unique(by, return_inverse=True) for by in each]
        labels = np.unique(np.concatenate([own for own, _ in found]))
    except TypeError:
        raise TypeError("by must hold labels of one kind, which can be sorted") from None
    if 2 * len(labels) > max(steps := sum(map(len, each)), 2):
        raise ValueError(f"by has {len(labels)} distinct labels for {steps} time steps, too many")
    parts: list[list[Piece]] = [[] for _ in labels]
    for piece, (own, numbers) in zip(pieces.each, found, strict=True):
        by_label = np.split(np.argsort(numbers, kind="stable"), np.cumsum(np.bincount(numbers))[:-1])
        for place, own_steps in zip(np.searchsorted(labels, own), by_label, strict=True):
            parts[place].append(piece.at_steps(own_steps))
    return labels, [pieces._replace(each=part) for part in parts]
