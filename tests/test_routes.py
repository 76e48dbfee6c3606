"""Each function of data gives a series the same answer by every route. A new one joins by being listed."""

import inspect
import pickle
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import extremal_fast as ef
from series import ESTIMATORS, weather

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")

DAYS = pd.date_range("1990", "1999-12-31", name="time")
NAMES = ["a", "b", "c"]
STEPS = np.arange(len(DAYS))
HALVES = pd.Series(np.where(DAYS.month <= 6, "early", "late"), DAYS)
SPELLS = pd.Series(STEPS // 900, DAYS)
WARMTH = pd.Series(np.linspace(0, 1, 10) ** 2, range(1990, 2000))[::-1]


@ef.extend.estimator
def users_own(sample):
    """Padding would change its mean."""
    return (np.abs(sample.values) > 1).mean(axis=-1)


def tail_probability(x, **options):
    return ef.spectral_tail(x, horizon=3, **options).probability([1, -2], 0.5)


RESULTS = {function.__name__: (function, {}) for function in ESTIMATORS} | {
    "runs on a grid": (ef.runs, {"top": [60, 90], "run_length": ["2D", "5D"]}),
    "extremal_index for a year": (ef.extremal_index, {"horizon": 365}),
    "hill": (ef.hill, {}),
    "information_matrix_test": (ef.information_matrix_test, {}),
    "constancy_test": (ef.constancy_test, {}),
    "extremogram": (ef.extremogram, {"max_lag": 3}),
    "cluster_sizes": (ef.cluster_sizes, {"max_size": 3}),
    "gap_quantiles": (ef.gap_quantiles, {"points": 5}),
    "spectral_cluster_sizes": (ef.spectral_cluster_sizes, {"max_size": 3}),
    "cluster_functional": (ef.cluster_functional, {"f": lambda q: q.max(axis=-1)}),
    "cluster_functional of a vector": (ef.cluster_functional, {"f": lambda q: np.sort(abs(q))[:, -2:]}),
    "spectral_tail": (ef.spectral_tail, {"horizon": 3}),
    "its probabilities": (tail_probability, {}),
    "return_level": (ef.return_level, {"per_period": "year", "period": [10, 50]}),
    "return_level with a trend": (ef.return_level, {"per_period": 365.25, "trend": "shift"}),
    "return_level with a covariate": (
        ef.return_level,
        {"per_period": "year", "trend": "shift", "covariate": WARMTH},
    ),
    "return_period": (ef.return_period, {"per_period": "year", "level": 5.0}),
    "return_level of durations": (
        ef.return_level,
        {"per_period": "year", "of": "duration", "trend": "shift"},
    ),
    "return_level over windows": (
        ef.return_level,
        {"per_period": "year", "window": [5, 2], "statistic": "sum"},
    ),
    "a user's own": (users_own, {}),
}
OF_OTHER_SHAPES = {"decluster", "standardize"}
OF_FIELDS = {"local_indices", "joint_local_indices"}  # They take no batch of series.
OPTIONS = {
    "plain": {},
    "groups": {"groups": SPELLS},
    "lower": {"tail": "lower"},
    "all": {"by": HALVES, "groups": SPELLS, "tail": "lower", "nan_policy": "split"},
}


def table(tail="upper"):
    """A whole series, one with holes, and one that is constant, which has notes."""
    frame = pd.DataFrame(np.exp(0.5 * weather(len(DAYS), 3)).T, DAYS, NAMES)
    frame.loc[STEPS % 97 == 5, "b"] = np.nan
    frame["c"] = 2.0
    return frame if tail == "upper" else -frame


def as_map(frame):
    return xr.DataArray(frame.to_numpy(), {"time": DAYS, "station": NAMES}, ("time", "station"))


class Route(NamedTuple):
    data: object
    series: dict  # Each series stands under the label that picks its result.


def route_of(container, frame):
    by_name = {name: frame[name] for name in NAMES}
    if container in ("list", "unequal list", "groupby"):
        cuts = [0, 0, 0] if container == "list" else [0, 300, 40]
        by_name = {name: frame[name][cut:] for name, cut in zip(NAMES, cuts, strict=True)}
    data = {
        "frame": lambda: frame,
        "map": lambda: as_map(frame),
        "lazy map": lambda: as_map(frame).chunk(station=2, time=2000),
        "dataset": lambda: xr.Dataset(frame),
        "groupby": lambda: (
            pd.concat(by_name).droplevel(0).groupby(np.repeat(NAMES, list(map(len, by_name.values()))))
        ),
    }.get(container, lambda: list(by_name.values()))()
    return Route(data, dict(enumerate(by_name.values())) if "list" in container else by_name)


CONTAINERS = ["frame", "map", "lazy map", "dataset", "list", "unequal list", "groupby"]


def tuning_of(name, options):
    function, tuning = RESULTS[name]
    if "level" in tuning and options.get("tail") == "lower":
        tuning = tuning | {"level": -tuning["level"]}
    return function, tuning | options


def numbers_of(result):
    """All that a result holds, with its errors and its interval."""
    found = {name: getattr(result, name) for name in result._contents.arrays if name[0] != "_"}
    if isinstance(result, ef.SpectralTail):
        found["n_times"] = np.vectorize(len)(result.times) if np.ndim(result.n_paths) else len(result.times)
        found["paths"] = (
            np.concatenate([*np.ravel(result.paths)]) if np.ndim(result.n_paths) else result.paths
        )
    if "level_as_time" in found:
        found["level_as_time"] = np.asarray(found["level_as_time"]).astype("m8[s]") / np.timedelta64(1, "D")
    if hasattr(result, "conf_int") and result.method != "users_own":
        found["std_error"], (found["low"], found["high"]) = result.std_error, result.conf_int()
    return {name: np.asarray(values, float) for name, values in found.items()}


def causes_of(result):
    return {note.cause for note in result.notes} - {"chunks"}


def assert_same(got, want):
    got_numbers, want_numbers = numbers_of(got), numbers_of(want)
    assert got_numbers.keys() == want_numbers.keys()
    for name in want_numbers:
        ours, theirs = np.asarray(got_numbers[name]), np.asarray(want_numbers[name])
        assert (ours.shape, ours.dtype) == (theirs.shape, theirs.dtype), name
        assert_allclose(ours, theirs, rtol=1e-7, err_msg=name)
    assert causes_of(got) == causes_of(want)


def test_every_function_of_data_is_listed():
    functions = {name: each for name in ef.__all__ if inspect.isfunction(each := getattr(ef, name))}
    of_data = {name for name, each in functions.items() if "x" in inspect.signature(each).parameters}
    assert of_data == RESULTS.keys() & of_data | OF_OTHER_SHAPES | OF_FIELDS


@pytest.mark.parametrize("options", ["plain", "all"])
@pytest.mark.parametrize("name", RESULTS)
def test_a_series_in_any_container_is_that_series_alone(name, options):
    function, tuning = tuning_of(name, OPTIONS[options])
    frame, alone = table(tuning.get("tail", "upper")), {}
    for container in CONTAINERS:
        route = route_of(container, frame)
        result = function(route.data, **tuning)
        kept = pickle.loads(pickle.dumps(result))
        for label, series in route.series.items():
            key = series.name, len(series)
            want = alone[key] = alone.get(key) or function(series, **tuning)
            for whole in (result, kept) if series.name == "b" else (result,):
                own = whole[label]
                assert_same(own, want)


@pytest.mark.parametrize("name", RESULTS)
def test_a_label_of_by_is_its_steps_alone(name):
    function, tuning = RESULTS[name]
    x = table()["b"]
    for data in x, as_map(table()).sel(station="b").chunk():
        result = function(data, by=HALVES, **tuning)
        for label in "early", "late":
            own = x[label == HALVES]
            assert_same(result[label], function(own, groups=own.index.year, **tuning))


@pytest.mark.parametrize("name", RESULTS)
def test_the_lower_tail_is_the_mirror_image(name):
    function, tuning = tuning_of(name, {"tail": "lower"})
    got, want = function(table("lower")["b"], **tuning), function(table()["b"], **RESULTS[name][1])
    got_numbers, want_numbers = numbers_of(got), numbers_of(want)
    negated = {"threshold", "slope"}
    if function is ef.return_level and got.of == "peak":
        negated |= {"level", "predictive", "independent", "low", "high"}
        want_numbers["low"], want_numbers["high"] = want_numbers["high"], want_numbers["low"]
    for key, values in want_numbers.items():
        own = -values if key in negated else 1 - values if key == "quantile" else values
        assert_allclose(got_numbers[key], own, rtol=1e-9, err_msg=key)
    assert (got.tail, want.tail, causes_of(got)) == ("lower", "upper", causes_of(want))


@pytest.mark.parametrize("by", [None, HALVES], ids=["whole", "by"])
@pytest.mark.parametrize("name", RESULTS)
def test_pooled_members_are_their_series_end_to_end(name, by):
    function, tuning = RESULTS[name]
    frame = table()[["a", "b"]]
    members = xr.DataArray(frame.to_numpy().T, {"time": DAYS}, ("member", "time"))
    labels = {} if by is None else {"by": np.tile(by, 2)}
    want = function(pd.concat([frame.a, frame.b]), groups=np.repeat([0, 1], len(DAYS)), **labels, **tuning)
    for data in members, members.chunk(member=1):
        assert_same(pickle.loads(pickle.dumps(function(data, groups="member", by=by, **tuning))), want)


@pytest.mark.parametrize("options", ["plain", "groups", "lower"])
@pytest.mark.parametrize("container", CONTAINERS)
def test_the_clusters_of_a_series_in_any_container(container, options):
    tuning = OPTIONS[options] | {"run_length": "3D"}
    route = route_of(container, table(tuning.get("tail", "upper")))
    found = pickle.loads(pickle.dumps(ef.decluster(route.data, **tuning)))
    for label, series in route.series.items():
        got = found.sel(station=label).item() if "map" in container else found[label]
        want = ef.decluster(series, **tuning)
        pd.testing.assert_frame_equal(got.to_pandas(), want.to_pandas())
        assert (got.threshold, got.n_missing, got.tail) == (want.threshold, want.n_missing, want.tail)
        assert causes_of(got) == causes_of(want)


def test_the_clusters_of_the_lower_tail_are_in_the_datas_own_terms(pyplot):
    x = table()["b"]
    got = ef.decluster(x, threshold=0.4, lower_threshold=0.6, run_length=9, tail="lower")
    want = ef.decluster(-x, threshold=-0.4, lower_threshold=-0.6, run_length=9)
    assert got.threshold == 0.4
    assert_array_equal(got.times, x.index[x < 0.4])
    pd.testing.assert_series_equal(got.peaks, -want.peaks)
    (peaks,) = (line for line in got.plot(x).lines if line.get_label() == "peak")
    assert_array_equal(peaks.get_ydata(), got.peaks)
    levels = (ef.return_level(x, threshold=each, tail="lower", per_period="year") for each in (got, want))
    assert len({fit.level for fit in levels}) == 1
    with pytest.raises(ValueError, match="same tail"):
        ef.return_level(x, threshold=got, per_period="year")


@pytest.mark.parametrize("tail", ["upper", "lower"])
@pytest.mark.parametrize("container", CONTAINERS)
def test_a_series_is_standardised_alike_in_any_container(container, tail):
    route = route_of(container, table(tail))
    found = ef.standardize(route.data, tail=tail)
    if container == "groupby":
        found = dict(list(found.groupby(route.data.keys)))
    for label, series in route.series.items():
        got = found.sel(station=label) if "map" in container else found[label]
        want = ef.standardize(series) if tail == "upper" else 1 - ef.standardize(-series)
        assert_allclose(got, want, rtol=1e-12)


@pytest.mark.parametrize("tail", ["upper", "lower"])
@pytest.mark.parametrize("container", CONTAINERS)
def test_arguments_that_go_by_series_reach_their_own(container, tail):
    route, options = route_of(container, table(tail)), {"per_period": "year", "tail": tail}
    level = ef.return_level(route.data, period=20, **options).level
    period = ef.return_period(route.data, level=ef.aligned(level), **options)
    assert_allclose(np.asarray(period), [20, 20, np.nan], rtol=1e-6)
    theta = ef.intervals(route.data, tail=tail)
    given = ef.return_level(route.data, theta=theta, **options)
    for label, series in route.series.items():
        want = ef.return_level(series, theta=ef.intervals(series, tail=tail), **options)
        assert_same(pickle.loads(pickle.dumps(given))[label], want)


def test_one_warning_names_what_the_notes_hold():
    for container in set(CONTAINERS) - {"lazy map"}:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            result = ef.intervals(route_of(container, table()).data, by=HALVES)
        assert len(caught) == 1
        assert result.notes
        assert all(note.message in str(caught[0].message) for note in result.notes)


def test_each_season_gets_its_own_share_of_an_aligned_argument():
    x, options = as_map(table()[["a", "b", "a"]]), {"per_period": "year", "by": "season"}
    options["threshold"] = ef.aligned(x.groupby("time.season").quantile(0.95))
    level = ef.return_level(x, period=20, **options).level
    assert_allclose(ef.return_period(x.chunk(), level=ef.aligned(level), **options).period, 20, rtol=1e-6)
    with pytest.raises(ValueError, match="level must be constant in time"):
        ef.return_period(x, level=ef.aligned(level), per_period="year")
