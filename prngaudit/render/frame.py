"""A report's main table as a pandas DataFrame."""

from typing import Any

import pandas as pd

from prngaudit.core.numbers import LongInt

_EXACT_IN_FLOAT = 2**53


def frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """The rows, with a column for every key that any of them has."""
    names = dict.fromkeys(name for row in rows for name in row)
    return pd.DataFrame({name: _column([row.get(name) for row in rows]) for name in names})


def _column(cells: list[Any]) -> "pd.Series[Any]":
    """pandas turns integers into floats if one is missing, so a column with a long one keeps Python's own."""
    if any(_is_long(cell) for cell in cells):
        return pd.Series([LongInt(cell) if _is_long(cell) else cell for cell in cells], dtype=object)
    return pd.Series(cells)


def _is_long(cell: object) -> bool:
    return isinstance(cell, int) and abs(cell) > _EXACT_IN_FLOAT
