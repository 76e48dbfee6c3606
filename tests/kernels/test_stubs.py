"""`_core.pyi` says what the compiled module holds."""

import ast
import enum
import re
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import extremal_fast as ef
from extremal_fast import _core
from series import ESTIMATORS, clustered, yearly_wave

STUB = ast.parse((Path(ef.__file__).parent / "_core.pyi").read_text(encoding="utf-8")).body
FUNCTIONS = {node.name: node for node in STUB if isinstance(node, ast.FunctionDef)}
CLASSES = {node.name: node for node in STUB if isinstance(node, ast.ClassDef)}
RECORDS = {name for name, node in CLASSES.items() if node.decorator_list}
CONSTANTS = {
    node.target.id: ast.unparse(node.annotation)
    for node in STUB
    if isinstance(node, ast.AnnAssign) and node.value is None
}


def fields_of(name):
    node = CLASSES[name]
    own = {line.target.id for line in node.body if isinstance(line, ast.AnnAssign)}
    return own.union(*(fields_of(base.id) for base in node.bases))


def test_the_names_are_the_modules():
    held = {name for name in vars(_core) if not name.startswith("_")}
    assert held == {*FUNCTIONS, *CONSTANTS, *CLASSES.keys() - RECORDS}


def test_the_arguments_are_the_modules():
    for name, node in FUNCTIONS.items():
        signature = getattr(_core, name).__doc__.splitlines()[0]
        assert re.findall(r"(\w+): ", signature) == [each.arg for each in node.args.args], name
        assert signature.count(" = ") == len(node.args.defaults), name


def test_the_constants_and_the_enumerations_are_the_modules():
    for name, kind in CONSTANTS.items():
        value = getattr(_core, name)
        assert vars(value).keys() == fields_of(kind) if kind in RECORDS else type(value).__name__ == kind
    for name in CLASSES.keys() - RECORDS:
        assert issubclass(kind := getattr(_core, name), enum.Enum)
        members = {line.targets[0].id: line.value.value for line in CLASSES[name].body}
        assert members == {member.name: member.value for member in kind}


def use_every_kernel():
    x = pd.Series(np.log(clustered(5000)) + 9 + 2 * yearly_wave(5000), pd.date_range("2000", periods=5000))
    x[100:110] = np.nan
    for data in x, ef.Sample(x, nan_policy="split"):
        ef.extremal_index(data, horizon=365)
        ef.bucher_jennessen(data)
        for estimator in ESTIMATORS:
            estimator(data)
    ef.runs(x, threshold=ef.aligned(x * 0 + 12), nan_policy="split")
    ef.extremal_index(x, nan_policy="split"), ef.hill(x, nan_policy="split")
    ef.spectral_cluster(x, nan_policy="split", alpha=1)
    ef.return_level(x, per_period="year", trend="shift").conf_int()
    ef.decluster(x), ef.standardize(x), ef.cluster_functional(x, lambda q: q.sum(axis=-1))
    ef.spectral_tail(x).probability()
    ef.local_indices(clustered(300, 3).T), _core.network()


def test_the_fields_of_each_record_are_the_modules(monkeypatch):
    seen = {}

    def note(record, kind):
        seen.setdefault(kind, set()).update(vars(record))
        if getattr(record, "season", None):
            note(record.season, "SeasonalFit")
        return record

    def watch(kernel, kind):
        return lambda *arguments, **named: note(kernel(*arguments, **named), kind)

    for name, node in FUNCTIONS.items():
        if (kind := ast.unparse(node.returns)) in RECORDS:
            monkeypatch.setattr(_core, name, watch(getattr(_core, name), kind))
    with warnings.catch_warnings(action="ignore"):
        use_every_kernel()
    assert seen == {name: fields_of(name) for name in RECORDS - set(CONSTANTS.values())}
