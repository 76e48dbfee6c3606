"""Chooses the rows that ``--where`` asks for."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._common.types import Array, Bools
from .._common.wording import only_if, option
from .cells import decimal_mark, kind_of, tidy, to_number
from .table import find_column

_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def _number(text: str) -> float | None:
    plain = tidy(text)
    return to_number(plain, "," if decimal_mark(plain) == "," else ".")


class Condition(NamedTuple):
    column: str
    relation: str
    value: str

    @classmethod
    def parse(cls, text: str) -> Condition:
        if not (match := re.fullmatch(r"\s*(.+?)\s*(!=|<=|>=|==?|<|>)\s*(.*?)\s*", text)):
            raise ValueError(f'{option("where")} must be like station=X or "quality!=9"; got {text!r}')
        condition = cls(match[1], match[2].replace("==", "="), match[3])
        if condition.relation in _ORDERS and _number(condition.value) is None:
            raise ValueError(f"{option('where')} with {condition.relation} needs a number; got {text!r}")
        return condition

    def holds(self, cell: str) -> bool:
        """Whether a cell meets the condition.

        The number 9 equals 9.0, and an empty value matches any missing one.
        """
        own, wanted = _number(cell), _number(self.value)
        if self.relation in _ORDERS:
            return own is not None and wanted is not None and _ORDERS[self.relation](own, wanted)
        # Long station numbers differ in digits that a float would lose.
        same_number = own is not None and own == wanted and abs(own) < 2**53
        same = cell.strip() == self.value or same_number or (not self.value and kind_of(cell) == "missing")
        return same == (self.relation == "=")

    def __str__(self) -> str:
        return "".join(self)


def where_columns(where: Sequence[str], names: Sequence[str]) -> list[int]:
    return [find_column(Condition.parse(text).column, names) for text in where]


def chosen_rows(where: Sequence[str], names: Sequence[str], column: Callable[[int], Array]) -> Bools | None:
    """The rows that meet all the conditions. Several values for one column mean any of them."""
    kept, conditions = None, list(zip(where_columns(where, names), map(Condition.parse, where), strict=True))
    for j in dict.fromkeys(j for j, _ in conditions):
        own = [condition for i, condition in conditions if i == j]
        any_of, all_of = [c for c in own if c.relation == "="], [c for c in own if c.relation != "="]
        distinct, codes = np.unique(np.asarray(column(j)).astype(str), return_inverse=True)
        passes = [
            all(c.holds(cell) for c in all_of) and (not any_of or any(c.holds(cell) for c in any_of))
            for cell in distinct.tolist()
        ]
        kept = np.array(passes)[codes] & (True if kept is None else kept)
        if not kept.any():
            held = ", ".join(map(repr, distinct[:8].tolist())) + only_if(len(distinct) > 8, " ...")
            raise ValueError(
                f"no row is left by {option('where')} {' '.join(map(str, own))}; "
                f"column {names[j]!r} holds {held}"
            )
    return kept
