"""Flashy rivers, flood tables, long spells, sparse lists and bent trends."""

import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from scipy.stats import genpareto

import extremal_fast as ef
from series import clustered, weather, yearly_wave

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")
N = 14_610
DAYS = pd.date_range("1980", periods=N)
TABLE = [1.01, 1.25, 2, 10, 100]


def flashy(seed, n=N):
    """A slow base flow, with a flood in seven years out of ten."""
    rng = np.random.default_rng(seed)
    floods = lfilter([1], [1, -0.5], (rng.random(n) < 0.7 / 365) * rng.exponential(20, n))
    return 0.2 * np.exp(0.5 * weather(n, persistence=0.99, seed=seed)) + floods


def causes(fit):
    return {note.cause for note in fit.notes}


def steady_threshold(peaks, threshold):
    peaks, counts = np.sort(peaks)[::-1], [len(peaks)]
    while counts[-1] > 15:
        counts.append(max(int(0.7 * counts[-1]), 15))
    ladder, counts = [threshold, *peaks[counts[1:]]], np.array(counts)
    shapes = np.array([genpareto.fit(peaks[peaks > u] - u, 0.3, floc=0)[0] for u in ladder])
    for j, shape in enumerate(shapes):
        errors = (1 + shape) * np.sqrt(1 / counts[j + 1 :] - 1 / counts[j])
        if shape <= 0.5 or (shape - shapes[j + 1 :] <= 1.5 * errors).all():
            return ladder[j]


@pytest.mark.parametrize("seed", range(1, 6))
def test_a_flashy_rivers_threshold_rises_out_of_its_base_flow(seed):
    x = flashy(seed)
    fit, low = ef.return_level(x, per_period=365), ef.decluster(x, quantile=0.98)
    assert fit.threshold == steady_threshold(low.peaks, low.threshold) > low.threshold
    assert fit.level < 3 * x.max()
    again = ef.return_level(x, per_period=365, threshold=fit.threshold, run_length=fit.run_length)
    assert (again.level, again.conf_int()) == (fit.level, fit.conf_int())
    assert fit.quantile == pytest.approx(np.mean(x <= fit.threshold))


def test_a_tail_that_is_truly_heavy_keeps_its_coverage():
    low, high = ef.return_level(clustered(N, 200), per_period=365).conf_int()
    exact = (1 + 364 * 0.5) / -np.log(0.99)
    assert np.mean((low < exact) & (exact < high)) > 0.95 - 3 * np.sqrt(0.95 * 0.05 / 200)


@pytest.mark.parametrize("tail", ["upper", "lower"])
def test_each_row_of_a_table_is_as_if_it_were_asked_for_alone(tail):
    x = np.array([np.exp(weather(N, persistence=0.9)), flashy(1), weather(N, persistence=0.2)])
    x, options = x if tail == "upper" else -x, {"per_period": 365, "tail": tail}
    table = pickle.loads(pickle.dumps(ef.return_level(x, period=TABLE, **options)))
    assert np.isfinite(table.level[[0, 2]]).all()
    assert not (np.diff(np.abs(table.level)) <= 0).any()
    for i, j in np.ndindex(table.level.shape):
        alone, row = ef.return_level(x[i], period=TABLE[j], **options), table[i]
        assert alone.threshold == row.threshold
        for name in "level", "predictive", "independent", "std_error":
            assert_array_equal(getattr(row, name)[j], getattr(alone, name))
        assert_array_equal(np.array(row.conf_int())[:, j], alone.conf_int())


def test_a_period_below_the_threshold_has_a_true_level_and_an_inverse():
    x = np.log(ef.processes.ARMAX(0.7).simulate(N, 200, seed=1))
    fit = ef.return_level(x, period=1.05, per_period=365)
    exact, (low, high) = np.log((1 + 364 * 0.3) / -np.log1p(-1 / 1.05)), fit.conf_int()
    assert np.mean(fit.level < fit.threshold) > 0.95
    assert fit.level.mean() == pytest.approx(exact, abs=fit.level.std())
    assert np.mean((low < exact) & (exact < high)) > 0.88
    assert 0.7 < fit.level.std() / np.nanmean(fit.std_error) < 1.4
    assert ef.return_period(x[0], level=fit.level[0], per_period=365).period == pytest.approx(1.05)


@pytest.mark.parametrize("dips", [[], [-50, -20, -10]])
def test_an_unbroken_spell_is_one_cluster(dips):
    x = weather(N)
    x[-400:] = 10 + np.linspace(0, 1, 400)
    x[dips] = 0
    assert ef.decluster(x, quantile=0.98).n_clusters == 1
    assert ef.decluster(np.tile(x, 2), quantile=0.98, groups=np.arange(2 * N) // N).n_clusters == 2
    assert ef.decluster(x[-400:], threshold=-1).n_clusters == 400


def test_a_list_of_rare_peaks_has_its_rate_and_poisson_levels():
    rng, days = np.random.default_rng(0), pd.date_range("1900", "1999-12-31")
    lists = [
        pd.Series(
            100 + 30 * rng.exponential(size=30), days[np.sort(rng.choice(len(days), 30, replace=False))]
        )
        for _ in range(100)
    ]
    fits = [ef.return_level(x, period=10, per_period="year", threshold=100, run_length=0) for x in lists]
    assert np.mean([fit.per_period for fit in fits]) == pytest.approx(0.3, rel=0.03)
    fit = fits[0]
    expected = genpareto.isf(-np.log(0.9) / fit.per_period, fit.shape, 100, fit.scale)
    assert fit.level == pytest.approx(expected, rel=1e-3)


def test_yearly_maxima_with_lost_years_are_one_a_year():
    rng = np.random.default_rng(0)
    dates = pd.to_datetime([f"{year}-{rng.integers(1, 13)}-15" for year in range(1950, 2000)])
    maxima = pd.Series(rng.gumbel(size=50), dates).drop(dates[[7, 20, 21, 33]])
    assert ef.return_level(maxima, period=20, per_period="year", quantile=0.3).per_period == 1


@pytest.mark.parametrize("seed", range(3))
def test_blanking_or_dropping_the_dry_days_keeps_the_level(seed):
    wetness = np.random.default_rng(seed).standard_normal(41).repeat(365)[:N]
    z = 0.8 * weather(N, persistence=0.4, seed=seed) + 0.6 * wetness + 0.6 * yearly_wave(N)
    rain = pd.Series(20 * np.maximum(z - 2.4, 0), DAYS)
    whole = ef.return_level(rain, period=5, per_period="year")
    for wet in rain.where(rain > 0), rain[rain > 0]:
        assert ef.return_level(wet, period=5, per_period="year").level == pytest.approx(whole.level, rel=0.08)


def test_a_bend_in_the_trend_is_named_and_a_straight_one_is_not():
    years = np.arange(36_500) / 365
    x = 8 * yearly_wave(36_500, 365) + 3 * weather(36_500, 100)
    straight, bent = (
        ef.return_level(x + warming, per_period=365, trend="shift")
        for warming in (years / 40, 0.08 * np.maximum(years - 65, 0))
    )
    assert sum(note.series.mean() for note in straight.notes if note.cause == "bend") < 0.05
    (note,) = (note for note in bent.notes if note.cause == "bend")
    assert note.series.mean() > 0.9
    assert "recent decades" in note.message


def test_the_trend_of_a_mostly_dry_series_is_that_of_its_wet_days():
    rng = np.random.default_rng(0)
    x = (rng.random((100, N)) < 0.03) * rng.exponential(size=(100, N)) * np.exp(np.arange(N) / 365 * 0.035)
    fit = ef.return_level(x, period=20, per_period=365, trend="scale")
    assert fit.slope.mean() == pytest.approx(0.035, abs=4 * fit.slope.std() / 10)
    assert 0.7 < fit.slope.std() / fit.slope_error.mean() < 1.3
    assert "trend" in causes(ef.return_level(x[0], per_period=365))
    assert "mostly_dry" in causes(ef.return_level(x[0], per_period=365, trend="shift"))
    capped = ef.return_level(np.minimum(weather(N), 1), per_period=365, trend="shift")
    assert np.isnan(capped.slope)


@pytest.mark.parametrize("recurrence", ["maximum", "mean"])
@pytest.mark.parametrize(("trend", "tail"), [("shift", "upper"), ("scale", "upper"), ("scale", "lower")])
def test_under_a_trend_the_intervals_of_levels_and_periods_are_inverses(trend, tail, recurrence):
    x = np.exp(0.3 * weather(N) + np.arange(N) / 30_000)
    options = {"per_period": 365, "trend": trend, "tail": tail, "recurrence": recurrence, "at": 55}
    periods = np.array([5, 100])
    near, far = ef.return_level(x, period=periods, **options).conf_int()[:: 1 if tail == "upper" else -1]
    assert_allclose(ef.return_period(x, level=far, **options).conf_int()[0], periods, rtol=1e-5)
    assert_allclose(ef.return_period(x, level=near, **options).conf_int()[1], periods, rtol=1e-5)
