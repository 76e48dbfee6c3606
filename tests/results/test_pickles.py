"""Pickled results open in every later release."""

import json
import pickle
import pickletools
import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import extremal_fast as ef

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")

FIXTURES = Path(__file__).parents[1] / "fixtures"
OLD = FIXTURES / "pickles-430c90d"
VALUES = json.loads((OLD / "values.json").read_text())
MAKER = runpy.run_path(OLD / "make.py")
CALLS, DATA, plain = MAKER["CALLS"], MAKER["DATA"], MAKER["plain"]
BOOTSTRAPPED = {"blocks", "disjoint_blocks", "sliding_blocks", "runs", "intervals", "iwls", "hill"}


def assert_same(value, expected, name):
    if np.asarray(expected).dtype.kind == "f":
        assert_allclose(np.asarray(value, float), expected, rtol=1e-9, err_msg=name)
    else:
        assert plain(value) == expected, name


@pytest.mark.parametrize("kind", DATA)
@pytest.mark.parametrize("function", CALLS)
def test_a_result_of_the_first_release_opens_whole(function, kind):
    opened = ef.read_pickle(OLD / f"{function}.pickle")[kind]
    for result in opened, pickle.loads(pickle.dumps(opened)):
        for name, expected in VALUES[function][kind].items():
            value = result.conf_int() if name == "conf_int" else getattr(result, name)
            if function not in BOOTSTRAPPED or name not in ("conf_int", "std_error"):
                assert_same(value, expected, name)
                continue
            # The stream is another. Two bootstraps of 1000 differ by 3% of the width, or of the error.
            scale = np.diff(expected, axis=0) if name == "conf_int" else np.array(expected)
            assert not (np.abs(np.asarray(value) - expected) > 0.15 * scale + 1e-12).any()
            assert_array_equal(np.isnan(value), np.isnan(expected))
    assert type(opened.n) is type(getattr(ef, function)(DATA[kind], **CALLS[function]).n)


@pytest.mark.parametrize("kind", DATA)
@pytest.mark.parametrize(
    "function", sorted(CALLS.keys() - {"extremal_index", "return_level", "return_period"})
)
def test_the_classical_estimates_keep_their_values(function, kind):
    result = getattr(ef, function)(DATA[kind], **CALLS[function])
    for name, expected in VALUES[function][kind].items():
        if name not in ("conf_int", "std_error") or function not in BOOTSTRAPPED:
            assert_same(result.conf_int() if name == "conf_int" else getattr(result, name), expected, name)


def test_its_processes_open():
    for process, expected in zip(ef.read_pickle(OLD / "processes.pickle"), VALUES["processes"], strict=True):
        assert_allclose(process.simulate(5, seed=1), expected["path"], rtol=1e-12)


def test_its_other_objects_open():
    for kind, clusters in ef.read_pickle(OLD / "decluster.pickle").items():
        for name, expected in VALUES["decluster"][kind].items():
            assert_same(getattr(clusters, name), expected, name)
    study = ef.read_pickle(OLD / "study.pickle")
    for summary in study["result"].summary(), study["summary"]:
        for row, expected in zip(summary, VALUES["study"], strict=True):
            assert {key: row[key] for key in expected} == pytest.approx(expected)
    theory = ef.read_pickle(OLD / "theory.pickle")
    assert list(theory["monte_carlo"]) == VALUES["theory"]["monte_carlo"]
    assert plain(theory["points"].values) == VALUES["theory"]["points"]


def our_names_in(data):
    texts = {argument for _, argument, _ in pickletools.genops(data) if isinstance(argument, str)}
    return {text for text in texts if re.fullmatch(r"extremal_fast[.\w]*", text)}


def assert_alike(result, expected):
    assert repr(result) == repr(expected)
    if hasattr(expected, "conf_int"):
        assert_allclose(result.conf_int(), expected.conf_int(), rtol=1e-9)


@pytest.mark.parametrize("kind", [*DATA, "lazy"])
@pytest.mark.parametrize("function", CALLS)
def test_a_pickle_holds_public_names_only(function, kind):
    data = DATA["xarray"].chunk(lat=1) if kind == "lazy" else DATA[kind]
    result = getattr(ef, function)(data, **CALLS[function])
    assert our_names_in(pickle.dumps(result)) == {"extremal_fast"}
    assert_alike(pickle.loads(pickle.dumps(result)), result)


def test_the_pickles_of_version_1_open():
    for result, values in pickle.loads((FIXTURES / "pickles-1/results.pickle").read_bytes()):
        for name, expected in values.items():
            assert_same(result.conf_int() if name == "conf_int" else getattr(result, name), expected, name)


def test_a_pickle_of_a_later_version_says_so():
    result = ef.runs(DATA["plain"])
    with pytest.raises(ValueError, match="version 99"):
        object.__new__(ef.Estimate).__setstate__(result.__getstate__() | {"version": 99})
