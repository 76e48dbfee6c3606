"""Series of unequal length give what each gives alone."""

import functools
import pickle
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_array_equal

import extremal_fast as ef
from series import ESTIMATORS, clustered

SIZES = [1500, 4000, 1400, 2500]
SERIES = [clustered(n, seed=n) for n in SIZES]
SERIES[1][100:110] = np.nan
NAMES = ["a", "b", "c", "d"]
TABLE = pd.concat(
    pd.DataFrame({"site": name, "flow": x}, pd.date_range("2000", periods=len(x)))
    for name, x in zip(NAMES, SERIES, strict=True)
).sort_index(kind="stable")
GROUPED = TABLE.groupby("site")["flow"]
THETAS = [ef.point.intervals(x) for x in SERIES]


@pytest.mark.parametrize("nan_policy", ["omit", "split"])
@pytest.mark.parametrize("estimator", [*ESTIMATORS, ef.hill], ids=lambda estimator: estimator.__name__)
def test_each_row_is_that_of_its_series(estimator, nan_policy):
    together = pickle.loads(pickle.dumps(estimator(SERIES, nan_policy=nan_policy))).to_pandas()
    for row, x in enumerate(SERIES):
        alone = estimator(x, nan_policy=nan_policy).to_pandas().iloc[0]
        assert together.iloc[row].to_dict() == pytest.approx(alone.to_dict(), rel=1e-10, nan_ok=True)


@pytest.mark.parametrize(
    "form",
    [
        tuple(map(list, SERIES)),
        np.array(SERIES, dtype=object),
        pd.Series(SERIES, NAMES),
        pa.array(SERIES),
        pa.chunked_array([SERIES[:1], SERIES[1:]]),
        pa.array([[1.0], *SERIES], pa.large_list(pa.float64()))[1:],
        pl.Series(SERIES),
        GROUPED,
        TABLE.groupby("site"),
        TABLE.groupby("site", as_index=False)["flow"],
        TABLE.assign(one=1).groupby(["site", "one"])["flow"],
        TABLE.astype({"site": pd.CategoricalDtype(["unused", *NAMES])}).groupby("site", observed=False)[
            "flow"
        ],
        pd.concat([TABLE, TABLE[:50].assign(site=None)]).groupby("site")["flow"],
    ],
)
def test_the_forms(form):
    assert_array_equal(ef.intervals(form).theta, THETAS)


def test_labels_grids_and_a_threshold_for_each():
    assert ef.kgaps(GROUPED, run_length=[1, 2]).theta.loc["c", 2] == ef.point.kgaps(SERIES[2], 0.95, 2)
    fit = ef.intervals(GROUPED, threshold=ef.aligned(pd.Series([9, 8, 7, 6], NAMES[::-1])))
    assert fit["d"].theta == ef.intervals(SERIES[3], threshold=9).theta


def test_each_dated_series_keeps_its_calendar():
    alone = GROUPED.get_group("d")
    assert ef.northrop(GROUPED, block_length="20D").theta["d"] == ef.point.northrop(alone, 20)
    level = functools.partial(ef.return_level, period=10, per_period="year")
    assert level(GROUPED).level["d"] == pytest.approx(level(alone).level)
    assert_array_equal(
        ef.decluster(GROUPED, quantile=0.95)["d"].peaks, ef.decluster(alone, quantile=0.95).peaks
    )


def test_a_short_or_empty_series_gets_nan_and_a_note():
    with pytest.warns(ef.ExtremalWarning):
        fit = ef.northrop([SERIES[0], SERIES[0][:30], []], block_length=50)
    assert_array_equal(fit.theta, [ef.point.northrop(SERIES[0], 50), np.nan, np.nan])
    assert_array_equal(fit.n_missing, 0)
    assert_array_equal(np.any([note.series for note in fit.notes], axis=0), [False, True, True])


def test_a_users_estimator_takes_them():
    @ef.extend.estimator
    def mine(sample):
        return ef.Estimate.from_values(ef.intervals(sample).raw)

    assert_array_equal(mine(GROUPED).theta, THETAS)


def test_memory_follows_the_number_of_values():
    series = [clustered(200_000), *clustered(300, 500)]
    tracemalloc.start()
    ef.northrop(series)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5 * sum(x.nbytes for x in series)


@pytest.mark.parametrize(
    ("x", "options", "error", "cause"),
    [
        (SERIES, {"nan_policy": "raise"}, ValueError, "10 missing"),
        (SERIES, {"axis": 0}, TypeError, "own time axis"),
        (TABLE.assign(more=1.0).groupby("site"), {}, ValueError, "one column"),
        ([SERIES[0], ["a"]], {}, TypeError, "series 1 of x"),
    ],
)
def test_what_is_refused(x, options, error, cause):
    with pytest.raises(error, match=cause):
        ef.intervals(x, **options)


def test_an_array_that_offers_only_dlpack():
    class Tensor:
        def __dlpack__(self, **options):
            return SERIES[0].__dlpack__(**options)

        def __dlpack_device__(self):
            return SERIES[0].__dlpack_device__()

    assert ef.intervals(Tensor()).theta == ef.point.intervals(Tensor()) == THETAS[0]
    assert_array_equal(ef.kernels.block_max(Tensor(), 5), ef.kernels.block_max(SERIES[0], 5))
