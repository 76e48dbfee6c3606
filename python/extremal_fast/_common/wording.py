"""Words a remedy for whoever will read it: a caller in Python, or a user of the command."""

from __future__ import annotations

import contextlib
import contextvars
import shlex
from collections.abc import Iterator

_is_for_command = contextvars.ContextVar("is_for_command", default=False)


@contextlib.contextmanager
def for_the_command() -> Iterator[None]:
    token = _is_for_command.set(True)
    try:
        yield
    finally:
        _is_for_command.reset(token)


def either(*, python: str, command: str) -> str:
    return command if _is_for_command.get() else python


def option(name: str, value: object = None) -> str:
    """An argument that the command also has, perhaps with its value, as the reader would type it."""
    flag = "--" + name.replace("_", "-")
    if value is None:
        return either(python=name, command=flag)
    shown = f'"{value}"' if isinstance(value, str) and '"' not in value else repr(value)
    return either(
        python=f"{name}={shown}",
        command=f"{flag}{'=' if str(value).startswith('-') else ' '}{shlex.quote(str(value))}",
    )


def only_if(condition: object, text: str) -> str:
    return text if condition else ""
