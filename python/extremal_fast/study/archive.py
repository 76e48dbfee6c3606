"""The one file format: an .npz archive of float arrays and a JSON header. See docs/file-formats.md."""

from __future__ import annotations

import json
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._common.types import Floats
from .._runtime.writing import atomically

FORMAT_VERSION = 2


class DamagedFile(ValueError):
    """The file is cut short, corrupt, or not one of ours."""


class Archive(NamedTuple):
    header: Any  # The header is JSON, whose keys depend on the kind of file.
    arrays: dict[str, Floats]


def write(
    path: Path, kind: str, header: Mapping[str, object], arrays: Mapping[str, Floats], replace: bool = True
) -> None:
    """Write all of the file or none of it. Without `replace`, the first writer's file stays."""
    text = json.dumps(
        {"format": f"extremal_fast.{kind}", "format_version": FORMAT_VERSION, **header}, allow_nan=False
    )
    with atomically(path, kind, replace) as temporary, open(temporary, "wb") as file:
        np.savez(file, header=np.frombuffer(text.encode(), np.uint8), **arrays)  # type: ignore[arg-type]


def _needed_arrays(kind: str, archive: Archive) -> list[str]:
    """The arrays that a file must hold.

    A batch's are counted by its checkpoint.
    """
    cells = archive.header.get("cells", [])
    if kind == "checkpoint":
        return [f"pilot_{i}" for i in range(len(cells))]
    summaries = () if archive.header.get("keep_estimates", True) else ("centre", "sums")
    return [cell["values"] for cell in cells] + [
        f"{name}_{i}" for name in summaries for i in range(len(cells))
    ]


def _unpack(members: zipfile.ZipFile, kind: str) -> Archive:
    if corrupt := members.testzip():
        raise ValueError(f"{corrupt} fails its checksum")
    arrays = {
        name.removesuffix(".npy"): np.lib.format.read_array(members.open(name), allow_pickle=False)
        for name in members.namelist()
    }
    archive = Archive(json.loads(arrays.pop("header").tobytes()), arrays)
    if archive.header["format"] != f"extremal_fast.{kind}":
        raise ValueError(f"it holds {archive.header['format']}")
    is_known = int(archive.header["format_version"]) <= FORMAT_VERSION
    if is_known and (lost := [name for name in _needed_arrays(kind, archive) if name not in arrays]):
        raise ValueError(f"it lacks {lost[0]}")
    return archive


def read(path: Path, kind: str) -> Archive:
    """Read a file. Each array is checked against its CRC, and all that the header names must be there."""
    with open(path, "rb") as file:
        try:
            if file.read(2) != b"PK":
                raise ValueError("it is not a zip archive")
            with zipfile.ZipFile(file) as members:
                archive = _unpack(members, kind)
        except MemoryError:
            raise
        except Exception as error:  # A changed byte can pick any decompressor, each with its own errors.
            raise DamagedFile(f"{path} is damaged, or is not a {kind} of extremal_fast: {error}") from error
    if (version := int(archive.header["format_version"])) > FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, and this release reads up to {FORMAT_VERSION}; "
            "upgrade extremal_fast"
        )
    return archive
