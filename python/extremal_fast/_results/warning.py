"""Makes a call's one warning from its notes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from .._common.notes import Call, Note, listener, warn
from .labels import Labels, name_of

_MOST_OF_A_CAUSE = 4


def and_more(first: str, count: int) -> str:
    return first if count == 1 else f"{first} and {count - 1} more"


def _in_words(note: Note, labels: Labels, unit: str, corner: Sequence[int]) -> str:
    count, size = np.count_nonzero(note.series), note.series.size
    if size == 1 and not (note.series.ndim and labels):
        return f"NaN: {note.message}" if note.undefined else note.message
    first = np.unravel_index(note.series.argmax(), note.series.shape) + np.array(corner or 0)
    whom = and_more(name_of(tuple(first), labels), int(count))
    whom = f"{count} of {size} {unit} ({whom})" if size > 1 else whom
    return f"NaN for {whom}: {note.message}" if note.undefined else f"for {whom}, {note.message}"


def in_words(notes: Iterable[Note], labels: Labels, unit: str = "series", corner: Sequence[int] = ()) -> str:
    """The text of a warning. For the notes on one chunk of a map, `corner` is where that chunk starts."""
    by_cause: dict[str, list[Note]] = {}
    for note in notes:
        by_cause.setdefault(note.cause, []).append(note)
    texts = []
    for alike in by_cause.values():
        texts += [_in_words(note, labels, unit, corner) for note in alike[:_MOST_OF_A_CAUSE]]
        if (more := len(alike) - _MOST_OF_A_CAUSE) > 0:
            texts.append(f"the result's notes have {more} more like these")
    return "; ".join(texts)


def announce(
    method: str,
    notes: tuple[Note, ...],
    labels: Labels,
    unit: str = "series",
    heading: str = "{}",
    answer: object = None,
) -> None:
    if (calls := listener.get()) is not None:
        calls.append(Call(method, notes, answer))
    elif notes:
        warn(f"{heading.format(method)}: {in_words(notes, labels, unit)}")
