"""Runs a study: plans its batches, has them computed, and keeps them."""

from __future__ import annotations

import contextlib
import heapq
import math
import os
from collections.abc import Callable, Collection, Iterator, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Literal, TypedDict, Unpack, overload

from .._common.arguments import OPEN_UNIT, choice, complaint, flag, real, seed_sequence, whole
from .._common.notes import warn
from .._common.types import Observations, WholeGrid
from .._data.grids import whole_grid
from .._runtime.executors import Executor, progress_bar, worker_count
from .._runtime.machine import require_memory, resolve_threads
from ..processes.adapters import AnyProcess
from .checkpoint import Checkpoint, definitions_of, stored_design
from .collector import Collector, Tally
from .design import VALUES_AT_ONCE, Design, Replicates, StudyError, Values
from .outputs import Estimator
from .record import Pilot, run_pilot
from .result import StudyResult
from .shards import checked_shard
from .truth import Targets
from .workers import execute

# The leaderboard sets this, to give every estimator the same prepared paths.
preparation: ContextVar[Callable[[Observations], Observations] | None] = ContextVar(
    "preparation", default=None
)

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


def _checked_pilot(
    design: Design, targets: Targets, n_is_list: bool, threads: int, has_checkpoint: bool
) -> Pilot:
    try:
        return run_pilot(design, targets, n_is_list, threads, has_checkpoint)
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


def _checked_names(unchanged: Collection[str] | None, design: Design) -> Collection[str]:
    names = [unchanged] if isinstance(unchanged, str) else list(unchanged or ())
    if unknown := [name for name in names if name not in design.processes and name not in design.estimators]:
        raise ValueError(f"unchanged names {unknown[0]!r}, which is no process or estimator")
    return names


def _warn_of_failures(result: StudyResult | None) -> None:
    if result is not None and (failures := result.failures):
        first, total = failures[0], sum(row["count"] for row in failures)
        warn(
            f"{total} estimate(s) failed and are NaN, the first of {first['estimator']!r} on "
            f"{first['process']!r} with {first['message']}; the result's failures has them all"
        )


class StudyOptions(TypedDict, total=False):
    """The arguments of `run` that every study may choose."""

    executor: Executor | None
    checkpoint: str | os.PathLike[str] | None
    coverage: bool | float
    keep_estimates: bool
    batch_size: int | None
    progress: bool | None
    targets: Targets | None
    errors: Literal["raise", "record"]
    unchanged: Collection[str] | None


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
    errors: Literal["raise", "record"] = "raise",
    unchanged: Collection[str] | None = None,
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
        The length of each path. A list runs the study at each length, and a tuning that is too long for some
        of them is NaN there.
    replicates : int
        The number of paths of each process.
    seed : int or None
        None takes the checkpoint's, or else draws one, which the result records.
    threads : int, optional
        By default all usable cores or, with an executor, one per task.
    executor : dask.distributed.Client or concurrent.futures.Executor, optional
        Where to compute the batches. By default they run on this process's threads.
    checkpoint : path, optional
        A folder for finished batches. The same call resumes. With more replicates, processes, estimators or
        sizes, only what the folder lacks is computed.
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
        value. Without an entry, an estimate is scored against θ, at its horizon if it has one, or against
        the tail index if it comes from `hill`. A test, which returns booleans, has no truth.
    shard : (i, k), optional
        For a job array: compute only share i of k, counted from 0, into the `checkpoint` that all k jobs
        share. It returns None, and `load` then gives the whole study.
    errors : {"raise", "record"}
        If a replicate raises an error: stop and name it, or make it NaN and count it in `failures`.
    unchanged : list of str, optional
        A checkpoint refuses your own function or process once it has been edited. Name it here if the edit
        moves no number. The first replicates are still compared.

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
    records = choice("errors", errors, ("raise", "record")) == "record"
    design = Design(
        processes, estimators, tuple(sizes.entries.tolist()), entropy, level, records, preparation.get()
    )
    vouched = _checked_names(unchanged, design)
    fixed_size = None if batch_size is None else whole("batch_size", batch_size)
    own_threads = 1 if threads is None and executor is not None else resolve_threads(threads)
    workers, longest = worker_count(executor, own_threads), max(design.sizes)
    require_memory(_WORKING_BYTES_PER_VALUE * longest, f"a path of n={longest} values", "use a smaller n")

    pilot = _checked_pilot(
        design, _checked_targets(targets, design), sizes.is_axis, own_threads, checkpoint is not None
    )
    keeps = flag("keep_estimates", keep_estimates)
    sink = Tally(pilot.header, share) if sharding else Collector(pilot.header, pilot.values, count, keeps)
    done = sink.progress
    whole("replicates", count, 1, MOST_REPLICATES)
    bytes_each = sum(values[:, 0].nbytes for values in pilot.values.values())
    require_memory(min(fixed_size or 1, count) * bytes_each, "a batch", "use a smaller batch_size")
    store = None if checkpoint is None else Checkpoint.for_design(Path(checkpoint), pilot, vouched)
    sources = store.sources(definitions_of(pilot)) if store else {}
    for batch, values in store.finished(sources, share, remove_damaged=True) if store else ():
        sink.add(batch, values)
    missing, paths = done.missing(), len(share) * len(processes) * len(design.sizes)
    if store and missing:
        store.require_writable()
    if store and sharding:
        with contextlib.suppress(*[OSError] * (not missing)):
            sharding.mark(store.folder)

    with progress_bar(
        progress, paths, paths - sum(gap.stop - gap.start for gap in missing), " paths"
    ) as advance:

        def deliver(batch: Replicates, values: Values) -> None:
            sink.add(batch, values)
            if store:
                store.save(batch, values, sources)
            advance(batch.stop - batch.start)

        try:
            batches = _plan(missing, lambda n: fixed_size or _batch_size(pilot, n, len(share), workers))
            execute(pilot.design, batches, executor, own_threads, deliver)
        except (Exception, KeyboardInterrupt) as error:
            vars(error)["partial_result"] = sink.result()
            if store:
                error.add_note(f"Finished batches are kept in {checkpoint}; the same call resumes.")
            raise
    if store and missing:  # On a disk without links, a job of another design could have replaced ours.
        Checkpoint(store.folder).check(pilot, vouched)
    _warn_of_failures(result := sink.result())
    return result
