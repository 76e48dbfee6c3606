"""Imports run one way, those for types included, and the core needs none of the rest."""

import ast
import graphlib
import importlib.util
import subprocess
import sys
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
    assert folders["extremal_fast.plot"] == {
        f"extremal_fast.{name}" for name in ("_common", "_data", "_runtime")
    }


WITHOUT_THE_REST = """
import sys

class Deleted:
    def find_spec(self, name, path, target=None):
        if name.split(".")[:2] in [["extremal_fast", folder] for folder in sys.argv[1:]]:
            raise ModuleNotFoundError(name)

sys.meta_path.insert(0, Deleted())
import pickle
import extremal_fast as ef

process = ef.processes.ARMAX(0.5)
x = process.simulate(5000, 2, seed=1)
assert ef.kernels.sliding_max(x, 10).shape == (2, 4991)
assert pickle.loads(pickle.dumps(ef.extremal_index(x))).conf_int()
assert ef.point.intervals(x[0]) == ef.intervals(x[0]).theta
assert [getattr(ef.theory, name) for name in ef.theory.__all__]
assert ef.study.run({"armax": process}, {"runs": ef.runs}, n=1000, replicates=20, coverage=True).summary()
assert ef.study.paper(n=1000, replicates=4).summary()
"""


def test_the_core_stands_alone():
    rest = ["cli", "clusters", "dynamics", "files", "levels", "plot", "seasons"]
    assert all((ROOT / folder).is_dir() for folder in rest)
    subprocess.run([sys.executable, "-c", WITHOUT_THE_REST, *rest], check=True)
