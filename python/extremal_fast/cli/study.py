"""The command ``extremal-fast study``."""

from __future__ import annotations

import argparse
import contextlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from .._runtime.executors import Executor
from .._runtime.machine import optional
from .output import check_outputs, save_csv, save_plot

if TYPE_CHECKING:
    from ..study import Summary

_MOST_LINES = 40
_BRIEF = ("process", "n", "estimator", "tuning", "truth", "bias", "rmse", "rmse_se", "coverage")


def add_running_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--replicates", type=int, help="in place of the design's")
    add("--seed", type=int, help="in place of the design's")
    add("--threads", type=int, help="by default all cores, or one per task on a cluster")
    add("--checkpoint", type=Path, metavar="FOLDER", help="keep finished batches here, and resume from them")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")


def _shard(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d+)/(\d+)", text)):
        raise argparse.ArgumentTypeError(f"expected a share and their number, such as 0/8; got {text!r}")
    return int(match[1]), int(match[2])


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("design", nargs="?", type=Path, metavar="DESIGN.toml", help="by default, the paper's study")
    add("--n", type=int, help="the length of a path, in place of the design's")
    add_running_arguments(parser)
    add(
        "--shard",
        type=_shard,
        metavar="I/K",
        help="for a job array: compute share I of K, counted from 0, into the --checkpoint",
    )
    add("--out", type=Path, metavar="FILE", help="save the result; a name ending in .csv saves its summary")
    add("--plot", type=Path, metavar="FILE", help="save the boxplots, in one picture")
    add("--full", action="store_true", help="print every row on a terminal too, not each estimator's best")


@contextlib.contextmanager
def cluster_at(address: str | None) -> Iterator[Executor | None]:
    with (
        optional("distributed", "dask").Client(address, timeout=10)
        if address
        else contextlib.nullcontext() as client
    ):
        yield client


def _brief(summary: Summary) -> str:
    from ..study.summary import as_table

    best = summary.best()
    shown = best[: _MOST_LINES - 3]
    left_out = f", and {len(best) - len(shown)} more" if len(best) > len(shown) else ""
    legend = f"Each estimator at its tuning of least RMSE{left_out}; --full prints all {len(summary)} rows."
    return f"{as_table(shown, _BRIEF)}\n\n{legend}"


def run(options: argparse.Namespace) -> None:
    from .. import study
    from .design_file import read_design

    design = read_design(options.design) if options.design else {}
    names = ("replicates", "n", "seed", "threads", "checkpoint", "shard")
    design |= {name: value for name in names if (value := getattr(options, name)) is not None}
    if options.shard and (options.out or options.plot):
        raise ValueError("a shard has no result to save; run the command without --shard once all are done")
    check_outputs(
        {"--out": options.out, "--plot": options.plot}, filter(None, [options.design]), options.checkpoint
    )
    with cluster_at(options.scheduler) as executor:
        result = (
            study.run(**design, executor=executor)
            if options.design
            else study.paper(**design, executor=executor)
        )
    if result is None:
        print(f"Shard {options.shard[0]} of {options.shard[1]} is done. Run without --shard for the result.")
        return
    summary = result.summary()
    try:  # Files are written first, so that a closed pipe loses nothing.
        if options.out and options.out.suffix.lower() == ".csv":
            save_csv(summary[0], (row.values() for row in summary), options.out)
        elif options.out:
            result.save(options.out)
        if options.plot:
            save_plot(result.plot(together=True)[0], options.plot)
    finally:
        is_brief = sys.stdout.isatty() and not options.full
        print(_brief(summary) if is_brief else summary)
        if is_brief and not options.design:
            print("g is the length of a block or a run. For intervals, one value in g exceeds the threshold.")
