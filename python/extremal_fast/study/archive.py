"""The one file format: an .npz archive of float arrays and a JSON header. See docs/file-formats.md."""

from __future__ import annotations

import contextlib
import json
import os
import uuid
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._arguments import Array

FORMAT_VERSION = 1


class DamagedFile(ValueError):
    """The file is cut short, corrupt, or not one of ours."""


def _publish(temporary: Path, path: Path, replace: bool) -> None:
    if not replace:
        try:
            return os.link(temporary, path)
        except OSError:  # it exists already, or this file system has no links
            if path.exists():
                return None
    return os.replace(temporary, path)


def write(
    path: Path, kind: str, header: Mapping[str, Any], arrays: Mapping[str, Array], replace: bool = True
) -> None:
    """Write all of the file or none of it. Without `replace`, the first writer's file stays."""
    text = json.dumps(
        {"format": f"extremal_fast.{kind}", "format_version": FORMAT_VERSION, **header}, allow_nan=False
    )
    members: dict[str, Any] = {"header": np.frombuffer(text.encode(), np.uint8), **arrays}
    temporary = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with open(temporary, "wb") as file:
            np.savez(file, **members)
            file.flush()
            os.fsync(file.fileno())
        _publish(temporary, path, replace)
    except OSError as error:
        raise OSError(
            error.errno, f"cannot write the {kind} ({error.strerror or error})", str(path)
        ) from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def read(path: Path, kind: str) -> tuple[dict[str, Any], dict[str, Array]]:
    """The header and the arrays, each checked against its CRC."""
    with open(path, "rb") as file:
        try:
            if file.read(2) != b"PK":
                raise ValueError("it is not a zip archive")
            with zipfile.ZipFile(file) as members:
                if corrupt := members.testzip():
                    raise ValueError(f"{corrupt} fails its checksum")
                arrays = {
                    name.removesuffix(".npy"): np.lib.format.read_array(
                        members.open(name), allow_pickle=False
                    )
                    for name in members.namelist()
                }
            header = json.loads(arrays.pop("header").tobytes())
            if header["format"] != f"extremal_fast.{kind}":
                raise ValueError(f"it holds {header['format']}")
            version = int(header["format_version"])
        except (
            ValueError,
            KeyError,
            TypeError,
            OSError,
            EOFError,
            RuntimeError,
            zipfile.BadZipFile,
            zlib.error,
        ) as error:
            raise DamagedFile(f"{path} is damaged, or is not a {kind} of extremal_fast: {error}") from error
    if version > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, and this release reads up to "
            f"{FORMAT_VERSION}; upgrade extremal_fast"
        )
    return header, arrays
