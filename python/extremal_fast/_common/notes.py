"""What the data say against a result. A method only takes notes; the adapter makes the warning."""

from __future__ import annotations

import contextlib
import contextvars
import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from types import FrameType
from typing import NamedTuple

import numpy as np

from .types import Array, Bools, FlagsBySeries, Floats, Ints

# A warning points at the first caller outside these folders.
_OUR_FRAMES = (os.path.dirname(os.path.dirname(__file__)) + os.sep, contextlib.__file__)


class ExtremalWarning(UserWarning):
    """The data leave a result undefined, or give reason to doubt it."""


class Note(NamedTuple):
    """One thing that a result's warning says, as data."""

    cause: str
    """A short name for the kind of trouble, such as "constant". It stays the same in later releases."""
    message: str
    """The trouble in words, with a remedy where there is one."""
    series: FlagsBySeries = np.array(True)
    """True for each series that the note concerns. It has the labels of the data."""
    undefined: bool = False
    """Whether the trouble makes the result NaN, rather than doubtful."""


def merged(notes: Iterable[Note], shape: tuple[int, ...]) -> tuple[Note, ...]:
    """The notes with each message once, in an order that no chunking changes.

    Each mask has the given shape.
    """
    by_text: dict[tuple[bool, str, str], Bools] = {}
    for note in notes:
        key = not note.undefined, note.cause, note.message
        own = note.series if note.series.shape == shape else np.full(shape, note.series.any())
        by_text[key] = np.asarray(by_text.get(key, False) | own)
    return tuple(Note(key[1], key[2], by_text[key], undefined=not key[0]) for key in sorted(by_text))


def spread(notes: Iterable[Note], rows: Ints, shape: tuple[int, ...]) -> Iterator[Note]:
    """The notes on some rows of a batch, as notes on the whole of it."""
    for note in notes:
        series = np.zeros(shape, bool)
        series.flat[rows] = note.series.ravel()
        yield note._replace(series=series)


class Notes:
    """Takes a method's notes on a batch. A mask that it is given has the series along its first axis."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape = shape
        self.taken: list[Note] = []
        self._undefined: Bools | None = None

    def branch(self) -> Notes:
        """Notes that add to the same list, but keep their own record of what is undefined."""
        branch = Notes(self.shape)
        branch.taken = self.taken
        return branch

    def doubt(self, cause: str, mask: Bools, message: str, undefined: bool = False) -> None:
        if not np.count_nonzero(mask):
            return
        if self._undefined is not None:
            mask = mask & ~self._undefined  # An undefined estimate gets its first cause alone.
        if (hit := np.asarray(mask.reshape(len(mask), -1).any(axis=1))).any():
            series = hit.reshape(self.shape) if len(hit) > 1 else np.full(self.shape, True)
            self.taken.append(Note(cause, message, series, undefined))
        if undefined:
            self._undefined = mask if self._undefined is None else self._undefined | mask

    def undefined(self, cause: str, mask: Bools, message: str) -> None:
        self.doubt(cause, mask, message, undefined=True)

    def blank(self, values: Array) -> Floats:
        """The values, with NaN wherever they were noted to be undefined."""
        return values if self._undefined is None else np.where(self._undefined, np.nan, values)


class UnreadNotes(Notes):
    """Notes that nobody will read. They only keep track of what is undefined."""

    def doubt(self, cause: str, mask: Bools, message: str, undefined: bool = False) -> None:
        if undefined and np.count_nonzero(mask):
            self._undefined = mask if self._undefined is None else self._undefined | mask


class PointAnswer(NamedTuple):
    method: str
    value: float
    horizon: float | None


class Call(NamedTuple):
    """A method that ran, with its notes."""

    method: str
    notes: tuple[Note, ...]
    answer: object = None  # A study tells from this what a user's function estimates.


listener: contextvars.ContextVar[list[Call] | None] = contextvars.ContextVar("calls", default=None)


@contextlib.contextmanager
def overheard() -> Iterator[list[Call]]:
    """Lists our methods that run, even inside a user's function, and keeps them from warning.

    Unlike `warnings.catch_warnings`, this is safe among threads.
    """
    calls: list[Call] = []
    token = listener.set(calls)
    try:
        yield calls
    finally:
        listener.reset(token)


def warn(message: str) -> None:
    if (calls := listener.get()) is not None:
        calls.append(Call("", (Note("other", message),)))
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_OUR_FRAMES):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ExtremalWarning, stacklevel=level)
