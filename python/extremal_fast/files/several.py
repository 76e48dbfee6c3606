"""Works on several files side by side. One that fails is named, and does not stop the others."""

from __future__ import annotations

import collections
import contextvars
import functools
import glob
import os
import re
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import TypeVar

from .._results.warning import and_more
from .._runtime.executors import progress_bar
from .._runtime.machine import default_threads, resolve_threads
from .table import Table

T = TypeVar("T")

_ENDINGS = re.compile(r"(?<=.)(\.[A-Za-z]\w{0,6})?(\.(gz|bz2|xz|zip))?$", re.IGNORECASE)


def expanded(names: Iterable[str]) -> list[str]:
    """The files, with a folder's in its place, and those of a pattern that no shell has expanded."""
    files: list[str] = []
    for name in names:
        if os.path.isdir(name):
            inside = sorted(
                str(each) for each in Path(name).iterdir() if each.is_file() and not each.name.startswith(".")
            )
            if not inside:
                raise ValueError(f"the folder {name} holds no file")
            files += inside
        else:
            files += [name] if os.path.lexists(name) else sorted(glob.glob(name)) or [name]
    return list(dict.fromkeys(files))


def short_names(files: list[str]) -> list[str]:
    """Each file's name without its folder and ending, or its whole path where those would be the same."""
    stems = [_ENDINGS.sub("", os.path.basename(name), count=1) for name in files]
    counts = collections.Counter(stems)
    return [stem if counts[stem] == 1 else name for stem, name in zip(stems, files, strict=True)]


def name_for_file(table: Table, name: str) -> None:
    is_single = len(table.columns) == 1
    table.columns = {
        name if is_single else f"{name}:{column}": values for column, values in table.columns.items()
    }


def reason_for(error: Exception) -> str:
    return (
        error.strerror
        if isinstance(error, OSError) and error.strerror
        else str(error) or type(error).__name__
    )


def each_file(files: list[str], work: Callable[[str, str], T]) -> Iterator[tuple[str, T | Exception]]:
    """Each file, in order, with work(file, its short name) or the error of that."""

    def attempt(file: str, name: str) -> T | Exception:
        try:
            with default_threads(1):
                return work(file, name)
        except ImportError:
            raise
        except Exception as error:
            return error

    # The readers change the warnings' filters, which threads share. This puts them back.
    with warnings.catch_warnings(), progress_bar(None, len(files), 0, " files", delay=0.5) as advance:
        pool = ThreadPoolExecutor(resolve_threads(None), "extremal_fast")
        try:
            pairs, done = zip(files, short_names(files), strict=True), []
            works = (functools.partial(attempt, file, name) for file, name in pairs)
            for task in [pool.submit(contextvars.copy_context().run, each) for each in works]:
                done.append(task.result())
                advance(1)
        finally:
            pool.shutdown(cancel_futures=True)
    return zip(files, done, strict=True)


def by_remark(remarks: Iterable[tuple[str, str]]) -> list[str]:
    """Each remark once, with the first of the files that it concerns. The pairs are a file and a remark."""
    files: dict[str, list[str]] = {}
    for file, remark in remarks:
        files.setdefault(remark, []).append(file)
    return [f"{and_more(own[0], len(own))}: {remark}" for remark, own in files.items()]
