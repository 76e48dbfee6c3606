"""Dask arrays: each chunk of whole series gives an ordinary result, from which lazy arrays are picked."""

from __future__ import annotations

import collections
import dataclasses
import functools
import threading
import uuid
from collections.abc import Callable
from typing import Any

import numpy as np

from .._arguments import Array
from .._config import default_threads
from .._report import collected_warnings, warn
from .._results import Result

# The calls that have warned in this process, so that a map warns once and not once per chunk.
_warned: collections.deque[str] = collections.deque(maxlen=1024)
_warned_lock = threading.Lock()


def _warning_once(token: str, compute: Callable[[], Any]) -> Any:
    with default_threads(1), collected_warnings() as messages:
        value = compute()
    with _warned_lock:
        first = bool(messages) and token not in _warned
        if first:
            _warned.append(token)
    if first:
        warn(f"{messages[0]} (counted in one chunk; other chunks do not warn again)")
    return value


def _run(chunk: Array, function: Callable[..., Result], token: str) -> Array:
    holder = np.empty((1,) * (chunk.ndim - 1), dtype=object)
    holder.flat[0] = _warning_once(token, lambda: function(chunk))
    return holder


def _take(holder: Array, read: Callable[[Any], Any], token: str) -> Array:
    return np.asarray(_warning_once(token, lambda: read(holder.flat[0])))


def _read_array(name: str, result: Result) -> Array:
    return result._arrays[name]


def _read_std_error(result: Any) -> Array:
    return result.std_error


def _read_interval(level: float, resamples: int, seed: int, result: Any) -> Array:
    return np.stack(result.conf_int(level, resamples=resamples, seed=seed), axis=-1)


@dataclasses.dataclass(frozen=True)
class _Chunks:
    """The chunks' results. It also serves as their `Uncertainty`."""

    results: Any
    batch_chunks: tuple[tuple[int, ...], ...]
    grid_shape: tuple[int, ...]
    token: str

    def pick(self, read: Callable[[Any], Any], trailing: tuple[int, ...], dtype: Any = float) -> Any:
        ndim = len(self.batch_chunks)
        picked = self.results.map_blocks(
            functools.partial(_take, read=read, token=self.token),
            chunks=(*self.batch_chunks, *((size,) for size in trailing)),
            new_axis=list(range(ndim, ndim + len(trailing))) or None,
            meta=np.empty((0,) * (ndim + len(trailing)), dtype),
        )
        return picked[0]

    def std_error(self) -> Any:
        return self.pick(_read_std_error, self.grid_shape)

    def interval(self, level: float, resamples: int, seed: int) -> tuple[Any, Any]:
        both = self.pick(functools.partial(_read_interval, level, resamples, seed), (*self.grid_shape, 2))
        return both[..., 0], both[..., 1]


def apply(function: Callable[..., Result], data: Any, arguments: dict[str, Any]) -> Result:
    # One blank series checks the arguments at once, and shows the shapes.
    with collected_warnings():
        blank = np.broadcast_to(np.nan, data.shape[-1:])
        policy = "omit" if arguments.get("nan_policy", "raise") == "raise" else arguments["nan_policy"]
        template = function(blank, **(arguments | {"nan_policy": policy}))
    if data.numblocks[-1] > 1:
        data = data.rechunk({**dict.fromkeys(range(data.ndim - 1), "auto"), data.ndim - 1: -1})
    data, token = data[None], uuid.uuid4().hex  # the extra axis makes one series a batch too
    results = data.map_blocks(
        functools.partial(_run, function=functools.partial(function, **arguments), token=token),
        chunks=tuple((1,) * blocks for blocks in data.numblocks[:-1]),
        drop_axis=data.ndim - 1,
        meta=np.empty((0,) * (data.ndim - 1), object),
    )
    chunks = _Chunks(results, data.chunks[:-1], tuple(len(values) for _, values in template._axes), token)
    arrays = {
        name: chunks.pick(functools.partial(_read_array, name), values.shape, values.dtype)
        for name, values in template._arrays.items()
    }
    return template._replace(_arrays=arrays, _uncertainty=chunks)
