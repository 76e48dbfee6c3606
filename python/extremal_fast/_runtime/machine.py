"""What the package runs on: the instruction set, the threads, the memory and the optional libraries."""

from __future__ import annotations

import contextlib
import contextvars
import functools
import importlib
import math
import os
import sys
from collections.abc import Iterator
from types import ModuleType

import numpy as np

from .. import _core
from .._common.arguments import choice, whole
from .control_groups import core_limit, memory_limit

_VARIABLE = "EXTREMAL_FAST_SIMD"
_MOST_THREADS = 1024
_LEVELS = ("baseline", "avx2", "avx512")
_thread_default: contextvars.ContextVar[int | None] = contextvars.ContextVar("threads", default=None)


def check_environment() -> None:
    """Refuse a misspelt instruction set in the environment, which the C++ core would pass over."""
    if wanted := os.environ.get(_VARIABLE, "").strip().lower():
        choice(_VARIABLE, wanted, dict.fromkeys([*_LEVELS, *_core.instruction_sets()]))


class TooLarge(MemoryError, ValueError):
    """The work would not fit in memory, and is refused before anything is allocated."""


def _physical_memory() -> float:
    if sys.platform == "win32":
        import ctypes

        kilobytes = ctypes.c_ulonglong()
        known = ctypes.windll.kernel32.GetPhysicallyInstalledSystemMemory(ctypes.byref(kilobytes))
        return 1024 * kilobytes.value if known else math.inf
    try:
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    except (AttributeError, ValueError, OSError):
        return math.inf


def require_memory(needed: float, what: str, way_out: str) -> None:
    if needed > 2**26 and needed > 0.8 * (available := min(_physical_memory(), memory_limit())):
        raise TooLarge(
            f"{what} would need {needed / 1e9:,.1f} GB of memory, and there are "
            f"{available / 1e9:.1f} GB; {way_out}"
        )


@functools.cache
def _core_quota() -> int:
    return math.ceil(min(core_limit(), _MOST_THREADS))


def resolve_threads(threads: object) -> int:
    if threads is not None:
        return min(whole("threads", threads), _MOST_THREADS)
    if (default := _thread_default.get()) is not None:
        return default
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _core_quota())


@contextlib.contextmanager
def default_threads(threads: int) -> Iterator[None]:
    """Set what `threads=None` means, so that a worker's calls stay within its share of the cores."""
    token = _thread_default.set(threads)
    try:
        yield
    finally:
        _thread_default.reset(token)


def optional(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"this needs {module.partition('.')[0]}, which the extra extremal_fast[{extra}] installs: "
            f'run pip install ".[{extra}]" in the source folder'
        ) from error


def show_config() -> None:
    """Print the version, the instruction set in use and the default number of threads.

    The environment variable ``EXTREMAL_FAST_SIMD``, set to ``baseline``, ``avx2`` or ``avx512``
    before the import, caps the instruction set. On ARM the baseline is NEON.

    Examples
    --------
    >>> ef.show_config()
    extremal_fast ...
    instruction set: ...
    """
    print(f"extremal_fast {_core.version}")
    print(f"instruction set: {_core.instruction_set()}")
    print(f"available: {', '.join(_core.instruction_sets())} (cap with {_VARIABLE})")
    print(f"threads: {resolve_threads(None)}")
    print(f"compiler: {_core.compiler}")
    print(f"Python {sys.version.split()[0]}, NumPy {np.__version__}")
