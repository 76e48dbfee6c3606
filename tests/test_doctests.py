"""Each public function's docstring has an example, and it runs as shown."""

import doctest
import inspect

import numpy as np
import pytest

import extremal_fast as ef

MODULES = [ef, ef.extend, ef.kernels, ef.processes, ef.theory, ef.study]
PUBLIC = {
    f"{module.__name__}.{name}": getattr(module, name)
    for module in MODULES
    for name in module.__all__
    if callable(getattr(module, name))
}


def examples_in(name):
    return [test for test in doctest.DocTestFinder().find(PUBLIC[name], name, globs={}) if test.examples]


def test_each_function_has_an_example():
    functions = [name for name, thing in PUBLIC.items() if inspect.isfunction(thing)]
    assert len(functions) > 50
    assert [name for name in functions if not examples_in(name)] == []


@pytest.mark.parametrize("name", [name for name in PUBLIC if examples_in(name)])
def test_the_example_runs_as_shown(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    runner, report = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS), []
    for test in examples_in(name):
        test.globs.update(ef=ef, np=np)
        runner.run(test, out=report.append)
    assert not runner.failures, "".join(report)
