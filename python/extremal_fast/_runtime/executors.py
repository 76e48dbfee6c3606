"""Where long work runs, and how its progress shows."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, TypeAlias, TypeGuard

from .._common.arguments import complaint
from .machine import resolve_threads

if TYPE_CHECKING:
    from concurrent import futures

    from distributed import Client

Executor: TypeAlias = "futures.Executor | Client"


def is_dask_client(executor: object) -> TypeGuard[Client]:
    return hasattr(executor, "get_executor") and hasattr(executor, "nthreads")


def worker_count(executor: Executor | None, threads: int) -> int:
    if executor is None:
        return threads
    if is_dask_client(executor):
        return max(sum(executor.nthreads().values()), 1)
    if not hasattr(executor, "submit"):
        raise TypeError(
            complaint("executor", "a dask.distributed.Client or a concurrent.futures.Executor", executor)
        )
    return getattr(executor, "_max_workers", None) or resolve_threads(None)


@contextlib.contextmanager
def progress_bar(
    show: bool | None, total: int, done: int, unit: str, delay: float = 0
) -> Iterator[Callable[[int], object]]:
    """A progress bar. By default it shows on terminals and in notebooks, once `delay` seconds have passed."""
    wanted = show
    if show is None:
        show = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if not show:
        yield lambda count: None
        return
    from tqdm import tqdm

    with tqdm(total=total, initial=done, unit=unit, leave=False, delay=0 if wanted else delay) as bar:
        yield bar.update
