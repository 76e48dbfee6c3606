"""The leaderboard: estimators ranked on the two panels of processes."""

from __future__ import annotations

import dataclasses
import functools
import inspect
import math
import os
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .._data.arguments import choice, complaint, whole
from .._data.executors import Executor
from .._data.machine import default_threads, optional
from .._data.notes import overheard
from .._data.sample import Sample
from .._data.types import Floats
from .._results.estimate import Estimate
from ..estimators.catalogue import ESTIMATORS
from ..estimators.spectral import spectral_cluster
from .design import Estimator, estimate
from .engine import run
from .formats import ESTIMATES, HIGHS, LOWS, truths
from .panels import PANELS, Panel
from .result import StudyResult
from .summary import Row, as_table, tuning_labels

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_SCORES = ("rmse", "bias", "coverage", "width")
_TIMED_SERIES = 8


def _spectral_cluster(x: Floats) -> Estimate:
    """It needs X ≥ 0, and the positive part has the same upper tail."""
    return spectral_cluster(np.maximum(x, 0))


def _on_panel(estimator: Estimator, panel: Panel) -> Estimator:
    """An estimator that has a horizon to give is told the panel's."""
    try:
        horizon = inspect.signature(estimator).parameters.get("horizon")
    except (TypeError, ValueError):  # a built-in function may have no signature
        return estimator
    is_open = horizon is not None and horizon.default is None and panel.horizon is not None
    return functools.partial(estimator, horizon=panel.horizon) if is_open else estimator


def _nanoseconds(estimator: Estimator, panel: Panel, seed: int) -> list[float]:
    """For each process: the time per value of the estimate alone, on one thread, sharing no work."""
    times = []
    for process in panel.processes.values():
        paths, rounds = process.simulate(panel.n, _TIMED_SERIES, seed), []
        with default_threads(1), overheard():
            for _ in range(2):
                began = time.perf_counter()
                estimate(estimator, Sample(paths), None)
                rounds.append(time.perf_counter() - began)
        times.append(1e9 * min(rounds) / paths.size)
    return times


@dataclasses.dataclass(frozen=True)
class _Scored:
    """One estimator on one process. Each score's terms, by replicate and tuning value, have it as their
    mean. Processes share their seeds, so the terms are averaged over them before their spread is taken."""

    panel: str
    process: str
    estimator: str
    tunings: list[str]
    terms: dict[str, Floats]
    undefined: Floats

    @classmethod
    def each(cls, panel: str, study: StudyResult) -> Iterator[_Scored]:
        for _, cell, values in study._cells():
            values, truth = values.reshape(*values.shape[:2], -1), truths(cell).ravel()
            errors, width = values[ESTIMATES] - truth, values[HIGHS] - values[LOWS]
            with np.errstate(all="ignore"):
                squares = _with_mean(errors**2)
                rmse = np.sqrt(squares.mean(axis=0))
                covers = (values[LOWS] <= truth) & (truth <= values[HIGHS])
                terms = {
                    "rmse": np.where(rmse == 0, 0, (squares / rmse + rmse) / 2),  # the root, made linear
                    "bias": _with_mean(errors),
                    "coverage": np.where(np.isnan(width).all(axis=0), np.nan, covers),
                    "width": _with_mean(width),
                }
            yield cls(
                panel,
                cell["process"],
                cell["estimator"],
                tuning_labels(cell),
                terms,
                np.isnan(errors).mean(axis=0),
            )


def _with_mean(terms: Floats) -> Floats:
    """The undefined ones take the others' mean, and those spread as far as their smaller number asks."""
    defined = np.isfinite(terms)
    mean = np.where(defined, terms, 0).sum(axis=0) / defined.sum(axis=0)
    return mean + np.where(defined, terms - mean, 0) / defined.mean(axis=0)


def _mean_and_error(name: str, terms: Floats) -> dict[str, float]:
    return {name: float(terms.mean()), f"{name}_se": float(terms.std(ddof=1) / math.sqrt(len(terms)))}


class Leaderboard:
    """The result of `leaderboard`. Printing it gives the ranking.

    Attributes
    ----------
    studies : dict
        By panel, the `StudyResult` that the scores come from.
    """

    def __init__(self, studies: dict[str, StudyResult], times: dict[tuple[str, str], list[float]]) -> None:
        self.studies, self._times = studies, times

    def _rows(self, by: str | None) -> list[Row]:
        keys = {None: (), "panel": ("panel",), "process": ("panel", "process")}[by]
        scored = [one for panel, study in self.studies.items() for one in _Scored.each(panel, study)]
        rows = []
        for estimator in dict.fromkeys(one.estimator for one in scored):
            own = [one for one in scored if one.estimator == estimator]
            if len({len(one.tunings) for one in own}) > 1:
                raise ValueError(
                    f"the estimator {estimator!r} must give the same number of values on every panel"
                )
            # One tuning must serve all processes.
            best = int(
                np.nan_to_num(np.mean([one.terms["rmse"] for one in own], axis=(0, 1)), nan=np.inf).argmin()
            )
            for place in dict.fromkeys(tuple(getattr(one, key) for key in keys) for one in own):
                group = [one for one in own if tuple(getattr(one, key) for key in keys) == place]
                row: Row = {
                    **dict(zip(keys, place, strict=True)),
                    "estimator": estimator,
                    "tuning": own[0].tunings[best],
                }
                for score in _SCORES:
                    row |= _mean_and_error(
                        score, np.mean([one.terms[score][:, best] for one in group], axis=0)
                    )
                times = [t for panel in {one.panel for one in group} for t in self._times[panel, estimator]]
                row["undefined"] = float(np.mean([one.undefined[best] for one in group]))
                rows.append(row | _mean_and_error("time", np.array(times)))
        places = list(dict.fromkeys(tuple(row[key] for key in keys) for row in rows))
        return sorted(
            rows,
            key=lambda row: (
                places.index(tuple(row[key] for key in keys)),
                np.nan_to_num(row["rmse"], nan=np.inf),
            ),
        )

    def rows(self, by: str | None = None) -> list[Row]:
        """A dict for each estimator, from the least RMSE up; with `by`, for each "panel" or "process" too.

        ``rmse, bias, coverage, width`` are means over the processes, ``time`` is in nanoseconds a value, and
        each has its Monte Carlo error, such as ``rmse_se``. ``undefined`` is the share of NaN estimates. An
        estimator with several tuning values is shown at the one with the least mean RMSE, in ``tuning``.
        """
        return self._rows(None if by is None else choice("by", by, ("panel", "process")))

    def to_pandas(self, by: str | None = None) -> pd.DataFrame:
        """`rows`, as a DataFrame."""
        return optional("pandas", "files").DataFrame(self.rows(by))

    def plot(self) -> Figure:
        """A figure of the scores and the time, with two Monte Carlo errors either side."""
        from ..plot.study import ranking_plot

        order = [row["estimator"] for row in self.rows()]
        rows = {(row["panel"], row["estimator"]): row for row in self.rows("panel")}
        names = [score + suffix for score in (*_SCORES, "time") for suffix in ("", "_se")]
        scores = {
            panel: {name: np.array([rows[panel, each][name] for each in order]) for name in names}
            for panel in self.studies
        }
        return ranking_plot(order, scores)

    def __repr__(self) -> str:
        digits = {"rmse": 4, "bias": 4, "coverage": 3, "width": 3, "time": 1}
        rows = [
            row
            | {
                name: f"{row[name]:{'+' * (name == 'bias')}.{d}f} ± {row[f'{name}_se']:.{d}f}"
                for name, d in digits.items()
            }
            for row in self.rows()
        ]
        optional_keys = [key for key in ("undefined", "tuning") if any(row[key] for row in rows)]
        table = as_table(rows, ["estimator", *digits, *optional_keys])
        panels = " and ".join(self.studies)
        return f"{table}\nMeans over the {panels} panel(s), ± Monte Carlo error; time in ns a value."


def leaderboard(
    estimators: Mapping[str, Estimator] | None = None,
    *,
    replicates: int = 200,
    panels: Sequence[str] = ("limit", "horizon"),
    seed: int = 0,
    threads: int | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
) -> Leaderboard:
    """Rank your estimators among all of ours, at their default tuning.

    Each panel is an ordinary study of eight processes. "limit" has n = 5000 and is scored against θ.
    "horizon" has 40 years of days of processes like rain, rivers and returns, and is scored against θ(365);
    an estimator with an argument ``horizon=None`` is given 365. Some of those series take negative values.

    Parameters
    ----------
    estimators : dict, optional
        By name, as in `run`.
    replicates : int
    panels : sequence of {"limit", "horizon"}
    seed, threads, executor, checkpoint, progress
        As in `run`. Each panel has a subfolder of the checkpoint. Times are measured anew, here.

    Examples
    --------
    >>> board = ef.study.leaderboard({"half": lambda x: np.full(len(x), 0.5)}, replicates=2, panels=["limit"])
    >>> board.rows()[-1]["estimator"]
    'half'
    """
    if estimators is not None and not isinstance(estimators, Mapping):
        raise TypeError(complaint("estimators", "a dict with names for keys", estimators))
    if taken := ESTIMATORS.keys() & (estimators or {}).keys():
        raise ValueError(f"estimators has the name {min(taken)!r}, which is one of ours; choose another")
    names = [choice("panels", name, PANELS) for name in ([panels] if isinstance(panels, str) else panels)]
    if not names:
        raise ValueError("panels is empty")
    entrants = {**(estimators or {}), **ESTIMATORS, "spectral_cluster": _spectral_cluster}
    count, seed, studies = whole("replicates", replicates, 2), whole("seed", seed, 0), {}
    times: dict[tuple[str, str], list[float]] = {}
    for name in names:
        panel = PANELS[name]
        functions = {key: _on_panel(function, panel) for key, function in entrants.items()}
        studies[name] = run(
            panel.processes,
            functions,
            n=panel.n,
            replicates=count,
            seed=seed,
            threads=threads,
            executor=executor,
            checkpoint=None if checkpoint is None else Path(checkpoint) / name,
            coverage=True,
            progress=progress,
            targets=dict.fromkeys(functions, panel.truth),
        )
        times |= {(name, key): _nanoseconds(function, panel, seed) for key, function in functions.items()}
    return Leaderboard(studies, times)
