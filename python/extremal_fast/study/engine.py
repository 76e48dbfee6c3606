"""Runs a study: plans its batches, has them computed, and keeps them."""

from __future__ import annotations

import contextlib
import heapq
import math
import os
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from .._arguments import OPEN_UNIT, Array, flag, real, seed_sequence, whole, whole_grid
from .._config import resolve_threads
from . import archive
from .checkpoint import Checkpoint
from .design import Batch, Design, StudyError
from .record import Pilot, run_pilot
from .result import Collector, StudyResult, require_memory
from .workers import execute, worker_count

_BATCH_SECONDS = 1.0
_BATCH_VALUES = 2**23
_BATCH_BYTES = 2**24
_WORKING_BYTES_PER_VALUE = 48


def _batch_size(pilot: Pilot, n: int, replicates: int, workers: int) -> int:
    """Large enough to hide a task's overhead, small enough that little is lost or left waiting."""
    bytes_each = sum(values[:, 0].nbytes for values in pilot.values.values())
    limits = _BATCH_SECONDS / pilot.seconds_per_replicate, _BATCH_VALUES / n, _BATCH_BYTES / bytes_each
    return math.ceil(min(*limits, replicates / max(2 * workers, 6)))


def _plan(missing: list[Batch], size_for: Callable[[int], int]) -> Iterator[Batch]:
    """In order of replicate, so that a stopped study is a smaller study."""

    def cut(gap: Batch) -> Iterator[Batch]:
        size = size_for(gap.n)
        return (
            gap._replace(start=start, stop=min(start + size, gap.stop))
            for start in range(gap.start, gap.stop, size)
        )

    return heapq.merge(*map(cut, missing), key=lambda batch: batch.start)


@contextlib.contextmanager
def _progress_bar(show: bool | None, collector: Collector) -> Iterator[Callable[[int], object]]:
    if show is None:
        show = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not show:
        yield lambda count: None
        return
    from tqdm import tqdm

    with tqdm(total=collector.total, initial=collector.finished, unit=" paths", leave=False) as bar:
        yield bar.update


def _checked_pilot(design: Design, n_is_list: bool, threads: int) -> Pilot:
    try:
        return run_pilot(design, n_is_list, threads)
    except StudyError as error:
        # In our own estimator, such a failure is a bad argument.
        for kind in (ValueError, TypeError):
            if type(error.__cause__) is kind and error._in_our_code:
                raise kind(str(error)) from error.__cause__
        raise


def run(
    processes: Mapping[str, Any],
    estimators: Mapping[str, Callable[..., Any]],
    *,
    n: int | Sequence[int] = 5000,
    replicates: int = 1000,
    seed: int | None = 0,
    threads: int | None = None,
    executor: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    coverage: bool | float = False,
    keep_estimates: bool = True,
    batch_size: int | None = None,
    progress: bool | None = None,
) -> StudyResult:
    """Run every estimator on the replicates of every process.

    Paths are simulated, reduced and dropped batch by batch. The estimates are bit-identical for
    any threads, executor and batch size, and across interruptions.

    Parameters
    ----------
    processes : dict
        By name: a process, or a function ``(n, rng)`` that returns one path. An attribute
        `extremal_index`, if it has one, is the truth.
    estimators : dict
        By name: a function from an array of shape (series, n) to an `Estimate`, or to an array with
        the series first. It may be called from several threads at once.
    n : int or list of int
    replicates : int
    seed : int or None
        None draws one, which the result records.
    threads : int, optional
        By default all usable cores or, with an executor, one per task.
    executor : dask.distributed.Client or concurrent.futures.Executor, optional
    checkpoint : path, optional
        A folder for finished batches. The same call resumes, and more replicates extend the study.
    coverage : bool or float
        Also compute intervals, at this level (True means 0.95).
    keep_estimates : bool
        If False, keep summaries only. Quantiles and plots then use the first 32 MB of estimates.
    batch_size : int, optional
        Replicates per task and per checkpoint file. By default a batch takes a second at most.
    progress : bool, optional
        By default, a progress bar shows on terminals and in notebooks.

    Returns
    -------
    StudyResult
        If the study stops early, the exception's attribute `partial_result` holds the leading
        replicates that were finished, or None.
    """
    sizes, count = whole_grid("n", n), whole("replicates", replicates)
    if len(set(sizes.values[0])) < sizes.values.size:
        raise ValueError(f"n must not repeat a length; got {n}")
    level = (
        (0.95 if coverage else None) if isinstance(coverage, bool) else real("coverage", coverage, OPEN_UNIT)
    )
    entropy: Any = seed_sequence(seed).entropy
    design = Design(processes, estimators, tuple(sizes.values[0].tolist()), entropy, level)
    fixed_size = None if batch_size is None else whole("batch_size", batch_size)
    threads = 1 if threads is None and executor is not None else resolve_threads(threads)
    workers = worker_count(executor, threads)
    require_memory(
        _WORKING_BYTES_PER_VALUE * max(design.sizes),
        f"a path of n={max(design.sizes)} values",
        "use a smaller n",
    )

    pilot = _checked_pilot(design, sizes.is_axis, threads)
    collector = Collector(pilot.header, pilot.values, count, flag("keep_estimates", keep_estimates))
    store = None if checkpoint is None else Checkpoint.for_study(Path(checkpoint), pilot)
    for batch, values in store.finished(count, remove_damaged=True) if store else ():
        collector.add(batch, values)

    batches = _plan(collector.missing(), lambda n: fixed_size or _batch_size(pilot, n, count, workers))
    with _progress_bar(progress, collector) as advance:

        def deliver(batch: Batch, values: dict[str, Array]) -> None:
            collector.add(batch, values)
            if store:
                store.save(batch, values)
            advance(batch.stop - batch.start)

        try:
            execute(design, batches, executor, threads, deliver)
        except (Exception, KeyboardInterrupt) as error:
            vars(error)["partial_result"] = collector.result()
            if store:
                error.add_note(f"Finished batches are kept in {store.folder}; the same call resumes.")
            raise
    result = collector.result()
    assert result is not None
    return result


def load(path: str | os.PathLike[str], *, keep_estimates: bool = True) -> StudyResult:
    """Read a saved result, or the leading replicates that a checkpoint folder has finished.

    Neither holds a pickle, so loading runs no code. `keep_estimates` is for a checkpoint, as in `run`.
    """
    if not Path(path).is_dir():
        return StudyResult(*archive.read(Path(path), "result"))
    store = Checkpoint(Path(path))
    count = max((batch.stop for batch in store.listed()), default=1)
    collector = Collector(store.header, store.pilot_values, count, flag("keep_estimates", keep_estimates))
    for batch, values in store.finished(count, remove_damaged=False):
        collector.add(batch, values)
    if (result := collector.result()) is None:
        raise ValueError(f"the checkpoint {path} has no replicate that every process has finished")
    return result
