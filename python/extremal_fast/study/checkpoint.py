"""A folder of finished batches, and of the design files that say what their cells are.

It needs no lock. Files appear whole or not at all, and a replicate has one value whoever computes it,
so two runs can at worst repeat each other's work. A run that adds or relabels cells adds a design file.

When a release changes a method's numbers, its cells start anew in a subfolder, a revision. A batch names
the design file of each of its cells. So old and new numbers never meet, and nothing is deleted.
"""

from __future__ import annotations

import hashlib
import itertools
import json
import re
import uuid
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from .._common.notes import warn
from .._runtime.writing import require_writable
from . import archive
from .definitions import Definition, differences, edits
from .design import Reduced, Replicates, Values
from .formats import Cell, DesignRecord, Header
from .record import Pilot

_BATCH_FILE = re.compile(r"batch-([0-9a-f]{12})-(\d+)-(\d+)-(\d+)(?:-[0-9a-f]{12})?\.npz")


def _tag(text: str, digits: int = 12) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:digits]


def _design_file(folder: Path, number: int = 1) -> Path:
    return folder / ("design.npz" if number == 1 else f"design-{number}.npz")


def stored_design(folder: Path) -> DesignRecord | None:
    return Checkpoint(folder).headers[0]["design"] if _design_file(folder).is_file() else None


class Checkpoint:
    def __init__(self, folder: Path) -> None:
        if folder.exists() and not folder.is_dir():
            raise ValueError(f"checkpoint must be a folder; {folder} is a file")
        self.folder, self.files_by_revision = folder, list[int]()
        self.headers: list[Header] = []
        self.definitions: dict[Cell, list[Definition]] = {}  # Each cell's go from the earliest on.
        for revision in itertools.count(1):
            paths = (_design_file(self._folder_of(revision), number) for number in itertools.count(1))
            if not (
                files := [
                    archive.read(path, "checkpoint") for path in itertools.takewhile(Path.exists, paths)
                ]
            ):
                break
            self.files_by_revision.append(len(files))
            for header, arrays in files:
                self.headers.append(header)
                for i, record in enumerate(header["cells"]):
                    own = Definition(header, record, arrays[f"pilot_{i}"], revision)
                    self.definitions.setdefault(own.cell, []).append(own)

    @property
    def revisions(self) -> int:
        return len(self.files_by_revision)

    def _folder_of(self, revision: int) -> Path:
        return self.folder if revision <= 1 else self.folder / f"revision-{revision}"

    def require_design(self) -> None:
        if not self.headers:
            raise ValueError(f"{self.folder} is not a checkpoint: it has no design.npz")

    def sources(self, wanted: Collection[Definition]) -> dict[Cell, list[Definition]]:
        """Each cell's stored definitions whose numbers are those of the wanted one."""
        return {
            now.cell: [own for own in self.definitions.get(now.cell, []) if own.serves(now)] for now in wanted
        }

    def check(self, pilot: Pilot, unchanged: Collection[str]) -> None:
        """Refuse a design that means something else by a name that is here."""
        wanted, found = (
            definitions_of(pilot),
            list(differences(self.headers, pilot.header)) if self.headers else [],
        )
        for now in () if found else wanted:
            if any(
                not own.has_values_of(now) and not own.is_outdated_by(now)
                for own in self.definitions.get(now.cell, [])
            ):
                found.append(
                    f"the estimator {now.cell.estimator!r} on the process {now.cell.process!r} now gives "
                    f"other "
                    "values for the first replicates, so one of the two has changed or draws unseeded "
                    "random numbers"
                )
                break
        if found := found or list(edits(self.headers, pilot.header, unchanged)):
            raise ValueError(
                f"the checkpoint {self.folder} is of another design: {'; '.join(found)}. Use another folder, "
                "or another name"
            )

    def _define(self, wanted: list[Definition], revision: int) -> None:
        folder = self._folder_of(revision)
        folder.mkdir(parents=True, exist_ok=True)
        header: Header = {**wanted[0].header, "cells": [each.record for each in wanted]}
        # Jobs that start at once give one design the same id, so it does not matter whose file stays.
        meaning = [
            header["design"],
            header["methods"],
            header["fingerprints"],
            [each.cell for each in wanted],
            revision,
        ]
        header["id"] = _tag(json.dumps(meaning), 32)
        number = 1 + (self.files_by_revision[revision - 1] if revision <= self.revisions else 0)
        arrays = {f"pilot_{i}": each.pilot for i, each in enumerate(wanted)}
        archive.write(_design_file(folder, number), "checkpoint", header, arrays, replace=False)

    @classmethod
    def for_design(cls, folder: Path, pilot: Pilot, unchanged: Collection[str]) -> Checkpoint:
        """Opens or starts the checkpoint, and adds what it lacks of the design."""
        wanted = definitions_of(pilot)
        for _ in range(100):  # Another job may take the design file's name first, so it is read back.
            has_batches, store = any(folder.glob("batch-*.npz")), cls(folder)
            if has_batches:  # Batches without their design could be anyone's.
                store.require_design()
            store.check(pilot, unchanged)
            sources = store.sources(wanted)
            lacking = [
                now for now in wanted if not sources[now.cell] or not sources[now.cell][-1].says_all_of(now)
            ]
            if not lacking:
                return store
            redone = [now.cell for now in lacking if not sources[now.cell] and now.cell in store.definitions]
            is_taken = any(store.definitions[cell][-1].revision == store.revisions for cell in redone)
            revision = max(store.revisions, 1) + is_taken
            try:
                store._define(lacking, revision)
            except OSError:
                if all(sources.values()):  # A finished study can be read from a folder that is read-only.
                    return store
                raise
            if redone:
                names = ", ".join(map(repr, dict.fromkeys(cell.estimator for cell in redone)))
                warn(
                    f"this release has changed the method of {names}, which will be computed again, in "
                    f"{store._folder_of(revision)}; the earlier numbers stay where they are"
                )
        raise ValueError(f"the checkpoint {folder} keeps changing; are jobs of other designs writing to it?")

    def require_writable(self) -> None:
        require_writable(
            "a batch of the checkpoint", self._folder_of(self.revisions) / f".{uuid.uuid4().hex}.tmp"
        )

    def save(self, batch: Replicates, values: Values, sources: Mapping[Cell, list[Definition]]) -> None:
        ids = {name: sources[Cell(batch.process, batch.n, name)][-1].header["id"] for name in values}
        failures = {name: list(own.failures.items()) for name, own in values.items() if own.failures}
        first = self.headers[0]
        suffix = (
            ""
            if ids == dict.fromkeys(first["design"]["estimators"], first["id"])
            else f"-{_tag(json.dumps(ids))}"
        )
        name = f"batch-{_tag(batch.process)}-{batch.n}-{batch.start}-{batch.stop}{suffix}.npz"
        header = batch._asdict() | {"estimators": ids, "failures": failures}
        arrays = {f"values_{i}": own.values for i, own in enumerate(values.values())}
        archive.write(self._folder_of(self.revisions) / name, "batch", header, arrays)

    def listed(self) -> list[tuple[Replicates, Path]]:
        """The stored batches, in order of replicate. Only their files tell their estimators."""
        processes = {_tag(cell.process): cell.process for cell in self.definitions}
        paths = (
            path for revision in range(self.revisions) for path in self._folder_of(revision + 1).iterdir()
        )
        matches = ((match, path) for path in paths if (match := _BATCH_FILE.fullmatch(path.name)))
        batches = [
            (Replicates(processes[match[1]], int(match[2]), int(match[3]), int(match[4]), ()), path)
            for match, path in matches
            if match[1] in processes
        ]
        return sorted(batches, key=lambda each: (each[0].start, each))

    def _read(self, batch: Replicates, path: Path) -> Iterator[tuple[str, str, Reduced]]:
        """Each estimator of a batch's file, with the id of its design file and its values."""
        header, arrays = archive.read(path, "batch")
        ids = header.get("estimators")
        if ids is None:  # In format 1, a batch holds all the estimators of one design file.
            designs = (each["design"] for each in self.headers if each["id"] == header.get("id"))
            ids = {name: header["id"] for design in designs for name in design["estimators"]}
        place = [header.get(key) for key in ("process", "n", "start", "stop")]
        if place != list(batch[:4]) or list(arrays) != [f"values_{i}" for i in range(len(ids))]:
            raise archive.DamagedFile(f"{path} is damaged: it holds another batch, or part of one")
        for (name, source), values in zip(ids.items(), arrays.values(), strict=True):
            yield name, source, Reduced(values, dict(header.get("failures", {}).get(name, ())))

    def finished(
        self, sources: Mapping[Cell, list[Definition]], wanted: range, remove_damaged: bool
    ) -> Iterator[tuple[Replicates, Values]]:
        """Each wanted replicate of each cell that is stored, once, even where two runs' batches overlap."""
        reached, runs = dict.fromkeys(sources, wanted.start), {(cell.process, cell.n) for cell in sources}
        for batch, path in self.listed():
            stop = min(batch.stop, wanted.stop)
            if (batch.process, batch.n) not in runs or max(batch.start, wanted.start) >= stop:
                continue
            try:
                held = list(self._read(batch, path))
            except FileNotFoundError:  # Another run found the batch damaged, and removed it.
                continue
            except archive.DamagedFile as error:
                warn(
                    f"{error}; its replicates "
                    f"{'will be computed again' if remove_damaged else 'are left out'}"
                )
                if remove_damaged:
                    path.unlink(missing_ok=True)
                continue
            for name, source, (values, failures) in held:
                cell = Cell(batch.process, batch.n, name)
                if (
                    all(own.header["id"] != source for own in sources.get(cell, ()))
                    or (start := max(batch.start, reached[cell])) >= stop
                ):
                    continue
                reached[cell], own_failures = (
                    stop,
                    {i: text for i, text in failures.items() if start <= i < stop},
                )
                part = Reduced(values[:, start - batch.start : stop - batch.start], own_failures)
                yield batch._replace(start=start, stop=stop, estimators=(name,)), {name: part}


def definitions_of(pilot: Pilot) -> list[Definition]:
    return [
        Definition(pilot.header, record, pilot.values[Cell.of(record)]) for record in pilot.header["cells"]
    ]
