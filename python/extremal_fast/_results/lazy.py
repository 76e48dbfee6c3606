"""Dask arrays: each chunk of whole series gives an ordinary result, from which lazy arrays are picked."""

from __future__ import annotations

import functools
import itertools
import math
import uuid
from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._common.notes import Note, overheard, warn
from .._common.types import Array
from .._runtime.machine import default_threads
from .labels import Axes, Labels
from .outcome import Outcome, Reading
from .storage import storable
from .warning import in_words

if TYPE_CHECKING:
    import dask.array as da

# Each call's warnings are remembered, so that a map warns of a cause once and not for each chunk.
_said: dict[tuple[str, str], object] = {}
_MOST_REMEMBERED = 4096


def corner_of(chunk_sizes: Iterable[tuple[int, ...]], block_id: tuple[int, ...]) -> list[int]:
    """Where a chunk starts along each axis of the batch."""
    return [sum(sizes[:i]) for sizes, i in zip(chunk_sizes, block_id, strict=False)]


def warn_of_chunk(
    method: str, notes: Iterable[Note], token: str, labels: Labels, corner: list[int], remark: str
) -> None:
    """Warns of the notes that the call with this token has not warned of yet."""
    if len(_said) > _MOST_REMEMBERED:
        _said.clear()
    # `setdefault` lets just one thread claim a cause, without a lock that a forked child could inherit.
    claim = object()
    news = [note for note in notes if _said.setdefault((token, note.cause), claim) is claim]
    if news:
        warn(f"{method}: {in_words(news, labels, corner=corner)} ({remark})")


def run_chunk(*chunks: Array, compute: Callable[..., Outcome]) -> Array:
    holder = np.empty((1,) * (chunks[0].ndim - 1), dtype=object)
    with default_threads(1), overheard():
        holder[(0,) * holder.ndim] = compute(*chunks)
    return holder


def _combine_chunk(*holders: Array, combine: Callable[..., Outcome]) -> Array:
    combined = np.empty_like(holders[0])
    combined[(0,) * combined.ndim] = combine(*(holder.flat[0] for holder in holders))
    return combined


class _ChunkReader:
    """Reads one array from a chunk's result. Dask would take a tuple apart, and cannot send a closure."""

    def __init__(self, whole: Chunks, reading: Reading, method: str) -> None:
        self.whole, self.reading, self.method = whole, reading, method

    def __call__(self, holder: Array, block_id: tuple[int, ...] = ()) -> Array:
        outcome, whole = holder.flat[0], self.whole
        with default_threads(1), overheard() as calls:
            values = np.stack(outcome.read(self.reading, self.method), axis=-1)
        corner = corner_of(whole.sizes[1:], block_id[1:])
        heard = [*outcome.notes, *(note for call in calls for note in call.notes)]
        notes = [note._replace(series=note.series[0, ...]) for note in heard]
        remark = "counted in one chunk; the result's notes have them all"
        warn_of_chunk(self.method, notes, whole.token, whole.labels, corner, remark)
        return values


@storable("chunks")
class Chunks(NamedTuple):
    """A lazy result, by chunks.

    The batch has one more axis in front, so that a single series is a batch too.
    """

    results: da.Array | list[Outcome]  # Each chunk has a result. They are a list once computed.
    sizes: tuple[tuple[int, ...], ...]  # These are the chunks' sizes along each axis of the batch.
    template: Outcome  # The result for one blank series shows the shapes. Its notes concern every series.
    labels: Labels
    token: str

    @classmethod
    def of(
        cls, compute: Callable[..., Outcome], arrays: list[da.Array], template: Outcome, labels: Labels
    ) -> Chunks:
        """Apply `compute` lazily to arrays that are chunked alike, and whole along their last axis."""
        import dask.array as da

        arrays, token = [array[None] for array in arrays], uuid.uuid4().hex
        batch = tuple(range(arrays[0].ndim - 1))
        results = da.blockwise(
            functools.partial(run_chunk, compute=compute),
            batch,
            *(part for i, array in enumerate(arrays) for part in (array, (*batch, len(batch) + i))),
            concatenate=True,
            adjust_chunks=dict.fromkeys(batch, 1),
            meta=np.empty((0,) * len(batch), object),
            name=f"extremal-fast-{token}",
        )
        return cls(results, arrays[0].chunks[:-1], template, labels, token)

    @classmethod
    def combined(cls, parts: list[Chunks], combine: Callable[..., Outcome]) -> Chunks:
        """Combine lazy results that are chunked alike. `combine` makes one chunk's outcome from theirs."""
        import dask.array as da

        token, holders = uuid.uuid4().hex, [part._lazy_results() for part in parts]
        task = functools.partial(_combine_chunk, combine=combine)
        results = da.map_blocks(task, *holders, meta=holders[0]._meta, name=f"extremal-fast-{token}")
        template = combine(*(part.template for part in parts))
        return parts[0]._replace(results=results, template=template, token=token)

    @property
    def arrays(self) -> Mapping[str, Array]:
        """The template's arrays, which show the names and shapes of the result's."""
        return self.template.arrays

    @property
    def axes(self) -> Axes:
        return self.template.axes

    def _lazy_results(self) -> da.Array:
        import dask.array as da

        if not isinstance(self.results, list):
            return self.results
        holders = np.fromiter(self.results, object).reshape([len(sizes) for sizes in self.sizes])
        return da.from_array(holders, chunks=1, name=False)

    def read(self, reading: Reading, method: str) -> list[da.Array]:
        like, count = self.arrays[reading.name], 2 if reading.of == "interval" else 1
        ndim, trailing = len(self.sizes), (*like.shape, count)
        outline = self._replace(results=[])

        picked = self._lazy_results().map_blocks(
            _ChunkReader(outline, reading, method),
            chunks=(*self.sizes, *((size,) for size in trailing)),
            new_axis=list(range(ndim, ndim + len(trailing))),
            meta=np.empty((0,) * (ndim + len(trailing)), like.dtype),
        )
        return [picked[0, ..., i] for i in range(count)]

    def in_memory(self) -> Outcome:
        shape = tuple(map(sum, self.sizes[1:]))
        numbers = np.arange(math.prod(shape)).reshape(shape)
        spans = (itertools.starmap(slice, itertools.pairwise(np.cumsum([0, *own]))) for own in self.sizes[1:])
        rows = [numbers[block].ravel() for block in itertools.product(*spans)]
        outcome = Outcome.joined(list(self.computed().results), rows, shape, self.labels)
        return outcome.with_notes_of(self.template)

    def computed(self) -> Chunks:
        return (
            self
            if isinstance(self.results, list)
            else self._replace(results=list(self.results.compute().flat))
        )
