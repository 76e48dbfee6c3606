"""The manual's code runs, its links lead somewhere, and its reference is current."""

import re
import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import extremal_fast as ef
from extremal_fast.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def code_of(page):
    return "\n".join(re.findall(r"```python\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))


@pytest.mark.parametrize("page", [page for page in PAGES if code_of(page)], ids=lambda page: page.name)
def test_the_code_of_a_page_runs(page, tmp_path, monkeypatch, pyplot):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(code_of(page), names)
    assert names["ef"] is ef


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\(([\w./-]+)[#)]", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_is_current():
    written = (ROOT / "docs/api.md").read_text(encoding="utf-8")
    assert runpy.run_path(ROOT / "docs/make_api.py")["page"]() == written, "run python docs/make_api.py"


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


def test_the_backend(example):
    names = example("backend.py")
    assert names["frechet_shape"](names["stations"], 100, axis=0) == pytest.approx([3] * 4, abs=0.3)


def test_the_design_file(capsys):
    assert main(["study", str(ROOT / "examples/design.toml"), "--replicates", "10"]) == 0
    assert len(capsys.readouterr().out.splitlines()) == 1 + 2 * 2 * 4
