"""Prints the figures of docs/automatic.md, those on the processes of its design, and its warnings' rates.

python bench/automatic_accuracy.py [limit] [horizon] [warnings]
"""

import functools
import sys
import warnings

import numpy as np
from scipy import special, stats

import extremal_fast as ef
import hand_built
import held_out
import lifelike_development
from extremal_fast.study.panels import PANELS
from families import DEVELOPMENT, KNOWN_FAILURES

SEED, DAYS = 20261220, 14_610
SCORES = {"bias": "+.3f", "rmse": ".4f", "coverage": ".1%", "width": ".3f"}
WARNINGS = [
    "still rising",
    "too few clusters",
    "no stable range",
    "fixed lag",
    "heavy ties",
    "trend or a season",
]


def line(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def score(title, processes, n, horizon=None, each=False):
    truth = (lambda p: p.extremal_index) if horizon is None else (lambda p: p.extremal_index_at(horizon))
    estimators = {"ours": functools.partial(ef.extremal_index, horizon=horizon)}
    design = {"n": n, "replicates": min(1000, 10**7 // n), "seed": SEED, "coverage": True}
    rows = ef.study.run(processes, estimators, **design, targets={"ours": truth}).summary()
    for row in rows if each else ():
        line(row["process"], f"{row['truth']:.3f}", *(format(row[key], form) for key, form in SCORES.items()))
    means = (format(np.mean([row[key] for row in rows]), form) for key, form in SCORES.items())
    line(title, *means, f"least coverage {min(row['coverage'] for row in rows):.0%}")


def limit():
    for n in (500, 5000, 50_000):
        score(f"held out, n = {n}", held_out.LIMITS, n, each=n == 5000)
    score("development", DEVELOPMENT | hand_built.LIMITS, 5000)
    score("known failures", KNOWN_FAILURES, 5000, each=True)


def horizon():
    for m in (30, 90, 365, 3650):
        score(f"held out, m = {m}", held_out.LIFELIKE, DAYS, m, each=m == 365)
    score("development, m = 365", lifelike_development.LIFELIKE, DAYS, 365)
    for panel in PANELS.values():
        for name, process in panel.processes.items():
            fading = ef.extremal_index(process.simulate(panel.n, 1000, SEED)).fading
            line(name, f"fading {fading.mean():.1%}")


def _as_recorded(x, kind, rng):
    z = special.ndtri(stats.rankdata(x, "max") / (len(x) + 1))
    season = rng.uniform(0, 1) * np.sin(2 * np.pi * np.arange(len(x)) / 100)
    return {"plain": x, "rounded": np.round(z / rng.uniform(0.1, 2)), "seasonal": z + season}[kind]


def warnings_():
    """Each warning is judged on the series that can raise it. The truth is that of the plain series."""
    rng, rows = np.random.default_rng(SEED), []
    for process in held_out.LIMITS.values():
        for kind, n in (
            ("plain", 200),
            ("plain", 1000),
            ("plain", 5000),
            ("rounded", 5000),
            ("seasonal", 5000),
        ):
            for x in process.simulate(n, 200, SEED):
                with warnings.catch_warnings(record=True) as caught:
                    warnings.simplefilter("always")
                    estimate = ef.extremal_index(_as_recorded(x, kind, rng))
                said, (low, high) = " ".join(str(w.message) for w in caught), estimate.conf_int()
                error, covers = estimate.theta - process.extremal_index, low <= process.extremal_index <= high
                rows.append(
                    (kind, error, error / process.extremal_index, covers, *(w in said for w in WARNINGS))
                )
    kinds, errors, relative, covers, *fired = map(np.array, zip(*rows, strict=True))
    line("warning", "series", "fires", "RMSE with, without", "relative", "coverage")
    for warning, kind, fires in zip(WARNINGS, ["plain"] * 4 + ["rounded", "seasonal"], fired, strict=True):
        own = (kinds == kind) & np.isfinite(errors)
        parts = own & fires, own & ~fires
        rmses = (
            ", ".join(f"{np.sqrt(np.mean(e[part] ** 2)):.3f}" for part in parts) for e in (errors, relative)
        )
        line(
            warning,
            kind,
            f"{fires[own].mean():.1%}",
            *rmses,
            ", ".join(f"{covers[part].mean():.0%}" for part in parts),
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    parts = {"limit": limit, "horizon": horizon, "warnings": warnings_}
    for name in sys.argv[1:] or parts:
        parts[name]()
