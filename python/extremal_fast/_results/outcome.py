"""A result's plain arrays, with what is needed to label them and to compute their uncertainty."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from .._common.notes import Note, Notes, merged, spread
from .._common.types import Array, Ints
from .labels import Axes, Labels
from .storage import storable
from .uncertainty import Joined, Request, Stacked, Uncertainty, interleaved, of_row
from .warning import announce


class Reading(NamedTuple):
    """What is wanted of one of a result's arrays."""

    name: str
    of: Literal["values", "std_error", "interval"] = "values"
    request: Request = Request()


@storable("cells")
class Outcome(NamedTuple):
    """A result's arrays. Each has the batch's axes, then the tuning axes as far as they apply."""

    arrays: Mapping[str, Array]
    axes: Axes
    labels: Labels
    uncertainty: Uncertainty | None
    errors: dict[str, Array]  # A standard error is kept here once it has been read.
    notes: tuple[Note, ...] = ()
    by_label: bool = False  # This says whether the first tuning axis is that of `by`.

    @classmethod
    def joined(
        cls, parts: list[Outcome], rows: list[Ints], shape: tuple[int, ...], labels: Labels
    ) -> Outcome:
        """Join the outcome of several parts of a batch, each of which holds some of its rows."""

        def whole(name: str) -> Array:
            tuning = parts[0].arrays[name].shape[len(parts[0].shape) :]
            flat = [
                part.arrays[name].reshape(len(own), *tuning) for part, own in zip(parts, rows, strict=True)
            ]
            return interleaved(flat, rows).reshape((*shape, *tuning))

        uncertainties = [part.uncertainty for part in parts if part.uncertainty is not None]
        notes = (
            note for part, own in zip(parts, rows, strict=True) for note in spread(part.notes, own, shape)
        )
        arrays = {name: whole(name) for name in parts[0].arrays}
        return cls(
            arrays,
            parts[0].axes,
            labels,
            Joined(uncertainties, rows) if uncertainties else None,
            {},
            merged(notes, shape),
            parts[0].by_label,
        )

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the batch, without the tuning axes."""
        fullest = max([values.shape for values in self.arrays.values()], key=len)
        return fullest[: len(fullest) - len(self.axes)]

    def read(self, reading: Reading, method: str) -> list[Array]:
        """The one array that is wanted, or the two ends of an interval."""
        values, uncertainty = self.arrays[reading.name], self.uncertainty
        if reading.of == "values" or uncertainty is None:
            return [values]
        notes = Notes(self.shape)
        with np.errstate(all="ignore"):
            if reading.of == "interval":
                found = list(uncertainty.interval(reading.request, notes))
            elif reading.name in self.errors:
                found = [self.errors[reading.name]]
            else:
                found = [self.errors.setdefault(reading.name, uncertainty.std_error(notes))]
        if notes.taken:
            heading = "the interval of {}" if reading.of == "interval" else "the standard error of {}"
            announce(method, merged(notes.taken, notes.shape), self.labels, heading=heading)
        return [each.reshape(values.shape) for each in found]

    def of_series(self, place: tuple[int, ...]) -> Outcome:
        row, rows = int(np.ravel_multi_index(place, self.shape)), math.prod(self.shape)
        arrays = {name: np.asarray(values[place]) for name, values in self.arrays.items()}
        notes = tuple(note._replace(series=np.array(True)) for note in self.notes if note.series[place])
        return Outcome(arrays, self.axes, None, of_row(self.uncertainty, row, rows), {}, notes, self.by_label)

    def of_label(self, label: object) -> Outcome:
        """The part of a single series' result that belongs to one label of `by`."""
        (_, labels), *others = self.axes.items()
        if label not in (known := labels.tolist()):
            raise KeyError(f"by has no label {label!r}")
        place = known.index(label)
        arrays = {name: np.asarray(values[place]) for name, values in self.arrays.items()}
        uncertainty = self.uncertainty.parts[place] if isinstance(self.uncertainty, Stacked) else None
        return Outcome(arrays, dict(others), None, uncertainty, {}, self.notes)

    def in_memory(self) -> Outcome:
        return self
