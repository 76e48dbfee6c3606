"""What a user's type checker sees."""

import os
import re
import subprocess
import sys
from pathlib import Path

import extremal_fast as ef

PROGRAM = """
import numpy as np
import extremal_fast as ef

x = np.random.default_rng(0).random(1000)
e = ef.northrop(x, block_length=[10, 20], axis=0)
reveal_type(e.theta)
reveal_type(e.std_error)
reveal_type(ef.decluster(x).peaks)
reveal_type(ef.return_level(x, per_period=365).level)
ef.extremal_index(x, horizon="365D", nan_policy="split").conf_int(0.9)
ef.runs([1.0, None], threshold=ef.aligned(x), run_length=2)
ef.processes.ARMAX(0.5).simulate(10)
e.thetta  # wrong
ef.northorp  # wrong
ef.runs(x, quantile="high")  # wrong
ef.runs(x, quantil=0.9)  # wrong
ef.runs(x, nan_policy="drop")  # wrong
"""


def test_mypy_finds_the_mistakes_and_no_others(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    # The program touches none of these libraries, whose reading would take most of the time.
    skipped = ",".join(f"{name}.*" for name in ("pandas", "xarray", "matplotlib", "dask", "scipy", "numba"))
    (tmp_path / "mypy.ini").write_text(f"[mypy]\n[mypy-{skipped}]\nfollow_imports = skip\n")
    environment = os.environ | {"PYTHONPATH": str(Path(ef.__file__).parents[1])}
    command = [sys.executable, "-m", "mypy", "--strict", "program.py"]
    said = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True).stdout
    wrong = {number for number, line in enumerate(PROGRAM.splitlines(), 1) if line.endswith("# wrong")}
    assert set(map(int, re.findall(r"(?m)^program.py:(\d+): error", said))) == wrong, said
    revealed = re.findall(r'Revealed type is "(.*)"', said)
    assert len(revealed) == 4
    assert all("ndarray" in text and "Any" not in text.split(" | ") for text in revealed), revealed
