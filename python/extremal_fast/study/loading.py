"""Reads a saved result, or what a checkpoint has finished."""

from __future__ import annotations

import os
from pathlib import Path

from .._common.arguments import flag, whole
from .._common.notes import overheard, warn
from . import archive
from .checkpoint import Checkpoint, revisions
from .collector import Collector, Progress
from .result import StudyResult
from .shards import Sharding, in_ranges


def _progress_of(store: Checkpoint, planned: int) -> Progress:
    progress = Progress(store.header, max([planned, *(batch.stop for batch in store.listed())]))
    for batch, _ in store.finished(range(progress.replicates), remove_damaged=False):
        progress.add(batch)
    return progress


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
    """Read a saved result, or the leading replicates that a checkpoint folder has finished.

    Neither holds a pickle, so loading runs no code. `keep_estimates` is for a checkpoint, as in `run`. So is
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
    stores = revisions(Path(path))
    if revision is not None:
        stores = [stores[whole("revision", revision, 1, len(stores)) - 1]]
    sharding = Sharding.marked_in(Path(path))
    progress = [_progress_of(store, sharding.replicates if sharding else 1) for store in stores]
    counts, missing = [each.complete for each in progress], _missing_shards(progress[-1], sharding)
    if not any(counts):
        reason = f"; {missing}" if missing else ""
        raise ValueError(f"the checkpoint {path} has no replicate that every process has finished{reason}")
    latest = max(i for i, count in enumerate(counts) if count)
    store, count = stores[latest], counts[latest]
    if count < max(counts):
        warn(
            f"revision {counts.index(max(counts)) + 1} of the checkpoint has more replicates, "
            f"{max(counts)}, from an earlier method"
        )
    if missing:
        warn(f"the checkpoint gives only its first {count} replicates; {missing}")
    collector = Collector(store.header, store.pilot_values, count, flag("keep_estimates", keep_estimates))
    with overheard():  # Counting the batches has already named the damaged ones.
        for batch, values in store.finished(range(count), remove_damaged=False):
            collector.add(batch, values)
    result = collector.result()
    assert result is not None
    return result
