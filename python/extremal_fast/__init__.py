from . import _config, kernels, processes, study, theory
from ._sample import Sample
from .estimators.blocks import *
from .estimators.gaps import *
from .estimators.hill import hill
from .estimators.iwls import iwls
from .estimators.likelihood import *
from .estimators.maxima import *
from .estimators.spectral import spectral_cluster
