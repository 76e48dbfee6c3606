import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from extremal_fast import _core
from extremal_fast.processes.base import PathRequest
from extremal_fast.processes.noise import NoiseLaw

MASK = 2**64 - 1
KEY = [0x452821E638D01377, 0xBE5466CF34C90C6C]


def test_philox_gives_the_published_answers():
    assert _core.philox([0] * 4, [0] * 2) == [
        0x16554D9ECA36314C,
        0xDB20FE9D672D0FDC,
        0xD7E772CEE186176B,
        0x7E68B68AEC7BA23B,
    ]
    assert _core.philox([MASK] * 4, [MASK] * 2) == [
        0x87B092C3013FE90B,
        0x438C3C67BE8D0224,
        0x9CC7D7C69CD777B6,
        0xA09CAEBF594F0BA0,
    ]


def test_philox_is_numpys():
    # NumPy steps its counter before it draws.
    numpys = np.random.Philox(counter=np.array([4, 6, 7, 8], np.uint64), key=np.array(KEY, np.uint64))
    assert _core.philox([5, 6, 7, 8], KEY) == numpys.random_raw(4).tolist()


def test_xoshiro_gives_the_published_answers(instruction_set):
    assert _core.xoshiro([1, 2, 3, 4])[:10] == [
        41943041,
        58720359,
        3588806011781223,
        3591011842654386,
        9228616714210784205,
        9973669472204895162,
        14011001112246962877,
        12406186145184390807,
        15849039046786891736,
        10450023813501588000,
    ]


def draws(law, n, shape=1.0, location=0.0):
    return _core.simulate_moving(
        [1.0], False, NoiseLaw(law, shape, location), PathRequest(KEY, 3, 1, n, False), 1
    )[0]


def test_the_layout_of_a_stream(instruction_set):
    for page in (0, 1):
        words = np.array(
            [_core.xoshiro(_core.philox([lane, page, 3, 0], KEY)) for lane in range(8)], np.uint64
        ).T.ravel()
        assert_array_equal(
            draws(_core.Law.UNIFORM, 1024 * page + 128)[-128:], ((words >> np.uint64(12)) + 0.5) / 2**52
        )


@pytest.mark.parametrize("n", [1, 15, 16, 17, 1023, 1024, 1025, 20_000])
def test_each_law_is_its_transform_of_the_uniforms(instruction_set, n):
    u = draws(_core.Law.UNIFORM, 2 * n + 32 - 2 * n % 16)
    first, second = u.reshape(-1, 2, 8).transpose(1, 0, 2)
    turn = 2 * second - 1
    angle, radius = np.pi / 2 * (2 * np.abs(turn) - 1), np.sqrt(-2 * np.log(first))
    normal = np.hstack([radius * np.sign(turn) * np.cos(angle), radius * np.sin(angle)]).ravel()[:n]
    assert_allclose(draws(_core.Law.NORMAL, n), normal, atol=1e-14, rtol=0)
    assert_allclose(draws(_core.Law.LOG_NORMAL, n, 2.0, -1.0), np.exp(2 * normal - 1), rtol=3e-14)
    assert_allclose(draws(_core.Law.STUDENT_T, n), np.tan(np.pi * (u[:n] - 0.5)), rtol=1e-10)
    assert_allclose(draws(_core.Law.PARETO, n, 1.7), u[:n] ** (-1 / 1.7), rtol=1e-14)
    assert_allclose(draws(_core.Law.FRECHET, n, 0.6), (-np.log(u[:n])) ** (-1 / 0.6), rtol=2e-14)
    student = (np.sqrt(3 * np.expm1(-2 / 3 * np.log(first))) * np.sin(np.pi / 2 * turn)).ravel()[
        : min(n, 512)
    ]
    assert_allclose(draws(_core.Law.STUDENT_T, n, 3.0)[:512], student, rtol=1e-14)
