"""`by` gives, for each label, the estimate on that label's stretches."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import extremal_fast as ef
from series import ESTIMATORS, clustered

pytestmark = pytest.mark.filterwarnings("ignore:.*the segments are too short", "ignore:the .* of runs")

DAYS = pd.date_range("1995-01-01", "2014-12-31")
X = clustered(len(DAYS), 3)
CUBE = xr.DataArray(X, {"site": list("abc"), "time": DAYS})
SEASON = CUBE["time.season"].values
STRETCH = np.cumsum(np.append(False, SEASON[1:] != SEASON[:-1]))


@pytest.mark.filterwarnings("ignore:.*the bias correction changes")
@pytest.mark.parametrize("estimator", [*ESTIMATORS, ef.hill], ids=lambda estimator: estimator.__name__)
def test_each_label_is_estimated_alone(estimator):
    fit = pickle.loads(pickle.dumps(estimator(X, by=SEASON)))
    assert fit.by.tolist() == ["DJF", "JJA", "MAM", "SON"]
    alone = estimator(X[:, SEASON == "MAM"], groups=STRETCH[SEASON == "MAM"])
    assert_array_equal(fit.to_pandas().xs("MAM", level="by").astype(float), alone.to_pandas().astype(float))
    assert_array_equal(fit.std_error[:, 2], alone.std_error)
    assert_array_equal(fit[1]["MAM"].conf_int(), alone[1].conf_int())


def test_its_axis_has_its_name_and_comes_before_the_tuning():
    fit = ef.kgaps(CUBE, by="time.season", quantile=[0.9, 0.95], run_length=[1, 2, 3])
    assert fit.theta.dims == fit.conf_int()[0].dims == ("site", "season", "quantile", "run_length")
    assert (fit.threshold.dims, fit.n.dims) == (("site", "season", "quantile"), ("site", "season"))
    frame = ef.kgaps(CUBE.to_pandas().T, by="season", quantile=0.9, run_length=2).theta
    assert_array_equal(frame, fit.theta.sel(quantile=0.9, run_length=2))
    assert frame.columns.name == "season"
    assert ef.intervals(CUBE.to_dataset(name="x"), by="decade").theta.decade.values.tolist() == [
        1990,
        2000,
        2010,
    ]


def test_a_lazy_map_with_a_threshold_by_time_and_a_horizon_by_label():
    threshold = ef.aligned(CUBE.groupby("time.month").quantile(0.9).drop_vars("quantile"))
    for estimator, tuning in [
        (ef.intervals, {"threshold": threshold}),
        (ef.extremal_index, {"horizon": "1Y"}),
    ]:
        lazy, eager = (estimator(x, by="time.season", **tuning) for x in (CUBE.chunk(site=2, time=999), CUBE))
        assert lazy.theta.chunks is not None
        assert_allclose(lazy.conf_int()[1], eager.conf_int()[1])
        pd.testing.assert_frame_equal(lazy.to_pandas(), eager.to_pandas())
    assert eager.horizon.sel(site="a").values.tolist() == [90, 92, 92, 91]


def test_a_label_that_is_too_short_gets_nan_and_is_named():
    labels = np.where(np.arange(len(DAYS)) < 30, "early", "late")
    with pytest.warns(ef.ExtremalWarning, match="this concerns early"):
        fit = ef.northrop(ef.Sample(X[0]), by=labels, block_length=50)
    assert_array_equal(fit.theta, [np.nan, ef.point.northrop(X[0, 30:], 50)])


def test_return_levels_by_season_count_each_seasons_days():
    fit = ef.return_level(np.log(CUBE[0]), per_period="year", by="season")
    assert_allclose(fit.per_period, [90.25, 92, 92, 91], atol=0.1)


def test_a_users_estimator_gets_it_or_keeps_its_own():
    plain = ef.extend.estimator(lambda sample: ef.Estimate.from_values(ef.runs(sample).raw))
    assert_array_equal(plain(X, by=SEASON).theta, ef.runs(X, by=SEASON).theta)
    own = ef.extend.estimator(lambda sample, by=1: ef.Estimate.from_values(1 / by, by=by))
    assert (own(X[0], by=4).theta, own(X[0], by=4).by) == (0.25, 4)


def test_the_plot_has_the_seasons_in_their_order(pyplot):
    fit = ef.intervals(CUBE[0].to_series(), by="season")
    ax = fit.plot()
    assert [label.get_text() for label in ax.get_xticklabels()] == ["DJF", "MAM", "JJA", "SON"]
    assert_array_equal(ax.lines[0].get_ydata(), fit.theta[[0, 2, 1, 3]])


@pytest.mark.parametrize(
    ("x", "by", "cause"),
    [
        (X, "season", "needs x to have dates"),
        (X, SEASON[1:], "one label for each"),
        (CUBE, "site", "one label for each"),
        (CUBE, "nothing", "a coordinate"),
        (X, np.where(SEASON == "MAM", np.nan, 1), "some are missing"),
        (X, X[0], "too many"),
    ],
)
def test_what_is_refused(x, by, cause):
    with pytest.raises(ValueError, match=cause):
        ef.intervals(x, by=by)
