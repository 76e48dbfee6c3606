"""Prints the tables of docs/automatic.md.

python bench/accuracy.py
"""

import numpy as np

import extremal_fast as ef
from families import DEVELOPMENT, HELD_OUT, KNOWN_FAILURES, PANEL

# Development used the seeds 1 and 2.
SEED = 20261220
FAMILIES = {
    "panel": PANEL,
    "development": DEVELOPMENT,
    "held out": HELD_OUT,
    "known failures": KNOWN_FAILURES,
}


def measure(processes, n, replicates):
    """By process: θ, our bias, RMSE, coverage and width, and the two classical estimators' RMSE."""
    design = {"n": n, "replicates": replicates, "seed": SEED}
    ours = ef.study.run(processes, {"automatic": ef.extremal_index}, coverage=True, **design).summary()
    others = ef.study.run(processes, {"northrop": ef.northrop, "intervals": ef.intervals}, **design).summary()
    rows = [[row[key] for key in ("truth", "bias", "rmse", "coverage", "width")] for row in ours]
    return np.hstack([rows, np.reshape([row["rmse"] for row in others], (-1, 2))])


def line(*cells):
    print("| " + " | ".join(map(str, cells)) + " |")


def figures(row):
    return f"{row[2]:.4f}", f"{row[3]:.1%}", f"{row[4]:.3f}", f"{row[5]:.4f}", f"{row[6]:.4f}"


def main():
    columns = "RMSE", "coverage", "width", "Northrop's RMSE", "intervals' RMSE"
    for family, processes in FAMILIES.items():
        rows = measure(processes, 5000, 1000)
        line(family, "θ", "bias", *columns)
        line(*["---"] * 8)
        for name, row in zip(processes, rows, strict=True):
            line(name, f"{row[0]:.3f}", f"{row[1]:+.3f}", *figures(row))
        line("**mean**", "", "", *figures(rows.mean(axis=0)))
        print()
    line("means over", "n", *columns)
    line(*["---"] * 7)
    for family, processes in (
        ("panel", PANEL),
        ("held out", HELD_OUT),
        ("ARMAX(0.98)", {"a": ef.processes.ARMAX(0.98)}),
    ):
        for n in (500, 5000, 50_000, 500_000):
            line(family, f"{n:,}", *figures(measure(processes, n, 1000 if n < 500_000 else 100).mean(axis=0)))


if __name__ == "__main__":
    main()
