import numpy as np
import pytest
from numpy.testing import assert_allclose

import extremal_fast as ef
import twins
from designs import assert_same

GRID = (2, 4, 8, 16, 32, 64, 128, 250, 500)
# The medians that bench/baseline.py prints, at g = 2, 16 and 128.
BASELINE = {
    "ar1": {
        "blocks": (0.885, 0.667, 0.23),
        "sliding_blocks": (1, 0.837, 0.818),
        "runs": (0.752, 0.521, 0.024),
        "intervals": (0.763, 0.798, 0.845),
        "northrop": (0.92, 0.812, 0.823),
        "spectral_cluster": (0.885, 0.756, 0.731),
    },
    "sre": {
        "blocks": (0.691, 0.333, 0.176),
        "sliding_blocks": (0.991, 0.375, 0.324),
        "runs": (0.333, 0.255, 0.079),
        "intervals": (0.326, 0.31, 0.328),
        "northrop": (0.733, 0.392, 0.32),
        "spectral_cluster": (0.703, 0.358, 0.272),
    },
}


@pytest.fixture(scope="module")
def result():
    return ef.study.paper(threads=1)


def test_the_medians_are_the_baselines(result):
    for process, medians in BASELINE.items():
        for name, expected in medians.items():
            values = result.estimates[process][name]
            assert values.shape == (1000, 9)
            # Four errors of a difference of two medians, and one step of the counting estimators.
            error = 4 * 1.253 * values.std(axis=0) * np.sqrt(2 / 1000) + (
                1 / 165 if name in ("blocks", "runs") else 0.0005
            )
            assert (np.abs(np.median(values, axis=0)[[0, 3, 6]] - expected) <= error[[0, 3, 6]]).all(), (
                process,
                name,
            )


def test_one_replicate_equals_the_twins(result):
    x = ef.processes.SRE().simulate(5000, seed=0, first_replicate=777)
    top, alpha = np.sort(x)[::-1], 1 / twins.hill(x, int(5000**0.8), corrected=True)
    expected = {
        "blocks": [twins.blocks([x], top[165], g) for g in GRID],
        "runs": [twins.runs([x], top[165], g) for g in GRID],
        "sliding_blocks": [twins.sliding_blocks([x], top[5000 // g], g) for g in GRID],
        "intervals": [twins.intervals([x], top[5000 // g]) for g in GRID],
        "northrop": [twins.northrop([x], g) for g in GRID],
        "spectral_cluster": [
            twins.spectral_cluster([x], g, max(int(5000**0.6 / g), 2) - 1, alpha) for g in GRID
        ],
    }
    for name, values in expected.items():
        assert_allclose(result.estimates["sre"][name][777], np.minimum(values, 1), rtol=1e-9)


def test_threads_change_nothing(result):
    assert_same(ef.study.paper(threads=3), result)


def test_the_two_figures(result, pyplot):
    figures = result.plot()
    assert [len(figure.axes) for figure in figures] == [6, 6]
    for figure, truth in zip(figures, (0.8, 0.280185114210), strict=True):
        for ax in figure.axes:
            assert ax.lines[-1].get_ydata() == pytest.approx([truth, truth])
            assert [label.get_text() for label in ax.get_xticklabels()] == list(map(str, GRID))
