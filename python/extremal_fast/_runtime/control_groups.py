"""The limits that Linux's control groups set, as containers and Slurm do. Elsewhere there are none."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator


def _text(path: str) -> str:
    try:
        with open(path, encoding="utf-8", errors="replace") as file:
            return file.read()
    except OSError:
        return ""


def _numbers(folder: str, *names: str) -> list[float]:
    """The numbers in a control group's files. There are none where a file is absent, or says "max" or -1."""
    words = [word for name in names for word in _text(f"{folder}/{name}").split() or [""]]
    return list(map(float, words)) if all(map(str.isdecimal, words)) else []


def _folders(controller: str, root: str) -> Iterator[str]:
    """The folders of this process's group and of all above it, since each one's limit binds.

    Version 1 has a tree for each controller. A container may see its own group at the top, where the lower
    ones do not exist.
    """
    for line in _text(f"{root}/proc/self/cgroup").splitlines() or ["0::/"]:
        _, controllers, group = line.split(":", 2)
        if controllers and controller not in controllers.split(","):
            continue
        for tree in {controllers, controller} if controllers else {""}:
            parts = [part for part in group.split("/") if part not in ("", "..")]
            for depth in range(len(parts) + 1):
                yield os.path.join(f"{root}/sys/fs/cgroup", tree, *parts[:depth])


def core_limit(root: str = "") -> float:
    quotas = (
        _numbers(folder, "cpu.max") or _numbers(folder, "cpu.cfs_quota_us", "cpu.cfs_period_us")
        for folder in _folders("cpu", root)
    )
    return min((quota / period for quota, period in filter(None, quotas)), default=math.inf)


def memory_limit(root: str = "") -> float:
    """The least memory limit of this process's control groups, in bytes."""
    names = ("memory.max", "memory.limit_in_bytes")
    return min(
        (size for f in _folders("memory", root) for name in names for size in _numbers(f, name)),
        default=math.inf,
    )
