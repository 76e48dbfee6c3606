"""Monte Carlo studies of any design: resumable, distributed, and the same on any number of workers."""

from .._results.storage import publish as _publish
from .design import StudyError
from .engine import load, run
from .paper_study import paper
from .ranking import Leaderboard, leaderboard
from .result import StudyResult
from .summary import Summary

__all__ = ["Leaderboard", "StudyError", "StudyResult", "Summary", "leaderboard", "load", "paper", "run"]

_publish(globals(), __all__, "study.")
