"""The paper's theory: closed forms, functionals of the tail process, limit laws and finite levels."""

from .._results.storage import publish as _publish
from .closed_forms import (
    ar1_index,
    ar1_tail_constant,
    brown_resnick_first_order,
    brown_resnick_index,
    linear_index,
    moving_max_index,
    pickands_constant,
)
from .finite_level import anticlustering_probability, block_index, mixing_discrepancy, obrien_probability
from .limit_laws import gap_cdf, gap_dispersion, gap_quantile, gev_parameters, maximum_cdf
from .point_process import ClusterPoints, cluster_poisson, laplace_functional, laplace_mixing_discrepancy
from .recurrences import kesten_index, recurrence_index
from .representations import cluster_functional, cluster_size_distribution, representations
from .tail_process import MonteCarlo, peak_time, spectral_cluster_process, tilted_cluster_process
from .time_change import TimeChange, time_change

__all__ = [
    "ClusterPoints",
    "MonteCarlo",
    "TimeChange",
    "anticlustering_probability",
    "ar1_index",
    "ar1_tail_constant",
    "block_index",
    "brown_resnick_first_order",
    "brown_resnick_index",
    "cluster_functional",
    "cluster_poisson",
    "cluster_size_distribution",
    "gap_cdf",
    "gap_dispersion",
    "gap_quantile",
    "gev_parameters",
    "kesten_index",
    "laplace_functional",
    "laplace_mixing_discrepancy",
    "linear_index",
    "maximum_cdf",
    "mixing_discrepancy",
    "moving_max_index",
    "obrien_probability",
    "peak_time",
    "pickands_constant",
    "recurrence_index",
    "representations",
    "spectral_cluster_process",
    "tilted_cluster_process",
    "time_change",
]

_publish(globals(), __all__, "theory.")
