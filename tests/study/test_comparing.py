"""Paired comparisons, a paper's table and its figures."""

import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose

import extremal_fast as ef


def biased(x):
    """It is too high by three of its standard errors, which are right."""
    return ef.Estimate.from_values(0.53 + 0.01 * x[:, 0], std_error=0.01)


@pytest.fixture(scope="module")
def study():
    estimators = {
        "a": functools.partial(ef.northrop, block_length=[30, 15]),
        "b": functools.partial(ef.berghaus_bucher, block_length=[30, 15]),
        "plain": ef.kgaps,
    }
    processes = {"z": ef.processes.ARMAX(0.5), "y": ef.processes.ARMAX(0.2)}
    return ef.study.run(processes, estimators, n=[2000, 500], replicates=400, coverage=True)


def test_the_paired_error_is_the_true_one_and_far_below_the_unpaired(study):
    row = study.compare("a", "b")[0]
    a, b = ((study.estimates["z"][name][0, :, 0] - 0.5) ** 2 for name in "ab")
    assert (row["mse_difference"], row["mse_difference_se"]) == pytest.approx(
        (np.mean(a - b), np.std(a - b, ddof=1) / 20)
    )
    assert row["mse_difference_se"] < row["unpaired_se"] / 2
    table = study.compare("a", "plain").to_pandas()
    assert table.tuning_a.tolist() == ["block_length=30", "block_length=15"] * 4
    with pytest.raises(ValueError, match="one of 'a', 'b', 'plain'"):
        study.compare("a", "c")


def test_only_replicates_on_which_both_are_defined_are_paired():
    estimators = {"all": lambda x: x[:, 0], "some": lambda x: np.where(x[:, 0] > 0, x[:, 0], np.inf)}
    result = ef.study.run({"iid": ef.processes.IID(ef.processes.Normal())}, estimators, n=5, replicates=50)
    (row,) = result.compare("all", "some")
    assert (row["replicates"], row["mse_difference"]) == (np.sum(result.estimates["iid"]["all"] > 0), 0)


@pytest.mark.parametrize("keep", [True, False])
def test_coverage_without_the_bias_tells_a_biased_interval_from_a_narrow_one(keep):
    estimators = {
        "biased": biased,
        "narrow": lambda x: ef.Estimate.from_values(0.5 + 0.04 * x[:, 0], std_error=0.01),
    }
    process, targets = {"iid": ef.processes.IID(ef.processes.Normal())}, dict.fromkeys(estimators, 0.5)
    first, second = ef.study.run(
        process, estimators, n=2, targets=targets, coverage=True, keep_estimates=keep
    ).summary()
    assert max(first["coverage"], second["coverage"], second["bias_eliminated_coverage"]) < 0.45
    assert first["bias_eliminated_coverage"] == pytest.approx(0.95, abs=4 * np.sqrt(0.0475 / 1000))
    assert first["bias_eliminated_coverage_se"] == pytest.approx(np.sqrt(0.0475 / 1000), rel=0.25)


def test_the_table_is_wide_and_keeps_the_designs_order(study):
    table, row = study.table("bias", digits=1, scale=100), study.summary()[3]
    assert table.columns.tolist() == [("z", 2000), ("z", 500), ("y", 2000), ("y", 500)]
    assert table.index[3] == ("b", "block_length=15")
    assert table.iloc[3, 0] == f"{100 * row['bias']:.1f} ({100 * row['bias_se']:.1f})"
    widths = np.diff(study.intervals["z"]["plain"], axis=0)[0, 0]
    assert study.table("width", digits=6).iloc[4, 0].endswith(f"({widths.std(ddof=1) / 20:.6f})")
    with pytest.raises(ValueError, match="measure must be one of"):
        study.table("speed")


def test_the_figures_show_the_summary(study, pyplot):
    rmse = study.to_pandas().set_index(["process", "estimator", "n", "tuning"]).rmse.sort_index()
    figure = study.plot_rmse()
    assert [line.get_label() for line in figure.axes[0].lines] == ["a", "b", "plain"]
    assert_allclose(figure.axes[0].lines[1].get_xydata(), np.c_[[15, 30], rmse["z", "b", 2000]])
    by_size = study.plot_rmse("n").axes[1].lines[0]
    assert_allclose(by_size.get_xydata(), np.c_[[500, 2000], rmse["y", "a"].groupby("n").min()])
    covering, missing = study.plot_intervals(process="z").axes[2].collections
    assert len(covering.get_segments()) == round(400 * study.summary()[4]["coverage"])
    assert covering.get_segments()[-1][0, 1] < missing.get_segments()[0][0, 1]


def test_each_side_of_a_comparison_has_its_own_error():
    estimators = {"tight": lambda x: 1 + 0.1 * x[:, 0], "loose": lambda x: 1 + 0.13 * x[:, 1]}
    result = ef.study.run({"iid": ef.processes.IID(ef.processes.Normal())}, estimators, n=2, replicates=400)
    (row,) = result.compare("tight", "loose")
    a, b = ((result.estimates["iid"][name] - 1) ** 2 for name in estimators)
    assert (row["mse_a"], row["mse_b"]) == pytest.approx((a.mean(), b.mean()))
    assert row["unpaired_se"] == pytest.approx(np.sqrt((a.var(ddof=1) + b.var(ddof=1)) / 400))
