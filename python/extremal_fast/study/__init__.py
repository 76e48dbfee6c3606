"""Monte Carlo studies of any design: resumable, distributed, and the same on any number of workers."""

from .._results.storage import publish as _publish
from .board import Leaderboard
from .comparison import Comparison
from .design import StudyError
from .engine import run
from .factors import factorial
from .loading import load
from .paper_study import paper
from .ranking import leaderboard
from .result import StudyResult
from .summary import Summary

__all__ = [
    "Comparison",
    "Leaderboard",
    "StudyError",
    "StudyResult",
    "Summary",
    "factorial",
    "leaderboard",
    "load",
    "paper",
    "run",
]

_publish(globals(), __all__, "study.")
