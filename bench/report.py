"""The benchmark suite's table and plot."""

import platform
import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from extremal_fast import _core
from extremal_fast._runtime.machine import resolve_threads

# The rows that a user would ask about, each by the start of its name and of its peer's.
LEADING = [
    ("the paper's study, 1 thread", ""),
    ("the paper's study, 2 threads", ""),
    ("the paper's study with intervals", ""),
    ("simulating ar1, 1000", ""),
    ("`intervals`, n = 10⁶", "R evd"),
    ("`decluster`, n = 10⁵", "R evd"),
    ("`sliding_max`, n = 10⁵, window 64", "`bottleneck"),
    ("`standardize`, 64 series", ""),
    ("`local_indices`, 10,000 states × 3", "`local_baseline"),
    ("`extremal_index`, n = 10⁶", "`np.argsort`"),
    ("`intervals`, n = 10⁷", "`x.max()`"),
    ("`extremal_index`, float32 grid with time first", ""),
    ("`return_level` with its interval, float32", ""),
    ("`point.intervals` from Python", ""),
    ("reading a 10⁷-row CSV, dated", ""),
]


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

    @property
    def measured(self):
        as_cost = self.cost or (self.ratio > 1 and not self.faster)
        result = f"{self.ratio:.3g}× its cost" if as_cost else f"{1 / self.ratio:.3g}× as fast"
        return f"| {self.work} | {self.ours} | {self.peer} | {result} |"

    def __str__(self):
        target = f"≥ {self.faster:g}×" if self.faster else f"≤ {self.cost:g}×" if self.cost else ""
        missed = " **missed**" if self.missed else ""
        return f"{self.measured} {target}{missed} |"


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

    figure = Figure(figsize=(10, 1.2 + 0.3 * len(rows)), layout="constrained")
    ax, places = figure.subplots(), np.arange(len(rows))
    ax.barh(places, [1 / row.ratio - 1 for row in rows], left=1, color="#1f5fa8")
    ax.set_yticks(places, [f"{row.work}, against {row.peer}".replace("`", "") for row in rows], fontsize=8)
    ax.set(xscale="log", xlabel="times as fast as the peer", ylim=(len(rows), -1))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.axvline(1, color="black", linewidth=0.8)
    figure.savefig(path, dpi=80)


def _table(columns, lines):
    return "\n".join([f"| {' | '.join(columns)} |", "|---" * len(columns) + "|", *lines])


def write(rows, folder):
    folder.mkdir(parents=True, exist_ok=True)
    leading = [
        row
        for work, peer in LEADING
        for row in rows
        if row.work.startswith(work) and row.peer.startswith(peer)
    ]
    columns = ["work", "ours", "against", "result"]
    for_manual = _table(columns, (row.measured for row in leading))
    text = "\n\n".join([_machine(), for_manual, _table([*columns, "target"], map(str, rows))])
    (folder / f"{_core.instruction_set()}.md").write_text(text + "\n", encoding="utf-8")
    _plot(leading or rows, folder / f"{_core.instruction_set()}.png")
    return f"{text}\n\nThe tables and the plot are in {folder}."
