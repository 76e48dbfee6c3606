"""Return levels of a rolling statistic."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

import extremal_fast as ef

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")

DAYS = pd.date_range("1991", "2020-12-31", name="time")
YEARLY = {"per_period": "year", "period": [10, 100]}


def flows(columns=1):
    noise = np.random.default_rng(2).standard_normal((len(DAYS), columns))
    return pd.DataFrame(np.exp(0.3 * signal.lfilter([1], [1, -0.9], noise, axis=0)), DAYS)


@pytest.mark.parametrize(
    ("statistic", "tail", "how"),
    [
        (None, "lower", "mean"),
        ("sum", "upper", "sum"),
        ("sustained", "upper", "min"),
        ("sustained", "lower", "max"),
    ],
)
def test_it_is_the_level_of_the_rolled_series_within_each_group(statistic, tail, how):
    x, groups = flows()[0], DAYS.year // 4
    x[::301] = np.nan
    rolled = x.groupby(groups).rolling(7).agg(how).droplevel(0)
    options = {"tail": tail, "groups": groups, **YEARLY}
    fit = ef.return_level(x, window="7D", statistic=statistic, run_length=1, **options)
    expected = ef.return_level(rolled, run_length=6, **options)
    assert_allclose([fit.level, *fit.conf_int()], [expected.level, *expected.conf_int()], rtol=1e-5)
    assert (fit.run_length, fit.window, fit.n) == (6, 7, x.count())


def test_no_window_crosses_dropped_rows():
    x = flows()[0]
    summers = x.index.month.isin([6, 7, 8])
    x[x.index.is_month_end & (x.index.month == 8)] = 50
    dropped, masked = (
        ef.return_level(own, window="3D", quantile=0.9, **YEARLY) for own in (x[summers], x.where(summers))
    )
    assert_allclose(dropped.level, masked.level, rtol=1e-6)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_sums_of_rounded_values_tie(dtype):
    tenths = np.round(10 * flows()[0])
    options = {"window": 5, "statistic": "sum", "tail": "lower", **YEARLY}
    whole, rounded = (
        ef.return_level(tenths, threshold=14, **options),
        ef.return_level((tenths / 10).astype(dtype), threshold=1.4, **options),
    )
    assert rounded.n_exceedances == whole.n_exceedances
    assert_allclose(10 * rounded.level, whole.level, rtol=1e-4)


@pytest.mark.parametrize(
    ("statistic", "tail", "direction"),
    [
        ("sustained", "upper", -1),
        ("sustained", "lower", 1),
        ("sum", "upper", 1),
        ("sum", "lower", 1),
        ("mean", "upper", -1),
    ],
)
def test_a_table_is_the_single_fits_in_order(statistic, tail, direction):
    x, windows = flows(12).to_numpy().T, [9, 8, 10, 11]
    options = {"statistic": statistic, "tail": tail, "per_period": 365.25, "period": [10, 1000]}
    table, each = (
        ef.return_level(x, window=windows, **options),
        [ef.return_level(x, window=w, **options) for w in windows],
    )
    for read in (lambda fit: fit.level, lambda fit: fit.predictive, lambda fit: fit.conf_int()[0]):
        singles = np.stack([read(fit) for fit in each], axis=1)
        assert_array_equal(
            read(table)[:, np.argsort(windows)], direction * np.sort(direction * singles, axis=1)
        )
    assert_array_equal(table[3].conf_int()[1], table.conf_int()[1][3])


def test_a_longer_spell_at_one_level_is_rarer():
    fit = ef.return_period(flows(12), level=5, window=range(1, 9), statistic="sustained", per_period="year")
    periods = fit.period.to_numpy()
    assert (periods[:, 1:] >= periods[:, :-1]).all()


def test_sums_of_either_sign_are_left_as_they_were_fitted():
    x, options = np.log(flows(12)), {"statistic": "sum", **YEARLY}
    table = ef.return_level(x, window=[8, 9], **options)
    assert_array_equal(table.level[9], ef.return_level(x, window=9, **options).level)


def test_lost_windows_get_a_note():
    x = flows()[0]
    assert np.isfinite(ef.return_level(x, window=7, nan_policy="raise", **YEARLY).level).all()
    x[::20] = np.nan
    fit = ef.return_level(x, window=[2, 10, 20], **YEARLY)
    assert {"lost_windows", "no_window"} <= {note.cause for note in fit.notes}
    assert_array_equal(np.isnan(fit.level[:, 0]), [False, False, True])


def test_the_plot_has_a_curve_for_each_period(pyplot):
    fit = ef.return_level(flows()[0], window=[7, 1, 3], **YEARLY)
    assert_array_equal([line.get_ydata() for line in fit.plot().lines], fit.level[[1, 2, 0]].T)
    with pytest.raises(ValueError, match="single window"):
        fit.plot_quantiles()
