"""The durations and volumes of events, and their return levels."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal, stats

import extremal_fast as ef

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")

DAYS = pd.date_range("1981", periods=40 * 365, name="time")
SPELLS = {"threshold": 2.5, "run_length": 1, "per_period": 365}


def autoregression(rows, n=40 * 365, seed=1):
    return signal.lfilter([1], [1, -0.8], np.random.default_rng(seed).standard_normal((*rows, n)))


def plain_events(x, threshold, run_length):
    times = np.flatnonzero(x > threshold)
    each = np.split(times, np.flatnonzero(np.diff(times) > run_length) + 1)
    excess = x - threshold
    return np.array([own[-1] - own[0] + 1 for own in each]), np.array([excess[own].sum() for own in each])


def causes(result):
    return {note.cause for note in result.notes}


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("varies", [False, True])
def test_each_event_has_its_duration_and_volume(sign, varies):
    x = autoregression((), 5000)
    threshold = 2 + np.sin(np.arange(5000) / 50) if varies else 2
    tail = "upper" if sign > 0 else "lower"
    events = ef.decluster(sign * x, threshold=sign * threshold, run_length=3, tail=tail)
    durations, volumes = plain_events(x, threshold, 3)
    table = pickle.loads(pickle.dumps(events)).to_pandas()
    assert_array_equal(table.duration, durations)
    assert_allclose(table.volume, volumes, rtol=1e-12)
    assert_array_equal(events.peaks, sign * x[events.peak_times])


def test_a_missing_value_is_closed_up_in_a_duration_as_in_a_gap():
    assert ef.decluster([0, 3, np.nan, 4, 0], threshold=1, run_length=1).durations.tolist() == [2]


@pytest.mark.parametrize("of", ["duration", "volume"])
def test_the_level_is_scipys_fit_to_the_largest_marks(of):
    x = autoregression(())
    durations, volumes = plain_events(x, 2.5, 1)
    spread = durations - 0.5
    for size in np.unique(durations):
        count = np.sum(durations == size)
        spread[durations == size] += (np.arange(count) + 0.5) / count
    marks = np.sort(spread if of == "duration" else np.sqrt(volumes))[::-1]
    shape, _, scale = stats.genpareto.fit(marks[:120] - marks[120], floc=0)
    mark = marks[120] + stats.genpareto.isf(1 / (3 * 50), shape, scale=scale)
    fit = ef.return_level(x, of=of, period=50, recurrence="mean", **SPELLS)
    assert fit.level == pytest.approx(mark if of == "duration" else mark**2, rel=1e-3)
    assert (fit.n_clusters, fit.threshold, fit.independent) == (len(marks), 2.5, None)
    inverse = ef.return_period(x, of=of, level=fit.level, recurrence="mean", **SPELLS)
    assert inverse.period == pytest.approx(50)
    mirrored = ef.return_level(
        -x, of=of, period=50, recurrence="mean", tail="lower", **SPELLS | {"threshold": -2.5}
    )
    assert (mirrored.level, mirrored.threshold) == (fit.level, -2.5)
    assert mirrored.conf_int() == fit.conf_int()


@pytest.mark.parametrize("trend", [None, "shift"])
@pytest.mark.parametrize("of", ["duration", "volume"])
def test_the_error_and_the_interval_have_the_width_of_the_true_spread(of, trend):
    fit = ef.return_level(autoregression((200,)), of=of, period=3, trend=trend, **SPELLS)
    low, high = fit.conf_int()
    for width in fit.std_error, (high - low) / (2 * 1.96):
        assert 0.75 < width.mean() / fit.level.std() < 1.33


def test_a_trend_lengthens_the_events():
    x = pd.Series(autoregression(()) + np.linspace(-1, 1, len(DAYS)), DAYS)
    then, now = (
        ef.return_level(x, of="duration", period=10, trend="shift", at=at, **SPELLS) for at in (1981, 2020)
    )
    expected = [
        ef.return_level(autoregression((), 400 * 365) + shift, of="duration", period=10, **SPELLS).level
        for shift in (-1, 1)
    ]
    assert [then.level, now.level] == pytest.approx(expected, rel=0.2)


def test_a_duration_is_also_a_time():
    x = pd.Series(autoregression(()), pd.date_range("2000", periods=len(DAYS), freq="6h"))
    fit = ef.return_level(x, of="duration", **SPELLS)
    assert fit.level_as_time.total_seconds() == pytest.approx(fit.level * 6 * 3600, abs=1)
    in_time, in_steps = (ef.return_period(x, of="duration", level=level, **SPELLS) for level in ("5D", 20))
    assert in_time.period == in_steps.period
    assert ef.return_level(x.to_numpy(), of="duration", **SPELLS).level_as_time is None


def test_a_map_of_durations_lacks_the_datas_units():
    x = xr.DataArray(autoregression((2,)), {"time": DAYS}, ("cell", "time"), attrs={"units": "K"})
    fit = ef.return_level(x, of="duration", **SPELLS)
    assert (fit.level.attrs, fit.threshold.attrs) == ({}, {"units": "K"})


def test_the_events_may_be_given_or_have_a_threshold_that_varies():
    x, wave = autoregression(()), np.sin(np.arange(len(DAYS)) / 58)
    expected = ef.return_level(x, of="volume", **SPELLS).level
    given = ef.decluster(x, threshold=2.5, run_length=1)
    assert ef.return_level(x, of="volume", threshold=given, per_period=365).level == expected
    varying = SPELLS | {"threshold": ef.aligned(wave + 2.5)}
    assert ef.return_level(x + wave, of="volume", **varying).level == pytest.approx(expected, rel=1e-5)


def test_events_that_cannot_be_trusted_get_a_note():
    x = autoregression(())
    few = ef.return_level(x, of="duration", top=8, per_period=365)
    assert np.isnan(few.level)
    assert any("needs over 10 events" in note.message for note in few.notes)
    assert "few_events" in causes(ef.return_level(x, of="volume", top=20, run_length=1, per_period=365))
    assert "tied" in causes(ef.return_level(x, of="duration", **SPELLS | {"run_length": 0}))
    summers = x + 3 * np.sin(2 * np.pi * np.arange(len(x)) / 365)
    assert "loose_events" in causes(ef.return_level(summers, of="duration", per_period=365))
    assert not causes(ef.return_level(x, of="duration", **SPELLS))


def test_the_plot_shows_the_events_on_their_curve(pyplot):
    fit = ef.return_level(autoregression(()), of="volume", **SPELLS)
    lines = {line.get_label(): line.get_data() for line in fit.plot().lines}
    periods, volumes = lines["observed events"]
    assert_allclose(volumes[10:], np.interp(periods[10:], *lines["fit"]), rtol=0.2)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"of": "size"}, "of must be"),
        ({"of": "volume", "theta": 0.5}, "need no theta"),
        ({"statistic": "sum"}, "needs a window"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        ef.return_level(autoregression(()), **arguments)
