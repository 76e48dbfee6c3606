"""The version of each method's numbers, so that a resumed study never mixes old and new ones."""

from __future__ import annotations

from typing import NamedTuple


class Version(NamedTuple):
    estimate: int = 1
    interval: int = 1


# Raise a number here whenever that method's values move. A method that is not listed is at (1, 1).
VERSIONS = {
    "extremal_index": Version(6, 6),
    "return_level": Version(6, 6),
    "return_period": Version(6, 6),
    "leaderboard": Version(2, 2),  # This stands for the series that it gives a user's estimator.
    **dict.fromkeys(("decluster", "standardize", "constancy_test"), Version(2, 1)),
    **dict.fromkeys(
        ("blocks", "disjoint_blocks", "sliding_blocks", "runs", "intervals", "iwls", "hill"), Version(1, 3)
    ),
}
