"""The extremal index of a time series: estimators, processes, theory and simulation studies."""

import importlib
import operator
import sys
from typing import TYPE_CHECKING

from . import _core, extend, kernels, point
from ._common.notes import ExtremalWarning, Note
from ._compiled.paths import get_cmake_dir, get_include, get_library_dir
from ._data.alignment import Aligned, aligned
from ._data.sample import Sample
from ._results.estimate import Estimate
from ._results.storage import publish as _publish
from ._runtime import machine as _machine
from ._runtime.machine import show_config
from .estimators.automatic import extremal_index
from .estimators.blocks import blocks, disjoint_blocks, sliding_blocks
from .estimators.gaps import intervals, runs
from .estimators.hill import TailIndex, hill
from .estimators.information_matrix import InformationMatrixTest, information_matrix_test
from .estimators.iwls import iwls
from .estimators.likelihood import dgaps, kgaps
from .estimators.maxima import berghaus_bucher, northrop
from .estimators.moments import bucher_jennessen
from .estimators.spectral import spectral_cluster

if TYPE_CHECKING:
    from . import processes, study, theory
    from .clusters.clusters import Clusters
    from .clusters.declustering import decluster
    from .clusters.functionals import ClusterFunctional, cluster_functional
    from .clusters.statistics import (
        ClusterSizes,
        Extremogram,
        GapQuantiles,
        cluster_sizes,
        extremogram,
        gap_quantiles,
        spectral_cluster_sizes,
    )
    from .dynamics.local import LocalIndices, joint_local_indices, local_indices
    from .estimators.tail_paths import SpectralTail, TailProbability, spectral_tail
    from .files.reading import read
    from .levels.results import ReturnLevel, ReturnPeriod
    from .levels.return_levels import return_level, return_period
    from .pickles import read_pickle
    from .seasons.constancy import ConstancyTest, constancy_test
    from .seasons.standardizing import standardize

__all__ = [
    "Aligned",
    "ClusterFunctional",
    "ClusterSizes",
    "Clusters",
    "ConstancyTest",
    "Estimate",
    "ExtremalWarning",
    "Extremogram",
    "GapQuantiles",
    "InformationMatrixTest",
    "LocalIndices",
    "Note",
    "ReturnLevel",
    "ReturnPeriod",
    "Sample",
    "SpectralTail",
    "TailIndex",
    "TailProbability",
    "aligned",
    "berghaus_bucher",
    "blocks",
    "bucher_jennessen",
    "cluster_functional",
    "cluster_sizes",
    "constancy_test",
    "decluster",
    "dgaps",
    "disjoint_blocks",
    "extend",
    "extremal_index",
    "extremogram",
    "gap_quantiles",
    "get_cmake_dir",
    "get_include",
    "get_library_dir",
    "hill",
    "information_matrix_test",
    "intervals",
    "iwls",
    "joint_local_indices",
    "kernels",
    "kgaps",
    "local_indices",
    "northrop",
    "point",
    "processes",
    "read",
    "read_pickle",
    "return_level",
    "return_period",
    "runs",
    "show_config",
    "sliding_blocks",
    "spectral_cluster",
    "spectral_cluster_sizes",
    "spectral_tail",
    "standardize",
    "study",
    "theory",
]
__version__: str = _core.version

_machine.check_environment()
_publish(globals(), __all__)

# These names are loaded on first use, which keeps the import fast.
_SUBPACKAGES = ("processes", "study", "theory")
_LATER = {
    ".clusters.declustering": ["Clusters", "ClusterArray", "ClustersByName", "decluster"],
    ".clusters.cluster_map": ["ClusterMap"],
    ".clusters.functionals": ["ClusterFunctional", "cluster_functional"],
    ".estimators.tail_paths": ["SpectralTail", "TailProbability", "spectral_tail"],
    ".files.reading": ["read"],
    ".clusters.statistics": [
        "ClusterSizes",
        "Extremogram",
        "GapQuantiles",
        "cluster_sizes",
        "extremogram",
        "gap_quantiles",
        "spectral_cluster_sizes",
    ],
    ".dynamics.local": ["LocalIndices", "joint_local_indices", "local_indices"],
    ".levels.return_levels": ["ReturnLevel", "ReturnPeriod", "return_level", "return_period"],
    ".pickles": ["read_pickle"],
    ".seasons.constancy": ["ConstancyTest", "constancy_test"],
    ".seasons.standardizing": ["standardize"],
}

if not TYPE_CHECKING:  # A type checker that saw __getattr__ would accept any misspelt name.

    def __getattr__(name: str) -> object:
        if name in _SUBPACKAGES:
            return importlib.import_module(f".{name}", __name__)
        for module, names in _LATER.items():
            if name in names:
                loaded = importlib.import_module(module, __name__)
                globals().update({each: getattr(loaded, each) for each in names})
                _publish(globals(), names)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _blank(name: str, *arguments: object) -> object:
    """A blank instance of a public class. Pickles call this function by its name, so it must never move."""
    kind = operator.attrgetter(name)(sys.modules[__name__])
    return kind.__new__(kind, *arguments)
