from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import extremal_fast as ef
import twins
from series import clustered

SRE = np.genfromtxt(Path(__file__).parents[1] / "fixtures/synthetic.csv", delimiter=",", names=True)["sre"]
WAVE = 40 + 20 * np.sin(np.arange(1, len(SRE) + 1) / 100)


@pytest.mark.parametrize(
    ("arguments", "count", "sum_of_peaks", "first_starts"),
    [
        (
            {"threshold": 43.1309, "run_length": 20, "lower_threshold": 5},
            34,
            5396.939344,
            [7, 55, 72, 133, 284, 313, 377, 549],
        ),
        (
            {"threshold": 43.1309, "run_length": 50, "lower_threshold": 10, "lower_run_length": 4},
            30,
            5027.559593,
            [7, 55, 133, 284, 313, 377, 549, 663],
        ),
        ({"threshold": WAVE, "run_length": 3}, 41, 5632.710192, [7, 55, 72, 284, 313, 377, 503, 546]),
        (
            {"threshold": WAVE, "run_length": 30, "lower_threshold": WAVE / 4, "lower_run_length": 2},
            40,
            5590.378124,
            [7, 55, 72, 284, 313, 377, 503, 546],
        ),
    ],
)
def test_lower_and_varying_thresholds_match_evd(arguments, count, sum_of_peaks, first_starts):
    """The expected values are those of evd 2.3-6.1's clusters()."""
    clusters = ef.decluster(SRE, **arguments)
    assert (clusters.n_clusters, (clusters.starts + 1)[:8].tolist()) == (count, first_starts)
    assert clusters.peaks.sum() == pytest.approx(sum_of_peaks, rel=1e-10)


def test_every_field():
    clusters = ef.decluster([5, 0, 7, 7, 0, 0, 6, np.nan, np.nan, 9], threshold=4, run_length=2)
    assert (clusters.n_clusters, clusters.n_exceedances, clusters.n, clusters.n_missing) == (2, 5, 8, 2)
    assert (clusters.starts.tolist(), clusters.ends.tolist(), clusters.sizes.tolist()) == (
        [0, 6],
        [3, 9],
        [3, 2],
    )
    assert (clusters.peaks.tolist(), clusters.peak_times.tolist()) == ([7, 9], [2, 9])
    assert (clusters.times.tolist(), clusters.labels.tolist()) == ([0, 2, 3, 6, 9], [0, 0, 0, 1, 1])


def test_no_cluster_crosses_a_segment():
    x = [5, 5, np.nan, 5, 5, 5]
    for threshold in (1, np.ones(6)):
        clusters = ef.decluster(
            x, threshold=threshold, run_length=9, nan_policy="split", groups=list("aaaabb")
        )
        assert clusters.sizes.tolist() == [2, 1, 2]


@pytest.mark.parametrize("seed", range(5))
def test_the_automatic_run_length_is_ferro_and_segers(seed):
    x = clustered(3000, seed=seed)
    clusters = ef.decluster(x, top=150)
    wanted = int(ef.intervals(x, top=150).theta * 150) + 1
    assert clusters.run_length == np.sort(twins.gaps_of([x], clusters.threshold))[-wanted]
    assert clusters.n_clusters <= wanted


@pytest.mark.parametrize(
    ("x", "count"), [([0, 0, 0], 0), ([np.nan] * 3, 0), ([0, 2, 0], 1), ([2, 0, 0, 0, 2], 2)]
)
def test_few_exceedances(x, count):
    clusters = ef.decluster(x, threshold=1, lower_threshold=-1)
    assert clusters.n_clusters == len(clusters.peaks) == len(clusters.peak_times) == count


def test_a_batch_gives_one_result_per_series():
    x = clustered(500, 3)
    assert [c.n_clusters for c in ef.decluster(x.T, axis=0)] == [ef.decluster(row).n_clusters for row in x]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"threshold": [1, 2]}, "one for each"),
        ({"threshold": WAVE * np.nan}, "missing"),
        ({"threshold": WAVE, "top": 3}, "at most one"),
        ({"quantile": [0.9, 0.95]}, "single number"),
        ({"threshold": 5, "lower_threshold": 6}, "at most the threshold"),
        ({"run_length": -1}, "run_length"),
        ({"run_length": "3D"}, "no timestamps"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ef.decluster(SRE, **arguments)


def test_an_event_across_a_long_blank_is_noted_as_one_across_dropped_rows_is():
    x = pd.Series(np.zeros(200), pd.date_range("2000", periods=200))
    x.iloc[[20, 49, 90, 150]], x.iloc[50:90], x.iloc[151:156] = 5, np.nan, np.nan
    frame = pd.DataFrame({"across": x, "beside": x.mask(x.index == x.index[90], 0)})
    with pytest.warns(ef.ExtremalWarning, match="long blank"):
        found = ef.decluster(frame, threshold=1, run_length=2)
    assert [[note.cause for note in each.notes] for each in found.values()] == [["long_blanks"], []]
    assert found["across"].n_clusters == 3
    for remedy in {"run_length": "2D"}, {"run_length": 2, "nan_policy": "split"}:
        assert ef.decluster(x, threshold=1, **remedy).n_clusters == 4
