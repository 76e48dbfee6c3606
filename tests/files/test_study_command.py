import csv
import functools

import pytest

import extremal_fast as ef
from designs import assert_same

DESIGN = """
n = 500
replicates = 12
seed = 2

[processes."=ar1"]
type = "AR1"
phi = 0.2
noise = { type = "StudentT", df = 1 }
abs = true

[estimators.northrop]
block_length = [8, 16]

[estimators.gaps]
method = "kgaps"
"""


def expected():
    estimators = {"northrop": functools.partial(ef.northrop, block_length=[8, 16]), "gaps": ef.kgaps}
    return ef.study.run(
        {"=ar1": abs(ef.processes.AR1(0.2, ef.processes.StudentT(1)))},
        estimators,
        n=500,
        replicates=12,
        seed=2,
    )


def test_the_papers_study(command, tmp_path, pyplot):
    ran = command("study", "--replicates", 20, "--plot", tmp_path / "study.png")
    assert ran.out == f"{ef.study.paper(20).summary()}\n"
    assert (tmp_path / "study.png").read_bytes().startswith(b"\x89PNG")
    assert len(pyplot.gcf().axes) == 12


def test_a_design_file(command, save, tmp_path):
    assert (
        command(
            "study", save(DESIGN), "--checkpoint", tmp_path / "kept", "--out", tmp_path / "result.npz"
        ).status
        == 0
    )
    assert_same(ef.study.load(tmp_path / "result.npz"), expected())
    assert (
        "seed is 2 there"
        in command("study", save(DESIGN), "--checkpoint", tmp_path / "kept", "--seed", 3).error
    )
    command("study", save(DESIGN), "--out", tmp_path / "summary.csv")
    rows = list(csv.DictReader((tmp_path / "summary.csv").read_text().splitlines()))
    assert (rows[0]["process"], float(rows[0]["rmse"])) == ("'=ar1", expected().summary()[0]["rmse"])


def test_a_scheduler(command, save):
    from distributed import LocalCluster

    options = {
        "host": "127.0.0.1",
        "protocol": "tcp://",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with LocalCluster(n_workers=1, processes=False, **options) as cluster:
        assert (
            command("study", save(DESIGN), "--scheduler", cluster.scheduler_address).out
            == f"{expected().summary()}\n"
        )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seed", "sead", "sead is not a key here; the choices are n, replicates, seed"),
        ('"AR1"', '"os.system"', "processes.=ar1.type must be one of 'IID', 'AR1'"),
        ("phi", "rho", "processes.=ar1.rho is not a key here; the choices are type, phi, noise, abs"),
        ("phi = 0.2", "", "phi is missing"),
        ("0.2", "2", "processes.=ar1: phi must be"),
        ("StudentT", "Cauchy", "noise.type must be one of 'StudentT'"),
        ("kgaps", "decluster", "estimators.gaps.method must be one of 'extremal_index'"),
        (
            "block_length",
            "length",
            "estimators.northrop.length is not a key here; the choices are method, block_length",
        ),
        ("[8, 16]", "0", "block_length must be"),
        ("12", '"many"', "replicates must be"),
        ("n = 500", "n 500", "line 2"),
    ],
)
def test_a_mistake_names_the_key_and_the_choices(old, new, message, command, save):
    assert message in command("study", save(DESIGN.replace(old, new, 1))).error
