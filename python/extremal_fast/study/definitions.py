"""What a checkpoint's cells were computed with, and whether a design means the same by them."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from typing import Literal, NamedTuple

import numpy as np

from .._common.types import Floats
from .._results.versions import Version
from .fingerprints import changed_parts
from .formats import Cell, CellRecord, Header, truths

_SECTIONS: dict[Literal["processes", "estimators"], str] = {"processes": "process", "estimators": "estimator"}


class Definition(NamedTuple):
    """One cell, as one design file has it."""

    header: Header
    record: CellRecord
    pilot: Floats
    revision: int = 0

    @property
    def cell(self) -> Cell:
        return Cell.of(self.record)

    def has_values_of(self, other: Definition) -> bool:
        # Instruction sets differ by rounding.
        is_alike = self.pilot.shape == other.pilot.shape
        return is_alike and np.allclose(self.pilot, other.pilot, rtol=1e-7, atol=0, equal_nan=True)

    def is_outdated_by(self, now: Definition) -> bool:
        """Whether its numbers come from another version of one of our methods."""
        before, methods = (
            each.header.get("methods", {}).get(self.cell.estimator, {}) for each in (self, now)
        )
        pairs = [(Version(*before.get(method, ())), Version(*own)) for method, own in methods.items()]
        # Without coverage, a new interval matters only to a function that reads it for itself.
        uses_intervals = now.header["design"]["coverage"] is not None or not self.has_values_of(now)
        return any(old.estimate != new.estimate or (uses_intervals and old != new) for old, new in pairs)

    def serves(self, now: Definition) -> bool:
        return self.has_values_of(now) and not self.is_outdated_by(now)

    def _of_names(self, key: Literal["factors", "fingerprints"]) -> list[dict[str, object]]:
        names = (self.cell.process, self.cell.estimator)
        return [
            dict(self.header.get(key, {}).get(kind, {}).get(name, {}))
            for kind, name in zip(_SECTIONS, names, strict=True)
        ]

    def says_all_of(self, now: Definition) -> bool:
        """Whether its truth, its labels and its fingerprints are up to date too."""
        prints = zip(self._of_names("fingerprints"), now._of_names("fingerprints"), strict=True)
        return (
            np.allclose(truths(self.record), truths(now.record), rtol=1e-9, atol=0, equal_nan=True)
            and list(map(list, self.record["axes"])) == list(map(list, now.record["axes"]))
            and self._of_names("factors") == now._of_names("factors")
            and "fingerprints" in self.header
            and not any(changed_parts(*pair) for pair in prints)  # type: ignore[arg-type]
        )


def _differences(stored: object, wanted: object, path: str) -> Iterator[str]:
    if not (isinstance(stored, dict) and isinstance(wanted, dict)):
        if stored != wanted:
            yield f"{path} is {stored!r} there and {wanted!r} here"
    elif (
        "custom" not in stored or "custom" not in wanted
    ):  # A user's own code is judged by what it is made of.
        for key in dict.fromkeys([*stored, *wanted]):
            if key not in stored or key not in wanted:
                yield f"{path}.{key} is only {'there' if key in stored else 'here'}"
            else:
                yield from _differences(stored[key], wanted[key], f"{path}.{key}")


def differences(stored: list[Header], wanted: Header) -> Iterator[str]:
    """How the settings differ, and the meaning of any name that both have. The latest header comes last."""
    for key in ("seed", "coverage"):
        yield from _differences(stored[0]["design"][key], wanted["design"][key], key)
    for kind in _SECTIONS:
        latest = {name: header for header in stored for name in header["design"][kind]}
        for name in filter(latest.__contains__, wanted["design"][kind]):
            before = latest[name]["design"][kind][name]
            # Of a function without a fingerprint only the name is known, so its first values judge it.
            if "fingerprints" in latest[name] or not (isinstance(before, dict) and "custom" in before):
                yield from _differences(before, wanted["design"][kind][name], f"{kind}.{name}")


def edits(stored: list[Header], wanted: Header, unchanged: Collection[str]) -> Iterator[str]:
    """Which of the user's functions and processes are made of something else now."""
    for kind, noun in _SECTIONS.items():
        latest = {
            name: own
            for header in stored
            for name, own in header.get("fingerprints", {}).get(kind, {}).items()
        }
        for name, own in wanted["fingerprints"][kind].items():
            if name not in unchanged and (parts := changed_parts(latest.get(name, {}), own)):
                yield (
                    f"the {noun} {name!r} has changed in its {', '.join(parts[:3])} (if that moves no "
                    f"number, "
                    f"give unchanged=[{name!r}])"
                )
