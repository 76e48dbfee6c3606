"""From estimates to bias, spread and coverage, each with its Monte Carlo error."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from .._arguments import Array
from .._config import optional

_QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
_PRINTED = ("truth", "median", "bias", "bias_se", "sd", "rmse", "rmse_se", "coverage", "width", "undefined")
_VALUES_AT_ONCE = 2**18


def power_sums(values: Array, centre: Array, truth: float | None) -> Array:
    """Sums over replicates that add up across batches: the replicates; the powers 0 to 4 of the
    defined estimates' distances from `centre`; the intervals, those that cover, and their widths."""
    total = np.zeros((9, *centre.shape))
    step = max(_VALUES_AT_ONCE // centre.size, 1)
    for start in range(0, values.shape[1], step):
        estimates, *interval = values[:, start : start + step]
        defined = np.isfinite(estimates)
        distance = np.where(defined, estimates - centre, 0)
        square = distance * distance
        terms = [np.ones(defined.shape), defined, distance, square, square * distance, square * square]
        if interval:
            low, high = interval
            width, target = high - low, math.nan if truth is None else truth
            terms += [
                ~np.isnan(width),
                (low <= target) & (target <= high),
                np.where(np.isnan(width), 0, width),
            ]
        total[: len(terms)] += [term.sum(axis=0) for term in terms]
    return total


def centre_of(values: Array) -> Array:
    """A typical estimate, around which the power sums lose no digits."""
    finite = np.isfinite(values[0])
    return np.asarray(np.where(finite, values[0], 0).sum(axis=0) / np.maximum(finite.sum(axis=0), 1))


def _statistics(sums: Array, centre: Array, truth: float, with_intervals: bool) -> dict[str, Array]:
    replicates, m, *powers, intervals, covered, widths = sums
    m1, m2, m3, m4 = (power / m for power in powers)

    def moments_about(point: Array) -> tuple[Array, Array]:
        second = np.maximum(m2 - 2 * point * m1 + point**2, 0)
        fourth = m4 - 4 * point * m3 + 6 * point**2 * m2 - 4 * point**3 * m1 + point**4
        # The error of the root of `second`, by the delta method.
        return second, np.where(
            second == 0, 0, np.sqrt(np.maximum(fourth - second**2, 0) / (4 * second * (m - 1)))
        )

    (variance, sd_error), (mse, rmse_error) = moments_about(m1), moments_about(truth - centre)
    sd = np.where(m > 1, np.sqrt(variance * m / (m - 1)), np.nan)
    statistics = {
        "replicates": replicates.astype(np.int64),
        "undefined": (replicates - m).astype(np.int64),
        "mean": centre + m1,
        "bias": centre + m1 - truth,
        "bias_se": sd / np.sqrt(m),
        "sd": sd,
        "sd_se": np.where(m > 1, sd_error, np.nan),
        "rmse": np.sqrt(mse),
        "rmse_se": np.where(m > 1, rmse_error, np.nan),
    }
    if with_intervals:
        # A replicate without an interval has not covered the truth.
        coverage = np.where((intervals > 0) & ~np.isnan(truth), covered / replicates, np.nan)
        error = np.sqrt(coverage * (1 - coverage) / replicates)
        statistics |= {"coverage": coverage, "coverage_se": error, "width": widths / intervals}
    return statistics


def tuning_labels(cell: dict[str, Any]) -> Iterator[str]:
    axes = [
        [f"{name}={value:g}" if isinstance(value, float) else f"{name}={value}" for value in values]
        for name, values in cell["axes"]
    ]
    return (", ".join(parts) for parts in itertools.product(*axes))


def summary_rows(cell: dict[str, Any], kept: Array, sums: Array, centre: Array) -> Iterator[dict[str, Any]]:
    truth = math.nan if cell["truth"] is None else cell["truth"]
    with np.errstate(all="ignore"):
        statistics = _statistics(sums.reshape(len(sums), -1), centre.ravel(), truth, len(kept) > 1)
    for j, (tuning, column) in enumerate(
        zip(tuning_labels(cell), kept[0].reshape(-1, centre.size).T, strict=True)
    ):
        defined = column[np.isfinite(column)]
        quantiles = (
            np.quantile(defined, list(_QUANTILES.values())).tolist()
            if defined.size
            else [math.nan] * len(_QUANTILES)
        )
        yield {
            **{key: cell[key] for key in ("process", "n", "estimator")},
            "tuning": tuning,
            "truth": truth,
            **{name: values[j].item() for name, values in statistics.items()},
            **dict(zip(_QUANTILES, quantiles, strict=True)),
        }


class Summary(Sequence[dict[str, Any]]):
    """A study's statistics: a sequence of dicts, one per process, n, estimator and tuning value.

    The keys are ``process, n, estimator, tuning, truth, replicates, undefined, mean, bias, sd, rmse``,
    the Monte Carlo errors ``bias_se, sd_se, rmse_se``, the quantiles ``q05, q25, median, q75, q95``
    and, if asked for, ``coverage, coverage_se, width``. Undefined estimates are counted and left
    out, except that they count against the coverage. Printing it gives a table of the main ones.
    """

    def __init__(self, rows: Sequence[dict[str, Any]]) -> None:
        self._rows = tuple(rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: Any) -> Any:
        return self._rows[index]

    def to_pandas(self) -> Any:
        """The rows as a tidy DataFrame."""
        return optional("pandas", "files").DataFrame(list(self._rows))

    def __repr__(self) -> str:
        columns = []
        for key in (
            "process",
            "n",
            "estimator",
            "tuning",
            *(key for key in _PRINTED if key in self._rows[0]),
        ):
            cells = [
                key,
                *(f"{row[key]:.4f}" if isinstance(row[key], float) else str(row[key]) for row in self._rows),
            ]
            justify, width = (
                str.ljust if isinstance(self._rows[0][key], str) else str.rjust,
                max(map(len, cells)),
            )
            columns.append([justify(text, width) for text in cells])
        return "\n".join("  ".join(line) for line in zip(*columns, strict=True))
