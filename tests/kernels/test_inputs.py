"""Containers, types and layouts."""

import tracemalloc
from decimal import Decimal

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import extremal_fast as ef
from series import clustered

X = np.minimum(np.round(clustered(600) * 3), 120)
CALLS = [
    lambda x: ef.kernels.sliding_max(x, 7),
    lambda x: ef.kernels.sliding_sum(x, 7),
    lambda x: ef.kernels.block_sum(x, 7),
    lambda x: ef.intervals(x, quantile=0.9).raw,
    lambda x: ef.northrop(x, block_length=9).raw,
    lambda x: ef.spectral_cluster(x, alpha=1).raw,
]


def unaligned(x):
    view = np.zeros(x.nbytes + 1, np.uint8)[1:].view(x.dtype)
    view[:] = x
    return view


def field_of_records(x):
    records = np.zeros(len(x), [("flag", "u1"), ("value", "f8")])
    records["value"] = x
    return records["value"]


FORMS = {
    "big-endian": lambda x: x.astype(">f8"),
    "big-endian integers": lambda x: x.astype(">i4"),
    "int64": lambda x: x.astype(np.int64),
    "uint8": lambda x: x.astype(np.uint8),
    "float16": lambda x: x.astype(np.float16),
    "float32": lambda x: x.astype(np.float32),
    "long double": lambda x: x.astype(np.longdouble),
    "read-only": lambda x: np.frombuffer(x.tobytes()),
    "unaligned": unaligned,
    "records": field_of_records,
    "reversed": lambda x: x[::-1].copy()[::-1],
    "masked with no mask": np.ma.array,
    "list": lambda x: x.tolist(),
    "decimals": lambda x: [Decimal(value) for value in x],
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_series(form):
    for call in CALLS:
        assert_array_equal(call(FORMS[form](X)), call(X))


def test_batches_and_memory_maps(tmp_path):
    np.save(tmp_path / "x.npy", X)
    for call in CALLS:
        assert_array_equal(call(np.load(tmp_path / "x.npy", mmap_mode="r")), call(X))
        for batch in (np.broadcast_to(X, (2, 3, len(X))), np.stack([X, X], axis=1).T):
            assert_array_equal(call(batch), np.broadcast_to(call(X), (*batch.shape[:-1], *np.shape(call(X)))))


def test_booleans():
    assert ef.intervals(X > 30, threshold=0.5).raw == ef.intervals(X, threshold=30).raw


def test_masked_entries_and_none_are_missing():
    hidden = np.arange(len(X)) % 50 == 3
    holes = np.where(hidden, np.nan, X)
    for call in CALLS:
        assert_array_equal(call(np.ma.array(X.astype(int), mask=hidden)), call(holes))
        assert_array_equal(
            call([None if hide else value for hide, value in zip(hidden, X, strict=True)]), call(holes)
        )


@pytest.mark.parametrize(
    ("x", "error", "cause"),
    [
        ([], ValueError, "empty"),
        (np.empty((3, 0)), ValueError, "empty"),
        (3.0, ValueError, "single value"),
        (None, ValueError, "single value"),
        (X + 1j, TypeError, "complex"),
        (["1", "2"], TypeError, "text"),
        (np.array([1.0, "2"], dtype=object), TypeError, "real numbers"),
        (np.arange(9).astype("M8[D]"), TypeError, "dates"),
        ([[[1, 2]], [[3], [4]]], ValueError, "rectangular"),
        (np.arange(99) + 2**60, ValueError, "2\\*\\*53"),
    ],
)
def test_what_is_not_a_series(x, error, cause):
    for call in CALLS:
        with pytest.raises(error, match=cause):
            call(x)


def test_float32_and_time_major_batches_are_read_in_place(rng):
    x = rng.random((20_000, 50), dtype=np.float32)
    tracemalloc.start()
    ef.intervals(x, axis=0), ef.northrop(x, axis=0), ef.kernels.block_max(x, 100, axis=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes / 4
