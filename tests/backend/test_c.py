"""The C library, called through ctypes with the types that its header declares."""

import ctypes
import multiprocessing
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import extremal_fast as ef
from extremal_fast._compiled.paths import library_file
from series import clustered

OK, BAD_ARGUMENT, NO_MEMORY, DEFAULT = 0, 1, 2, -(2**63)
X = clustered(3000)
HOLED = np.where(np.arange(3000) % 17 == 3, np.nan, X)


def declarations(path):
    found = re.findall(r"(?m)^ *int (ef_\w+)\(([^)]*)\)", path.read_text(encoding="utf-8"))
    return {name: " ".join(parameters.split()).removesuffix("void") for name, parameters in found}


HEADER = declarations(Path(ef.get_include(), "extremal_fast.h"))


def call(name, *arguments):
    function, scalars = ctypes.CDLL(library_file())[f"ef_{name}"], {"double": ctypes.c_double}
    function.argtypes = [
        ctypes.c_void_p if "*" in parameter else scalars.get(parameter.split()[0], ctypes.c_int64)
        for parameter in HEADER[f"ef_{name}"].split(", ")
        if parameter
    ]
    return function(*(each.ctypes.data if isinstance(each, np.ndarray) else each for each in arguments))


def by_default(name, x=HOLED):
    parameters, out = HEADER[f"ef_{name}"].split(", ")[2:], np.empty(1)
    arguments = [None if "std_error" in each else out if "*" in each else DEFAULT for each in parameters]
    assert call(name, x, len(x), *arguments) == OK
    return out[0]


def test_the_header_and_cython_declare_the_same():
    names = {*ef.point.__all__, *ef.kernels.__all__, "decluster", "interface_version"}
    assert set(HEADER) == {f"ef_{name}" for name in names}
    assert declarations(Path(ef.__file__).with_name("__init__.pxd")) == HEADER
    assert call("interface_version") == 2


@pytest.mark.parametrize("name", ef.point.__all__)
def test_the_estimates_are_pythons(name):
    assert by_default(name) == getattr(ef.point, name)(HOLED)
    assert np.isnan(by_default(name, np.full(100, np.nan)))


@pytest.mark.parametrize("horizon", [0, 100])
def test_the_standard_error_is_pythons(horizon):
    theta, error, expected = np.empty(1), np.empty(1), ef.extremal_index(X, horizon=horizon or None)
    assert call("extremal_index", X, len(X), horizon, theta, error) == OK
    assert (theta[0], error[0]) == pytest.approx((expected.theta, expected.std_error), rel=1e-12)


@pytest.mark.parametrize("run_length", [0, 3, None])
def test_the_cluster_labels_are_those_of_decluster(run_length):
    labels, count = np.empty(len(X), np.int64), np.empty(1, np.int64)
    assert (
        call("decluster", HOLED, len(X), 20, DEFAULT if run_length is None else run_length, labels, count)
        == OK
    )
    clusters = ef.decluster(HOLED, threshold=20, run_length=run_length)
    assert_array_equal(labels >= 0, HOLED > 20)
    assert_array_equal(np.bincount(labels[labels >= 0]), clusters.sizes)
    assert count[0] == len(clusters.sizes) > 30


def test_bad_arguments_give_a_status():
    out, count = np.empty(len(X)), np.empty(1, np.int64)
    for name, *arguments in [
        ("intervals", None, 10, 0.9, out),
        ("intervals", X, 0, 0.9, out),
        ("intervals", X, 10, 0.9, None),
        ("intervals", X, 10, np.nan, out),
        ("northrop", X, 10, 11, out),
        ("hill", X, 10, 10, out),
        ("spectral_cluster", -X, 100, 5, out),
        ("extremal_index", X, 1000, 0.5, out, None),
        ("sliding_max", X, 10, 0, out),
        ("sliding_max", X, 10, 2, X[5:]),
        ("sliding_sum", X, 10, 2, X[5:]),
        ("block_sum", -X, 10, 2, 0.5, out),
        ("exceedance_times", X, 10, np.nan, out, count),
        ("decluster", X, 10, 1, -1, out, count),
    ]:
        assert call(name, *arguments) == BAD_ARGUMENT, name


def test_it_leaves_no_floating_point_flag_for_numpy_to_find():
    with np.errstate(all="raise"):
        for name in ef.point.__all__:
            assert np.isnan(
                np.frompyfunc(lambda value, name=name: by_default(name, np.full(99, value)), 1, 1)(0.0)
            )


def all_estimates(_=None):
    return [by_default(name) for name in ef.point.__all__]


def test_many_threads_at_once():
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(all_estimates, range(32))) == [all_estimates()] * 32


@pytest.mark.skipif(sys.platform != "linux", reason="it needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_after_fork():
    expected = all_estimates()
    child = multiprocessing.get_context("fork").Process(target=lambda: sys.exit(all_estimates() != expected))
    child.start()
    child.join(60)
    assert child.exitcode == 0


@pytest.mark.skipif(sys.platform != "linux", reason="it reads ELF files")
def test_the_core_is_there_once_and_needs_no_python():
    def symbols(*arguments):
        return subprocess.run(["nm", "-D", *arguments], capture_output=True, text=True, check=True).stdout

    assert "Py" not in symbols("--undefined-only", library_file())
    assert "sliding_max" in symbols("--undefined-only", ef._core.__file__)
