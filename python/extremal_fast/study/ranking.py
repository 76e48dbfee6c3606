"""The leaderboard: estimators ranked on panels of processes."""

from __future__ import annotations

import contextlib
import contextvars
import functools
import inspect
import itertools
import os
import time
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import Literal

import numpy as np

from .._common.arguments import choice, complaint, whole
from .._common.notes import overheard
from .._common.types import Observations, WholeGrid
from .._data.grids import whole_grid
from .._data.sample import Sample
from .._runtime.executors import Executor
from .._runtime.machine import default_threads
from ..estimators.catalogue import ESTIMATORS
from ..processes.adapters import AnyProcess, replicates_of
from .board import Leaderboard
from .engine import preparation, run
from .outputs import Estimator, estimate
from .panels import PANELS, Panel

_TIMED_SERIES, _TIMED_VALUES = 8, 2**20
# Programs from before these estimators joined the leaderboard may use their names.
_NEWCOMERS = {"bucher_jennessen"}
_NEARLY_ZERO = 1e-30


def _positive_part(paths: Observations) -> Observations:
    """Some estimators need X ≥ 0. So negative values are moved to just above 0, in the same order."""
    is_signed = paths.min(axis=1) < 0
    if is_signed.any():
        paths = np.array(paths, float)
        own = paths[is_signed]
        paths[is_signed] = np.maximum(own, _NEARLY_ZERO / (1 - np.minimum(own, 0)))
    return paths


def _on_panel(estimator: Estimator, panel: Panel) -> Estimator:
    """The estimator as it runs on a panel. One that takes a horizon is given the panel's."""
    try:
        horizon = inspect.signature(estimator).parameters.get("horizon")
    except (TypeError, ValueError):  # A built-in function may have no signature.
        return estimator
    is_open = horizon is not None and horizon.default is None and panel.horizon is not None
    return functools.partial(estimator, horizon=panel.horizon) if is_open else estimator


def _nanoseconds(estimator: Estimator, paths: Observations) -> float:
    """The time per value of the estimate alone, on one thread, sharing no work."""
    rounds = []
    with default_threads(1), overheard():
        for _ in range(2):
            began = time.perf_counter()
            with contextlib.suppress(Exception):  # The study has named or recorded any failure.
                estimate(estimator, Sample(paths), None)
            rounds.append(time.perf_counter() - began)
    return 1e9 * min(rounds) / paths.size


def _times(panel: Panel, estimators: dict[str, Estimator], seed: int) -> dict[str, list[float]]:
    """Each estimator's times per value, in the order of the study's cells."""
    times: dict[str, list[float]] = {name: [] for name in estimators}
    for process, n in itertools.product(panel.processes.values(), whole_grid("n", panel.n).entries.tolist()):
        paths = _positive_part(replicates_of(process, n, 0, min(_TIMED_SERIES, _TIMED_VALUES // n + 1), seed))
        for name, estimator in estimators.items():
            times[name].append(_nanoseconds(estimator, paths))
    return times


def _panels(
    names: Sequence[str] | None, processes: Mapping[str, AnyProcess] | None, n: WholeGrid | None
) -> dict[str, Panel]:
    if names is None:
        names = ("limit", "horizon") if processes is None else ()
    panels = {
        name: PANELS[choice("panels", name, PANELS)]
        for name in ([names] if isinstance(names, str) else names)
    }
    if processes is not None:
        if not isinstance(processes, Mapping):
            raise TypeError(complaint("processes", "a dict with names for keys", processes))
        for name, process in processes.items():
            if Panel.truth(process) is None:
                raise ValueError(f"the process {name!r} needs an attribute extremal_index, to score against")
        panels["own"] = Panel(processes, n=5000, horizon=None)
    if not panels:
        raise ValueError("panels is empty")
    return panels if n is None else {name: panel._replace(n=n) for name, panel in panels.items()}


def leaderboard(
    estimators: Mapping[str, Estimator] | None = None,
    *,
    replicates: int = 200,
    panels: Sequence[str] | None = None,
    processes: Mapping[str, AnyProcess] | None = None,
    n: WholeGrid | None = None,
    seed: int = 0,
    threads: int | None = None,
    executor: Executor | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: bool | None = None,
    errors: Literal["raise", "record"] = "raise",
    unchanged: Collection[str] | None = None,
) -> Leaderboard:
    """Rank your estimators among all of ours, at their default tuning.

    A panel is a set of simulated processes, and is run as an ordinary study. "limit" has eight heavy-tailed
    processes, and "literature" has eleven that papers on θ use. Both have n = 5000, and are scored against θ.
    "horizon" has 40 years of days of eight processes like rain, rivers and returns, and is scored against
    θ(365); an estimator with an argument ``horizon=None`` is given 365. Every estimator gets the same series,
    whose negative values are moved to just above 0, in their order.

    Parameters
    ----------
    estimators : dict, optional
        Your estimators by name, as in `run`.
    replicates : int
        The number of series from each process.
    panels : sequence of {"limit", "horizon", "literature"}, optional
        The default is the first two, or none if you give `processes`.
    processes : dict, optional
        Your processes by name, as in `run`. They make the panel "own". Each needs an `extremal_index`.
    n : int or list of int, optional
        The length of the series, in place of each panel's. For your own processes the default is 5000.
    seed, threads, executor, checkpoint, progress, errors, unchanged
        As in `run`. Each panel has a subfolder of the checkpoint. Times are measured anew, here.

    Examples
    --------
    >>> board = ef.study.leaderboard({"half": lambda x: np.full(len(x), 0.5)}, replicates=2, panels=["limit"])
    >>> board.rows()[-1]["estimator"]
    'half'
    """
    if estimators is not None and not isinstance(estimators, Mapping):
        raise TypeError(complaint("estimators", "a dict with names for keys", estimators))
    if taken := (ESTIMATORS.keys() - _NEWCOMERS) & (estimators or {}).keys():
        raise ValueError(f"estimators has the name {min(taken)!r}, which is one of ours; choose another")
    count, seed, studies = whole("replicates", replicates, 2), whole("seed", seed, 0), {}
    times: dict[tuple[str, str], list[float]] = {}
    entrants = dict(estimators or {})
    entrants |= {name: function for name, function in ESTIMATORS.items() if name not in entrants}
    for name, panel in _panels(panels, processes, n).items():
        folder = None if checkpoint is None else Path(checkpoint) / name
        functions = {key: _on_panel(function, panel) for key, function in entrants.items()}
        context = contextvars.copy_context()
        context.run(preparation.set, _positive_part)
        studies[name] = context.run(
            run,
            panel.processes,
            functions,
            n=panel.n,
            replicates=count,
            seed=seed,
            threads=threads,
            executor=executor,
            checkpoint=folder,
            coverage=True,
            progress=progress,
            targets=dict.fromkeys(functions, panel.truth),
            errors=errors,
            unchanged=[key for key in unchanged or () if key in functions or key in panel.processes],
        )
        times |= {(name, key): own for key, own in _times(panel, functions, seed).items()}
    return Leaderboard(studies, times)
