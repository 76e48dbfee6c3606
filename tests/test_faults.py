"""Outsized input and failing machines: a clear error, and nothing lost."""

import errno
import os
import subprocess
import sys
import tracemalloc

import numpy as np
import openpyxl
import pytest

import extremal_fast as ef
from extremal_fast._runtime import control_groups
from extremal_fast.cli import main
from series import clustered

X, ARMAX, HUGE = clustered(1000), ef.processes.ARMAX(0.5), 10**13
DESIGN = {"processes": {"armax": ARMAX}, "estimators": {"runs": ef.runs}, "n": 400, "batch_size": 4}


@pytest.mark.parametrize("call", ["ef.kernels.sliding_max(x, 9)", "ef.intervals(x).conf_int()"])
def test_exit_while_a_daemon_thread_is_in_a_kernel(call):
    script = f"""
import threading, time, numpy as np, extremal_fast as ef
x = np.random.default_rng(0).random(200_000)
def work():
    while True:
        {call}
threading.Thread(target=work, daemon=True).start()
time.sleep(0.2)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_workbooks_memory_follows_its_filled_cells(tmp_path, capsys):
    book = openpyxl.Workbook()
    for value in ["x", *X.tolist()]:
        book.active.append([value])
    book.active.cell(100_000, 16_000, " ")
    book.save(tmp_path / "stray.xlsx")
    tracemalloc.start()
    try:
        assert main(["estimate", str(tmp_path / "stray.xlsx")]) == 0
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()
    assert "1000 rows" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("resamples", lambda: ef.intervals(X).conf_int(resamples=HUGE)),
        ("replicates", lambda: ef.study.run(**DESIGN, replicates=HUGE, keep_estimates=False)),
        ("replicates", lambda: ef.study.leaderboard(replicates=HUGE)),
        ("replicates", lambda: ef.theory.cluster_poisson(ARMAX, 1e20, replicates=HUGE)),
        ("size", lambda: ef.theory.representations(ARMAX, size=HUGE)),
        ("horizon", lambda: ef.processes.SRE().extremal_index_at(HUGE)),
        ("top", lambda: ef.intervals(X, top=range(1, HUGE))),
        ("max_lag", lambda: ef.extremogram(X, max_lag=HUGE)),
        ("max_size", lambda: ef.cluster_sizes(X, max_size=HUGE)),
        ("points", lambda: ef.gap_quantiles(X, points=HUGE)),
        ("analogues", lambda: ef.local_indices(X, analogues=HUGE)),
        ("memory", lambda: ARMAX.simulate(HUGE)),
    ],
)
def test_an_endless_count_is_refused_at_once(name, call):
    with pytest.raises((ValueError, MemoryError), match=name):
        call()


@pytest.mark.parametrize(
    ("text", "cause"),
    [("a." * 20_000 + "a = 1", "deep"), ("a = " + "[" * 5000, "deep"), ("#" * 2_000_000, "MB")],
    ids=["dots", "brackets", "size"],
)
def test_an_outsized_design_file(text, cause, tmp_path, capsys):
    (tmp_path / "design.toml").write_text(text)
    assert main(["study", str(tmp_path / "design.toml")]) != 0
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("flag", "name"), [("--out", "summary.csv"), ("--out", "result.npz"), ("--plot", "a.png")]
)
def test_a_full_disk_keeps_the_old_file(flag, name, tmp_path, monkeypatch, capsys, pyplot):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    (tmp_path / name).write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    assert main(["study", "--replicates", "2", flag, str(tmp_path / name)]) != 0
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "old")]
    assert "northrop" in capsys.readouterr().out


@pytest.mark.parametrize("flag", ["--out", "--plot"])
def test_a_path_that_cannot_be_written_is_refused_before_the_study(flag, tmp_path, capsys):
    assert main(["study", "--replicates", "1000000", flag, str(tmp_path / "absent/a.png")]) != 0
    assert flag in capsys.readouterr().err


def test_a_study_without_a_seed_resumes(tmp_path):
    first, second = (ef.study.run(**DESIGN, seed=None, replicates=r, checkpoint=tmp_path) for r in (4, 9))
    np.testing.assert_array_equal(first.estimates["armax"]["runs"], second.estimates["armax"]["runs"][:4])


def test_a_flipped_bit_in_the_zip_directory(tmp_path):
    result, path = ef.study.run(**DESIGN, replicates=4), tmp_path / "result.npz"
    result.save(path)
    whole, outcomes = path.read_bytes(), set()
    for place in range(whole.index(b"PK\x01\x02"), len(whole)):
        damaged = bytearray(whole)
        damaged[place] ^= 1 << place % 8
        path.write_bytes(damaged)
        try:
            outcomes.add(list(ef.study.load(path).summary()) == list(result.summary()) and "whole")
        except ValueError as error:
            outcomes.add("damaged" in str(error) and "refused")
    assert outcomes == {"whole", "refused"}


@pytest.mark.parametrize("keep", [True, False])
def test_after_a_lost_batch_the_summary_is_of_the_replicates_reported(keep, tmp_path):
    ef.study.run(**DESIGN, replicates=12, checkpoint=tmp_path)
    next(tmp_path.glob("batch-*-4-8.npz")).unlink()
    loaded, expected = ef.study.load(tmp_path, keep_estimates=keep), ef.study.run(**DESIGN, replicates=4)
    assert loaded.replicates == 4
    assert loaded.summary()[0]["rmse"] == pytest.approx(expected.summary()[0]["rmse"])


@pytest.mark.parametrize(
    ("groups", "files"),
    [
        (
            "0::/slurm/job/step",
            {
                "slurm/job/cpu.max": "300000 100000",
                "slurm/job/step/cpu.max": "max 100000",
                "slurm/memory.max": "4096",
                "slurm/job/step/memory.max": "max",
            },
        ),
        (
            "4:cpu,cpuacct:/slurm/job\n2:memory:/slurm/job",
            {
                "cpu,cpuacct/slurm/job/cpu.cfs_quota_us": "300000",
                "cpu,cpuacct/slurm/job/cpu.cfs_period_us": "100000",
                "cpu,cpuacct/cpu.cfs_quota_us": "-1",
                "cpu,cpuacct/cpu.cfs_period_us": "100000",
                "memory/slurm/memory.limit_in_bytes": "4096",
                "memory/slurm/job/memory.limit_in_bytes": "9223372036854771712",
            },
        ),
    ],
    ids=["nested version 2", "version 1"],
)
def test_the_limits_of_control_groups(groups, files, tmp_path):
    for name, text in {"../../../proc/self/cgroup": groups, **files}.items():
        path = (tmp_path / "sys/fs/cgroup" / name).resolve()
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text + "\n")
    assert (control_groups.core_limit(str(tmp_path)), control_groups.memory_limit(str(tmp_path))) == (3, 4096)


def test_a_console_without_greek_and_a_system_without_posix_calls(tmp_path):
    (tmp_path / "θ.csv").write_text("\n".join(["θ", *map(str, X[:100])]), encoding="utf-8")
    script = """
import os, sys
from extremal_fast.cli import main
import pandas
for name in "sysconf", "sched_getaffinity", "link":
    vars(os).pop(name, None)
main(["study", "--replicates", "2", "--checkpoint", "c"]) or sys.exit(main(["estimate", "\\u03b8.csv"]))
sys.exit(1)
"""
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr
    assert b"theta" in done.stdout
