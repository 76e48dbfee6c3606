"""A threshold for each series, each time, or both."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_array_equal

import extremal_fast as ef
from series import clustered

X = np.log(clustered(3000, 3)).T
DAYS = pd.date_range("2000", periods=3000)
CUBE = xr.DataArray(X, {"time": DAYS, "site": list("abc")})
LEVELS = np.array([2.0, 2.5, 3.0])
METHODS = {
    ef.blocks: "theta",
    ef.disjoint_blocks: "theta",
    ef.sliding_blocks: "theta",
    ef.runs: "theta",
    ef.intervals: "std_error",
    ef.kgaps: "theta",
    ef.dgaps: "theta",
    ef.iwls: "theta",
    ef.extremogram: "probability",
    ef.information_matrix_test: "statistic",
}


@pytest.mark.parametrize("method", METHODS)
def test_by_series_and_by_time(method):
    def value(x, u, **options):
        return np.asarray(getattr(method(x, threshold=u, **options), METHODS[method]))

    expected = [value(X[:, j], LEVELS[j]) for j in range(3)]
    labelled = pd.Series(LEVELS, list("abc"))[::-1]
    by_site = xr.DataArray(labelled, dims="site")
    assert_array_equal(value(X, ef.aligned(LEVELS), axis=0), expected)
    assert_array_equal(value(CUBE.to_pandas(), ef.aligned(labelled)), expected)
    assert_array_equal(value(CUBE.chunk(time=700, site=2), ef.aligned(by_site)), expected)
    by_month = xr.DataArray(np.arange(12.0), {"month": np.arange(1, 13)})
    season = DAYS.month.to_numpy()[:, None] - 1
    assert_array_equal(value(X + season, ef.aligned(LEVELS + season), axis=0), expected)
    assert_array_equal(value((CUBE + season).chunk(site=1), ef.aligned(by_site + by_month)), expected)


def test_declustering_over_a_season():
    season = np.sin(np.arange(3000) / 58)
    clusters = ef.decluster(X[:, 0] + season, threshold=ef.aligned(3 + season), run_length=2)
    assert_array_equal(clusters.sizes, ef.decluster(X[:, 0], threshold=3, run_length=2).sizes)


def test_what_does_not_line_up_is_refused():
    with pytest.raises(ValueError, match="broadcast"):
        ef.runs(X, axis=0, threshold=ef.aligned([1, 2]))
    with pytest.raises(ValueError, match="lacks some of the labels"):
        ef.runs(CUBE.to_pandas(), threshold=ef.aligned(pd.Series([1, 2], ["a", "b"])))


def test_a_bare_sequence_with_the_datas_labels_warns():
    frame = CUBE.to_pandas()
    with pytest.warns(ef.ExtremalWarning, match="aligned"):
        assert ef.runs(frame, threshold=frame.quantile(0.9)).theta.shape == (3, 3)


def test_a_missing_threshold_spoils_its_series_alone():
    with pytest.warns(ef.ExtremalWarning):
        theta = ef.runs(X, axis=0, threshold=ef.aligned([2, np.nan, 2])).theta
    assert np.isnan(theta).tolist() == [False, True, False]
