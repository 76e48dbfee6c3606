"""Fields as states by cells, and the blocks of them that the kernel takes."""

from __future__ import annotations

import math
from typing import NamedTuple, cast

import numpy as np

from .. import _core
from .._common.types import Array, Bools, Floats, Ints, Observations
from .._data.alignment import line_up
from .._data.containers import as_floats, is_table
from .._data.reduced import Splitting
from .._data.source import Source, guess_time_axis, read_source

# With this few cells, a matrix product saves nothing.
_FEW_CELLS = 8
# A centred copy of the reference is kept if it is this small, and else made anew tile by tile.
_LARGEST_COPY, _TILE_VALUES = 2**24, 2**20
_NOTHING = np.empty(0)
# A weight this little below 0, beside the largest, is 0 but for rounding, as cos(90°) is in float32.
_ROUNDING = 1e-6
# Beyond this size or below its reciprocal, the sums of a field's squares could overflow or underflow.
_LARGEST_PLAIN = 2.0**100


def read_field(name: str, x: object, dim: str | None, groups: object = None) -> Source:
    """Read a field. Time is its first axis, unless the labels show it to be another."""
    source = read_source(x, -1 if is_table(x) else guess_time_axis(x) or 0, dim, groups)
    if not math.prod(source.values.shape):
        raise ValueError(f"{name} is empty: it has no cells")
    return source._replace(values=as_floats(source.values, name))


def _states(values: Array) -> Observations:
    """The values as a matrix, with a row for each time and a column for each cell."""
    return np.moveaxis(values, -1, 0).reshape(values.shape[-1], -1)


def _tiles(rows: int, cells: int) -> list[slice]:
    step = max(_TILE_VALUES // cells, 256 if cells < 2**14 else 1)
    return [slice(start, start + step) for start in range(0, rows, step)]


def _lined_up(name: str, given: object, source: Source, by_time: bool = False) -> Floats:
    return np.broadcast_to(
        line_up(name, given, source, by_time).values, (*source.values.shape[:-1], 1)
    ).ravel()


def _like(reference: Source, x: Source) -> Array:
    """The reference's values, with its cells in the order of those of x."""

    def cells(source: Source) -> list[int]:
        return [i for i in range(len(source.axes)) if i != source.time_position]

    values = reference.values
    if x.axes and reference.axes and reference.values.ndim == x.values.ndim:
        own, theirs = [x.axes[i] for i in cells(x)], [reference.axes[i] for i in cells(reference)]
        names = [axis.name for axis in theirs]
        order = [
            names.index(a.name) if a.name is not None and a.name in names else i for i, a in enumerate(own)
        ]
        values = values.transpose(*order, -1)
        for i, (wanted, given) in enumerate(zip(own, (theirs[j] for j in order), strict=True)):
            if (
                wanted.labels is not None
                and given.labels is not None
                and not wanted.labels.equals(given.labels)
            ):
                if ((places := given.labels.get_indexer(wanted.labels)) < 0).any():
                    raise ValueError("reference lacks some of the cells of x")
                values = values.take(places, axis=i)
    if values.shape[:-1] != x.values.shape[:-1]:
        raise ValueError(
            f"reference must have states of the shape of those of x, {x.values.shape[:-1]}; "
            f"got {values.shape[:-1]}"
        )
    return values


def _near_one(values: Array, size: float) -> Floats:
    """The values, scaled by a power of 2 so that `size` is near 1. That changes no digit, and so no index."""
    with np.errstate(over="ignore"):  # Only cells that have no weight can overflow.
        return np.ldexp(values, -math.frexp(size)[1], dtype=float)


def _weights(given: object, x: Source) -> Floats:
    if given is None:
        return np.ones(math.prod(x.values.shape[:-1]))
    weights = _lined_up("weights", given, x).astype(float)
    # A cell that is never observed, such as one at sea, needs no weight.
    if np.isnan(weights).any():
        weights[np.isnan(x.values).all(axis=-1).ravel()] = 0
    largest = weights.max()
    if not (np.isfinite(weights) & (weights >= -_ROUNDING * largest)).all():
        raise ValueError("weights must be finite and at least 0")
    weights = np.maximum(weights, 0)
    return weights if 1 / _LARGEST_PLAIN < largest < _LARGEST_PLAIN else _near_one(weights, largest)


class Field(NamedTuple):
    states: Observations
    reference: Observations
    weights: Floats  # A cell that is left out has the weight 0.
    centre: Floats

    @classmethod
    def of(cls, x: Source, reference: Source | None, weights: object) -> Field:
        states = _states(x.values)
        others = states if reference is None else _states(_like(reference, x))
        factors, extent = _weights(weights, x), 0.0
        for values in (states,) if reference is None else (states, others):
            census = _core.census(values.T, Splitting(np.arange(0), at_missing=False), 1)
            factors = np.where(census.observed.ravel() > 0, factors, 0)
            extent = np.maximum(census.highest, -census.lowest).ravel()[factors > 0].max(initial=extent)
        if not factors.any():
            raise ValueError("the field has no cell that holds a value and has a positive weight")
        if extent == np.inf:
            raise ValueError("the field holds an infinite value, so it has no distances")
        if extent and not 1 / _LARGEST_PLAIN < extent < _LARGEST_PLAIN:
            scaled = (
                each and each._replace(values=_near_one(each.values, extent)) for each in (x, reference)
            )
            return cls.of(cast(Source, next(scaled)), next(scaled), weights)
        # Products cancel badly far from the origin. Any typical state will do for a new one.
        thinned = others[:: len(others) // 100 + 1].astype(float, order="C")
        with np.errstate(all="ignore"):
            mean = np.nansum(thinned, axis=0) / (~np.isnan(thinned)).sum(axis=0)
            return cls(states, others, factors, np.where(np.isnan(mean), census.lowest.ravel(), mean))

    def complete(self, states: Observations) -> Bools:
        """Whether each state has a value in every cell in use."""
        used = self.weights > 0
        return np.concatenate(
            [~(np.isnan(states[tile]) & used).any(axis=1) for tile in _tiles(*states.shape)]
        )

    def centred(self, states: Observations, rows: Ints) -> Floats:
        """The states in these rows, centred and weighted, with the cells in use alone."""
        used, adjacent = self.weights > 0, rows[-1] - rows[0] == len(rows) - 1
        chosen = states[rows[0] : rows[-1] + 1] if adjacent else states[rows]
        # The layout is fixed, since the rounding of sums and products depends on it.
        values = np.subtract(chosen if used.all() else chosen[:, used], self.centre[used], order="C")
        return (
            values
            if (self.weights[used] == 1).all()
            else np.multiply(values, np.sqrt(self.weights[used]), out=values)
        )


class FieldBlock(NamedTuple):
    """A block of states as the kernel reads it. `Field` in cpp/kernels/neighbours.hpp explains the fields."""

    states: Observations
    reference: Observations
    state_rows: Ints
    reference_rows: Ints
    weights: Floats
    by_cell: Floats = _NOTHING
    products: Floats = _NOTHING
    state_norms: Floats = _NOTHING
    reference_norms: Floats = _NOTHING


def _squared_norms(centred: Floats) -> Floats:
    return np.einsum("ij,ij->i", centred, centred)


class Reference(NamedTuple):
    """A field's reference states in use, ready for the distances of any block of states."""

    field: Field
    rows: Ints
    by_cell: Floats | None = None
    centred: Floats | None = None
    norms: Floats = _NOTHING

    @classmethod
    def of(cls, field: Field, rows: Ints) -> Reference:
        used = np.flatnonzero(field.weights)
        if len(used) <= _FEW_CELLS:
            return cls(field, rows, by_cell=np.array(field.reference[np.ix_(rows, used)].T, float, order="C"))
        if len(rows) * len(used) <= _LARGEST_COPY:
            centred = field.centred(field.reference, rows)
            return cls(field, rows, centred=centred, norms=_squared_norms(centred))
        tiles = (field.centred(field.reference, rows[tile]) for tile in _tiles(len(rows), len(field.weights)))
        return cls(field, rows, norms=np.concatenate([_squared_norms(tile) for tile in tiles]))

    def block(self, state_rows: Ints) -> FieldBlock:
        field = self.field
        block = FieldBlock(field.states, field.reference, state_rows, self.rows, field.weights)
        if self.by_cell is not None:
            return block._replace(by_cell=self.by_cell)
        states = field.centred(field.states, state_rows)
        if self.centred is not None:
            products = states @ self.centred.T
        else:
            products = np.empty((len(states), len(self.rows)))
            for tile in _tiles(len(self.rows), len(field.weights)):
                np.matmul(states, field.centred(field.reference, self.rows[tile]).T, out=products[:, tile])
        return block._replace(
            products=products, state_norms=_squared_norms(states), reference_norms=self.norms
        )
