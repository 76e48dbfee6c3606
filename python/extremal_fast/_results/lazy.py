"""Dask arrays: each chunk of whole series gives an ordinary result, from which lazy arrays are picked."""

from __future__ import annotations

import collections
import functools
import threading
import uuid
from collections.abc import Callable, Container
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from .._data.machine import default_threads
from .._data.types import Array
from .._data.warning import collected_warnings, warn
from .contents import Cells, Labels, shown
from .storage import storable
from .uncertainty import Request

if TYPE_CHECKING:
    import dask.array as da

T = TypeVar("T")

# The calls that have warned in this process, so that a map warns once and not once per chunk.
_warned: collections.deque[str] = collections.deque(maxlen=1024)
_warned_lock = threading.Lock()


def _warning_once(token: str, compute: Callable[[], T]) -> T:
    with default_threads(1), collected_warnings() as messages:
        value = compute()
    with _warned_lock:
        first = bool(messages) and token not in _warned
        if first:
            _warned.append(token)
    if first:
        warn(f"{messages[0]} (counted in one chunk; other chunks do not warn again)")
    return value


def run_chunk(*chunks: Array, compute: Callable[..., Cells], token: str) -> Array:
    holder = np.empty((1,) * (chunks[0].ndim - 1), dtype=object)
    holder[(0,) * holder.ndim] = _warning_once(token, lambda: compute(*chunks))
    return holder


def _take(holder: Array, read: Callable[[Cells], object], token: str) -> Array:
    return np.asarray(_warning_once(token, lambda: read(holder.flat[0])))


def _read_array(name: str, cells: Cells) -> Array:
    return cells.arrays[name]


def _read_std_error(like: str, cells: Cells) -> object:
    return cells.std_error(like)


def _read_interval(like: str, request: Request, cells: Cells) -> Array:
    return np.stack([np.asarray(end) for end in cells.interval(like, request)], axis=-1)


@storable("chunks")
class Chunks(NamedTuple):
    """The batch has one more axis in front, which makes a single series a batch too."""

    results: da.Array | list[Cells]  # one for each chunk; a list once they are computed
    sizes: tuple[tuple[int, ...], ...]  # of the chunks, along each axis of the batch
    template: Cells  # of one blank series, which shows the shapes
    labels: Labels
    token: str

    @classmethod
    def of(
        cls, compute: Callable[..., Cells], arrays: list[da.Array], template: Cells, labels: Labels
    ) -> Chunks:
        """The arrays are chunked alike, and whole along their last axis."""
        import dask.array as da

        arrays, token = [array[None] for array in arrays], uuid.uuid4().hex
        batch = tuple(range(arrays[0].ndim - 1))
        results = da.blockwise(
            functools.partial(run_chunk, compute=compute, token=token),
            batch,
            *(part for i, array in enumerate(arrays) for part in (array, (*batch, len(batch) + i))),
            concatenate=True,
            adjust_chunks=dict.fromkeys(batch, 1),
            meta=np.empty((0,) * len(batch), object),
            name=f"extremal-fast-{token}",
        )
        return cls(results, arrays[0].chunks[:-1], template, labels, token)

    @property
    def names(self) -> Container[str]:
        return self.template.names

    def _lazy_results(self) -> da.Array:
        import dask.array as da

        if not isinstance(self.results, list):
            return self.results
        holders = np.fromiter(self.results, object).reshape([len(sizes) for sizes in self.sizes])
        return da.from_array(holders, chunks=1, name=False)

    def _pick(self, read: Callable[[Cells], object], like: Array, *more: int) -> da.Array:
        ndim, trailing = len(self.sizes), (*like.shape, *more)
        picked = self._lazy_results().map_blocks(
            functools.partial(_take, read=read, token=self.token),
            chunks=(*self.sizes, *((size,) for size in trailing)),
            new_axis=list(range(ndim, ndim + len(trailing))) or None,
            meta=np.empty((0,) * (ndim + len(trailing)), like.dtype),
        )
        return picked[0]

    def _shown(self, name: str, values: da.Array) -> object:
        return shown(values, self.labels, self.template.axes, name)

    def read(self, name: str) -> object:
        values = self._pick(functools.partial(_read_array, name), self.template.arrays[name])
        return self._shown(name, values)

    def std_error(self, like: str) -> object:
        errors = self._pick(functools.partial(_read_std_error, like), self.template.arrays[like])
        return self._shown(like, errors)

    def interval(self, like: str, request: Request) -> tuple[object, object]:
        both = self._pick(functools.partial(_read_interval, like, request), self.template.arrays[like], 2)
        return self._shown(like, both[..., 0]), self._shown(like, both[..., 1])

    def computed(self) -> Chunks:
        return (
            self
            if isinstance(self.results, list)
            else self._replace(results=list(self.results.compute().flat))
        )
