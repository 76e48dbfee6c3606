"""Monte Carlo studies of any design: resumable, distributed, and the same on any number of workers."""

from .design import StudyError
from .engine import load, run
from .paper_study import paper
from .result import StudyResult
from .summary import Summary

__all__ = ["StudyError", "StudyResult", "Summary", "load", "paper", "run"]
