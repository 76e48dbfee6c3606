"""Two estimators, compared on the same replicates."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._common.types import Floats
from .formats import ESTIMATES, CellRecord, truths
from .summary import Row, Rows, as_table, error_of_mean, tuning_labels


class Comparison(Rows):
    """The result of `StudyResult.compare`: a dict for each process, n and pair of tuning values.

    ``mse_difference`` is the mean of a's squared error less b's, so it is negative where a is better.
    ``mse_difference_se`` is its Monte Carlo error, and ``unpaired_se`` what that would be for two separate
    studies. ``replicates`` counts those on which both estimates are defined, which alone are used. The
    other keys are ``process, n, tuning_a, tuning_b, mse_a, mse_b``.
    """

    def __repr__(self) -> str:
        rows = [{key: f"{v:.3g}" if isinstance(v, float) else v for key, v in row.items()} for row in self]
        return as_table(rows, [key for key in rows[0] if any(row[key] != "" for row in rows)])


class SquaredErrors(NamedTuple):
    cell: CellRecord
    tunings: list[str]
    values: Floats  # The squared errors run by tuning value and replicate.

    @classmethod
    def of(cls, cell: CellRecord, kept: Floats) -> SquaredErrors:
        errors = (kept[ESTIMATES] - truths(cell)).reshape(kept.shape[1], -1).T
        return cls(cell, tuning_labels(cell), errors**2)


def compared(a: SquaredErrors, b: SquaredErrors) -> Iterator[Row]:
    """The rows of a comparison.

    Two estimators with the same grid are paired along it, and others at every pair of tuning values.
    """
    places = range(len(a.tunings)), range(len(b.tunings))
    for i, j in zip(*places, strict=True) if a.tunings == b.tunings else itertools.product(*places):
        both = np.isfinite(a.values[i]) & np.isfinite(b.values[j])
        first, second = a.values[i, both], b.values[j, both]
        yield {
            "process": a.cell["process"],
            "n": a.cell["n"],
            "tuning_a": a.tunings[i],
            "tuning_b": b.tunings[j],
            "replicates": len(first),
            "mse_a": float(first.sum() / len(first)),
            "mse_b": float(second.sum() / len(first)),
            "mse_difference": float((first - second).sum() / len(first)),
            "mse_difference_se": error_of_mean(first - second),
            "unpaired_se": math.hypot(error_of_mean(first), error_of_mean(second)),
        }
