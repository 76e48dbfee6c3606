"""Prints the table of docs/seasons.md. No process here had a part in choosing the methods.

python bench/season_accuracy.py
"""

import warnings

import numpy as np

import extremal_fast as ef
import held_out
from automatic_accuracy import SEED, line

YEAR, YEARS, REPLICATES, TRUE_YEARS = 365, 40, 200, 20_000
TIME = np.arange(YEAR * YEARS) / YEAR


def _with_season(core):
    """The spread peaks some weeks before the mean, and the mean is no sinusoid."""
    angle = 2 * np.pi * np.arange(core.shape[-1]) / YEAR
    return np.exp(1.2 * np.sin(angle)) + (1 + 0.3 * np.sin(angle + 0.7)) * core


def _share(cause, fit):
    return next((note.series.mean() for note in fit.notes if note.cause == cause), 0)


def _covers(fit, truth):
    low, high = fit.conf_int()
    return np.mean((low <= truth) & (truth <= high))


def scores(process):
    long = process.simulate(100 * YEAR, TRUE_YEARS // 100, SEED + 1)
    unit, theta = long.std(), ef.point.northrop(long.ravel(), YEAR)
    level = np.quantile(ef.kernels.block_max(_with_season(long / unit), YEAR), 0.99)
    steady = _with_season(process.simulate(YEAR * YEARS, REPLICATES, SEED) / unit)
    x = steady + 1.5 * (TIME - (YEARS - 0.5)) / YEARS

    of_maximum = ef.point.northrop(_with_season(long / unit).ravel(), YEAR)
    in_season = ef.extremal_index(steady, horizon=YEAR, period=YEAR)
    free = ef.extremal_index(ef.standardize(x, period=YEAR), horizon=YEAR, nan_policy="split")
    pooled = ef.return_level(x, per_period=YEAR)
    return {
        "RMSE of the seasonal θ(365)": np.sqrt(np.mean((in_season.theta - of_maximum) ** 2)),
        "its coverage in the season": _covers(in_season, of_maximum),
        "RMSE of the standardised θ(365)": np.sqrt(np.mean((free.theta - theta) ** 2)),
        "its coverage": _covers(free, theta),
        "the season warning after it": _share("trend_or_season", free),
        **{
            f"false rejections over {over}": np.mean(
                ef.constancy_test(x, over=over, period=YEAR).pvalue < 0.05
            )
            for over in ("season", "time")
        },
        "100-year coverage without trend": _covers(pooled, level),
        "the same with it": _covers(ef.return_level(x, per_period=YEAR, trend="shift"), level),
        "the trend warning": _share("trend", pooled),
        "its false alarms": _share("trend", ef.return_level(steady, per_period=YEAR)),
        "false alarms of a bend": _share("bend", ef.return_level(x, per_period=YEAR, trend="shift")),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    # The tides are a cycle of their own, which is no part of the year's.
    rows = [scores(process) for name, process in held_out.LIFELIKE.items() if name != "high water"]
    for name in rows[0]:
        values = [row[name] for row in rows]
        line(name, f"{np.mean(values):.3f}", f"{min(values):.3f} to {max(values):.3f}")
