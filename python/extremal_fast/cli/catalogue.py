"""The estimators that the command line and design files may name."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any

import extremal_fast as ef

from .._sample import DataOptions

ESTIMATORS: dict[str, Callable[..., ef.Estimate]] = {
    function.__name__: function
    for function in (
        ef.extremal_index,
        ef.intervals,
        ef.runs,
        ef.blocks,
        ef.disjoint_blocks,
        ef.sliding_blocks,
        ef.northrop,
        ef.berghaus_bucher,
        ef.kgaps,
        ef.dgaps,
        ef.iwls,
        ef.spectral_cluster,
    )
}


def tuning_names(function: Callable[..., Any]) -> list[str]:
    return [
        name
        for name in inspect.signature(function).parameters
        if name not in ("x", *DataOptions.__annotations__)
    ]
