"""The extremal index of a time series: estimators, processes, theory and simulation studies."""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from . import _config, _core, kernels
from ._config import show_config
from ._report import ExtremalWarning
from ._sample import Sample
from .clusters.declustering import Clusters, decluster
from .clusters.return_levels import ReturnLevel, ReturnPeriod, return_level, return_period
from .clusters.statistics import (
    ClusterSizes,
    Extremogram,
    GapQuantiles,
    cluster_sizes,
    extremogram,
    gap_quantiles,
    spectral_cluster_sizes,
)
from .estimators.automatic import extremal_index
from .estimators.blocks import blocks, disjoint_blocks, sliding_blocks
from .estimators.estimate import Estimate
from .estimators.gaps import intervals, runs
from .estimators.hill import TailIndex, hill
from .estimators.iwls import iwls
from .estimators.likelihood import InformationMatrixTest, dgaps, information_matrix_test, kgaps
from .estimators.maxima import berghaus_bucher, northrop
from .estimators.spectral import spectral_cluster

if TYPE_CHECKING:
    from . import processes, study, theory

__all__ = [
    "ClusterSizes",
    "Clusters",
    "Estimate",
    "ExtremalWarning",
    "Extremogram",
    "GapQuantiles",
    "InformationMatrixTest",
    "ReturnLevel",
    "ReturnPeriod",
    "Sample",
    "TailIndex",
    "berghaus_bucher",
    "blocks",
    "cluster_sizes",
    "decluster",
    "dgaps",
    "disjoint_blocks",
    "extremal_index",
    "extremogram",
    "gap_quantiles",
    "hill",
    "information_matrix_test",
    "intervals",
    "iwls",
    "kernels",
    "kgaps",
    "northrop",
    "processes",
    "return_level",
    "return_period",
    "runs",
    "show_config",
    "sliding_blocks",
    "spectral_cluster",
    "spectral_cluster_sizes",
    "study",
    "theory",
]
__version__: str = _core.version

_config.apply_environment()


def __getattr__(name: str) -> ModuleType:
    # Loaded on first use, which keeps the import fast.
    if name in ("processes", "study", "theory"):
        return importlib.import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
