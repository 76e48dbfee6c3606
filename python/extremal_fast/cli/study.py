"""``extremal-fast study``."""

from __future__ import annotations

import argparse
import contextlib
import csv
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .._config import optional
from .messages import check_output, prepare_plot

if TYPE_CHECKING:
    from ..study import Summary


def register(commands: Any) -> None:
    about = "run a Monte Carlo study and print its summary"
    parser = commands.add_parser("study", help=about, description=about, allow_abbrev=False)
    add = parser.add_argument
    add("design", nargs="?", type=Path, metavar="DESIGN.toml", help="by default, the paper's study")
    add("--replicates", type=int, help="in place of the design's")
    add("--n", type=int, help="the length of a path, in place of the design's")
    add("--seed", type=int, help="in place of the design's")
    add("--threads", type=int, help="by default all cores, or one per task on a cluster")
    add("--checkpoint", type=Path, metavar="FOLDER", help="keep finished batches here, and resume from them")
    add("--scheduler", metavar="ADDRESS", help="run on the Dask cluster at this address")
    add("--out", type=Path, metavar="FILE", help="save the result; a name ending in .csv saves its summary")
    add("--plot", type=Path, metavar="FILE", help="save the boxplots, in one picture")
    parser.set_defaults(run=_run)


def _write_csv(summary: Summary, path: Path) -> None:
    def plain(value: object) -> object:  # a spreadsheet would run such a name as a formula
        return f"'{value}" if isinstance(value, str) and value.startswith(tuple("=+-@\t\r")) else value

    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([list(summary[0]), *(map(plain, row.values()) for row in summary)])


def _run(options: argparse.Namespace) -> None:
    from .. import study
    from .design_file import read_design

    design = read_design(options.design) if options.design else {}
    design |= {
        name: value
        for name in ("replicates", "n", "seed", "threads", "checkpoint")
        if (value := getattr(options, name)) is not None
    }
    check_output("--out", options.out)
    prepare_plot(options.plot)
    with contextlib.ExitStack() as stack:
        if options.scheduler:
            design["executor"] = stack.enter_context(
                optional("distributed", "dask").Client(options.scheduler, timeout=10)
            )
        result = study.run(**design) if options.design else study.paper(**design)
    summary = result.summary()
    try:  # files first, so that a closed pipe loses nothing
        if options.out:
            _write_csv(summary, options.out) if options.out.suffix.lower() == ".csv" else result.save(
                options.out
            )
        if options.plot:
            result.plot(together=True)[0].savefig(options.plot)
    finally:
        print(summary)
