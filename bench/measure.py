"""The benchmarks' input, and the measuring of time and memory."""

import functools
import os
import subprocess
import sys
import time

import extremal_fast as ef

POWERS = {10**3: "10³", 10**5: "10⁵", 10**6: "10⁶", 10**7: "10⁷", 10**8: "10⁸"}


@functools.lru_cache(maxsize=2)
def series(n):
    """Clustered, heavy-tailed and without ties."""
    return ef.processes.SRE().simulate(n, seed=0)


def seconds(function, calls=1):
    start = time.perf_counter()
    for _ in range(calls):
        function()
    return (time.perf_counter() - start) / calls


def user_seconds(function):
    start = os.times().user
    function()
    return os.times().user - start


def peak_memory(setup, work):
    """How far `work` raises a fresh interpreter's peak memory, in bytes. Linux only."""
    script = f"""
import numpy as np, extremal_fast as ef
def status(field):
    return 1024 * int(next(line for line in open("/proc/self/status") if line.startswith(field)).split()[1])
{setup}
open("/proc/self/clear_refs", "w").write("5")
before = status("VmRSS")
{work}
print(status("VmHWM") - before)
"""
    return int(
        subprocess.run([sys.executable, "-c", script], capture_output=True, check=True).stdout.split()[-1]
    )
