"""The leaderboard: estimators ranked on panels of processes."""

from __future__ import annotations

import functools
import inspect
import itertools
import os
import time
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from .._common.arguments import choice, complaint, whole
from .._common.notes import overheard
from .._common.types import Floats, Observations, WholeGrid
from .._data.grids import whole_grid
from .._data.sample import Sample
from .._results.estimate import Estimate
from .._runtime.executors import Executor
from .._runtime.machine import default_threads
from ..estimators.catalogue import ESTIMATORS
from ..estimators.spectral import spectral_cluster
from ..processes.adapters import AnyProcess, replicates_of
from .board import Leaderboard
from .checkpoint import stored_design
from .design import Estimator, estimate
from .engine import run
from .panels import PANELS, Panel

_TIMED_SERIES, _TIMED_VALUES = 8, 2**20
# Programs and checkpoints from before these estimators joined the leaderboard must go on working.
_NEWCOMERS = {"bucher_jennessen"}


def _spectral_cluster(x: Floats) -> Estimate:
    """The spectral cluster estimate of the positive part, since it needs X ≥ 0.

    The upper tail is the same.
    """
    return spectral_cluster(np.maximum(x, 0))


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
            estimate(estimator, Sample(paths), None)
            rounds.append(time.perf_counter() - began)
    return 1e9 * min(rounds) / paths.size


def _times(panel: Panel, estimators: dict[str, Estimator], seed: int) -> dict[str, list[float]]:
    """Each estimator's times per value, in the order of the study's cells."""
    times: dict[str, list[float]] = {name: [] for name in estimators}
    for process, n in itertools.product(panel.processes.values(), whole_grid("n", panel.n).entries.tolist()):
        paths = replicates_of(process, n, 0, min(_TIMED_SERIES, _TIMED_VALUES // n + 1), seed)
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


def _entrants(theirs: Mapping[str, Estimator], checkpoint: Path | None) -> dict[str, Estimator]:
    stored = checkpoint and stored_design(checkpoint)
    absent = _NEWCOMERS & theirs.keys() | (_NEWCOMERS - stored["estimators"].keys() if stored else set())
    ours: dict[str, Estimator] = {**ESTIMATORS, "spectral_cluster": _spectral_cluster}
    return {**theirs, **{name: function for name, function in ours.items() if name not in absent}}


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
) -> Leaderboard:
    """Rank your estimators among all of ours, at their default tuning.

    A panel is a set of simulated processes, and is run as an ordinary study. "limit" has eight heavy-tailed
    processes, and "literature" has eleven that papers on θ use. Both have n = 5000, and are scored against θ.
    "horizon" has 40 years of days of eight processes like rain, rivers and returns, and is scored against
    θ(365); an estimator with an argument ``horizon=None`` is given 365. Some series take negative values.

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
    if taken := (ESTIMATORS.keys() - _NEWCOMERS) & (estimators or {}).keys():
        raise ValueError(f"estimators has the name {min(taken)!r}, which is one of ours; choose another")
    count, seed, studies = whole("replicates", replicates, 2), whole("seed", seed, 0), {}
    times: dict[tuple[str, str], list[float]] = {}
    for name, panel in _panels(panels, processes, n).items():
        folder = None if checkpoint is None else Path(checkpoint) / name
        functions = {
            key: _on_panel(function, panel) for key, function in _entrants(estimators or {}, folder).items()
        }
        studies[name] = run(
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
        )
        times |= {(name, key): own for key, own in _times(panel, functions, seed).items()}
    return Leaderboard(studies, times)
