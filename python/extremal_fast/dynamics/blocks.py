"""Takes the states through the kernel block by block, here or on a cluster."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Generator
from concurrent import futures
from typing import NamedTuple

import numpy as np

from .. import _core
from .._common.types import Array, Ints
from .._runtime.executors import Executor, is_dask_client, progress_bar, worker_count
from .._runtime.machine import optional
from .fields import Reference

# A block's products take 64 MB at most, and those of all threads 256 MB.
_PAIRS_IN_A_BLOCK, _MOST_STATES, _PAIRS_IN_MEMORY = 2**23, 512, 2**25
_SECONDS_BEFORE_PROGRESS = 2.0

Sums = dict[str, Array]  # The keys are the fields of `_core.LocalSums`.


class Task(NamedTuple):
    """The work of one call. Its blocks depend on the data alone, so no number depends on who computes it."""

    references: list[Reference]
    state_rows: Ints
    quantile: float
    segment_of: Ints
    analogues: int
    is_own_reference: bool
    exclude: int

    @property
    def block_size(self) -> int:
        pairs_each = len(self.references) * len(self.references[0].rows)
        return int(np.clip(_PAIRS_IN_A_BLOCK // pairs_each, 8, _MOST_STATES))

    @property
    def uses_products(self) -> bool:
        return any(reference.by_cell is None for reference in self.references)

    @property
    def starts(self) -> range:
        return range(0, len(self.state_rows), self.block_size)

    def block(self, start: int) -> Sums:
        rows = self.state_rows[start : start + self.block_size]
        blocks = [reference.block(rows) for reference in self.references]
        first = start if self.is_own_reference else -1
        sums = _core.local_sums(
            blocks,
            self.quantile,
            self.segment_of,
            self.analogues,
            first,
            self.references[0].rows,
            self.exclude,
        )
        return {name: values.copy() for name, values in vars(sums).items()}


class _OneBlasThread:
    """Holds BLAS to one thread. The limit is the whole process's, so the last call to end lifts it."""

    def __init__(self) -> None:
        self._lock, self._calls, self._limit = threading.Lock(), 0, contextlib.ExitStack()

    def __enter__(self) -> None:
        from threadpoolctl import threadpool_limits

        with self._lock:
            if not self._calls:
                self._limit.enter_context(threadpool_limits(1, user_api="blas"))
            self._calls += 1

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._calls -= 1
            if not self._calls:
                self._limit.close()


_ONE_BLAS_THREAD = _OneBlasThread()


def _one_blas_thread(task: Task) -> contextlib.AbstractContextManager[object]:
    """A context in which BLAS has one thread.

    Our threads share the blocks, and BLAS rounds differently with several of its own.
    """
    return _ONE_BLAS_THREAD if task.uses_products else contextlib.nullcontext()


def _here(task: Task, threads: int) -> Generator[Sums]:
    if task.uses_products:
        pairs = task.block_size * len(task.references) * len(task.references[0].rows)
        threads = min(threads, max(_PAIRS_IN_MEMORY // pairs, 1))
    if threads == 1 or len(task.starts) == 1:
        yield from map(task.block, task.starts)
        return
    with futures.ThreadPoolExecutor(threads, "extremal_fast") as pool:
        yield from pool.map(task.block, task.starts)


def _shares(task: Task, workers: int) -> list[range]:
    step = -(-len(task.starts) // (4 * workers))
    return [task.starts[first : first + step] for first in range(0, len(task.starts), step)]


def _elsewhere(task: Task, executor: Executor) -> Generator[Sums]:
    shares = _shares(task, worker_count(executor, 1))
    # A cluster gets the field once.
    sent = executor.scatter([_Whole(task)], hash=False)[0] if is_dask_client(executor) else _Whole(task)
    pending = [executor.submit(_Whole.run, sent, share) for share in shares]
    try:
        for future in pending:
            yield from future.result()
    finally:
        for future in pending:
            future.cancel()


class _Whole:
    """A task as one object, which Dask does not take apart as it would a tuple."""

    def __init__(self, task: Task) -> None:
        self.task = task

    def run(self, starts: range) -> list[Sums]:
        with _one_blas_thread(self.task):
            return [self.task.block(start) for start in starts]


def dask_client() -> Executor | None:
    """The Dask client that a Dask array's own tasks would go to, if there is one."""
    try:
        distributed = optional("distributed", "dask")
        client = distributed.default_client()
    except (ImportError, ValueError):
        return None
    try:
        distributed.get_worker()
    except ValueError:
        return client
    return None  # A task that waited for other tasks might hold the only thread that could run them.


def compute(task: Task, threads: int, executor: Executor | None, progress: bool | None) -> Sums:
    parts = []
    with progress_bar(progress, len(task.state_rows), 0, " states", _SECONDS_BEFORE_PROGRESS) as advance:
        blocks = _here(task, threads) if executor is None else _elsewhere(task, executor)
        with _one_blas_thread(task), contextlib.closing(blocks):
            for part in blocks:
                parts.append(part)
                advance(len(part["exceedances"]))
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
