"""The manual's code and commands run as written, and its links lead somewhere."""

import contextlib
import importlib
import json
import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

import extremal_fast as ef
from extremal_fast.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These install the package, or take many minutes. CI runs the README's own.
INSTALLING = "python3 -m venv .venv && "


class Block(NamedTuple):
    language: str
    file_name: str  # a block with a title is a file that the reader saves
    code: str


def blocks_of(page):
    found = re.findall(r'(?ms)^```(\w*)(?: title="(.*?)")?\n(.*?)^```', page.read_text(encoding="utf-8"))
    return [Block(*block) for block in found]


def run_in_a_shell(line):
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    done = subprocess.run(line, shell=True, env=os.environ | {"PATH": path}, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def run_command(line, capsys):
    if line.startswith(INSTALLING):
        line = line.rpartition(" && .venv/bin/")[2]
        if line.startswith("pytest"):
            return ""
    program, *arguments = shlex.split(line)
    if program == "extremal-fast":
        assert main(arguments) == 0
        printed = capsys.readouterr().out
        assert printed
        return printed
    if program == "python" and len(arguments) == 1:
        runpy.run_path(*arguments)
        return capsys.readouterr().out
    if sys.platform == "win32":
        pytest.skip("the guide's build commands are for a POSIX shell")
    return run_in_a_shell(line)


def run_block(block, names, capsys):
    """Returns what the block prints."""
    capsys.readouterr()
    if block.file_name:
        Path(block.file_name).write_text(block.code, encoding="utf-8")
    elif block.language == "python":
        file = Path("block.py").absolute()  # Numba's cache needs a file
        file.write_text(block.code, encoding="utf-8")
        exec(compile(block.code, file, "exec"), names)
    else:
        assert block.language == "sh"
        return "".join(run_command(line, capsys) for line in block.code.splitlines())
    return capsys.readouterr().out


@pytest.mark.filterwarnings("ignore:.*all values are missing", "ignore:All-NaN slice")  # the map's sea
@pytest.mark.filterwarnings("ignore:extremal_index. a trend or a season")  # the tutorial's river
@pytest.mark.parametrize("page", [page for page in PAGES if blocks_of(page)], ids=lambda page: page.name)
def test_a_page_runs_as_written(page, tmp_path, capsys, pyplot, monkeypatch):
    """A page runs without a warning, prints the outputs that it shows, and draws its pictures."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.syspath_prepend(tmp_path)
    names, printed = {"__name__": "page"}, ""
    with contextlib.chdir(tmp_path):
        for block in blocks_of(page):
            if block.file_name == "Output":
                assert printed.split()[-len(block.code.split()) :] == block.code.split(), printed
            elif block.language not in ("text", "r"):
                printed = run_block(block, names, capsys)
                importlib.invalidate_caches()
    pictures = re.findall(rf"img/{page.stem}-(\d)", page.read_text(encoding="utf-8"))
    assert len(pyplot.get_fignums()) >= len(pictures)
    for estimate in (value for value in names.values() if isinstance(value, ef.Estimate)):
        low, high = estimate.conf_int()
        assert not np.any((estimate.theta < low) | (estimate.theta > high))
        assert np.nanmean(high - low) > 0


def test_the_tutorial_and_its_command_give_the_same_level(tmp_path, capsys):
    blocks, names = [block.code for block in blocks_of(ROOT / "docs/tutorial.md")], {}
    command = next(code for code in blocks if "--return-periods" in code)
    steps = [
        line
        for code in blocks
        for line in code.splitlines()
        if re.match("import|(flow|events|flood) =", line)
    ]
    with contextlib.chdir(tmp_path):
        runpy.run_path(ROOT / "examples/make_data.py")
        exec("\n".join(steps), names)
        capsys.readouterr()
        main([*shlex.split(command)[1:], "--json"])
    printed = json.loads(capsys.readouterr().out)[0]["return_levels"][-1]
    assert [printed[key] for key in ("level", "low", "high")] == [
        names["flood"].level,
        *names["flood"].conf_int(),
    ]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([\w./-]+)[#)]", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.fixture
def example(monkeypatch, capsys, pyplot):
    def run(name, *arguments):
        monkeypatch.setattr(sys, "argv", [name, *map(str, arguments)])
        return runpy.run_path(ROOT / "examples" / name)

    return run


def test_the_moving_maximum(example, tmp_path):
    assert example("moving_maximum.py", tmp_path / "figure.png")["theta"] == pytest.approx(1 / 3)
    assert (tmp_path / "figure.png").stat().st_size > 10_000


def test_bitcoin_on_simulated_prices(example, tmp_path):
    returns = ef.processes.GARCH(2e-4, 0.2, 0.6).simulate(2000, seed=1)
    days = pd.date_range("2014-09-17", periods=2000, name="Date")
    pd.Series(np.exp(returns.cumsum()), days, name="Close").to_csv(tmp_path / "prices.csv")
    names = example("bitcoin.py", tmp_path / "prices.csv", tmp_path / "figure.png")
    assert len(names["extremes"]) == np.sum(np.abs(returns[1:]) > 0.04)


def test_the_custom_study(example):
    assert abs(example("custom_study.py")["result"].summary()[0]["bias"]) < 0.02


def test_the_design_file(capsys):
    assert main(["study", str(ROOT / "examples/design.toml"), "--replicates", "10"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 1 + 3 * 2 * 4


def test_lorenz(example, tmp_path):
    assert example("lorenz.py", tmp_path / "figure.png")["indices"].dimension.mean() == pytest.approx(
        2.06, abs=0.15
    )
