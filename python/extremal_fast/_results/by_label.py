"""Combines the results for the labels of `by`, whose axis comes first among the tuning axes."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._adapter.strata import Strata
from .._common.notes import Note, merged
from .._common.types import Array
from .lazy import Chunks
from .outcome import Outcome
from .parts import varying_tuning
from .result import Result
from .uncertainty import Stacked


class _Stacking(NamedTuple):
    name: str
    labels: Array
    tuning: dict[str, list[object]]  # This tuning differs among the labels, as a duration in steps may.

    def _notes(self, parts: tuple[Outcome, ...]) -> Iterator[Note]:
        """The notes of all the labels together.

        For a single series, each note names the labels that it concerns.
        """
        for note in merged([note for part in parts for note in part.notes], parts[0].shape):
            is_hit = [any(own.message == note.message for own in part.notes) for part in parts]
            if not note.series.ndim and not all(is_hit):
                labels = ", ".join(map(str, self.labels[is_hit]))
                note = note._replace(message=f"{note.message} (this concerns {labels})")
            yield note

    def outcome(self, *parts: Outcome) -> Outcome:
        first = parts[0]
        arrays = {
            name: np.stack([part.arrays[name] for part in parts], len(first.shape)) for name in first.arrays
        }
        for name, values in self.tuning.items():
            arrays[name] = np.broadcast_to(np.array(values), (*first.shape, len(parts))).copy()
        errors = [part.uncertainty for part in parts if part.uncertainty is not None]
        axes, notes = {self.name: self.labels, **first.axes}, tuple(self._notes(parts))
        return Outcome(
            arrays, axes, first.labels, Stacked(errors) if errors else None, {}, notes, by_label=True
        )


def stacked_result(parts: list[Result], strata: Strata) -> Result:
    first, varying = parts[0], varying_tuning(parts, "label of by")
    name = "by" if strata.name in first._part.axes else strata.name
    stack = _Stacking(name, strata.labels, {key: [part._given[key] for part in parts] for key in varying})
    pieces = [part._part for part in parts]
    lazy = [piece for piece in pieces if isinstance(piece, Chunks)]
    contents = (
        Chunks.combined(lazy, stack.outcome) if lazy else stack.outcome(*(part._outcome for part in parts))
    )
    given = {"by": strata.labels} | {key: value for key, value in first._given.items() if key not in varying}
    return first._of(first.method, given, tuple(dict.fromkeys([*first._chosen, *varying])), contents)
