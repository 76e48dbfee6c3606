"""Imports, instruction sets, threads, forks and Ctrl-C."""

import ast
import concurrent.futures
import functools
import inspect
import multiprocessing
import os
import subprocess
import sys
from pathlib import Path

import pytest

import extremal_fast as ef
from extremal_fast import _core
from series import clustered


def python(script, **environment):
    return subprocess.run(
        [sys.executable, "-c", script],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=100,
    )


def test_the_core_imports_no_other_library():
    script = """
import sys, numpy as np, extremal_fast as ef
x = ef.processes.ARMAX(0.5).simulate(2000, seed=1)
ef.extremal_index(x).conf_int(), ef.kgaps(x).conf_int(), ef.decluster(x)
print(*{"scipy", "pandas", "xarray", "matplotlib", "dask", "polars", "pyarrow", "tqdm"} & set(sys.modules))
"""
    done = python(script)
    assert (done.returncode, done.stdout) == (0, "\n")


@pytest.mark.parametrize(
    ("call", "extra"),
    [
        ("ef.study.paper(2).plot()", "plot"),
        ("ef.study.paper(2).to_pandas()", "files"),
        ("main(['estimate', ef.__file__])", "files"),
        ("main(['study', '--scheduler', '127.0.0.1:1'])", "dask"),
    ],
)
def test_a_missing_extra_is_named(call, extra):
    hide = "import sys; sys.modules.update(dict.fromkeys(['matplotlib', 'pandas', 'distributed']))"
    assert (
        f"extremal_fast[{extra}]"
        in python(f"{hide}; import extremal_fast as ef; from extremal_fast.cli import main; {call}").stderr
    )


def definition_of(thing):
    """Public classes go by their package's name, so the source is searched."""
    if inspect.ismodule(thing):
        return ast.parse(inspect.getsource(thing))
    return next(node for node in definitions() if node.name == thing.__name__)


@functools.cache
def definitions():
    sources = (path.read_text(encoding="utf-8") for path in Path(ef.__file__).parent.rglob("*.py"))
    nodes = [node for source in sources for node in ast.parse(source).body if hasattr(node, "name")]
    return sorted(nodes, key=lambda node: ast.get_docstring(node) is None)


@pytest.mark.parametrize("module", [ef, ef.kernels, ef.processes, ef.theory, ef.study])
def test_public_names_exist_and_are_documented(module):
    """By a text of their own: a dataclass or a subclass would otherwise get one for free."""
    for name in module.__all__:
        thing = getattr(module, name)
        assert len((ast.get_docstring(definition_of(thing)) or "").split()) >= 3, name


def test_the_environment_caps_the_instruction_set():
    show = "import extremal_fast as ef; ef.show_config()"
    assert "instruction set: baseline" in python(show, EXTREMAL_FAST_SIMD="baseline").stdout
    assert (
        f"instruction set: {_core.instruction_sets()[-1]}" in python(show, EXTREMAL_FAST_SIMD="avx512").stdout
    )
    assert "EXTREMAL_FAST_SIMD must be one of" in python(show, EXTREMAL_FAST_SIMD="mmx").stderr


def threaded_work(seed):
    return ef.northrop(clustered(400_000, seed=seed), block_length=20, threads=2).raw, ef.study.paper(
        8, 1000, seed, 2
    ).estimates["sre"]["runs"].sum()


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="this system cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_forked_children():
    expected = [threaded_work(seed) for seed in range(4)]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(threaded_work, range(4)).get(timeout=60) == expected


def test_python_threads():
    expected = [threaded_work(seed) for seed in range(4)]
    with concurrent.futures.ThreadPoolExecutor(4) as pool:
        assert list(pool.map(threaded_work, range(4))) == expected


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize(
    "call",
    [
        "ef.kernels.block_max(np.broadcast_to(1.0, 10**13), 10**12, threads=threads)",
        "ef.intervals(np.broadcast_to(1.0, (10**2, 10**9)), threshold=2, threads=threads)",
        "ef.northrop(np.arange(10**6), block_length=[2] * 10**6, sliding=False, threads=threads)",
        "ef.processes.AR1(1 - 1e-7, ef.processes.Pareto(2)).simulate(1, 10**4, threads=threads)",
        "ef.study.paper(10**9, keep_estimates=False, threads=threads)",
    ],
    ids=["kernel", "scan", "grid", "simulation", "study"],
)
def test_ctrl_c_stops_a_call_that_would_take_minutes(call, threads):
    script = f"""
import signal, threading, numpy as np, extremal_fast as ef
signal.signal(signal.SIGINT, signal.default_int_handler)
threads = {threads}
threading.Timer(0.4, signal.raise_signal, [signal.SIGINT]).start()
try:
    {call}
except KeyboardInterrupt:
    print(ef.kernels.sliding_max([1, 2], 2))
"""
    assert python(script).stdout == "[2.]\n"
