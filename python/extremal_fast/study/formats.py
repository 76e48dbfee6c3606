"""What the headers of saved results and checkpoints hold. See docs/file-formats.md."""

from __future__ import annotations

from typing import NamedTuple, NotRequired, TypeAlias, TypedDict

import numpy as np

from .._common.types import Floats

Json: TypeAlias = "dict[str, Json] | list[Json] | str | float | None"

# These are positions along the first axis of an array of values. Lows and highs need `coverage`.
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
    truth: float | list[float] | None  # A list has a truth for each tuning value.
    shape: list[int]
    axes: list[tuple[str, list[float]]]
    # In a result, `values` names the array that holds the cell, and `n_index` is its place there.
    values: NotRequired[str]
    n_index: NotRequired[int]
    failures: NotRequired[dict[str, list[int]]]  # A result has the failed replicates, by message.


class Header(TypedDict):
    package_version: str
    instruction_set: str
    design: DesignRecord
    cells: list[CellRecord]
    # Each estimator has the versions of our methods that it used.
    methods: NotRequired[dict[str, dict[str, list[int]]]]
    # These go by "processes" or "estimators", and then by name.
    factors: NotRequired[dict[str, dict[str, dict[str, Json]]]]
    fingerprints: NotRequired[dict[str, dict[str, dict[str, str]]]]
    id: NotRequired[str]  # Only a checkpoint has an id.
    replicates: NotRequired[int]  # Only a result has `replicates` and `keep_estimates`.
    keep_estimates: NotRequired[bool]


class Cell(NamedTuple):
    process: str
    n: int
    estimator: str

    @classmethod
    def of(cls, record: CellRecord) -> Cell:
        return cls(record["process"], record["n"], record["estimator"])


def sizes_of(design: DesignRecord) -> list[int]:
    return design["n"] if isinstance(design["n"], list) else [design["n"]]


def truths(cell: CellRecord) -> Floats:
    """The cell's true values, in the cell's shape, with NaN where there is none."""
    values = np.array(cell["truth"], float)
    return values.reshape(cell["shape"]) if values.ndim else np.full(cell["shape"], values)
