"""A study's table, whose LaTeX compiles as it is."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TextIO

import pandas as pd

_SYMBOLS = {"θ": r"$\theta$", "α": r"$\alpha$", "ξ": r"$\xi$", "<": "$<$", ">": "$>$"}
_MINUS = re.compile(r"(?<=[ =])-(?=\d)")


class Table(pd.DataFrame):  # type: ignore[misc]
    @property
    def _constructor(self) -> type[Table]:
        return Table

    def to_latex(self, buf: str | Path | TextIO | None = None, **options: object) -> str | None:
        """As pandas does, but escaped, aligned, and with no package but booktabs."""
        columns = "l" * self.index.nlevels + "r" * len(self.columns)
        defaults = {"escape": True, "multirow": False, "multicolumn_format": "c", "column_format": columns}
        text = pd.DataFrame(self).to_latex(**defaults | options)
        if options.get("escape", True):
            text = _MINUS.sub("$-$", text).translate(str.maketrans(_SYMBOLS))
        text = "% This table needs \\usepackage{booktabs}.\n" + text
        if buf is None:
            return text
        if isinstance(buf, str | Path):
            Path(buf).write_text(text, encoding="utf-8")
        else:
            buf.write(text)
        return None

    def __reduce_ex__(self, protocol: object) -> tuple[object, ...]:
        return pd.DataFrame, (pd.DataFrame(self),)
