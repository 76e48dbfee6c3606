"""Each estimator against its twin, through every path of its kernel."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import extremal_fast as ef
import twins
from extremal_fast import _core
from extremal_fast._data.reduced import Exceedances, Segments
from series import ESTIMATORS, clustered, patterns

pytestmark = pytest.mark.filterwarnings("ignore::extremal_fast.ExtremalWarning")


@pytest.fixture(params=["plain", "tied", "omit", "split", "groups"])
def case(request, rng, instruction_set):
    """A series, how to read it, and its segments."""
    x, options = clustered(3100 + rng.integers(9)), {}
    if request.param == "tied":
        x = np.round(2 * np.log1p(x))
    elif request.param != "plain":
        x[[0, -1, 500, 501, *rng.integers(len(x), size=6)]] = np.nan
        options["nan_policy"] = "split" if request.param == "split" else "omit"
    if request.param == "groups":
        options["groups"] = np.searchsorted([3, 500, 502, 1500], np.arange(len(x)), side="right")
    return x, options, twins.segments_of(x, **options)


@pytest.mark.parametrize("levels", [1, 3, 20])
@pytest.mark.parametrize(
    ("name", "argument"),
    [
        ("blocks", "block_length"),
        ("disjoint_blocks", "block_length"),
        ("sliding_blocks", "block_length"),
        ("runs", "run_length"),
        ("kgaps", "run_length"),
        ("dgaps", "run_length"),
    ],
)
def test_threshold_and_length(case, name, argument, levels, rng):
    x, options, parts = case
    quantiles = rng.uniform(0.85, 0.98, levels)
    for lengths in ([7, 1, 12, 7], [3]):
        got = getattr(ef, name)(x, quantile=quantiles, **{argument: lengths}, **options)
        for i in range(0, levels, 2 if levels < 5 else 9):
            u = np.nanquantile(x, quantiles[i])
            assert got.n_exceedances[i] == np.sum(x > u)
            assert_allclose(
                got.raw[i],
                [getattr(twins, name)(parts, u, r) for r in lengths],
                rtol=1e-6 if "gaps" in name else 1e-12,
            )


@pytest.mark.parametrize("tops", [[200], [300, 90, 1500], range(100, 2000, 70)])
def test_threshold_only(case, tops):
    x, options, parts = case
    levels = np.sort(np.concatenate(parts))[::-1][list(tops)]
    assert_allclose(
        ef.intervals(x, top=tops, **options).raw, [twins.intervals(parts, u) for u in levels], rtol=1e-12
    )
    assert_allclose(
        ef.iwls(x, top=tops[:2], **options).raw, [twins.iwls(parts, u) for u in levels[:2]], rtol=1e-9
    )


@pytest.mark.parametrize("sliding", [True, False])
@pytest.mark.parametrize(
    "lengths", [[1], [2, 4, 8, 8, 5, 250, 16], range(1, 300, 6), [128], [333, 150]], ids=str
)
def test_block_maxima(case, lengths, sliding):
    x, options, parts = case
    for name in ("northrop", "berghaus_bucher"):
        got = getattr(ef, name)(x, block_length=lengths, sliding=sliding, **options)
        raw = [getattr(twins, name)(parts, r, sliding) for r in lengths]
        assert_allclose(got.raw, raw, rtol=1e-11)
        assert_allclose(
            got.std_error[-1], twins.maxima_std_error(parts, lengths[-1], sliding, raw[-1]), rtol=1e-8
        )


def test_block_maxima_on_patterns_and_around_the_pieces(instruction_set, rng):
    for name, x in patterns(4000, rng).items():
        if name not in ("constant", "infinite"):
            for r in (3, 40, 130):
                got = ef.northrop(x, block_length=r)
                assert_allclose(got.raw, twins.northrop([x], r), rtol=1e-10, err_msg=name)
                assert_allclose(
                    got.std_error, twins.maxima_std_error([x], r, True, got.raw), rtol=1e-7, err_msg=name
                )
    for n in (*range(9, 45), *range(3070, 3083), 6145):
        x = rng.random(n)
        assert_allclose(
            ef.northrop(x, block_length=[2, 3, 4]).raw,
            [twins.northrop([x], r) for r in (2, 3, 4)],
            rtol=1e-12,
        )


@pytest.mark.parametrize("alpha", [0.4, 1, 2, 700])
def test_spectral_cluster(case, alpha):
    x, options, parts = case
    lengths, tops = [2, 4, 12, 17, 34], [5, 30]
    got = ef.spectral_cluster(x, block_length=lengths, top_blocks=tops, alpha=[alpha, 1.5], **options)
    expected = [
        [[twins.spectral_cluster(parts, r, m, a) for a in (alpha, 1.5)] for r in lengths] for m in tops
    ]
    assert_allclose(got.theta, expected, rtol=1e-9)


@pytest.mark.parametrize("alpha", [1, 300])
def test_spectral_cluster_tells_near_ties_apart(alpha, rng, instruction_set):
    # Single precision cannot see the jitter, and would choose other blocks.
    x = rng.integers(1, 4, 3000) * (1 + 1e-8 * rng.random(3000))
    lengths, top = [2, 4, 12], 30
    expected = [twins.spectral_cluster([x], r, top, alpha) for r in lengths]
    tuning = {"block_length": lengths, "top_blocks": top, "alpha": alpha}
    assert_allclose(ef.spectral_cluster(x, **tuning).theta, expected, rtol=1e-10)
    assert not np.allclose(ef.spectral_cluster(x.astype(np.float32), **tuning).theta, expected, rtol=1e-4)


@pytest.mark.parametrize("corrected", [False, True])
def test_hill(case, corrected):
    x, options, parts = case
    tops = [600, 30, 401, 400]
    expected = [twins.hill(np.concatenate(parts), j, corrected) for j in tops]
    assert_allclose(ef.hill(x, top=tops, bias_correction=corrected, **options).gamma, expected, rtol=1e-8)
    assert_allclose(
        [ef.hill(x, top=j, bias_correction=corrected, **options).gamma for j in tops], expected, rtol=1e-8
    )


def test_squared_gaps_beyond_64_bits():
    times = np.array([0, 1, 2**33, 2**34 + 5])
    found = np.array([0, 4]), times, np.empty(0), np.zeros((1, 1, 1)), (np.array([0, 1]), times[-1:] + 1)
    gaps = np.diff(times).tolist()
    expected = 2 * sum(gap - 1 for gap in gaps) ** 2 / (3 * sum((gap - 1) * (gap - 2) for gap in gaps))
    assert _core.gap_moments(
        Exceedances(*found[:-1], Segments(*found[-1])), 1
    ).intervals.item() == pytest.approx(expected, rel=1e-15, abs=0)


@pytest.mark.parametrize("estimator", ESTIMATORS)
@pytest.mark.parametrize("shape", [(70, 2000), (1, 600_000)])
def test_threads_change_nothing(estimator, shape):
    x = clustered(shape[1], shape[0])
    x[0, 100_000 % shape[1]] = np.nan
    assert_array_equal(estimator(x, threads=1).raw, estimator(x, threads=3).raw)


def test_a_long_series_with_missing_values_across_chunks(rng):
    x = clustered(200_000)
    x[rng.integers(len(x), size=300)] = np.nan
    parts = twins.segments_of(x)
    assert_allclose(
        ef.intervals(x, threshold=[0.5, 30]).raw, [twins.intervals(parts, u) for u in (0.5, 30)], rtol=1e-12
    )
    assert_allclose(
        ef.sliding_blocks(x, threshold=0.9, block_length=3).raw,
        twins.sliding_blocks(parts, 0.9, 3),
        rtol=1e-12,
    )
    assert_allclose(ef.northrop(x, block_length=200).raw, twins.northrop(parts, 200), rtol=1e-11)
