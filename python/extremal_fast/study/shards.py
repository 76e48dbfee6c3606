"""A study that is cut into shares, for jobs that fill one checkpoint without a scheduler."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

from .._common.arguments import complaint, whole

_MOST_SHARDS = 10**6
_MARK = re.compile(r"shards-([1-9]\d*)-of-([1-9]\d*)")


class Sharding(NamedTuple):
    replicates: int
    shards: int

    @classmethod
    def marked_in(cls, folder: Path) -> Sharding | None:
        """The sharding that jobs have marked the folder with.

        Of several, it is the one with the most replicates.
        """
        marks = (match for path in folder.glob("shards-*") if (match := _MARK.fullmatch(path.name)))
        return max((cls(int(mark[2]), int(mark[1])) for mark in marks), default=None)

    def mark(self, folder: Path) -> None:
        (folder / f"shards-{self.shards}-of-{self.replicates}").touch()

    def share(self, number: int) -> range:
        return range(number * self.replicates // self.shards, (number + 1) * self.replicates // self.shards)

    def shards_of(self, replicates: range) -> range:
        """The numbers of the shards that hold any of the given replicates."""
        first, last = (
            ((i + 1) * self.shards - 1) // self.replicates for i in (replicates[0], replicates[-1])
        )
        return range(first, last + 1)


def checked_shard(shard: object, replicates: int) -> tuple[int, Sharding]:
    if not isinstance(shard, tuple | list) or len(shard) != 2:
        raise TypeError(complaint("shard", "a pair (i, k), for share i of k, counted from 0", shard))
    count = whole("the number of shards", shard[1], 1, _MOST_SHARDS)
    return whole("the shard's number", shard[0], 0, count - 1), Sharding(replicates, count)


def in_ranges(numbers: set[int]) -> str:
    """The numbers as a job array is written, such as "0,3-5"."""
    starts, ends = (sorted(i for i in numbers if i + step not in numbers) for step in (-1, 1))
    return ",".join(str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True))
