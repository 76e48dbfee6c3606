"""Runs a study: plans its batches, has them computed, and keeps them."""

from __future__ import annotations

import dataclasses
import heapq
import math
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TypedDict, Unpack, overload

from .._common.arguments import OPEN_UNIT, complaint, flag, real, seed_sequence, whole
from .._common.types import WholeGrid
from .._data.grids import whole_grid
from .._runtime.executors import Executor, progress_bar, worker_count
from .._runtime.machine import require_memory, resolve_threads
from ..processes.adapters import AnyProcess
from .checkpoint import Checkpoint, Resumption, stored_design
from .collector import Collector, Progress, Tally
from .design import VALUES_AT_ONCE, Design, Estimator, Replicates, StudyError, Values
from .record import Pilot, Targets, run_pilot
from .result import StudyResult
from .shards import checked_shard
from .workers import Deliver, execute

MOST_REPLICATES, MOST_SIZES = 10**10, 1000
_BATCH_SECONDS = 1.0
_BATCH_VALUES = 2**23
_BATCH_BYTES = 2**24
_WORKING_BYTES_PER_VALUE = 48


def _batch_size(pilot: Pilot, n: int, replicates: int, workers: int) -> int:
    """The replicates in a batch: enough to hide a task's overhead, and few enough that little is lost or
    waits.
    """
    bytes_each = sum(values[:, 0].nbytes for values in pilot.values.values())
    limits = _BATCH_SECONDS / pilot.seconds_per_replicate, _BATCH_VALUES / n, _BATCH_BYTES / bytes_each
    size, at_once = math.ceil(min(*limits, replicates / (2 * workers))), max(VALUES_AT_ONCE // n, 1)
    return size if size < at_once else size - size % at_once


def _plan(missing: list[Replicates], size_for: Callable[[int], int]) -> Iterator[Replicates]:
    """The batches to compute, in order of replicate, so that a stopped study is a smaller study."""

    def cut(gap: Replicates) -> Iterator[Replicates]:
        size = size_for(gap.n)
        return (
            gap._replace(start=start, stop=min(start + size, gap.stop))
            for start in range(gap.start, gap.stop, size)
        )

    return heapq.merge(*map(cut, missing), key=lambda batch: batch.start)


def _checked_pilot(design: Design, targets: Targets, n_is_list: bool, threads: int) -> Pilot:
    try:
        return run_pilot(design, targets, n_is_list, threads)
    except StudyError as error:
        # In our own estimator, such a failure is a bad argument.
        for kind in (ValueError, TypeError):
            if type(error.__cause__) is kind and error._in_our_code:
                raise kind(str(error)) from error.__cause__
        raise


def _checked_targets(targets: Targets | None, design: Design) -> Targets:
    if targets is not None and not isinstance(targets, Mapping):
        raise TypeError(complaint("targets", "a dict by the estimators' names", targets))
    if unknown := [name for name in targets or {} if name not in design.estimators]:
        raise ValueError(f"targets names {unknown[0]!r}, which is not among the estimators")
    return targets or {}


def _carry_over(
    resumed: Resumption,
    design: Design,
    progress: Progress,
    compute: Callable[[Design, Iterator[Replicates], Deliver], None],
    deliver: Deliver,
) -> None:
    """Bring an earlier revision's batches forward, and compute only the outdated estimators again."""
    assert resumed.earlier is not None
    waiting: dict[Replicates, Values] = {}

    def batches(earlier: Checkpoint) -> Iterator[Replicates]:
        for batch, values in earlier.finished(progress.wanted, remove_damaged=False):
            if progress.lacks(batch):
                waiting[batch] = values
                yield batch

    outdated = dataclasses.replace(
        design, estimators={name: design.estimators[name] for name in resumed.outdated}
    )
    compute(outdated, batches(resumed.earlier), lambda batch, new: deliver(batch, waiting.pop(batch) | new))


class StudyOptions(TypedDict, total=False):
    """The arguments of `run` that every study may choose."""

    executor: Executor | None
    checkpoint: str | os.PathLike[str] | None
    coverage: bool | float
    keep_estimates: bool
    batch_size: int | None
    progress: bool | None
    targets: Targets | None


class _AllOptions(StudyOptions, total=False):
    n: WholeGrid
    replicates: int
    seed: int | None
    threads: int | None


@overload
def run(
    processes: Mapping[str, AnyProcess],
    estimators: Mapping[str, Estimator],
    *,
    shard: None = None,
    **options: Unpack[_AllOptions],
) -> StudyResult: ...
@overload
def run(
    processes: Mapping[str, AnyProcess],
    estimators: Mapping[str, Estimator],
    *,
    shard: tuple[int, int],
    **options: Unpack[_AllOptions],
) -> None: ...
def run(
    processes: Mapping[str, AnyProcess],
    estimators: Mapping[str, Estimator],
    *,
    n: WholeGrid = 5000,
    replicates: int = 1000,
    seed: int | None = 0,
    threads: int | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    coverage: bool | float = False,
    keep_estimates: bool = True,
    batch_size: int | None = None,
    progress: bool | None = None,
    targets: Targets | None = None,
    shard: tuple[int, int] | None = None,
) -> StudyResult | None:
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
        the series first; or an `extend.estimator`. It may be called from several threads at once.
    n : int or list of int
        The length of each path. A list runs the study at each length.
    replicates : int
        The number of paths of each process.
    seed : int or None
        None takes the checkpoint's, or else draws one, which the result records.
    threads : int, optional
        By default all usable cores or, with an executor, one per task.
    executor : dask.distributed.Client or concurrent.futures.Executor, optional
        Where to compute the batches. By default they run on this process's threads.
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
    targets : dict, optional
        By estimator: a function of the process that gives its truth, as a number or one for each tuning
        value. Without an entry, an `Estimate` or an array is scored against θ, `hill` against the tail
        index, and any other result has no truth.
    shard : (i, k), optional
        For a job array: compute only share i of k, counted from 0, into the `checkpoint` that all k jobs
        share. It returns None, and `load` then gives the whole study.

    Returns
    -------
    StudyResult
        If the study stops early, the exception's attribute `partial_result` holds the leading
        replicates that were finished, or None.

    Examples
    --------
    >>> study = ef.study.run({"armax": ef.processes.ARMAX(0.5)}, {"runs": ef.runs}, n=2000, replicates=50)
    >>> study.estimates["armax"]["runs"].shape, study.summary()[0]["truth"]
    ((50,), 0.5)
    """
    sizes, count = whole_grid("n", n), whole("replicates", replicates)
    if not len(set(sizes.entries)) == sizes.values.size <= MOST_SIZES:
        raise ValueError(complaint("n", f"at most {MOST_SIZES} lengths, and must not repeat one", n))
    level = (
        (0.95 if coverage else None) if isinstance(coverage, bool) else real("coverage", coverage, OPEN_UNIT)
    )
    if seed is None and checkpoint is not None and (stored := stored_design(Path(checkpoint))):
        seed = stored["seed"]
    share, sharding = range(count), None
    if shard is not None:
        number, sharding = checked_shard(shard, count)
        if checkpoint is None or seed is None:
            raise ValueError("shard needs a checkpoint and a seed, which all the jobs share")
        share = sharding.share(number)
    entropy = whole("seed", seed_sequence(seed).entropy, 0, 2**128)
    design = Design(processes, estimators, tuple(sizes.entries.tolist()), entropy, level)
    fixed_size = None if batch_size is None else whole("batch_size", batch_size)
    own_threads = 1 if threads is None and executor is not None else resolve_threads(threads)
    workers, longest = worker_count(executor, own_threads), max(design.sizes)
    require_memory(_WORKING_BYTES_PER_VALUE * longest, f"a path of n={longest} values", "use a smaller n")

    pilot = _checked_pilot(design, _checked_targets(targets, design), sizes.is_axis, own_threads)
    keeps = flag("keep_estimates", keep_estimates)
    sink = Tally(pilot.header, share) if sharding else Collector(pilot.header, pilot.values, count, keeps)
    done = sink.progress
    whole("replicates", count, 1, MOST_REPLICATES)
    bytes_each = sum(values[:, 0].nbytes for values in pilot.values.values())
    require_memory(min(fixed_size or 1, count) * bytes_each, "a batch", "use a smaller batch_size")
    resumed = None if checkpoint is None else Resumption.of(Path(checkpoint), pilot)
    for batch, values in resumed.store.finished(share, remove_damaged=True) if resumed else ():
        sink.add(batch, values)
    if resumed and done.missing():
        resumed.store.require_writable()
        if sharding and checkpoint is not None:
            sharding.mark(Path(checkpoint))

    def compute(part: Design, batches: Iterator[Replicates], deliver: Deliver) -> None:
        execute(part, batches, executor, own_threads, deliver)

    with progress_bar(progress, len(share) * done.runs, done.finished, " paths") as advance:

        def deliver(batch: Replicates, values: Values) -> None:
            sink.add(batch, values)
            if resumed:
                resumed.store.save(batch, values)
            advance(batch.stop - batch.start)

        try:
            if resumed and resumed.earlier and done.missing():
                _carry_over(resumed, design, done, compute, deliver)
            compute(
                dataclasses.replace(design, ranks_first=pilot.always_ranks_all),
                _plan(done.missing(), lambda n: fixed_size or _batch_size(pilot, n, len(share), workers)),
                deliver,
            )
        except (Exception, KeyboardInterrupt) as error:
            vars(error)["partial_result"] = sink.result()
            if resumed:
                error.add_note(f"Finished batches are kept in {checkpoint}; the same call resumes.")
            raise
    return sink.result()
