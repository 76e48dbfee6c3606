"""What a pickled result holds: plain arrays, built-in containers and a version.

The names given to `storable`, and those records' fields, are part of the format. To change one, raise
PICKLE_VERSION and give the old name to `migrates`. A new field needs only a default that keeps the old
meaning.
"""

from __future__ import annotations

import copyreg
import functools
import sys
from collections.abc import Callable, Hashable, Iterable
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np

from .._common.notes import Note
from .._data.containers import library_of
from .._data.reduced import Exceedances, RankedExceedances, Ranks, Segments
from .._data.source import Columns, Map

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

PICKLE_VERSION = 3
State: TypeAlias = dict[str, Any]  # A pickle may hold values of any type.
Record = TypeVar("Record")

_KIND = "extremal_fast kind"
_NAMES: dict[type, str] = {}
_BUILDERS: dict[str, Callable[..., object]] = {}


def storable(name: str) -> Callable[[type[Record]], type[Record]]:
    """Let a named tuple go into a pickle under this name."""

    def register(kind: type[Record]) -> type[Record]:
        _NAMES[kind], _BUILDERS[name] = name, kind
        return kind

    return register


def migrates(name: str, build: Callable[..., object]) -> None:
    """Let the records that earlier releases stored under this name be built from their fields."""
    _BUILDERS[name] = build


def _index_state(index: pd.Index) -> State:
    if index.nlevels > 1:
        return {"levels": [index.get_level_values(level) for level in range(index.nlevels)]}
    state: State = {"name": index.name, "dtype": str(index.dtype)}
    if type(index).__name__ == "RangeIndex":
        return state | {"steps": (index.start, index.stop, index.step)}
    if hasattr(index, "categories"):
        return state | {"values": index.codes, "categories": index.categories, "ordered": index.ordered}
    if hasattr(index, "left"):
        return state | {"values": index.left, "right": index.right}
    if getattr(index, "tz", None) is not None:
        return state | {"values": index.tz_convert(None).to_numpy(), "zone": index.tz}
    if type(index).__name__ == "PeriodIndex":
        return state | {"values": np.asarray(index.astype(str))}
    return state | {"values": np.asarray(index), "freq": getattr(index, "freqstr", None)}


def _index(**state: Any) -> pd.Index:
    import pandas as pd

    if "levels" in state:
        return pd.MultiIndex.from_arrays(state["levels"])
    if "steps" in state:
        index = pd.RangeIndex(*state["steps"])
    elif "categories" in state:
        index = pd.CategoricalIndex(
            pd.Categorical.from_codes(state["values"], state["categories"], state["ordered"])
        )
    elif "right" in state:
        index = pd.IntervalIndex.from_arrays(
            state["values"], state["right"], pd.IntervalDtype(state["dtype"]).closed
        )
    elif "zone" in state:
        index = pd.DatetimeIndex(state["values"], tz="UTC").tz_convert(state["zone"])
    else:
        # Before version 3, pandas takes "str" for NumPy's text.
        index = pd.Index(
            state["values"], dtype=None if state["dtype"] == "str" else state["dtype"], tupleize_cols=False
        )
        index = type(index)(index, freq=state["freq"]) if state.get("freq") else index
    return index.rename(state["name"])


def _series(values: np.ndarray, index: pd.Index, name: Hashable) -> pd.Series:
    import pandas as pd

    return pd.Series(values, index, name=name)


def _variable(dims: tuple[Hashable, ...], values: object, attrs: dict[str, object]) -> xr.Variable:
    import xarray as xr

    return xr.Variable(dims, values, attrs)


def _timedelta(value: np.timedelta64) -> pd.Timedelta:
    import pandas as pd

    return pd.Timedelta(value)


_BUILDERS |= {"index": _index, "series": _series, "variable": _variable, "timedelta": _timedelta}
for _name, _kind in (
    ("exceedances", Exceedances),
    ("ranked exceedances", RankedExceedances),
    ("segments", Segments),
    ("ranks", Ranks),
    ("columns", Columns),
    ("map", Map),
    ("note", Note),
):
    storable(_name)(_kind)


def _foreign_state(value: Any) -> State | None:
    """The plain state of a pandas or xarray object that labels a result, or None for any other value."""
    if library_of(value) == "xarray":
        labels = value.to_index() if type(value).__name__ == "IndexVariable" else None
        values = labels if labels is not None and not isinstance(labels.dtype, np.dtype) else value.values
        return {_KIND: "variable", "dims": value.dims, "values": values, "attrs": dict(value.attrs)}
    if hasattr(value, "iloc"):
        return {_KIND: "series", "values": value.to_numpy(), "index": value.index, "name": value.name}
    if hasattr(value, "to_timedelta64"):
        return {_KIND: "timedelta", "value": value.to_timedelta64()}
    return {_KIND: "index", **_index_state(value)} if hasattr(value, "nlevels") else None


def to_plain(value: object) -> object:
    if type(value) in _NAMES and hasattr(value, "_asdict"):
        value = {_KIND: _NAMES[type(value)], **value._asdict()}
    elif library_of(value) in ("pandas", "xarray"):
        value = _foreign_state(value) or value
    if isinstance(value, dict):
        return {key: to_plain(entry) for key, entry in value.items()}
    return type(value)(map(to_plain, value)) if type(value) is list or type(value) is tuple else value


def from_plain(value: object) -> object:
    if type(value) is list or type(value) is tuple:
        return type(value)(map(from_plain, value))
    if not isinstance(value, dict):
        return value
    fields = {key: from_plain(entry) for key, entry in value.items() if key != _KIND}
    return _BUILDERS[value[_KIND]](**fields) if _KIND in value else fields


def stored(**fields: object) -> State:
    return {"version": PICKLE_VERSION, **{name: to_plain(value) for name, value in fields.items()}}


def restored(state: State) -> State:
    if "version" not in state:
        raise ValueError("this pickle is from the first release; open it with extremal_fast.read_pickle")
    if state["version"] > PICKLE_VERSION:
        raise ValueError(
            f"this pickle has version {state['version']}, and this release reads up to {PICKLE_VERSION}; "
            "upgrade extremal_fast"
        )
    return {name: from_plain(value) for name, value in state.items() if name != "version"}


def _by_public_name(name: str, instance: object) -> str | tuple[object, ...]:
    recipe = instance.__reduce_ex__(2)
    if isinstance(recipe, str) or recipe[0].__name__ != "__newobj__":
        return recipe
    _, (_, *arguments), *state = recipe
    return sys.modules["extremal_fast"]._blank, (name, *arguments), *state


def publish(namespace: dict[str, object], names: Iterable[str], prefix: str = "") -> None:
    """Has pickles name these classes as users know them, so that the pickles outlive a move."""
    for name in names:
        if isinstance(kind := namespace.get(name), type):
            copyreg.pickle(kind, functools.partial(_by_public_name, prefix + name))  # type: ignore[arg-type]
