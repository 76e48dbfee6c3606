"""Factorial designs, and the tables and figures for a paper."""

import functools
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import extremal_fast as ef
from extremal_fast.cli import main


def ar1(phi, df):
    return abs(ef.processes.AR1(phi, ef.processes.StudentT(df)))


@pytest.fixture(scope="module")
def study():
    processes = ef.study.factorial(ar1, phi=[0.2, 0.8], df=[1, 2]) | {"armax": ef.processes.ARMAX(0.5)}
    by_kind = ef.study.factorial(
        lambda kind: functools.partial(ef.bucher_jennessen, kind=kind), kind=["cfg", "root"]
    )
    estimators = {"nor_throp": functools.partial(ef.northrop, block_length=[8, 64]), **by_kind}
    return ef.study.run(processes, estimators, n=[500, 2000], replicates=10)


def test_each_factor_and_tuning_argument_has_a_column(study, tmp_path):
    study.save(tmp_path / "r.npz")
    table = ef.study.load(tmp_path / "r.npz").to_pandas()
    assert table.equals(pickle.loads(pickle.dumps(study)).to_pandas())
    assert list(table.columns[-4:]) == ["phi", "df", "block_length", "kind"]
    assert_allclose(table.truth, (1 - table.phi**table.df).fillna(0.5))
    assert table.block_length[:4].fillna(0).tolist() == [8, 64, 0, 0]


def test_the_rmse_against_a_factor(study, pyplot):
    panels = {ax.get_title(): ax for ax in study.plot_rmse(x="phi").axes}
    assert len(panels) == 4
    best = study.summary().best().to_pandas().query("df == 2 and n == 500 and estimator == 'nor_throp'")
    assert_allclose(panels["df=2, n = 500"].lines[0].get_data(), [best.phi, best.rmse])
    ax = study.plot_rmse(x="kind").axes[0]
    assert [label.get_text() for label in ax.get_xticklabels()] == ["cfg", "root"]
    assert list(study.plot_rmse(x="block_length").axes[0].lines[0].get_xdata()) == [8, 64]
    ax = study.plot_rmse("n").axes[0]
    assert (ax.get_xscale(), ax.get_yscale()) == ("log", "log")


def test_the_best_table_has_no_blanks_and_its_latex_needs_only_booktabs(study):
    best = study.summary().best()
    assert best.table().shape == (3, 10)
    assert (best.table() != "").all(axis=None)
    assert set(best.table("tuning").loc["nor_throp"]) == {"block_length=8", "block_length=64"}
    latex = study.table("bias").to_latex()
    assert "multirow" not in latex
    assert all(part in latex for part in (r"\usepackage{booktabs}", r"nor\_throp", "$-$0."))
    assert type(pickle.loads(pickle.dumps(study.table()))) is pd.DataFrame


def test_a_factor_may_have_a_name_that_is_taken_and_levels_by_name():
    processes = ef.study.factorial(lambda sd: ef.processes.ARMAX(sd), sd={"weak": 0.1, "strong": 0.9})
    assert ef.study.run(processes, {"e": ef.runs}, n=500, replicates=3).to_pandas().sd_.tolist() == [
        "weak",
        "strong",
    ]


@pytest.mark.parametrize("levels", [{}, {"a": []}, {"a": [1, 1]}, {"a": [object()]}])
def test_bad_levels(levels):
    with pytest.raises(ValueError, match=r"factor|levels"):
        ef.study.factorial(dict, **levels)


def test_a_design_file_has_factors(tmp_path):
    (tmp_path / "d.toml").write_text(
        'n = 500\nreplicates = 3\n[estimators.runs]\n[processes.ar]\ntype = "AR1"\nphi = [0.2, 0.5]\n'
        'noise = { type = "StudentT", df = [1, 2] }\nabs = true\n'
    )
    assert main(["study", str(tmp_path / "d.toml"), "--out", str(tmp_path / "t.csv")]) == 0
    table = pd.read_csv(tmp_path / "t.csv")
    assert table.process[1] == "ar, phi=0.2, df=2"
    assert_allclose(table.truth, 1 - np.power(table.phi, table.df))
