"""Checkpoints and saved results."""

import concurrent.futures
import errno
import functools
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

import extremal_fast as ef
from designs import DESIGN, SLOW, assert_same, largest_two
from extremal_fast.study import archive

TESTS = Path(__file__).parents[1]


@pytest.fixture(scope="module")
def reference():
    return ef.study.run(**DESIGN)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def batches(folder):
    return sorted(folder.glob("batch-*.npz"))


def test_the_same_call_resumes_and_more_replicates_extend(reference, tmp_path):
    ef.study.run(**DESIGN | {"replicates": 20}, checkpoint=tmp_path, batch_size=8)
    before = contents(tmp_path)
    assert_same(ef.study.run(**DESIGN, checkpoint=tmp_path, batch_size=30), reference)
    after = contents(tmp_path)
    assert before.items() <= after.items()
    assert len(after) == len(before) + 2
    assert ef.study.run(**DESIGN | {"replicates": 5}, checkpoint=tmp_path).replicates == 5
    assert contents(tmp_path) == after
    assert_same(ef.study.load(tmp_path), reference)


def changed(part, name, value):
    return {part: DESIGN[part] | {name: value}}


@pytest.mark.parametrize(
    ("change", "difference"),
    [
        ({"seed": 4}, "seed is 3 there and 4 here"),
        ({"coverage": True}, "coverage"),
        (changed("processes", "armax", ef.processes.ARMAX(0.6)), "processes.armax.a is 0.5"),
        (
            changed("processes", "mine", lambda n, rng: rng.standard_t(4, n)),
            "process 'mine' now gives other values",
        ),
        (
            changed("estimators", "northrop", functools.partial(ef.northrop, block_length=[16, 32, 65])),
            "northrop.block_length",
        ),
        (changed("estimators", "mine", lambda x: x[:, :2]), "estimator 'mine'"),
    ],
)
def test_another_design_is_refused_and_the_checkpoint_untouched(change, difference, tmp_path):
    ef.study.run(**DESIGN | {"replicates": 6}, checkpoint=tmp_path)
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=difference):
        ef.study.run(**DESIGN | change, checkpoint=tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("damage", ["cut", "flipped", "emptied", "swapped"])
def test_a_damaged_batch_is_named_and_computed_again(reference, damage, tmp_path):
    ef.study.run(**DESIGN, checkpoint=tmp_path, batch_size=10)
    victim, other = batches(tmp_path)[1:3]
    data = bytearray(victim.read_bytes())
    data[len(data) // 2] ^= damage == "flipped"
    victim.write_bytes({"cut": data[:-40], "emptied": b"", "swapped": other.read_bytes()}.get(damage, data))
    with pytest.warns(ef.ExtremalWarning, match=victim.name):
        assert_same(ef.study.run(**DESIGN, checkpoint=tmp_path), reference)
    assert_same(ef.study.load(tmp_path), reference)


def test_batches_without_their_design_are_not_trusted(tmp_path):
    ef.study.run(**DESIGN, checkpoint=tmp_path)
    (tmp_path / "design.npz").unlink()
    with pytest.raises(ValueError, match="not a checkpoint"):
        ef.study.run(**DESIGN, checkpoint=tmp_path)


def test_two_runs_at_once(reference, tmp_path):
    with concurrent.futures.ThreadPoolExecutor(2) as pool:
        results = list(
            pool.map(lambda size: ef.study.run(**DESIGN, checkpoint=tmp_path, batch_size=size), (3, 7))
        )
    for result in (*results, ef.study.load(tmp_path)):
        assert_same(result, reference)
    assert ef.study.load(tmp_path, keep_estimates=False).summary()[0]["replicates"] == 50


@pytest.mark.parametrize("stop", ["kill", "Ctrl-C"])
def test_a_stopped_run_resumes_to_the_same_bits(stop, tmp_path):
    """Windows cannot send Ctrl-C to one process, so the child raises it when its input ends."""
    script = f"""
import os, signal, threading, designs, extremal_fast as ef
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=lambda: (os.read(0, 1), signal.raise_signal(signal.SIGINT)), daemon=True).start()
ef.study.run(**designs.SLOW, checkpoint={str(tmp_path)!r})
"""
    pipes = {"stdin": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], cwd=TESTS, text=True, **pipes) as child:
        while len(batches(tmp_path)) < 4 and child.poll() is None:
            time.sleep(0.005)
        if stop == "kill":
            child.kill()
        assert ("the same call resumes" in child.communicate(timeout=60)[1]) == (stop == "Ctrl-C")
    assert 4 <= len(batches(tmp_path)) < 100
    fast = SLOW | {"batch_size": None}
    assert_same(ef.study.run(**fast, checkpoint=tmp_path), ef.study.run(**fast))


def test_a_failing_estimator_keeps_finished_batches_for_its_mended_self(reference, tmp_path):
    def flaky(x):
        calls.append(len(x))
        if len(calls) > 6:
            raise ZeroDivisionError("boom")
        return largest_two(x)

    calls = []
    with pytest.raises(
        ef.study.StudyError, match=r"estimator 'mine'.*replicate 20: ZeroDivisionError: boom"
    ) as caught:
        ef.study.run(
            **DESIGN | changed("estimators", "mine", flaky), checkpoint=tmp_path, batch_size=10, threads=1
        )
    assert caught.value.partial_result.replicates == ef.study.load(tmp_path).replicates == 20
    assert_same(ef.study.run(**DESIGN, checkpoint=tmp_path, unchanged=["mine"]), reference)


def test_a_full_disk_keeps_finished_batches_and_the_old_result(reference, tmp_path, monkeypatch):
    def fsync(descriptor):
        if len(batches(tmp_path)) >= 3:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    reference.save(tmp_path / "result")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(OSError, match="No space left"):
            ef.study.run(**DESIGN, checkpoint=tmp_path, batch_size=10)
        with pytest.raises(OSError, match="No space left"):
            reference.save(tmp_path / "result")
    assert len(contents(tmp_path)) == 5
    assert_same(ef.study.load(tmp_path / "result"), reference)
    assert_same(ef.study.run(**DESIGN, checkpoint=tmp_path), reference)


def test_a_saved_result_holds_its_design_and_no_pickle(tmp_path):
    result = ef.study.run(**DESIGN | {"seed": None, "n": [300, 400]}, coverage=True)
    result.save(tmp_path / "result.npz")
    loaded = ef.study.load(tmp_path / "result.npz")
    assert_same(loaded, ef.study.run(**DESIGN | {"seed": loaded.seed, "n": [300, 400]}))
    assert (repr(loaded.summary()), loaded.design, loaded.package_version) == (
        repr(result.summary()),
        result.design,
        ef.__version__,
    )
    with np.load(tmp_path / "result.npz", allow_pickle=False) as members:
        assert {members[name].dtype.kind for name in members} == {"u", "f"}


def test_files_that_cannot_be_loaded(reference, tmp_path, monkeypatch):
    (tmp_path / "text").write_text("estimates")
    with pytest.raises(ValueError, match="not a result"):
        ef.study.load(tmp_path / "text")
    with monkeypatch.context() as patch:
        patch.setattr(archive, "FORMAT_VERSION", 99)
        reference.save(tmp_path / "future")
    with pytest.raises(ValueError, match=r"version 99.*upgrade"):
        ef.study.load(tmp_path / "future")


FORMAT_1 = {
    "processes": {"ar1": abs(ef.processes.AR1(0.2, ef.processes.StudentT(1)))},
    "estimators": {"northrop": functools.partial(ef.northrop, block_length=[8, 16])},
    "n": [200, 400],
    "seed": 5,
    "coverage": True,
}


def test_files_of_format_1_still_open(tmp_path):
    """Never write these fixtures again: they stand for what users have stored."""
    folder, fresh = TESTS / "fixtures/format-1", ef.study.run(**FORMAT_1, replicates=12)
    shutil.copytree(folder / "checkpoint", tmp_path / "checkpoint")
    resumed = ef.study.run(**FORMAT_1, replicates=12, checkpoint=tmp_path / "checkpoint")
    stored = [ef.study.load(folder / name) for name in ("result.npz", "summaries.npz")]
    for result in (resumed, *stored):
        assert result.design == fresh.design
        np.testing.assert_allclose(
            result.to_pandas().select_dtypes("number"), fresh.to_pandas().select_dtypes("number"), rtol=1e-8
        )
    np.testing.assert_allclose(
        stored[0].intervals["ar1"]["northrop"], fresh.intervals["ar1"]["northrop"], rtol=1e-9
    )
    assert ef.study.load(folder / "checkpoint").replicates == 6
