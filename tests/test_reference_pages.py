"""The manual builds strictly, and its reference shows every public name and no internals."""

import html
import re
import shutil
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


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    pytest.importorskip("zensical")
    copy = tmp_path_factory.mktemp("project")  # The site can be built only within its project.
    for folder in "docs", "python":
        shutil.copytree(ROOT / folder, copy / folder)
    shutil.copy(ROOT / "mkdocs.yml", copy)
    command = [sys.executable, "-m", "zensical", "build", "--strict"]
    built = subprocess.run(command, cwd=copy, capture_output=True, encoding="utf-8", errors="replace")
    assert built.returncode == 0, built.stdout + built.stderr
    return copy / "site"


def text_of(pages):
    return "".join(page.read_text(encoding="utf-8") for page in pages)


def test_the_site_needs_no_network(site):
    pages = text_of(site.rglob("*.html"))
    assert re.findall(r'<(?:script|link|img)[^>]* (?:src|href)="(?:https?:)?//[^"]*', pages) == []
    assert "<mfrac>" in pages
    assert re.findall(r"\\[a-z]*frac", pages) == []


def test_every_page_is_in_the_menu():
    listed = re.findall(r"[\w/-]+\.md", (ROOT / "mkdocs.yml").read_text(encoding="utf-8"))
    assert set(listed) == {page.relative_to(ROOT / "docs").as_posix() for page in ROOT.glob("docs/**/*.md")}


def test_the_reference(site):
    pages = text_of(site.glob("reference/**/*.html"))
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
