"""The benchmark suite's table and plot."""

import platform
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from extremal_fast import _core
from extremal_fast._data.machine import resolve_threads


class Row(NamedTuple):
    work: str
    peer: str
    ours: str
    ratio: float  # ours over the peer's
    faster: float | None = None
    cost: float | None = None

    @property
    def limit(self):
        return 1 / self.faster if self.faster else self.cost

    @property
    def missed(self):
        return bool(self.limit) and self.ratio > self.limit

    def __str__(self):
        as_cost = self.cost or (self.ratio > 1 and not self.faster)
        result = f"{self.ratio:.3g}× its cost" if as_cost else f"{1 / self.ratio:.3g}× as fast"
        target = f"≥ {self.faster:g}×" if self.faster else f"≤ {self.cost:g}×" if self.cost else ""
        missed = " **missed**" if self.missed else ""
        return f"| {self.work} | {self.ours} | {self.peer} | {result} | {target}{missed} |"


def duration(seconds):
    unit, scale = next(
        (unit, scale)
        for unit, scale in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9))
        if seconds >= scale
    )
    return f"{seconds / scale:.3g} {unit}"


def _machine():
    cpu = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", cpu.read_text()) if cpu.exists() else None
    return (
        f"{named[1] if named else platform.processor()}, {resolve_threads(None)} cores, "
        f"{_core.instruction_set()}; "
        f"{_core.compiler}, Python {platform.python_version()}, NumPy {np.__version__}, "
        f"pandas {pd.__version__}"
    )


def _plot(rows, path):
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 1.2 + 0.22 * len(rows)), layout="constrained")
    ax, places = figure.subplots(), np.arange(len(rows))
    colours = ["#d95f02" if row.missed else "#1f5fa8" for row in rows]
    ax.barh(places, [1 / row.ratio - 1 for row in rows], left=1, color=colours)
    ax.plot([1 / (row.limit or np.nan) for row in rows], places, "k|", markersize=10, label="target")
    ax.set_yticks(places, [f"{row.work} / {row.peer}".replace("`", "") for row in rows], fontsize=8)
    ax.set(xscale="log", xlabel="the peer's cost over ours", ylim=(len(rows), -1))
    ax.legend(frameon=False)
    figure.suptitle(_machine(), fontsize=10)
    figure.savefig(path)


def write(rows, folder):
    folder.mkdir(parents=True, exist_ok=True)
    table = "\n".join(
        [
            _machine(),
            "",
            "| work | ours | against | result | target |",
            "|---|---|---|---|---|",
            *map(str, rows),
        ]
    )
    (folder / f"{_core.instruction_set()}.md").write_text(table + "\n", encoding="utf-8")
    _plot(rows, folder / f"{_core.instruction_set()}.png")
    return f"{table}\n\nThe table and the plot are in {folder}."
