"""Our estimators of θ by name, for the command, design files and the leaderboard."""

from __future__ import annotations

import inspect
from collections.abc import Callable

from .._adapter.adapter import DATA_OPTIONS
from .._results.estimate import Estimate
from .automatic import extremal_index
from .blocks import blocks, disjoint_blocks, sliding_blocks
from .gaps import intervals, runs
from .iwls import iwls
from .likelihood import dgaps, kgaps
from .maxima import berghaus_bucher, northrop
from .moments import bucher_jennessen
from .spectral import spectral_cluster

ESTIMATORS: dict[str, Callable[..., Estimate]] = {
    "extremal_index": extremal_index,
    "intervals": intervals,
    "runs": runs,
    "blocks": blocks,
    "disjoint_blocks": disjoint_blocks,
    "sliding_blocks": sliding_blocks,
    "northrop": northrop,
    "berghaus_bucher": berghaus_bucher,
    "bucher_jennessen": bucher_jennessen,
    "kgaps": kgaps,
    "dgaps": dgaps,
    "iwls": iwls,
    "spectral_cluster": spectral_cluster,
}


def tuning_names(function: Callable[..., object]) -> list[str]:
    return [name for name in inspect.signature(function).parameters if name not in ("x", *DATA_OPTIONS)]
