import functools
import time

import numpy as np
import pytest

import extremal_fast as ef
from extremal_fast.cli import main
from extremal_fast.estimators.catalogue import ESTIMATORS
from extremal_fast.study.panels import PANELS


def half(x):
    return ef.Estimate.from_values(np.full(len(x), 0.5), std_error=0.1)


@pytest.fixture(scope="module")
def board():
    return ef.study.leaderboard({"half": half}, replicates=6)


def test_a_constants_scores_are_known(board):
    panels = [PANELS[name] for name in board.studies]
    errors = np.array([0.5 - panel.truth(p) for panel in panels for p in panel.processes.values()])
    row = next(row for row in board.rows() if row["estimator"] == "half")
    expected = np.abs(errors).mean(), errors.mean(), np.mean(np.abs(errors) < 0.196), 0.392, 0
    assert [row[key] for key in ("rmse", "bias", "coverage", "width", "rmse_se")] == pytest.approx(
        expected, abs=1e-4
    )


def test_the_ranking_is_that_of_the_studies(board):
    rows = board.rows("process")
    row = next(r for r in rows if (r["process"], r["estimator"]) == ("SRE", "northrop"))
    errors = board.studies["limit"].estimates["SRE"]["northrop"] - ef.processes.SRE().extremal_index
    assert (row["rmse"], row["bias_se"]) == pytest.approx(
        (np.sqrt(np.mean(errors**2)), errors.std(ddof=1) / 6**0.5)
    )
    ranked = board.rows()
    assert ranked[0]["estimator"] == "extremal_index"
    assert [r["rmse"] for r in ranked] == sorted(r["rmse"] for r in ranked)
    assert all(r["time"] > 0 for r in ranked)


def test_the_plot_names_each_estimator(board, pyplot):
    labels = [label.get_text() for label in board.plot().axes[0].get_yticklabels()]
    assert labels == [row["estimator"] for row in board.rows()]


@pytest.mark.parametrize("name", PANELS["horizon"].processes)
def test_a_panels_truth_is_its_processes(name):
    process = PANELS["horizon"].processes[name]
    estimate = ef.northrop(process.simulate(2**21, seed=3), block_length=365).raw
    assert estimate == pytest.approx(process.yearly_index, rel=4 * np.sqrt(365 / 2**21))


def test_the_command_takes_a_users_file_and_a_checkpoint(tmp_path, capsys):
    (tmp_path / "mine.py").write_text("import numpy as np\ndef flat(x):\n    return np.ones(len(x))\n")
    options = ["--panel", "limit", "--replicates", "2", "--checkpoint", str(tmp_path / "c")]
    assert main(["leaderboard", f"{tmp_path / 'mine.py'}:flat", *options]) == 0
    assert capsys.readouterr().out.splitlines()[-2].startswith("flat")
    assert ef.study.load(tmp_path / "c/limit").replicates == 2


def test_the_error_of_an_rmse(board):
    row = next(r for r in board.rows("process") if (r["process"], r["estimator"]) == ("SRE", "runs"))
    squares = (board.studies["limit"].estimates["SRE"]["runs"] - ef.processes.SRE().extremal_index) ** 2
    assert row["rmse_se"] == pytest.approx(squares.std(ddof=1) / 6**0.5 / (2 * row["rmse"]))


def test_the_best_tuning_is_shown_and_a_horizon_is_handed_on():
    def constants(x):
        return np.tile([0.0, 0.6, 1.0], (len(x), 1))

    def told(x, horizon=None):
        horizons.add(horizon)
        return np.full(len(x), 0.5)

    horizons = set()
    board = ef.study.leaderboard({"constants": constants, "told": told}, replicates=2, panels="horizon")
    assert [row["tuning"] for row in board.rows() if row["estimator"] == "constants"] == ["column=1"]
    assert horizons == {365}


def test_undefined_estimates_never_pay():
    def picky(x, filler):
        return np.where(np.floor(x[:, 0] * 1e6) % 4 == 0, filler, 0.5)

    entrants = {
        "nan": functools.partial(picky, filler=np.nan),
        "inf": functools.partial(picky, filler=np.inf),
        "tuned": lambda x: np.c_[picky(x, np.nan), np.full(len(x), 0.6)],
    }
    board = ef.study.leaderboard(entrants, processes={"armax": ef.processes.ARMAX(0.5)}, replicates=40)
    rows = {row["estimator"]: row for row in board.rows()}
    assert rows["nan"]["rmse"] == rows["inf"]["rmse"] == pytest.approx(0.5 * rows["inf"]["undefined"] ** 0.5)
    assert (rows["tuned"]["tuning"], board.rows()[0]["estimator"]) == ("column=1", "extremal_index")


def test_own_processes_and_sizes_have_their_own_rows_and_times():
    def pairs(n, rng):
        return rng.random(n).repeat(2)[:n]

    def slow_on_pairs(x):
        time.sleep(0.02 * (x[0, 0] == x[0, 1]))
        return ef.northrop(x)

    with pytest.raises(ValueError, match="needs an attribute extremal_index"):
        ef.study.leaderboard(processes={"pairs": pairs})
    pairs.extremal_index = 0.5
    processes = {"pairs": pairs, "chain": ef.processes.UniformAR(2)}
    board = ef.study.leaderboard({"mine": slow_on_pairs}, processes=processes, n=[500, 2000], replicates=20)
    mine = board.to_pandas("process").query("estimator == 'mine'").set_index("process")
    assert mine.time["pairs"] >= 0.02e9 / (8 * 2000)
    assert mine.time["pairs"] != mine.time["chain"]
    assert board.to_pandas("n").n.unique().tolist() == [500, 2000]
    ties = {row["estimator"]: row["tied_with_next"] for row in board.rows()}
    assert ties["mine"]  # it is northrop, which follows it
    assert not ties["extremal_index"]
    assert "tied" in repr(board)


def test_a_checkpoint_or_a_name_from_before_an_estimator_joined_still_works(tmp_path, monkeypatch):
    options = {"panels": "literature", "n": 300, "replicates": 2}
    with monkeypatch.context() as earlier:
        earlier.delitem(ESTIMATORS, "bucher_jennessen")
        before = ef.study.leaderboard(checkpoint=tmp_path, **options).to_pandas()
    grown, fresh = (
        ef.study.leaderboard(checkpoint=folder, **options).to_pandas() for folder in (tmp_path, None)
    )
    assert len(grown) == len(before) + 1
    assert grown.rmse.equals(fresh.rmse)
    study = ef.study.leaderboard({"bucher_jennessen": half}, **options).studies["literature"]
    assert study.estimates["UniformAR(2)"]["bucher_jennessen"].tolist() == [0.5, 0.5]
