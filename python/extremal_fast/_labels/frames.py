"""pandas objects: time runs down the rows, and each column is a series."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any

import pandas as pd

from .._arguments import Array, complaint
from .._arrays import as_floats
from .._results import Axes, Result
from .durations import in_steps


@dataclasses.dataclass(frozen=True)
class ByColumn:
    columns: Any

    def __call__(self, values: Array, axes: Axes) -> Any:
        if values.ndim == 1:
            return pd.Series(values, index=self.columns, copy=True)
        names, levels = zip(*axes[: values.ndim - 1], strict=True)
        grid = (
            pd.Index(levels[0], name=names[0])
            if len(names) == 1
            else pd.MultiIndex.from_product(levels, names=names)
        )
        return pd.DataFrame(values.reshape(len(values), -1), index=self.columns, columns=grid, copy=True)


def apply(function: Callable[..., Result], x: Any, arguments: dict[str, Any]) -> Result:
    arguments = in_steps(arguments, getattr(x, "index", None))
    if not isinstance(x, pd.DataFrame):
        return function(as_floats(x), **arguments)
    if (axis := arguments.pop("axis", 0)) not in (0, -1):
        raise ValueError(complaint("axis", "0 for a DataFrame, where time runs down the rows", axis))
    return function(as_floats(x), axis=0, **arguments)._replace(_present=ByColumn(x.columns))
