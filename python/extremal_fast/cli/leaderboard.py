"""``extremal-fast leaderboard``."""

from __future__ import annotations

import argparse
import importlib
import runpy
import sys
from collections.abc import Callable
from pathlib import Path

from .output import check_outputs, save_csv, save_plot
from .study import add_running_arguments, cluster_at


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "estimators",
        nargs="*",
        metavar="FILE.py:FUNCTION",
        help="your estimators, or MODULE:FUNCTION; this runs that code",
    )
    add("--panel", choices=("limit", "horizon"), help="by default both")
    add_running_arguments(parser)
    add("--out", type=Path, metavar="FILE", help="save the scores by process as CSV")
    add("--plot", type=Path, metavar="FILE", help="save the ranking as a picture")


def _load(address: str) -> Callable[..., object]:
    place, _, name = address.rpartition(":")
    if not place or not name.isidentifier():
        raise ValueError(
            f"an estimator must be given as FILE.py:FUNCTION or MODULE:FUNCTION; got {address!r}"
        )
    is_file = place.endswith(".py")
    sys.path.append(str(Path(place).resolve().parent if is_file else Path.cwd()))
    names = runpy.run_path(place) if is_file else vars(importlib.import_module(place))
    if not callable(function := names.get(name)):
        raise ValueError(f"{place} has no function {name!r}")
    return function


def _source_of(place: str) -> str:
    return getattr(sys.modules.get(place), "__file__", None) or place


def run(options: argparse.Namespace) -> None:
    from ..study import leaderboard

    estimators = {address.rpartition(":")[2]: _load(address) for address in options.estimators}
    if len(estimators) < len(options.estimators):
        raise ValueError("two of the estimators have the same name; rename one")
    names = ("replicates", "seed", "threads", "checkpoint")
    settings = {name: value for name in names if (value := getattr(options, name)) is not None}
    sources = [_source_of(address.rpartition(":")[0]) for address in options.estimators]
    check_outputs({"--out": options.out, "--plot": options.plot}, sources, options.checkpoint)
    with cluster_at(options.scheduler) as executor:
        panels = [options.panel] if options.panel else ["limit", "horizon"]
        board = leaderboard(estimators, panels=panels, executor=executor, **settings)
    try:
        if options.out:
            rows = board.rows("process")
            save_csv(rows[0], (row.values() for row in rows), options.out)
        if options.plot:
            save_plot(board.plot(), options.plot)
    finally:
        print(board)
