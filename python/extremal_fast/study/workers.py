"""Hands batches to this thread, to local threads or to the user's executor, a few at a time."""

from __future__ import annotations

import concurrent.futures as futures
import functools
import itertools
import pickle
import threading
import time
from collections.abc import Callable, Iterator

from .._common.wording import only_if
from .._runtime.executors import Executor, is_dask_client, worker_count
from .design import Design, Replicates, StudyError, Values, run_batch

Deliver = Callable[[Replicates, Values], None]

# From this length on, one path has work for all threads, and only the calling thread hears Ctrl-C.
_LONG_PATH = 2**20


def _drain(
    submit: Callable[[Replicates], futures.Future[Values]],
    batches: Iterator[Replicates],
    workers: Callable[[], int],
    deliver: Deliver,
) -> None:
    pending: dict[futures.Future[Values], Replicates] = {}
    limit, counted = 0, -float("inf")
    try:
        while True:
            if time.monotonic() - counted > 5:  # A cluster may grow.
                limit, counted = 2 * workers() + 1, time.monotonic()
            for batch in itertools.islice(batches, max(limit - len(pending), 0)):
                pending[submit(batch)] = batch
            if not pending:
                return
            for future in futures.wait(pending, 0.25, futures.FIRST_COMPLETED).done:
                deliver(pending.pop(future), _outcome(future))
    except (StudyError, KeyboardInterrupt):
        for future, batch in pending.items():
            if not future.cancel() and future.done() and future.exception() is None:
                deliver(batch, future.result())
        raise
    finally:
        for future in pending:
            future.cancel()


def _outcome(future: futures.Future[Values]) -> Values:
    try:
        return future.result()
    except StudyError:
        raise
    except (Exception, futures.CancelledError) as error:
        # These are what pickle raises for a lambda or a local function, in any wording.
        is_unsendable = isinstance(error, pickle.PickleError | AttributeError | TypeError)
        hint = only_if(is_unsendable, ". A process pool needs functions defined at a module's top level")
        raise StudyError(
            f"the executor could not run a batch: {type(error).__name__}: {error}{hint}"
        ) from error


def execute(
    design: Design, batches: Iterator[Replicates], executor: Executor | None, threads: int, deliver: Deliver
) -> None:
    """Compute the batches. `threads` is the study's share of the cores, or each task's with an executor."""
    workers = functools.partial(worker_count, executor, threads)
    if executor is not None:
        pool = executor.get_executor(pure=False) if is_dask_client(executor) else executor
        _drain(lambda batch: pool.submit(run_batch, design, batch, threads), batches, workers, deliver)
    elif threads == 1 or max(design.sizes) >= _LONG_PATH:
        for batch in batches:
            deliver(batch, run_batch(design, batch, threads))
    else:
        local, stop = futures.ThreadPoolExecutor(threads, "extremal_fast"), threading.Event()
        try:
            _drain(lambda batch: local.submit(run_batch, design, batch, 1, stop), batches, workers, deliver)
        except BaseException:
            stop.set()
            local.shutdown(wait=False)
            raise
        local.shutdown()
