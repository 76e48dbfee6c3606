"""A folder of finished batches.

It needs no lock. Files appear whole or not at all, and a replicate has one value whoever computes it,
so two runs can at worst repeat each other's work.
"""

from __future__ import annotations

import hashlib
import re
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .._arguments import Array
from .._report import warn
from . import archive
from .design import Batch
from .record import Pilot, cell_key, design_differences, pilot_differences

_DESIGN_FILE = "design.npz"
_BATCH_FILE = re.compile(r"batch-([0-9a-f]{12})-(\d+)-(\d+)-(\d+)\.npz")


def _tag(process: str) -> str:
    return hashlib.sha256(process.encode()).hexdigest()[:12]


class Checkpoint:
    def __init__(self, folder: Path) -> None:
        if not (folder / _DESIGN_FILE).exists():
            raise ValueError(f"{folder} is not a checkpoint: it has no {_DESIGN_FILE}")
        self.folder = folder
        self.header, arrays = archive.read(folder / _DESIGN_FILE, "checkpoint")
        self.pilot_values = {
            cell_key(cell): arrays[f"pilot_{i}"] for i, cell in enumerate(self.header["cells"])
        }
        self._estimators: list[str] = list(self.header["design"]["estimators"])

    @classmethod
    def for_study(cls, folder: Path, pilot: Pilot) -> Checkpoint:
        """Start a checkpoint, or open one after making sure that it is this study's."""
        if folder.exists() and not folder.is_dir():
            raise ValueError(f"checkpoint must be a folder; {folder} is a file")
        folder.mkdir(parents=True, exist_ok=True)
        # Batches without their design could be anyone's.
        if not any(folder.glob("batch-*.npz")) and not (folder / _DESIGN_FILE).exists():
            arrays = {f"pilot_{i}": values for i, values in enumerate(pilot.values.values())}
            archive.write(
                folder / _DESIGN_FILE,
                "checkpoint",
                pilot.header | {"id": uuid.uuid4().hex},
                arrays,
                replace=False,
            )
        checkpoint = cls(folder)
        differences = list(design_differences(checkpoint.header["design"], pilot.header["design"]))
        if differences := differences or list(pilot_differences(checkpoint.pilot_values, pilot.values)):
            raise ValueError(
                f"the checkpoint {folder} is of another design: {'; '.join(differences)}. Use another folder"
            )
        return checkpoint

    def _path(self, batch: Batch) -> Path:
        return self.folder / f"batch-{_tag(batch.process)}-{batch.n}-{batch.start}-{batch.stop}.npz"

    def _batch_header(self, batch: Batch) -> dict[str, Any]:
        return {"id": self.header["id"], **batch._asdict()}

    def save(self, batch: Batch, values: dict[str, Array]) -> None:
        arrays = {f"values_{i}": values[name] for i, name in enumerate(self._estimators)}
        archive.write(self._path(batch), "batch", self._batch_header(batch), arrays)

    def listed(self) -> list[Batch]:
        processes = {_tag(name): name for name in self.header["design"]["processes"]}
        matches = filter(None, (_BATCH_FILE.fullmatch(path.name) for path in self.folder.iterdir()))
        return sorted(
            Batch(processes[m[1]], int(m[2]), int(m[3]), int(m[4])) for m in matches if m[1] in processes
        )

    def _read(self, batch: Batch) -> dict[str, Array]:
        header, arrays = archive.read(self._path(batch), "batch")
        if not self._batch_header(batch).items() <= header.items() or len(arrays) != len(self._estimators):
            raise archive.DamagedFile(
                f"{self._path(batch)} is damaged: it holds another batch, or part of one"
            )
        return {name: arrays[f"values_{i}"] for i, name in enumerate(self._estimators)}

    def finished(self, replicates: int, remove_damaged: bool) -> Iterator[tuple[Batch, dict[str, Array]]]:
        """Each stored replicate below `replicates`, once, even where two runs' batches overlap."""
        reached: dict[tuple[str, int], int] = {}
        for batch in self.listed():
            start, stop = max(batch.start, reached.get(batch[:2], 0)), min(batch.stop, replicates)
            if start >= stop:
                continue
            try:
                values = self._read(batch)
            except FileNotFoundError:  # another run found it damaged
                continue
            except archive.DamagedFile as error:
                warn(
                    f"{error}; its replicates "
                    f"{'will be computed again' if remove_damaged else 'are left out'}"
                )
                if remove_damaged:
                    self._path(batch).unlink(missing_ok=True)
                continue
            reached[batch[:2]] = stop
            part = slice(start - batch.start, stop - batch.start)
            yield batch._replace(start=start, stop=stop), {name: v[:, part] for name, v in values.items()}
