"""Simulates a range of replicates from any of the forms that a process may take."""

from __future__ import annotations

import hashlib
import inspect
from collections.abc import Callable
from typing import Protocol, TypeAlias

import numpy as np

from .._common.types import Observations
from .._compiled import calls as compiled
from .._data.containers import as_floats


class Simulator(Protocol):
    @property
    def simulate(self) -> Callable[..., object]: ...


AnyProcess: TypeAlias = Simulator | Callable[[int, np.random.Generator], object]


def _replicate_seed(seed: int, replicate: int) -> int:
    return int.from_bytes(hashlib.blake2b(f"{seed}:{replicate}".encode(), digest_size=8).digest(), "big") >> 1


def how_to_draw(process: AnyProcess, n: int, replicate: int, seed: int) -> str:
    """The code that gives one replicate's path."""
    own = _replicate_seed(seed, replicate)
    if not hasattr(process, "simulate"):
        return f"process({n}, np.random.default_rng({own}))"
    if "first_replicate" in (accepted := inspect.signature(process.simulate).parameters):
        return f"process.simulate({n}, replicates=1, seed={seed}, first_replicate={replicate})[0]"
    return (
        f"process.simulate({n}, replicates=1, seed={own})[0]"
        if "replicates" in accepted
        else f"process.simulate({n}, seed={own})"
    )


def replicates_of(process: AnyProcess, n: int, start: int, stop: int, seed: int) -> Observations:
    """Simulate the replicates from `start` to `stop` − 1. Replicate i depends on the seed and i alone."""
    seeds = (_replicate_seed(seed, replicate) for replicate in range(start, stop))
    paths: object
    if compiled.is_compiled(process):
        paths = [compiled.call(process, n, np.random.default_rng(own)) for own in seeds]
    elif not hasattr(process, "simulate"):
        with compiled.in_turn():
            paths = [process(n, np.random.default_rng(own)) for own in seeds]
    elif "first_replicate" in (accepted := inspect.signature(process.simulate).parameters):
        paths = process.simulate(n, replicates=stop - start, seed=seed, first_replicate=start)
    elif "replicates" in accepted:
        paths = [as_floats(process.simulate(n, replicates=1, seed=own))[0] for own in seeds]
    else:
        paths = [process.simulate(n, seed=own) for own in seeds]
    values = as_floats(paths, "the simulated paths")
    if values.shape != (stop - start, n):
        raise ValueError(f"expected {stop - start} paths of {n} values; got shape {values.shape}")
    return values
