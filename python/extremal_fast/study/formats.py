"""What the headers of saved results and checkpoints hold. See docs/file-formats.md."""

from __future__ import annotations

from typing import NamedTuple, NotRequired, TypeAlias, TypedDict

import numpy as np

from .._data.types import Floats

Json: TypeAlias = "dict[str, Json] | list[Json] | str | float | None"

# Along the first axis of an array of values. The last two are there with `coverage`.
ESTIMATES, LOWS, HIGHS = range(3)


class DesignRecord(TypedDict):
    processes: dict[str, Json]
    estimators: dict[str, Json]
    n: int | list[int]
    seed: int
    coverage: float | None


class CellRecord(TypedDict):
    process: str
    n: int
    estimator: str
    truth: float | list[float] | None  # a list has one for each tuning value
    shape: list[int]
    axes: list[tuple[str, list[float]]]
    values: NotRequired[str]  # in a result: the array that holds them, and their place in it
    n_index: NotRequired[int]


class Header(TypedDict):
    package_version: str
    instruction_set: str
    design: DesignRecord
    cells: list[CellRecord]
    methods: NotRequired[dict[str, dict[str, list[int]]]]  # by estimator: the versions of those it used
    id: NotRequired[str]  # of a checkpoint
    replicates: NotRequired[int]  # of a result, like the next
    keep_estimates: NotRequired[bool]


class Cell(NamedTuple):
    process: str
    n: int
    estimator: str

    @classmethod
    def of(cls, record: CellRecord) -> Cell:
        return cls(record["process"], record["n"], record["estimator"])


def truths(cell: CellRecord) -> Floats:
    """Of the cell's shape, with NaN for none."""
    values = np.array(cell["truth"], float)
    return values.reshape(cell["shape"]) if values.ndim else np.full(cell["shape"], values)
