"""The leaderboard's result: each estimator's scores, and their ranking."""

from __future__ import annotations

import dataclasses
import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._common.arguments import choice
from .._common.types import Floats
from .._runtime.machine import optional
from .formats import ESTIMATES, HIGHS, LOWS, CellRecord, truths
from .result import StudyResult
from .summary import Row, as_table, error_of_mean, tuning_labels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_SCORES = ("rmse", "bias", "coverage", "width")
_GROUPINGS = {None: (), "panel": ("panel",), "process": ("panel", "process"), "n": ("panel", "n")}
_TOLD_APART = 2  # Two estimators differ if their paired difference is this many Monte Carlo errors.


@dataclasses.dataclass(frozen=True)
class _Scored:
    """One estimator on one process at one n.

    A score is the mean of its terms, which run by replicate and tuning value. Processes share their seeds,
    so the terms are averaged over them before their spread is taken.
    """

    panel: str
    process: str
    n: int
    estimator: str
    tunings: list[str]
    terms: dict[str, Floats]
    undefined: Floats
    time: float

    @classmethod
    def of(cls, panel: str, cell: CellRecord, values: Floats, time: float) -> _Scored:
        values, truth = values.reshape(*values.shape[:2], -1), truths(cell).ravel()
        errors, width = values[ESTIMATES] - truth, values[HIGHS] - values[LOWS]
        defined = np.isfinite(errors)
        # An undefined estimate counts as the worst answer in [0, 1], so that giving none never pays.
        squares = np.where(defined, errors, np.maximum(truth, 1 - truth)) ** 2
        rmse = np.sqrt(squares.mean(axis=0))
        covers = defined & (values[LOWS] <= truth) & (truth <= values[HIGHS])
        terms = {
            # The root is made linear about the mean square.
            "rmse": np.where((rmse == 0) | np.isinf(rmse), rmse, (squares / rmse + rmse) / 2),
            "bias": _with_mean(errors),
            "coverage": np.where(np.isnan(width).all(axis=0), np.nan, covers),
            "width": _with_mean(width),
        }
        tunings, undefined = tuning_labels(cell), np.mean(~defined, axis=0)
        return cls(panel, cell["process"], cell["n"], cell["estimator"], tunings, terms, undefined, time)


def _with_mean(terms: Floats) -> Floats:
    """The terms with the undefined ones at the others' mean, spread so that their mean keeps its error."""
    defined = np.isfinite(terms)
    mean = np.where(defined, terms, 0).sum(axis=0) / defined.sum(axis=0)
    return mean + np.where(defined, terms - mean, 0) / defined.mean(axis=0)


class _Entry(NamedTuple):
    """One estimator's row, with the terms of its RMSE."""

    row: Row
    rmse_terms: Floats

    @classmethod
    def of(cls, group: list[_Scored], tuning: int) -> _Entry:
        terms = {score: np.mean([one.terms[score][:, tuning] for one in group], axis=0) for score in _SCORES}
        row: Row = {"estimator": group[0].estimator, "tuning": group[0].tunings[tuning]}
        for name, own in (terms | {"time": np.array([one.time for one in group])}).items():
            row |= {name: float(own.mean()), f"{name}_se": error_of_mean(own)}
        return cls(
            row | {"undefined": float(np.mean([one.undefined[tuning] for one in group]))}, terms["rmse"]
        )

    def is_tied_with(self, other: _Entry) -> bool:
        difference = other.rmse_terms - self.rmse_terms
        return bool(abs(difference.mean()) <= _TOLD_APART * error_of_mean(difference))


def _best_tuning(own: list[_Scored]) -> int:
    """The position of the tuning with the least mean RMSE, since one tuning must serve all processes."""
    if len({len(one.tunings) for one in own}) > 1:
        raise ValueError(
            f"the estimator {own[0].estimator!r} must give the same number of values on every panel"
        )
    return int(np.mean([one.terms["rmse"] for one in own], axis=(0, 1)).argmin())


class Leaderboard:
    """The result of `leaderboard`. Printing it gives the ranking.

    Attributes
    ----------
    studies : dict
        By panel, the `StudyResult` that the scores come from.
    """

    def __init__(self, studies: dict[str, StudyResult], times: dict[tuple[str, str], list[float]]) -> None:
        self.studies, self._times = studies, times

    def _scored(self) -> Iterator[_Scored]:
        for panel, study in self.studies.items():
            times = {name: iter(self._times[panel, name]) for name in study.design["estimators"]}
            for _, cell, values in study._cells():
                yield _Scored.of(panel, cell, values, next(times[cell["estimator"]]))

    def _rows(self, keys: tuple[str, ...]) -> Iterator[Row]:
        by_estimator, by_place = (
            dict[str, list[_Scored]](),
            dict[tuple[object, ...], dict[str, list[_Scored]]](),
        )
        for one in self._scored():
            place = tuple(getattr(one, key) for key in keys)
            by_estimator.setdefault(one.estimator, []).append(one)
            by_place.setdefault(place, {}).setdefault(one.estimator, []).append(one)
        tunings = {name: _best_tuning(own) for name, own in by_estimator.items()}
        for place, groups in by_place.items():
            entries = [_Entry.of(group, tunings[name]) for name, group in groups.items()]
            entries.sort(key=lambda entry: entry.row["rmse"])
            for entry, following in itertools.zip_longest(entries, entries[1:]):
                is_tied = following is not None and entry.is_tied_with(following)
                yield dict(zip(keys, place, strict=True)) | entry.row | {"tied_with_next": is_tied}

    def rows(self, by: str | None = None) -> list[Row]:
        """A dict for each estimator, from the least RMSE up. `by` splits them by "panel", "process" or "n".

        ``rmse, bias, coverage, width`` are means over the processes, ``time`` is in nanoseconds a value, and
        each has its error, such as ``rmse_se``. ``undefined`` is the share of estimates that are NaN or
        infinite; in the RMSE, each counts as the worst answer from 0 to 1. ``tied_with_next`` says that the
        next row's RMSE is within two Monte Carlo errors of their paired difference. An estimator with
        several tuning values is shown at the one with the least mean RMSE, in ``tuning``.
        """
        with np.errstate(all="ignore"):
            return list(
                self._rows(_GROUPINGS[None if by is None else choice("by", by, ("panel", "process", "n"))])
            )

    def to_pandas(self, by: str | None = None) -> pd.DataFrame:
        """The ranking as a DataFrame, with the columns that `rows` describes."""
        return optional("pandas", "files").DataFrame(self.rows(by))

    def plot(self) -> Figure:
        """A figure of the scores and the time, with two Monte Carlo errors either side."""
        from ..plot.study import ranking_plot

        order = [row["estimator"] for row in self.rows()]
        rows = {(row["panel"], row["estimator"]): row for row in self.rows("panel")}
        names = [score + suffix for score in (*_SCORES, "time") for suffix in ("", "_se")]
        scores = {
            panel: {
                name: np.array([rows.get((panel, each), {}).get(name, np.nan) for each in order])
                for name in names
            }
            for panel in self.studies
        }
        return ranking_plot(order, scores)

    def __repr__(self) -> str:
        digits = {"rmse": 4, "bias": 4, "coverage": 3, "width": 3, "time": 1}
        rows = [
            row
            | {
                name: f"{row[name]:{'+' * (name == 'bias')}.{d}f} ± {row[f'{name}_se']:.{d}f}".removesuffix(
                    " ± nan"
                )
                for name, d in digits.items()
            }
            | {"next": "tied" if row["tied_with_next"] else ""}
            for row in self.rows()
        ]
        optional_keys = [key for key in ("next", "undefined", "tuning") if any(row[key] for row in rows)]
        table = as_table(rows, ["estimator", *digits, *optional_keys])
        legend = (
            f"Means over the panels ({', '.join(self.studies)}), ± Monte Carlo error; time in ns a value."
        )
        return f"{table}\n{legend}" + ' A "tied" row may be no better than the next.' * (
            "next" in optional_keys
        )
