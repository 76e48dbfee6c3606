"""The command ``extremal-fast leaderboard``."""

from __future__ import annotations

import argparse
import importlib
import runpy
import sys
from collections.abc import Callable
from pathlib import Path
from typing import cast

from .._common.types import Floats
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
    add(
        "--panel",
        dest="panels",
        action="append",
        choices=("limit", "horizon", "literature"),
        help="may be repeated; by default the first two, or none with --process",
    )
    add(
        "--process",
        dest="processes",
        action="append",
        default=[],
        metavar="FILE.py:NAME",
        help="a process of your own, with an extremal_index; may be repeated",
    )
    add(
        "--n",
        type=int,
        action="append",
        help="the length of a series, in place of the panel's; may be repeated",
    )
    add_running_arguments(parser)
    add(
        "--unchanged",
        action="append",
        metavar="NAME",
        help="resume although this code was edited, since no number moves; may be repeated",
    )
    add("--out", type=Path, metavar="FILE", help="save the scores by process as CSV")
    add("--plot", type=Path, metavar="FILE", help="save the ranking as a picture")


def _load(address: str) -> Callable[..., Floats]:
    place, _, name = address.rpartition(":")
    if not place or not name.isidentifier():
        raise ValueError(
            f"your own code must be given as FILE.py:FUNCTION or MODULE:FUNCTION; got {address!r}"
        )
    is_file = place.endswith(".py")
    sys.path.append(str(Path(place).resolve().parent if is_file else Path.cwd()))
    names = runpy.run_path(place) if is_file else vars(importlib.import_module(place))
    if not callable(found := names.get(name)) and not hasattr(found, "simulate"):
        raise ValueError(f"{place} has no function {name!r}")
    # A process may be an object instead, which a study takes too.
    return cast("Callable[..., Floats]", found)


def _by_name(addresses: list[str], kind: str) -> dict[str, Callable[..., Floats]]:
    loaded = {address.rpartition(":")[2]: _load(address) for address in addresses}
    if len(loaded) < len(addresses):
        raise ValueError(f"two of the {kind} have the same name; rename one")
    return loaded


def _source_of(place: str) -> str:
    return getattr(sys.modules.get(place), "__file__", None) or place


def run(options: argparse.Namespace) -> None:
    from ..study import leaderboard

    estimators, processes = (
        _by_name(options.estimators, "estimators"),
        _by_name(options.processes, "processes"),
    )
    names = ("replicates", "seed", "threads", "checkpoint", "panels", "n", "unchanged")
    settings = {name: value for name in names if (value := getattr(options, name)) is not None}
    sources = [
        _source_of(address.rpartition(":")[0]) for address in [*options.estimators, *options.processes]
    ]
    check_outputs({"--out": options.out, "--plot": options.plot}, sources, options.checkpoint)
    with cluster_at(options.scheduler) as executor:
        board = leaderboard(estimators, processes=processes or None, executor=executor, **settings)
    try:
        if options.out:
            rows = board.rows("process")
            save_csv(rows[0], (row.values() for row in rows), options.out)
        if options.plot:
            save_plot(board.plot(), options.plot)
    finally:
        print(board)
