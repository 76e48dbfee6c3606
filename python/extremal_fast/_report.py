"""The package's warning, and the record that makes one warning of all that a call has to say."""

from __future__ import annotations

import contextlib
import contextvars
import os
import sys
import warnings
from collections.abc import Iterator
from types import FrameType

import numpy as np

from ._arguments import Array

_PACKAGE_FOLDER = os.path.dirname(__file__) + os.sep
_collector: contextvars.ContextVar[list[str] | None] = contextvars.ContextVar("warnings", default=None)


class ExtremalWarning(UserWarning):
    """The data leave a result undefined, or give reason to doubt it."""


def warn(message: str) -> None:
    if (collected := _collector.get()) is not None:
        collected.append(message)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ExtremalWarning, stacklevel=level)


@contextlib.contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Keep our warnings in a list. Unlike `warnings.catch_warnings`, this is safe among threads."""
    messages: list[str] = []
    token = _collector.set(messages)
    try:
        yield messages
    finally:
        _collector.reset(token)


class Report:
    """Causes of NaN and of doubt. A mask has the series along its first axis."""

    def __init__(self, method: str, rows: int) -> None:
        self.method, self._rows = method, rows
        self._remarks: list[str] = []
        self._undefined: Array | None = None

    def _add(self, mask: Array, text: str) -> None:
        if self._undefined is not None:
            mask = mask & ~self._undefined  # a cell gets its first cause alone
        hit = mask.reshape(len(mask), -1).any(axis=1)
        if count := np.count_nonzero(np.broadcast_to(hit, self._rows)):
            self._remarks.append(text.format(f"{count} of {self._rows} series"))

    def undefined(self, mask: Array, cause: str) -> None:
        if np.count_nonzero(mask):
            self._add(mask, f"NaN for {{}}: {cause}")
            self._undefined = mask if self._undefined is None else self._undefined | mask

    def undefined_if_zero(self, counts: Array, cause: str) -> None:
        if not (counts.item() if counts.size == 1 else counts.all()):
            self.undefined(counts == 0, cause)

    def doubt(self, mask: Array, reason: str) -> None:
        if np.count_nonzero(mask):
            self._add(mask, f"for {{}}, {reason}")

    def quote(self, remarks: list[str]) -> None:
        """Take in the warnings of a method that this one called."""
        self._remarks += remarks

    def blank(self, values: Array) -> Array:
        """The values, with NaN wherever a cause was recorded."""
        return values if self._undefined is None else np.where(self._undefined, np.nan, values)

    def emit(self) -> None:
        if self._remarks:
            warn(f"{self.method}: " + "; ".join(self._remarks))
