"""A folder of finished batches.

It needs no lock. Files appear whole or not at all, and a replicate has one value whoever computes it,
so two runs can at worst repeat each other's work.

When a release changes a method's numbers, the study goes on in a subfolder, a revision, which is a
checkpoint of its own. So old and new numbers never meet, and nothing is deleted.
"""

from __future__ import annotations

import hashlib
import re
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from .._common.notes import warn
from .._runtime.writing import require_writable
from . import archive
from .design import Replicates, Values
from .formats import Cell, DesignRecord, Header
from .record import Pilot, changed_cells, design_differences, outdated_estimators

_DESIGN_FILE = "design.npz"
_BATCH_FILE = re.compile(r"batch-([0-9a-f]{12})-(\d+)-(\d+)-(\d+)\.npz")


def _tag(process: str) -> str:
    return hashlib.sha256(process.encode()).hexdigest()[:12]


def _revision_folder(folder: Path, revision: int) -> Path:
    return folder if revision == 1 else folder / f"revision-{revision}"


def revisions(folder: Path) -> list[Checkpoint]:
    """The revisions of the checkpoint in a folder, from the first on."""
    found = [Checkpoint(folder)]
    while (_revision_folder(folder, len(found) + 1) / _DESIGN_FILE).exists():
        found.append(Checkpoint(_revision_folder(folder, len(found) + 1)))
    return found


def stored_design(folder: Path) -> DesignRecord | None:
    return Checkpoint(folder).header["design"] if (folder / _DESIGN_FILE).is_file() else None


class Checkpoint:
    def __init__(self, folder: Path) -> None:
        if not (folder / _DESIGN_FILE).exists():
            raise ValueError(f"{folder} is not a checkpoint: it has no {_DESIGN_FILE}")
        self.folder, stored = folder, archive.read(folder / _DESIGN_FILE, "checkpoint")
        self.header: Header = stored.header
        self.pilot_values = {
            Cell.of(cell): stored.arrays[f"pilot_{i}"] for i, cell in enumerate(self.header["cells"])
        }
        self._estimators = list(self.header["design"]["estimators"])

    @classmethod
    def start(cls, folder: Path, pilot: Pilot) -> Checkpoint:
        """Starts a checkpoint in the folder, or opens the one that is there."""
        if folder.exists() and not folder.is_dir():
            raise ValueError(f"checkpoint must be a folder; {folder} is a file")
        folder.mkdir(parents=True, exist_ok=True)
        # Batches without their design could be anyone's.
        if not any(folder.glob("batch-*.npz")) and not (folder / _DESIGN_FILE).exists():
            arrays = {f"pilot_{i}": values for i, values in enumerate(pilot.values.values())}
            header = {**pilot.header, "id": uuid.uuid4().hex}
            archive.write(folder / _DESIGN_FILE, "checkpoint", header, arrays, replace=False)
        return cls(folder)

    def outdated_for(self, pilot: Pilot) -> list[str]:
        """The estimators whose methods have changed since. Any other difference is an error."""
        differences, outdated = list(design_differences(self.header["design"], pilot.header["design"])), []
        if not differences:
            changed = list(changed_cells(self.pilot_values, pilot.values))
            outdated = outdated_estimators(self.header, pilot.header, changed)
            differences = [
                f"the estimator {cell.estimator!r} on the process {cell.process!r} now gives other values "
                "for "
                "the first replicates, so one of the two has changed or draws unseeded random numbers"
                for cell in changed
                if cell.estimator not in outdated
            ][:1]
        if differences:
            raise ValueError(
                f"the checkpoint {self.folder} is of another design: {'; '.join(differences)}. "
                "Use another folder"
            )
        return outdated

    def require_writable(self) -> None:
        require_writable("a batch of the checkpoint", self.folder / f".{uuid.uuid4().hex}.tmp")

    def _path(self, batch: Replicates) -> Path:
        return self.folder / f"batch-{_tag(batch.process)}-{batch.n}-{batch.start}-{batch.stop}.npz"

    def _batch_header(self, batch: Replicates) -> dict[str, object]:
        return {"id": self.header["id"], **batch._asdict()}

    def save(self, batch: Replicates, values: Values) -> None:
        arrays = {f"values_{i}": values[name] for i, name in enumerate(self._estimators)}
        archive.write(self._path(batch), "batch", self._batch_header(batch), arrays)

    def listed(self) -> list[Replicates]:
        """The stored batches, in order of replicate."""
        processes = {_tag(name): name for name in self.header["design"]["processes"]}
        names = (
            match.groups() for path in self.folder.iterdir() if (match := _BATCH_FILE.fullmatch(path.name))
        )
        batches = [
            Replicates(processes[tag], *map(int, numbers)) for tag, *numbers in names if tag in processes
        ]
        return sorted(batches, key=lambda batch: (batch.start, batch))

    def _read(self, batch: Replicates) -> Values:
        stored, members = (
            archive.read(self._path(batch), "batch"),
            {f"values_{i}": name for i, name in enumerate(self._estimators)},
        )
        if (
            not self._batch_header(batch).items() <= stored.header.items()
            or stored.arrays.keys() != members.keys()
        ):
            raise archive.DamagedFile(
                f"{self._path(batch)} is damaged: it holds another batch, or part of one"
            )
        return {name: stored.arrays[member] for member, name in members.items()}

    def finished(self, wanted: range, remove_damaged: bool) -> Iterator[tuple[Replicates, Values]]:
        """Each wanted replicate that is stored, once, even where two runs' batches overlap."""
        reached: dict[tuple[str, int], int] = {}
        for batch in self.listed():
            start, stop = (
                max(batch.start, reached.get((batch.process, batch.n), wanted.start)),
                min(batch.stop, wanted.stop),
            )
            if start >= stop:
                continue
            try:
                values = self._read(batch)
            except FileNotFoundError:  # Another run found the batch damaged, and removed it.
                continue
            except archive.DamagedFile as error:
                warn(
                    f"{error}; its replicates "
                    f"{'will be computed again' if remove_damaged else 'are left out'}"
                )
                if remove_damaged:
                    self._path(batch).unlink(missing_ok=True)
                continue
            reached[batch.process, batch.n] = stop
            part = slice(start - batch.start, stop - batch.start)
            yield batch._replace(start=start, stop=stop), {name: v[:, part] for name, v in values.items()}


class Resumption(NamedTuple):
    store: Checkpoint
    earlier: Checkpoint | None  # This revision's numbers still hold for the estimators that have not changed.
    outdated: list[str]

    @classmethod
    def of(cls, folder: Path, pilot: Pilot) -> Resumption:
        Checkpoint.start(folder, pilot)
        stores = revisions(folder)
        outdated = [store.outdated_for(pilot) for store in stores]
        if all(outdated):
            store = Checkpoint.start(_revision_folder(folder, len(stores) + 1), pilot)
            warn(
                f"this release has changed the method of {', '.join(map(repr, outdated[-1]))}, which will be "
                f"computed again, in {store.folder}; the earlier numbers stay where they are"
            )
            return cls(store, stores[-1], outdated[-1])
        current = outdated.index([])
        return cls(
            stores[current], *((stores[current - 1], outdated[current - 1]) if current else (None, []))
        )
