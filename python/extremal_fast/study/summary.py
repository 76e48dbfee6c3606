"""Turns estimates into their bias, spread and coverage, each with its Monte Carlo error."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, overload

import numpy as np

from .._common.arguments import POSITIVE, choice, real, whole
from .._common.types import Array, Floats
from .._runtime.machine import optional
from .formats import ESTIMATES, HIGHS, LOWS, CellRecord, truths

if TYPE_CHECKING:
    import pandas as pd

Row: TypeAlias = dict[str, Any]  # In a row, names are text, counts are whole, and the rest are floats.

_QUANTILES = {"q05": 0.05, "q25": 0.25, "median": 0.5, "q75": 0.75, "q95": 0.95}
_PRINTED = ("truth", "median", "bias", "bias_se", "sd", "rmse", "rmse_se")
_PRINTED_LAST = ("coverage", "bias_eliminated_coverage", "width", "undefined")
_VALUES_AT_ONCE = 2**18
_WITH_ERRORS = ("bias", "sd", "rmse", "coverage", "width", "bias_eliminated_coverage")
KEYS = {
    *("process", "n", "estimator", "tuning", "truth", "replicates", "undefined", "mean"),
    *(name + suffix for name in _WITH_ERRORS for suffix in ("", "_se")),
    *_QUANTILES,
}


class Sums(NamedTuple):
    """Sums over the replicates, which add up across batches. Files hold them in this order."""

    replicates: Array
    defined: Array
    first: Array  # `first` to `fourth` sum the powers of the defined estimates' distances from a centre.
    second: Array
    third: Array
    fourth: Array
    intervals: Array
    covering: Array
    width: Array


def power_sums(values: Floats, centre: Floats, truth: Floats) -> Floats:
    """The fields of `Sums` for these values, as one array."""
    total = np.zeros((len(Sums._fields), *centre.shape))
    step = max(_VALUES_AT_ONCE // centre.size, 1)
    for start in range(0, values.shape[1], step):
        part = values[:, start : start + step]
        defined = np.isfinite(part[ESTIMATES])
        distance = np.where(defined, part[ESTIMATES] - centre, 0)
        square = distance * distance
        terms = [np.ones(defined.shape), defined, distance, square, square * distance, square * square]
        if len(part) > 1:
            width = part[HIGHS] - part[LOWS]
            terms += [
                ~np.isnan(width),
                (part[LOWS] <= truth) & (truth <= part[HIGHS]),
                np.where(np.isnan(width), 0, width),
            ]
        total[: len(terms)] += [term.sum(axis=0) for term in terms]
    return total


def centre_of(values: Floats) -> Floats:
    """A typical estimate, around which the power sums lose no digits."""
    finite = np.isfinite(values[ESTIMATES])
    return np.asarray(np.where(finite, values[ESTIMATES], 0).sum(axis=0) / np.maximum(finite.sum(axis=0), 1))


def _statistics(sums: Sums, centre: Floats, truth: Floats, with_intervals: bool) -> dict[str, Array]:
    m = sums.defined
    m1, m2, m3, m4 = sums.first / m, sums.second / m, sums.third / m, sums.fourth / m

    def mean_square_about(point: Floats) -> tuple[Floats, Floats]:
        """The mean squared distance from a point, and the error of its root by the delta method."""
        second = np.maximum(m2 - 2 * point * m1 + point**2, 0)
        fourth = m4 - 4 * point * m3 + 6 * point**2 * m2 - 4 * point**3 * m1 + point**4
        error = np.sqrt(np.maximum(fourth - second**2, 0) / (4 * second * (m - 1)))
        return second, np.where(m > 1, np.where(second == 0, 0, error), np.nan)

    (variance, sd_error), (mse, rmse_error) = mean_square_about(m1), mean_square_about(truth - centre)
    sd = np.where(m > 1, np.sqrt(variance * m / (m - 1)), np.nan)
    statistics = {
        "truth": truth,
        "replicates": sums.replicates.astype(np.int64),
        "undefined": (sums.replicates - m).astype(np.int64),
        "mean": centre + m1,
        "bias": centre + m1 - truth,
        "bias_se": sd / np.sqrt(m),
        "sd": sd,
        "sd_se": sd_error,
        "rmse": np.sqrt(mse),
        "rmse_se": rmse_error,
    }
    if with_intervals:
        # A replicate without an interval has not covered the truth.
        coverage = np.where((sums.intervals > 0) & ~np.isnan(truth), sums.covering / sums.replicates, np.nan)
        error = np.sqrt(coverage * (1 - coverage) / sums.replicates)
        statistics |= {"coverage": coverage, "coverage_se": error, "width": sums.width / sums.intervals}
    return statistics


def _of_kept_intervals(kept: Floats, mean: Floats) -> dict[str, Array]:
    """The measures that sums over batches cannot give.

    The values run by field, replicate and tuning value.
    """
    widths = kept[HIGHS] - kept[LOWS]
    has_interval = ~np.isnan(widths)
    count = has_interval.sum(axis=0)
    squares = np.where(has_interval, widths - np.nansum(widths, axis=0) / count, 0) ** 2
    coverage = np.where(count > 0, np.mean((kept[LOWS] <= mean) & (mean <= kept[HIGHS]), axis=0), np.nan)
    return {
        "width_se": np.sqrt(squares.sum(axis=0) / (count - 1) / count),
        "bias_eliminated_coverage": coverage,
        "bias_eliminated_coverage_se": np.sqrt(coverage * (1 - coverage) / len(widths)),
    }


def error_of_mean(terms: Floats) -> float:
    return float(terms.std(ddof=1) / math.sqrt(len(terms))) if len(terms) > 1 else math.nan


def tuning_labels(cell: CellRecord) -> list[str]:
    axes = [
        [f"{name}={value:g}" if isinstance(value, float) else f"{name}={value}" for value in values]
        for name, values in cell["axes"]
    ]
    return [", ".join(parts) for parts in itertools.product(*axes)]


def summary_rows(cell: CellRecord, kept: Floats, sums: Floats, centre: Floats) -> Iterator[Row]:
    with np.errstate(all="ignore"):
        statistics = _statistics(
            Sums(*sums.reshape(len(sums), -1)), centre.ravel(), truths(cell).ravel(), len(kept) > 1
        )
        if len(kept) > 1:
            statistics |= _of_kept_intervals(kept.reshape(*kept.shape[:2], -1), statistics["mean"])
    columns = kept[ESTIMATES].reshape(-1, centre.size).T
    for j, (tuning, column) in enumerate(zip(tuning_labels(cell), columns, strict=True)):
        defined = column[np.isfinite(column)]
        quantiles = np.quantile(defined if defined.size else math.nan, list(_QUANTILES.values())).tolist()
        yield {
            "process": cell["process"],
            "n": cell["n"],
            "estimator": cell["estimator"],
            "tuning": tuning,
            **{name: values[j].item() for name, values in statistics.items()},
            **dict(zip(_QUANTILES, quantiles, strict=True)),
        }


def as_table(rows: Sequence[Mapping[str, object]], keys: Sequence[str]) -> str:
    columns = []
    for key in (key for key in keys if key in rows[0]):
        cells = [key, *(f"{row[key]:.4f}" if isinstance(row[key], float) else str(row[key]) for row in rows)]
        justify = str.ljust if isinstance(rows[0][key], str) else str.rjust
        columns.append([justify(text, max(map(len, cells))) for text in cells])
    return "\n".join("  ".join(line) for line in zip(*columns, strict=True))


class Rows(Sequence[Row]):
    """A sequence of dicts with the same keys."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self._rows = tuple(rows)

    def __len__(self) -> int:
        return len(self._rows)

    @overload
    def __getitem__(self, index: int) -> Row: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Row]: ...
    def __getitem__(self, index: int | slice) -> Row | Sequence[Row]:
        return self._rows[index]

    def to_pandas(self) -> pd.DataFrame:
        """The rows as a DataFrame, with a column for each key."""
        return optional("pandas", "files").DataFrame(list(self._rows))


class Summary(Rows):
    """A study's statistics: a sequence of dicts, one per process, n, estimator and tuning value.

    The keys are ``process, n, estimator, tuning, truth, replicates, undefined, mean, bias, sd, rmse``,
    the Monte Carlo errors ``bias_se, sd_se, rmse_se``, and the quantiles ``q05, q25, median, q75, q95``.
    Then comes a key for each factor and each tuning argument. For a test, ``mean`` is its size or power.
    Undefined estimates are counted and left out. Printing it gives a table of the main keys.

    With coverage, there are also ``coverage``, ``width`` and ``bias_eliminated_coverage``, each with its
    ``_se``. The last is how often the interval covers the mean estimate (Morris, White and Crowther
    2019). If only `coverage` is low, the estimator is biased; if both are, its interval is too narrow. A
    replicate without an interval counts against both.
    """

    _is_best = False

    def best(self) -> Summary:
        """For each process, n and estimator, the row of least RMSE among those mostly defined."""

        def badness(row: Row) -> tuple[bool, float]:
            is_mostly_undefined = 2 * row["undefined"] > row["replicates"]
            return is_mostly_undefined, math.inf if math.isnan(row["rmse"]) else row["rmse"]

        cells = itertools.groupby(self._rows, lambda row: (row["process"], row["n"], row["estimator"]))
        best = Summary([min(rows, key=badness) for _, rows in cells])
        best._is_best = True
        return best

    def table(self, measure: str = "rmse", *, digits: int = 3, scale: float = 1) -> pd.DataFrame:
        """A wide table of one measure, as text with its Monte Carlo error in brackets.

        It has a row for each estimator and tuning value, and a column for each process and n. After `best`
        it has one for each estimator, and ``table("tuning")`` shows which were best. The numbers are
        multiplied by `scale`. Its ``to_latex()`` is ready for a paper that loads the package booktabs.
        """
        optional("pandas", "files")
        from .latex import Table

        measures = [key for key in self[0] if key in KEYS and key not in ("process", "n", "estimator")]
        choice("measure", measure, [key for key in measures if not key.endswith("_se")])
        places, factor = whole("digits", digits, 0, 17), real("scale", scale, POSITIVE)
        error = "bias_se" if measure == "mean" else f"{measure}_se"

        def text(row: Row) -> str:
            if isinstance(row[measure], int | str):
                return str(row[measure])
            value, *errors = (factor * row[key] for key in (measure, error) if key in row)
            brackets = "".join(f" ({each:.{places}f})" for each in errors if math.isfinite(each))
            return "" if math.isnan(value) else f"{value:z.{places}f}{brackets}"

        down = (
            ["estimator", "tuning"]
            if any(row["tuning"] for row in self) and not self._is_best
            else ["estimator"]
        )
        across = ["process", "n"] if len({row["n"] for row in self}) > 1 else ["process"]
        long = self.to_pandas()[[*down, *across]].assign(text=list(map(text, self)))
        wide = long.pivot(index=down, columns=across, values="text")
        rows, columns = (long.set_index(keys).index.unique() for keys in (down, across))
        by_estimator = np.argsort(rows.get_level_values(0).factorize()[0], kind="stable")
        return Table(wide.reindex(index=rows[by_estimator], columns=columns).fillna(""))

    def __repr__(self) -> str:
        return as_table(self._rows, ("process", "n", "estimator", "tuning", *_PRINTED, *_PRINTED_LAST))
