"""Files that appear whole or not at all."""

from __future__ import annotations

import contextlib
import os
import shutil
import time
import uuid
from collections.abc import Iterator
from pathlib import Path


def _temporary_beside(path: Path) -> Path:
    return path.with_name(f".{uuid.uuid4().hex}.tmp")


def _is_device(path: Path) -> bool:
    """Whether the path is a device, such as /dev/stdout or a pipe, which can only be written in place."""
    return path.exists() and not path.is_file() and not path.is_dir()


def _replace(temporary: Path, path: Path) -> None:
    with contextlib.suppress(OSError):
        shutil.copymode(path, temporary)
    # Windows refuses while another program has either file open, as a virus scanner briefly does.
    for pause in (0.01, 0.05, 0.25, 1):
        with contextlib.suppress(PermissionError):
            return os.replace(temporary, path)
        time.sleep(pause)
    return os.replace(temporary, path)


def _publish(temporary: Path, path: Path, replace: bool) -> None:
    if not replace:
        try:
            return os.link(temporary, path)
        except (OSError, AttributeError):  # The target exists already, or this file system has no links.
            if path.exists():
                return None
    return _replace(temporary, path)


@contextlib.contextmanager
def atomically(path: Path, what: str, replace: bool = True) -> Iterator[Path]:
    """Gives a path to write and close, which then becomes `path`. Without `replace`, the first file stays."""
    if _is_device(path):
        yield path
        return
    target = Path(os.path.realpath(path))  # A link stays a link.
    temporary = _temporary_beside(target)
    try:
        yield temporary
        with open(temporary, "rb+") as file:
            os.fsync(file.fileno())
        _publish(temporary, target, replace)
    except OSError as error:
        raise OSError(
            error.errno, f"cannot write the {what} ({error.strerror or error})", str(path)
        ) from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def require_writable(name: str, path: Path) -> None:
    """Check a path by trying to write.

    Permissions do not tell of a full disk, or of a name that is too long.
    """
    try:
        if _is_device(path):
            return
        target = Path(os.path.realpath(path))
        if target.is_dir():
            raise IsADirectoryError("it is a folder")
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError("it is read-only")
        probe = _temporary_beside(target) if target.exists() else target
        try:
            probe.write_bytes(b"?")
        finally:
            with contextlib.suppress(OSError):
                probe.unlink()
    except OSError as error:
        raise ValueError(
            f"{name} must be a file in a folder that exists and can be written; "
            f"got {path} ({error.strerror or error})"
        ) from None
