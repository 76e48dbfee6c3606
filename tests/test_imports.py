"""Imports run one way, those for types included."""

import ast
import graphlib
import importlib.util
from pathlib import Path

import extremal_fast as ef

ROOT = Path(ef.__file__).parent
MODULES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in [*ROOT.rglob("*.py"), ROOT / "_core.pyi"]
}


def imports_of(module):
    path = MODULES[module]
    package = module if path.stem == "__init__" else module.rpartition(".")[0]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            yield from (name if (name := f"{base}.{alias.name}") in MODULES else base for alias in node.names)


def test_no_circle_of_modules_or_of_folders():
    modules = {module: set(imports_of(module)) for module in MODULES}
    assert len(list(graphlib.TopologicalSorter(modules).static_order())) == len(MODULES)
    folders = {}
    for module, others in modules.items():
        own, *theirs = (".".join(name.split(".")[:2]) for name in (module, *others))
        folders.setdefault(own, set()).update(set(theirs) - {own})
    assert list(graphlib.TopologicalSorter(folders).static_order())
    assert folders["extremal_fast.plot"] == {"extremal_fast._data"}
