"""Reads a saved result, or what a checkpoint has finished."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import NamedTuple, TypeVar

from .._common.arguments import flag, whole
from .._common.notes import overheard, warn
from .._results.warning import and_more
from . import archive
from .checkpoint import Checkpoint
from .collector import Collector
from .definitions import Definition
from .formats import Cell, DesignRecord, Header, sizes_of
from .progress import Progress
from .result import StudyResult
from .shards import Sharding, in_ranges

K = TypeVar("K")
V = TypeVar("V")


class _View(NamedTuple):
    """A checkpoint as it stood at one revision."""

    latest: dict[Cell, Definition]
    sources: dict[Cell, list[Definition]]
    progress: Progress

    @classmethod
    def of(cls, store: Checkpoint, revision: int, planned: int) -> _View:
        each = (own for definitions in store.definitions.values() for own in definitions)
        latest = {own.cell: own for own in each if own.revision <= revision}
        wanted = range(max([planned, *(batch.stop for batch, _ in store.listed())]))
        view = cls(latest, store.sources(latest.values()), Progress(latest, wanted))
        for batch, _ in store.finished(view.sources, wanted, remove_damaged=False):
            view.progress.add(batch)
        return view

    def count(self, store: Checkpoint) -> int:
        """The replicates that all the cells of the earliest run with any have finished."""
        by_run: dict[str, list[int]] = {}
        for cell in self.latest:
            by_run.setdefault(store.definitions[cell][0].header["id"], []).append(self.progress.leading(cell))
        return next(filter(None, map(min, by_run.values())), 0)


def _header_of(store: Checkpoint, definitions: list[Definition]) -> Header:
    """One header for cells from several design files. Names go in the order of the latest."""
    used = {own.header["id"] for own in definitions}
    headers = [header for header in store.headers if header["id"] in used]

    def merged(parts: Iterable[Mapping[K, V]], wanted: Collection[K]) -> dict[K, V]:
        whole: dict[K, V] = {}
        for part in reversed(list(parts)):
            whole |= {name: value for name, value in part.items() if name in wanted and name not in whole}
        return whole

    processes, sizes, estimators = map(set, zip(*(own.cell for own in definitions), strict=True))
    designs = [header["design"] for header in headers]
    n = list(merged((dict.fromkeys(sizes_of(design)) for design in designs), sizes))
    design: DesignRecord = {
        **designs[-1],
        "processes": merged((each["processes"] for each in designs), processes),
        "estimators": merged((each["estimators"] for each in designs), estimators),
        "n": n if len(n) > 1 or isinstance(designs[-1]["n"], list) else n[0],
    }
    orders = [
        {name: i for i, name in enumerate(names)} for names in (design["processes"], n, design["estimators"])
    ]
    in_order = sorted(
        definitions, key=lambda own: [order[key] for order, key in zip(orders, own.cell, strict=True)]
    )
    factors = {
        kind: merged((header.get("factors", {}).get(kind, {}) for header in headers), names)
        for kind, names in (("processes", processes), ("estimators", estimators))
    }
    methods = merged((header.get("methods", {}) for header in headers), estimators)
    return {
        **headers[-1],
        "design": design,
        "cells": [own.record for own in in_order],
        "methods": methods,
        "factors": factors,
    }


def _named(cells: list[Cell]) -> str:
    return and_more(f"{cells[0].estimator!r} on {cells[0].process!r} at n={cells[0].n}", len(cells))


def _missing_shards(progress: Progress, sharding: Sharding | None) -> str:
    if sharding is None:
        return ""
    gaps = (range(gap.start, min(gap.stop, sharding.replicates)) for gap in progress.missing())
    missing = {i for gap in set(gaps) if gap for i in sharding.shards_of(gap) if sharding.share(i)}
    if not missing:
        return ""
    return f"of its {sharding.shards} shards, these are missing or unfinished: {in_ranges(missing)}"


def load(
    path: str | os.PathLike[str], *, keep_estimates: bool = True, revision: int | None = None
) -> StudyResult:
    """Read a saved result, or all the cells that a checkpoint folder has finished.

    Of a study that was stopped, it gives the leading replicates. A later addition that has fewer is left
    out, with a warning.

    No file holds a pickle, so loading runs no code. `keep_estimates` is for a checkpoint, as in `run`. So is
    `revision`, from 1: a checkpoint gains one each time it is resumed with a changed method. The default
    is the latest that holds anything. If shards of a job array are missing, a warning names them.

    Examples
    --------
    >>> ef.study.paper(replicates=3).save("result.npz")
    >>> ef.study.load("result.npz").replicates
    3
    """
    if not Path(path).is_dir():
        return StudyResult(*archive.read(Path(path), "result"))
    store, sharding = Checkpoint(Path(path)), Sharding.marked_in(Path(path))
    store.require_design()
    revisions = (
        range(1, store.revisions + 1)
        if revision is None
        else [whole("revision", revision, 1, store.revisions)]
    )
    views = [_View.of(store, each, sharding.replicates if sharding else 1) for each in revisions]
    counts, missing = [view.count(store) for view in views], _missing_shards(views[-1].progress, sharding)
    if not any(counts):
        reason = f"; {missing}" if missing else ""
        raise ValueError(f"the checkpoint {path} has no replicate that every process has finished{reason}")
    latest = max(i for i, count in enumerate(counts) if count)
    view, count = views[latest], counts[latest]
    if count < max(counts):
        warn(
            f"revision {counts.index(max(counts)) + 1} of the checkpoint has more replicates, "
            f"{max(counts)}, from an earlier method"
        )
    if missing:
        warn(
            f"the checkpoint gives only its first {count} replicates, of the cells that have them; {missing}"
        )
    elif short := [cell for cell in view.latest if view.progress.leading(cell) < count]:
        warn(f"the cells with under {count} replicates are left out: {_named(short)}")
    kept = {cell: own for cell, own in view.latest.items() if view.progress.leading(cell) >= count}
    least = {(cell.process, cell.n) for cell in kept if view.progress.leading(cell) == count}
    ahead = [cell for cell in kept if (cell.process, cell.n) in least and view.progress.leading(cell) > count]
    if ahead and revision is None:
        warn(
            f"some cells have over {count} replicates, which a run of them alone would give: {_named(ahead)}"
        )
    header, pilots = _header_of(store, list(kept.values())), {cell: own.pilot for cell, own in kept.items()}
    collector = Collector(header, pilots, count, flag("keep_estimates", keep_estimates))
    with overheard():  # Counting the batches has already named the damaged ones.
        for batch, values in store.finished({cell: view.sources[cell] for cell in kept}, range(count), False):
            collector.add(batch, values)
    result = collector.result()
    assert result is not None
    return result
