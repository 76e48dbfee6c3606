"""The manual builds strictly, and its reference shows every public name and no internals."""

import html
import re
import subprocess
import sys
from pathlib import Path

import pytest

import extremal_fast as ef

ROOT = Path(__file__).parents[1]
SUBMODULES = [getattr(ef, name) for name in ef.__all__ if isinstance(getattr(ef, name), type(ef))]


def public_names():
    """Yields each name of each `__all__`, with the module that holds it."""
    for module in (ef, *SUBMODULES):
        for name in module.__all__:
            if not isinstance(getattr(module, name), type(ef)):
                yield module.__name__, name


def test_the_reference(tmp_path):
    pytest.importorskip("mkdocs")
    command = [sys.executable, "-m", "mkdocs", "build", "--strict", "--site-dir", tmp_path]
    built = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", errors="replace")
    assert built.returncode == 0, built.stderr
    pages = "".join(page.read_text(encoding="utf-8") for page in tmp_path.glob("reference/**/index.html"))
    shown = set(re.findall(r'<h\d id="(extremal_fast[\w.]*)"', pages))

    # A function that shares its name with its file is found under both names.
    entries = {
        (module, name): {f"{module}.{name}", f"{module}.{name}.{name}"} & shown
        for module, name in public_names()
    }
    assert len(entries) > 100
    assert [name for name, found in entries.items() if not found] == []

    listed = set().union(*entries.values())
    assert {entry for entry in shown if not {entry, entry.rpartition(".")[0]} & listed} == set()
    text = html.unescape(re.sub("<[^>]+>", "", pages))
    assert re.findall(r"Attribute\[|\bBy\.[A-Z]+|\bBatch\b|\b_core\b", text) == []
