import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal
from scipy.ndimage import maximum_filter1d

from extremal_fast import _core, kernels
from series import patterns

AROUND_TILES = [edge + step for edge in (1024, 2048, 4096, 65536) for step in (-1, 0, 1, 17)]


def sliding_twin(x, window):
    return sliding_window_view(x, window, axis=-1).max(axis=-1)


def cut(x, length):
    return x[..., : x.shape[-1] // length * length].reshape(*x.shape[:-1], -1, length)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_every_short_length_and_window(instruction_set, dtype, rng):
    for n in range(1, 100):
        x = rng.standard_normal((3, n)).astype(dtype)
        x[1, rng.integers(n)] = np.nan
        x[2, [0, -1][n % 2]] = np.nan
        for size in range(1, n + 1):
            assert np.array_equal(kernels.sliding_max(x, size), sliding_twin(x, size), equal_nan=True)
            assert np.array_equal(kernels.block_max(x, size), cut(x, size).max(axis=-1), equal_nan=True)
            sums = cut(x, size).sum(axis=-1, dtype=float).astype(dtype)
            assert np.allclose(
                kernels.block_sum(x, size), sums, rtol=1e-6 if dtype is np.float32 else 1e-12, equal_nan=True
            )
        assert (
            kernels.sliding_max(x, 1).dtype
            == kernels.block_max(x, 1).dtype
            == kernels.block_sum(x, 1).dtype
            == dtype
        )


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("n", AROUND_TILES)
def test_lengths_around_the_tiles(instruction_set, dtype, n, rng):
    base = rng.standard_normal(2 * n).astype(dtype)
    for x in (base[:n], base[::-2]):
        for size in (1, 3, 15, 16, 33, 1000, n // 2 + 1, n - 1, n):
            expected = maximum_filter1d(x, size, origin=-(size // 2))[: n - size + 1]
            assert_array_equal(kernels.sliding_max(x, size), expected)
            assert_array_equal(kernels.block_max(x, size), cut(x, size).max(axis=-1))
            assert_allclose(
                kernels.block_sum(x, size), cut(x, size).sum(axis=-1, dtype=float), rtol=1e-6, atol=1e-9
            )


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_every_window_of_a_longer_series(instruction_set, dtype, rng):
    x = rng.standard_normal(700).cumsum().astype(dtype)
    for size in range(1, 300):
        assert np.array_equal(kernels.sliding_max(x, size), sliding_twin(x, size))


def test_a_nan_at_every_place(instruction_set, rng):
    x = rng.standard_normal((150, 150))
    np.fill_diagonal(x, np.nan)
    for size in (1, 2, 7, 8, 19, 37, 64, 140, 150):
        for values in (x, x.astype(np.float32)):
            assert_array_equal(kernels.sliding_max(values, size), sliding_twin(values, size))
            assert_array_equal(kernels.block_max(values, size), cut(values, size).max(axis=-1))
    long = np.ones((2, 9000))
    long[0, 0] = long[1, -1] = np.nan
    assert np.isnan(kernels.block_max(long, 9000)).all()


def test_patterns(instruction_set, rng):
    for x in patterns(3000, rng).values():
        for size in (2, 21, 500):
            assert_array_equal(kernels.sliding_max(x, size), sliding_twin(x, size))
            assert_array_equal(kernels.block_max(x, size), cut(x, size).max(axis=-1))


@given(arrays(float, st.integers(1, 80), elements=st.floats()), st.data())
def test_any_floats(x, data):
    size = data.draw(st.integers(1, len(x)))
    assert_array_equal(kernels.sliding_max(x, size), sliding_twin(x, size))


@pytest.mark.parametrize("power", [0.01, 0.5, 1.3, 2, 3, 17, 250.5])
def test_powers_over_the_whole_range(instruction_set, power, rng):
    x = np.concatenate(
        [10.0 ** rng.uniform(-323, 308, 2000), rng.uniform(0.5, 2, 2001), [0, 1, np.nan, 5e-324]]
    )
    with np.errstate(all="ignore"):
        assert_allclose(kernels.block_sum(x, 1, power), x**power, rtol=3e-13, atol=1e-305)
        assert_allclose(
            kernels.block_sum(x[2000:4000], 50, power), cut(x[2000:4000] ** power, 50).sum(axis=1), rtol=1e-13
        )


@pytest.mark.parametrize("power", [2, 3, 17, 18])
def test_whole_powers_take_negative_values(power):
    x = np.array([-2.0, 3, -1.5, 0])
    assert_allclose(kernels.block_sum(x, 2, power), cut(x**power, 2).sum(axis=1), rtol=1e-14)


@pytest.mark.parametrize(
    ("value", "power", "cause"), [(np.inf, 2, "infinite"), (-np.inf, 1.5, "infinite"), (-1, 0.5, "negative")]
)
def test_powers_refuse_what_has_none(value, power, cause):
    with pytest.raises(ValueError, match=f"power=.*{cause}"):
        kernels.block_sum([1, value], 2, power)


def test_sums_have_the_same_bits_on_every_instruction_set_and_thread_count(instruction_set, rng):
    x = rng.standard_cauchy(1_200_000)
    results = [kernels.block_sum(x, size, threads=3) for size in (5, 77, 5000)]
    _core.use_instruction_set("baseline")
    for result, size in zip(results, (5, 77, 5000), strict=True):
        assert_array_equal(result, kernels.block_sum(x, size, threads=1))
    assert_array_equal(kernels.sliding_max(x, 99, threads=3), kernels.sliding_max(x, 99, threads=1))


@pytest.mark.parametrize("axis", [0, 1, -1])
def test_axes(axis, rng):
    x = rng.standard_normal((30, 41, 17)).transpose(1, 0, 2)[::-1]
    moved = np.moveaxis(x, axis, -1)
    assert_array_equal(kernels.sliding_max(x, 5, axis=axis), np.moveaxis(sliding_twin(moved, 5), -1, axis))
    assert_array_equal(kernels.block_max(x, 5, axis=axis), np.moveaxis(cut(moved, 5).max(axis=-1), -1, axis))


def test_out_may_be_strided_or_overlap_the_input(rng):
    x = rng.standard_normal(200)
    expected, room = sliding_twin(x, 9), np.empty(384)
    assert_array_equal(kernels.sliding_max(x, 9, out=room[::-2]), expected)
    out = x[8:]
    assert kernels.sliding_max(x, 9, out=out) is out
    assert_array_equal(out, expected)


@pytest.mark.parametrize(
    ("out", "error", "cause"),
    [
        (np.empty(3), ValueError, "shape"),
        (np.empty(4, np.float32), TypeError, "dtype"),
        ([0.0] * 4, TypeError, "NumPy"),
        (np.broadcast_to(0.0, 4), ValueError, "read-only"),
    ],
)
def test_bad_out(out, error, cause):
    with pytest.raises(error, match=cause):
        kernels.sliding_max(np.ones(5), 2, out=out)


@pytest.mark.parametrize(
    "kernel", [kernels.sliding_max, kernels.sliding_sum, kernels.block_max, kernels.block_sum]
)
@pytest.mark.parametrize("size", [0, -1, 6, 2.5, True, "3", None, np.nan, 10**30])
def test_bad_window(kernel, size):
    with pytest.raises(
        (ValueError, TypeError), match=r"(window|block_length) must be a whole number from 1 to 5"
    ):
        kernel(np.ones(5), size)


@pytest.mark.parametrize("n", [1, 5, 13, 41, 515, 1030])
def test_sliding_sum_of_whole_numbers_is_exact(n, rng, instruction_set):
    x = rng.integers(-99, 99, n).astype(float)
    totals = np.append(0, x.cumsum())
    for size in {*range(1, min(n, 45) + 1), *range(max(n - 9, 1), n + 1), n // 2 + 1}:
        assert_array_equal(kernels.sliding_sum(x, size), totals[size:] - totals[:-size])


@pytest.mark.parametrize("odd", [1e30, np.inf, np.nan])
@pytest.mark.parametrize("size", [2, 6, 9, 64, 601])
def test_sliding_sum_forgets_an_odd_value(size, odd, rng, instruction_set):
    x = rng.random(3000)
    x[[0, 1400, 2999]] = odd
    expected = np.lib.stride_tricks.sliding_window_view(x, size).sum(axis=-1)
    np.testing.assert_allclose(kernels.sliding_sum(x, size), expected, rtol=1e-13)


@pytest.mark.parametrize("size", [3, 30, 9001])
def test_sliding_sum_has_the_same_bits_for_any_pieces(size, rng):
    x = rng.standard_normal((150_000, 4)).astype(np.float32)
    expected = kernels.sliding_sum(x[:, 2].astype(float), size, threads=1).astype(np.float32)
    assert_array_equal(kernels.sliding_sum(x, size, axis=0, threads=3)[:, 2], expected)
    assert_array_equal(kernels.sliding_sum(x[:, 2], size, threads=2), expected)
