"""Which columns of a table in memory hold the values: of a DataFrame, a matrix or a list of rows."""

from collections.abc import Sequence
from itertools import pairwise
from numbers import Real
from typing import Any

import numpy as np

from prngaudit.sources.arrays import ArrayFeed, SampleArrayFeed
from prngaudit.sources.feed import Feed
from prngaudit.sources.files.table.columns import (
    Column,
    describe_columns,
    named_columns,
    rising_columns,
    unread_notes,
    value_columns,
)

_SAMPLE_ROWS = 500
_WIDEST_TABLE = 64


def open_in_memory(values: Any, choice: str | None, samples: bool) -> Feed:
    """Counters are left out, as they are from a file. `choice` is --column."""
    make = SampleArrayFeed if samples else ArrayFeed
    if (width := _width(values)) < 2 or (choice is None and width > _WIDEST_TABLE):
        return make(values)
    labels = list(getattr(values, "columns", ()))
    names, has_words = list(map(str, labels)), any(isinstance(label, str) and label for label in labels)
    unread = [] if choice is not None else _unread(_columns(values, width), has_words, samples)
    if choice is None and not unread:
        return make(values)
    others = tuple(sorted(set(range(width)) - {column.place for column in unread}))
    places = others if choice is None else named_columns(choice, names, width)
    feed = make(_taken(values, places))
    feed.name, feed.column = f"<{type(values).__name__}>", describe_columns(places, names)
    if unread:
        feed.inferred = ("column",)
        feed.notes += unread_notes(unread, names, "a counter or text" if has_words else "a counter")
    return feed


def _width(values: Any) -> int:
    """0 for what is no table."""
    if isinstance(values, memoryview):
        return 0
    if not isinstance(values, Sequence):
        shape: Any = getattr(values, "shape", ())
        return int(shape[1]) if len(shape) == 2 and not np.ma.is_masked(values) else 0
    lengths = {len(row) for row in values} if all(isinstance(row, list | tuple) for row in values) else set()
    return lengths.pop() if len(lengths) == 1 else 0


def _taken(values: Any, places: Sequence[int]) -> Any:
    """They are chosen before numpy gives all columns one type, which would round wide integers."""
    index = list(places) if len(places) > 1 else places[0]
    if not isinstance(values, Sequence):
        return values.iloc[:, index] if hasattr(values, "iloc") else np.asarray(values)[:, index]
    return [row[index] if isinstance(index, int) else [row[place] for place in index] for row in values]


def _columns(values: Any, width: int) -> list[Column]:
    head = values.iloc[:_SAMPLE_ROWS] if hasattr(values, "iloc") else values
    head = (head if isinstance(head, Sequence) or hasattr(head, "iloc") else np.asarray(head))[:_SAMPLE_ROWS]
    columns = []
    for place in range(width):
        cells = _taken(head, [place])
        cells = cells if isinstance(cells, list) else cells.tolist()
        numbers: list[Any] = [cell for cell in cells if isinstance(cell, Real)]
        columns.append(Column(place, len(cells), [x.item() if isinstance(x, np.generic) else x for x in numbers]))
    return columns


def _unread(columns: list[Column], named: bool, samples: bool) -> list[Column]:
    if samples:  # a row may be a hand or a point, whose first item rises if the rows were sorted
        return [one for one in rising_columns(columns) if all(b - a == 1 for a, b in pairwise(one.numbers))]
    if not named:
        return rising_columns(columns)
    kept = {column.place for column in value_columns(columns, named=True)}
    unread = [column for column in columns if column.place not in kept]
    # Beside a column of text, the row numbers must not be tested in its place.
    return [] if all(columns[place].is_index() for place in kept) else unread
