"""Seasons and trends, against their NumPy twin."""

import numpy as np
import pytest

import extremal_fast as ef
import season_baseline as twin

WAVE = np.cos(2 * np.pi * np.arange(14_610) / twin.YEAR)
X = 10 * WAVE + (3 + WAVE) * ef.processes.AR1(0.7, ef.processes.Normal()).simulate(14_610, 64, seed=0)


@pytest.mark.parametrize(("rows", "name"), [(64, "64 series"), (1, "one series")])
def test_standardize(race, rows, name):
    x = X[:rows]
    assert np.abs(ef.standardize(x, period=twin.YEAR) - twin.standardize(x)).mean() < 1e-6
    race(
        f"`standardize`, {name} of 40 years",
        lambda: ef.standardize(x, period=twin.YEAR, threads=1),
        "`season_baseline.py`",
        lambda: twin.standardize(x),
        faster=25,
        rounds=5,
    )
