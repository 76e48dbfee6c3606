"""Prints the tables of docs/return-levels.md. No process here had a part in choosing the method.

python bench/level_accuracy.py [FILE ...]

Each FILE holds real daily records, with dates, as `ef.read` takes them. A FILE that follows --lower is scored
in its lower tail.
"""

import itertools
import sys
import warnings
from typing import NamedTuple

import numpy as np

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
    fit = ef.return_level(x, period=PERIODS, **tuning)
    return fit, np.mean(np.any([note.series for note in fit.notes if "misfit" in note.cause], axis=0))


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
            "a second kind of storm": (x + 2 * spread * (x > highest), {"quantile": 0.98}),
            "a run length of 0": (x, {"run_length": 0}),
        }
        for name, (data, tuning) in faults.items():
            found.setdefault(name, []).append(_fit(data, per_period=DAYS, **tuning)[1])
    for name, shares in found.items():
        line(name, f"{np.mean(shares):.0%}")


def _whole_years(x, first_month):
    """The nearly complete years, as rows of 365 days."""
    x = x.asfreq("D")
    x = x[(x.index.month != 2) | (x.index.day != 29)]
    values = x.to_numpy(float)[np.argmax((x.index.month == first_month) & (x.index.day == 1)) :]
    rows = values[: len(values) // DAYS * DAYS].reshape(-1, DAYS)
    return rows[np.isfinite(rows).sum(axis=1) >= 355]


def left_out(file, sign):
    """How often do the years left out of a fit pass its levels, as a multiple of what the period says?"""
    rng, periods = np.random.default_rng(SEED), np.array([10, 100, 1000])
    records = [sign * _whole_years(x, 1 if sign > 0 else 7) for _, x in ef.read(file).items()]
    records = [rows for rows in records if len(rows) >= 32]
    passed, years = np.zeros((2, len(periods))), 0
    for rows in records:
        # Drawing the years at random hides any trend.
        order, fitted = np.array([rng.permutation(len(rows)) for _ in range(20)]), min(30, len(rows) - 10)
        fit = ef.return_level(rows[order[:, :fitted]].reshape(20, -1), period=periods, per_period=DAYS)
        maxima = np.nanmax(rows, axis=1)[order[:, fitted:]]
        passed += [(maxima[..., None] > own[:, None]).sum(axis=(0, 1)) for own in (fit.level, fit.predictive)]
        years += maxima.size
    line(file, len(records), *(f"{ratio:.1f}" for ratio in (passed * periods / years).ravel()))


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for before, file in itertools.pairwise(sys.argv):
        if file != "--lower":
            left_out(file, -1 if before == "--lower" else 1)
    if not sys.argv[1:]:
        coverage()
        detection()
