"""Job arrays: several processes fill one checkpoint."""

import os
import subprocess
import sys
import time

import pytest
from numpy.testing import assert_array_equal

import extremal_fast as ef
from extremal_fast.cli import main

DESIGN = {"processes": {"armax": ef.processes.ARMAX(0.5)}, "estimators": {"runs": ef.runs}, "n": 500}
JOB = """
import os, sys, time
import extremal_fast as ef

def estimator(x):
    if len(x) == 5 and os.environ["HANGS"] and os.path.exists("started"):
        open("hanging", "w").close()
        time.sleep(600)
    if len(x) == 5 and os.environ["HANGS"]:
        open("started", "w").close()
    return ef.runs(x)

ef.study.run({"armax": ef.processes.ARMAX(0.5)}, {"runs": estimator}, n=500, replicates=61, batch_size=5,
             threads=1, checkpoint="study", shard=(int(sys.argv[1]), 3))
"""


def test_concurrent_jobs_of_which_one_is_killed(tmp_path):
    def job(number, hangs=""):
        return subprocess.Popen(
            [sys.executable, "-c", JOB, str(number)], cwd=tmp_path, env=os.environ | {"HANGS": hangs}
        )

    jobs = [job(0), job(1, hangs="yes"), job(2)]
    while not (tmp_path / "hanging").exists() and jobs[1].poll() is None:
        time.sleep(0.02)
    jobs[1].kill()
    assert [each.wait() == 0 for each in jobs] == [True, False, True]
    with pytest.warns(ef.ExtremalWarning, match="of its 3 shards, these are missing or unfinished: 1$"):
        assert ef.study.load(tmp_path / "study").replicates == 25
    assert job(1).wait() == 0
    whole = ef.study.run(**DESIGN, replicates=61)
    assert_array_equal(
        ef.study.load(tmp_path / "study").estimates["armax"]["runs"], whole.estimates["armax"]["runs"]
    )


@pytest.mark.parametrize(("replicates", "done", "missing"), [(40, [2, 4], "0-1,3,5-6"), (4, [0, 3], "1,5-6")])
def test_load_names_the_missing_shards(replicates, done, missing, tmp_path):
    for number in done:
        assert ef.study.run(**DESIGN, replicates=replicates, checkpoint=tmp_path, shard=(number, 7)) is None
    with pytest.raises(ValueError, match=f"unfinished: {missing}$"):
        ef.study.load(tmp_path)
    ef.study.run(**DESIGN, replicates=replicates, checkpoint=tmp_path)
    assert ef.study.load(tmp_path).replicates == replicates


def test_the_command(tmp_path, capsys):
    command = ["study", "--n", "500", "--replicates", "9", "--checkpoint", str(tmp_path)]
    assert [main([*command, "--shard", f"{i}/2"]) for i in (1, 0, 2)] == [0, 0, 1]
    assert "from 0 to 1; got 2" in capsys.readouterr().err
    assert_array_equal(
        ef.study.load(tmp_path).estimates["sre"]["runs"], ef.study.paper(9, 500).estimates["sre"]["runs"]
    )


def test_jobs_need_a_checkpoint_and_a_seed(tmp_path):
    for options in ({}, {"checkpoint": tmp_path, "seed": None}):
        with pytest.raises(ValueError, match="checkpoint and a seed"):
            ef.study.run(**DESIGN, shard=(0, 2), **options)
