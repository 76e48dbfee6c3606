"""A result's plain arrays, with what is needed to label them and to compute their uncertainty."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np

from .._common.notes import Note, Notes, merged, spread
from .._common.types import Array, Ints
from .._common.wording import only_if
from .labels import Axes, Labels
from .storage import migrates, storable
from .uncertainty import Joined, Request, Stacked, Uncertainty, interleaved, of_row
from .warning import announce


class Reading(NamedTuple):
    """What is wanted of one of a result's arrays."""

    name: str
    of: Literal["values", "std_error", "interval"] = "values"
    request: Request = Request()


@storable("outcome")
class Outcome(NamedTuple):
    """A result's arrays. Each has the batch's axes, then the tuning axes as far as they apply."""

    shape: tuple[int, ...]  # This is the shape of the batch.
    arrays: Mapping[str, Array]
    axes: Axes
    labels: Labels
    uncertainty: Uncertainty | None
    errors: dict[str, Array]  # A standard error is kept here once it has been read.
    notes: tuple[Note, ...] = ()
    by_label: bool = False  # This says whether the first tuning axis is that of `by`.
    notes_by_label: tuple[tuple[Note, ...], ...] = ()

    @classmethod
    def joined(
        cls, parts: list[Outcome], rows: list[Ints], shape: tuple[int, ...], labels: Labels
    ) -> Outcome:
        """Join the outcomes of several parts of a batch, each of which holds some of its rows."""
        first = parts[0]

        def whole(name: str) -> Array:
            tuning = first.arrays[name].shape[len(first.shape) :]
            flat = [
                part.arrays[name].reshape(len(own), *tuning) for part, own in zip(parts, rows, strict=True)
            ]
            return interleaved(flat, rows).reshape((*shape, *tuning))

        def gathered(each: Iterable[tuple[Note, ...]]) -> tuple[Note, ...]:
            return merged(
                (n for notes, own in zip(each, rows, strict=True) for n in spread(notes, own, shape)), shape
            )

        uncertainties = [part.uncertainty for part in parts if part.uncertainty is not None]
        return cls(
            shape,
            {name: whole(name) for name in first.arrays},
            first.axes,
            labels,
            Joined(uncertainties, rows) if uncertainties else None,
            {},
            gathered(part.notes for part in parts),
            first.by_label,
            tuple(map(gathered, zip(*(part.notes_by_label for part in parts), strict=True))),
        )._with_notes_of_labels()

    @classmethod
    def stacked(cls, parts: list[Outcome], name: str, labels: Array) -> Outcome:
        """Join the outcomes of the same series under each label of `by`."""
        first = parts[0]
        arrays = {
            key: np.stack([part.arrays[key] for part in parts], len(first.shape)) for key in first.arrays
        }
        errors = [part.uncertainty for part in parts if part.uncertainty is not None]
        return first._replace(
            arrays=arrays,
            axes={name: labels, **first.axes},
            uncertainty=Stacked(errors) if errors else None,
            errors={},
            by_label=True,
            notes_by_label=tuple(part.notes for part in parts),
        )._with_notes_of_labels()

    def _with_notes_of_labels(self) -> Outcome:
        """The outcome with all its labels' notes. For a single series, each names the labels that have it."""
        if not self.notes_by_label:
            return self
        labels, notes = next(iter(self.axes.values())), []
        for note in merged((note for own in self.notes_by_label for note in own), self.shape):
            has_it = [any(other.message == note.message for other in own) for own in self.notes_by_label]
            concerns = f" (this concerns {', '.join(map(str, labels[has_it]))})"
            notes.append(
                note._replace(message=note.message + only_if(not self.shape and not all(has_it), concerns))
            )
        return self._replace(notes=tuple(notes))

    def with_notes_of(self, template: Outcome) -> Outcome:
        """The outcome with the axes and the notes of a lazy result's template, which concern every series."""
        by_label = zip(template.notes_by_label, self.notes_by_label, strict=False)
        return self._replace(
            axes=template.axes,
            notes=merged([*template.notes, *self.notes], self.shape),
            notes_by_label=tuple(merged([*common, *own], self.shape) for common, own in by_label),
        )._with_notes_of_labels()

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
        arrays = {name: values[(*place, ...)] for name, values in self.arrays.items()}  # type: ignore[arg-type]

        def own(notes: tuple[Note, ...]) -> tuple[Note, ...]:
            return tuple(note._replace(series=np.array(True)) for note in notes if note.series[place])

        uncertainty, by_label = of_row(self.uncertainty, row, rows), tuple(map(own, self.notes_by_label))
        alone = Outcome(
            (), arrays, self.axes, None, uncertainty, {}, own(self.notes), self.by_label, by_label
        )
        return alone._with_notes_of_labels()

    def of_label(self, label: object) -> Outcome:
        """The part of a single series' result that belongs to one label of `by`."""
        (_, labels), *others = self.axes.items()
        if label not in (known := labels.tolist()):
            raise KeyError(f"by has no label {label!r}")
        place = known.index(label)
        arrays = {name: values[place, ...] for name, values in self.arrays.items()}
        stack = of_row(self.uncertainty, 0, 1)  # A lazy series is still held as a part of a batch.
        uncertainty = stack.parts[place] if isinstance(stack, Stacked) else None
        notes = self.notes_by_label[place] if self.notes_by_label else self.notes
        return Outcome((), arrays, dict(others), None, uncertainty, {}, notes)

    def in_memory(self) -> Outcome:
        return self


def shape_of_batch(arrays: Mapping[str, Array], axes: Axes) -> tuple[int, ...]:
    """The batch's shape in a result of an earlier release, which did not store it."""
    fullest = max([values.shape for values in arrays.values()], key=len)
    return fullest[: len(fullest) - len(axes)]


def _from_cells(**fields: Any) -> Outcome:
    return Outcome(shape_of_batch(fields["arrays"], fields["axes"]), **fields)


migrates("cells", _from_cells)
