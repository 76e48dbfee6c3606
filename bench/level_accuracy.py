"""Prints the tables of docs/return-levels.md. No process here had a part in choosing the method.

python bench/level_accuracy.py [FILE ...]

Each FILE is a real daily record, as CSV with the dates in its first column and the values in its second.
"""

import re
import sys
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd

import extremal_fast as ef
import held_out
from automatic_accuracy import SEED, line
from hand_built import Simulated, smooth

PERIODS = np.array([2, 10, 100])
DAYS, HOURS = 365, 8760


def _wave(n, period):
    return np.sin(2 * np.pi * np.arange(n) / period)


def _summer_ozone(n, rng):
    return np.exp(0.4 * smooth(0.7, rng.standard_normal(n))) * (1.5 + _wave(n, DAYS))


def _winter_gusts(n, rng):
    return np.hypot(*smooth(0.5, rng.standard_normal((2, n)))) * (3 + _wave(n, DAYS))


def _wet_season_flow(n, rng):
    rain = rng.gamma(0.3, size=n) * (rng.random(n) < 0.35 + 0.3 * _wave(n, DAYS))
    return (
        ef.kernels.sliding_max(np.append(np.zeros(2), rain), 3) + np.convolve(rain, 0.9 ** np.arange(60))[:n]
    )


def _hourly_load(n, rng):
    weather = smooth(0.99, rng.standard_normal(n))
    return 2 * _wave(n, 24) + 0.5 * _wave(n, 168) + np.logaddexp(0, weather + 1.5 * _wave(n, HOURS))


def _hourly_waves(n, rng):
    return np.exp(0.35 * smooth(0.9, smooth(0.95, rng.standard_normal(n))))


def _hourly_downpours(n, rng):
    return np.maximum(smooth(0.85, rng.standard_normal(n)) - 1.3, 0) ** 1.5 * rng.exponential(size=n)


class Panel(NamedTuple):
    processes: dict
    per_year: int
    years: int
    replicates: int
    true_years: int  # simulated, to find the true levels


def _simulated(*functions):
    return {function.__name__.strip("_").replace("_", " "): Simulated(function) for function in functions}


PANELS = {
    "40 years of days": Panel(held_out.LIFELIKE, DAYS, 40, 500, 50_000),
    "the same with seasons": Panel(
        _simulated(_summer_ozone, _winter_gusts, _wet_season_flow), DAYS, 40, 500, 50_000
    ),
    "10 years of days": Panel(held_out.LIFELIKE, DAYS, 10, 500, 50_000),
    "30 years of hours": Panel(
        _simulated(_hourly_load, _hourly_waves, _hourly_downpours), HOURS, 30, 200, 10_000
    ),
}


def _true_levels(process, panel):
    length, chunks = 100 * panel.per_year, range(panel.true_years // 1000)
    maxima = [ef.kernels.block_max(process.simulate(length, 10, seed), panel.per_year) for seed in chunks]
    return np.quantile(maxima, 1 - 1 / PERIODS)


def _fit(x, **tuning):
    """With the share of series whose fit is said to be at odds with the record."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fit = ef.return_level(x, period=PERIODS, **tuning)
    counts = re.findall(
        r"for (\d+) of \d+ series, the fit is at odds", " ".join(str(w.message) for w in caught)
    )
    return fit, sum(map(int, counts)) / len(x)


def coverage():
    line("record", *(f"{period} years" for period in PERIODS), "false alarms")
    for title, panel in PANELS.items():
        shares, alarms = [], []
        for process in panel.processes.values():
            truth = _true_levels(process, panel)
            x = process.simulate(panel.years * panel.per_year, panel.replicates, SEED)
            fit, alarmed = _fit(x, per_period=panel.per_year)
            low, high = fit.conf_int()
            shares.append(np.mean((low <= truth) & (truth <= high), axis=0))
            alarms.append(alarmed)
        cells = (f"{np.mean(own):.0%} ({min(own):.0%})" for own in np.transpose(shares))
        line(title, *cells, f"{np.mean(alarms):.1%} ({max(alarms):.1%})")


def detection():
    """How often a fit that is wrong is said to be so."""
    found = {}
    for process in held_out.LIFELIKE.values():
        x = process.simulate(40 * DAYS, 200, SEED)
        counted = ef.return_level(x, per_period=DAYS).theta
        highest = np.quantile(x, 0.998, axis=1, keepdims=True)
        spread = highest - np.quantile(x, 0.98, axis=1, keepdims=True)
        faults = {
            "theta half of K/N": (
                x,
                {"theta": ef.Estimate.from_values(counted / 2, std_error=0 * counted), "quantile": 0.98},
            ),
            "a second kind of storm": (x + 2 * spread * (x > highest), {}),
            "a run length of 0": (x, {"run_length": 0}),
        }
        for name, (data, tuning) in faults.items():
            found.setdefault(name, []).append(_fit(data, per_period=DAYS, **tuning)[1])
    for name, shares in found.items():
        line(name, f"{np.mean(shares):.0%}")


def records(files):
    """In how many complete years did the maximum pass each level?"""
    years, passed = 0, 0
    for file in files:
        x = pd.read_csv(file, index_col=0, parse_dates=True).iloc[:, 0]
        by_year = x.groupby(x.index.year)
        maxima = by_year.max()[by_year.count() >= 330].to_numpy()
        fit, alarmed = _fit(x, per_period="year")
        own = (maxima[:, None] > np.asarray(fit.level)).sum(axis=0)
        line(file, len(maxima), *own, "at odds" if alarmed else "")
        years, passed = years + len(maxima), passed + own
    line("all", years, *passed, f"expected {years / PERIODS}")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1:]:
        records(sys.argv[1:])
    else:
        coverage()
        detection()
