"""The clusters of a batch: a dict or an array of each series' `Clusters`, and one table of them all."""

from __future__ import annotations

import sys
from collections.abc import Hashable
from typing import TYPE_CHECKING, NoReturn, Self

import numpy as np

from .._common.notes import Note, merged
from .._common.types import Array
from .._data.source import Columns
from .._results.labels import Labels, labelled, product, series_indexes
from .._results.tables import stacked
from .._runtime.machine import optional
from .clusters import COLUMNS, Clusters

if TYPE_CHECKING:
    import pandas as pd


def events_of(members: Array, labels: Labels) -> pd.DataFrame:
    pandas, series = optional("pandas", "files"), product(series_indexes(labels, members.shape))
    table = vars(members.flat[0]).get("_table") if members.size else None
    is_whole = table is not None and len(table.n) == members.size
    if (
        table
        and is_whole
        and all(vars(each).get("_table") is table and each._row == i for i, each in enumerate(members.flat))
    ):
        frame = pandas.DataFrame(
            {column: table.column(name, slice(None)) for column, name in COLUMNS.items()}, copy=False
        )
        counts = np.diff(table.events.offsets)
    else:
        frames = [each.to_pandas() for each in members.flat]
        frame, counts = (
            pandas.concat(frames or [pandas.DataFrame(columns=list(COLUMNS))]),
            np.array(list(map(len, frames)), int),
        )
    whose = pandas.MultiIndex.from_arrays([series.get_level_values(i) for i in range(series.nlevels)])
    number = np.arange(counts.sum()) - (np.cumsum(counts) - counts).repeat(counts)
    levels, codes = (
        [*whose.levels, range(counts.max(initial=0))],
        [*(own.repeat(counts) for own in whose.codes), number],
    )
    frame.index = pandas.MultiIndex(levels, codes, names=[*whose.names, "cluster"], verify_integrity=False)
    return frame


def notes_of(members: Array, labels: Labels) -> tuple[Note, ...]:
    def labelled_note(note: Note) -> Note:
        has = [any(own.message == note.message for own in each.notes) for each in members.flat]
        return note._replace(series=labelled(np.reshape(has, members.shape), labels, {}))  # type: ignore[arg-type]

    return tuple(map(labelled_note, merged((note for each in members.flat for note in each.notes), ())))


class _OnePerSeries:
    """Says what to do, where a user takes a batch's clusters for one series'."""

    def _refuse(self) -> NoReturn:
        raise AttributeError(
            "decluster gave a batch, with one Clusters for each series; take one first, as in "
            "result[i].peaks, or all their events with to_pandas()"
        )

    n_clusters = n_exceedances = peaks = starts = ends = peak_times = sizes = property(_refuse)
    durations = volumes = times = labels = threshold = run_length = plot = property(_refuse)


class ClustersByName(_OnePerSeries, dict[Hashable, Clusters]):
    """The clusters of a table's columns, or of a Dataset's variables."""

    def _members(self) -> tuple[Array, Columns]:
        return np.fromiter(self.values(), object), Columns(optional("pandas", "files").Index(list(self)))

    def to_pandas(self) -> pd.DataFrame:
        """A row for each event of each series."""
        if all(isinstance(each, Clusters) for each in self.values()):
            return events_of(*self._members())
        return stacked({name: each.to_pandas() for name, each in self.items()}, "variable")

    @property
    def notes(self) -> tuple[Note, ...]:
        """The notes of the call's warning. Each mask runs by name."""
        return notes_of(*self._members())


class ClusterArray(_OnePerSeries, np.ndarray[tuple[int, ...], np.dtype[np.object_]]):
    """The clusters of an array's series."""

    def __new__(cls, members: Array) -> Self:
        return members.view(cls)

    def __reduce_ex__(self, protocol: object) -> tuple[object, ...]:
        return sys.modules["extremal_fast"]._blank, ("ClusterArray", np.asarray(self))

    def to_pandas(self) -> pd.DataFrame:
        """A row for each event of each series."""
        return events_of(self, None)

    @property
    def notes(self) -> tuple[Note, ...]:
        """The notes of the call's warning. Each mask runs by series."""
        return notes_of(self, None)
