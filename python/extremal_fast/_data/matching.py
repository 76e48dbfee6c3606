"""Matches an argument's labels to those of the data. Nothing else in the package compares labels."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._common.types import Ints
from .._time.axis import time_axis_of_index
from .containers import is_data_array, is_pandas

if TYPE_CHECKING:
    import pandas as pd


class Axis(NamedTuple):
    name: Hashable | None  # Only xarray names its axes.
    labels: pd.Index | None


def axes_of(x: object) -> tuple[Axis, ...]:
    if is_data_array(x):
        return tuple(Axis(dim, x.indexes.get(dim)) for dim in x.dims)
    return tuple(Axis(None, labels) for labels in x.axes) if is_pandas(x) else ()


def are_times(labels: pd.Index | None) -> bool:
    return labels is not None and time_axis_of_index(labels[:1]) is not None


def are_row_numbers(labels: pd.Index) -> bool:
    """Whether the labels only count from 0, as they do where nobody gave any."""
    return labels.dtype.kind in "iu" and np.array_equal(labels, np.arange(len(labels)))


def places_among(given: pd.Index, wanted: pd.Index) -> Ints | slice | None:
    """The positions of the wanted labels among the given ones, or None if some are absent."""
    if given.equals(wanted):
        return slice(None)
    try:
        places = given.get_indexer(wanted) if given.is_unique else None
    except (TypeError, ValueError):  # The labels are of another kind.
        return None
    return None if places is None or (places < 0).any() else places


def places_in_time(name: str, given: object, time_labels: pd.Index | None) -> Ints | slice:
    """Where a 1-D argument has each time step of the data.

    It goes by position only where one side has no labels, or has labels of another kind.
    """
    own = axes[0].labels if len(axes := axes_of(given)) == 1 else None
    if own is None or time_labels is None:
        return slice(None)
    if (places := places_among(own, time_labels)) is not None:
        return places
    if are_times(own) != are_times(time_labels) or are_row_numbers(own) or are_row_numbers(time_labels):
        return slice(None)
    raise ValueError(f"the index of {name} lacks some of the time labels of x, or repeats them")
