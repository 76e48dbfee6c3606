"""The package's warning."""

from __future__ import annotations

import contextlib
import contextvars
import os
import sys
import warnings
from collections.abc import Iterator
from types import FrameType

# A warning points at the first caller outside these.
_OUR_FRAMES = (os.path.dirname(os.path.dirname(__file__)) + os.sep, contextlib.__file__)
_collector: contextvars.ContextVar[list[str] | None] = contextvars.ContextVar("warnings", default=None)


class ExtremalWarning(UserWarning):
    """The data leave a result undefined, or give reason to doubt it."""


def warn(message: str) -> None:
    if (collected := _collector.get()) is not None:
        collected.append(message)
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_OUR_FRAMES):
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


@contextlib.contextmanager
def one_warning() -> Iterator[None]:
    """Join the warnings of several steps."""
    with collected_warnings() as messages:
        yield
    if messages:
        warn("; ".join(dict.fromkeys(messages)))
