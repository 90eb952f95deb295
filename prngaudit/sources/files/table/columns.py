"""Which columns of a table hold the values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise
from typing import Self

from prngaudit.core.errors import InputError, shortened, unknown
from prngaudit.sources.files.text.numerals import infer_numerals

_SURE_RISE = 12  # random values rise this many times in a row less than once in 10^8
_SURE_BITS = 20  # of evidence, that a pattern in a column is no accident
_ENOUGH_ROWS = 40  # to compare the spreads of columns
_NEARLY_ALL = 0.95  # of the steps of an index, which rise; at the others it starts again
_SURE_COUNT = 7  # steps of exactly 1, which mark an index in any column
_SURE_FIRST_COUNT = 4  # and in the first column
_UNLIKE = 3  # the ratio of two columns' spreads that sound columns of one distribution do not reach
_APART = 25  # values of one column that lie beyond all of another's, which has probability about 2^-25
_MOST_FIGURES = 30  # rows in a block of means and totals beside a table
_MOST_NAMED = 8  # columns, in a message
_MOST_CODES = 16  # different names such as d6 and d20
_WIDEST_ARRAY = 64  # columns; a wider array is no table with a counter


@dataclass(frozen=True)
class ColumnProfile:
    """What a sample of a column's cells shows."""

    place: int
    filled: int
    numbers: list[int | float]
    is_derived: bool = False  # flags and percentages, which beside plain numbers are likely computed from them
    is_hex: bool = False

    @classmethod
    def of(cls, rows: Sequence[Sequence[object]], place: int) -> Self:
        return cls.of_cells([row[place] for row in rows if place < len(row) and row[place] != ""], place)

    @classmethod
    def of_cells(cls, cells: Sequence[object], place: int) -> Self:
        numerals = infer_numerals(cells)
        numbers = [number for number in map(numerals.parse, cells) if number is not None]
        is_derived = numerals.percent or bool(numerals.coin)
        return cls(place, len(cells), numbers, is_derived=is_derived, is_hex=numerals.base == 16)

    @property
    def is_text(self) -> bool:
        return self.filled >= 2 and 10 * len(self.numbers) <= self.filled

    @property
    def is_whole(self) -> bool:
        return all(isinstance(number, int) for number in self.numbers)

    @cached_property
    def finite(self) -> list[int | float]:
        return [number for number in self.numbers if abs(number) < 1e300]

    @property
    def spread(self) -> float:
        """The distance from the lowest tenth of its numbers to the highest tenth."""
        ordered = sorted(map(float, self.finite)) or [math.nan]
        return ordered[-1 - len(ordered) // 10] - ordered[len(ordered) // 10]

    @cached_property
    def repeats(self) -> bool:
        """It is constant, or goes round one cycle."""
        return is_periodic(self.numbers)

    @cached_property
    def counts_round(self) -> bool:
        """It counts up and starts again, as the players or the rounds of a game do."""
        distinct, low = len(set(self.finite)), min(self.finite, default=0)
        steps = [b - a if b != low else 0 for a, b in pairwise(self.finite)]
        if self.is_derived or distinct < 2 or not set(steps) <= {0, 1}:
            return False
        return self.repeats or (2 * sum(steps) >= len(steps) and len(steps) * math.log2(distinct / 2) >= _SURE_BITS)

    @property
    def is_lively(self) -> bool:
        """Whether it varies freely, so that a column beside it that repeats is no part of the same stream.

        Plain bits do not count: among those, a column that repeats may be a word's low bit.
        """
        return not (self.repeats or self.counts_round) and (self.is_derived or len(set(self.numbers)) > 2)

    def is_index(self, is_likely: bool = False) -> bool:
        """Row numbers or times: they rise, but for a rare new start. Where that `is_likely`, a few rows show it."""
        steps = [b - a for a, b in pairwise(self.finite)]
        if len(steps) >= _SURE_RISE:
            mostly_rises = sum(step > 0 for step in steps) >= _NEARLY_ALL * len(steps)
            return mostly_rises or (min(steps) >= 0 and sum(steps) > 0)
        if set(steps) != {1}:
            return False
        if self.place == 0 and self.is_whole:
            return is_likely or len(steps) >= _SURE_FIRST_COUNT
        return len(steps) >= _SURE_COUNT


def is_periodic(items: Sequence[object]) -> bool:
    """Whether the items repeat over three periods or more, and for too long to be an accident."""
    bits = math.log2(max(len(set(items)), 2))
    periods = (p for p in range(1, len(items) // 3 + 1) if items[p] == items[0] and items[p:] == items[:-p])
    return (len(items) - next(periods, len(items))) * bits >= _SURE_BITS


def named_columns(choice: str, names: Sequence[str], width: int) -> tuple[int, ...]:
    """Return the places that --column chooses: a name or a number from 1, several with commas between, or `all`."""
    folded = [name.casefold() for name in names]
    if choice.casefold() == "all" and "all" not in folded:
        return tuple(range(min(width, 2**16)))
    parts = [choice] if choice.casefold() in folded else map(str.strip, choice.split(","))
    return tuple(sorted({named_column(part, names, width) for part in parts}))


def named_column(given: str, names: Sequence[str], width: int, flag: str = "--column") -> int:
    """The place of the column that has this name, or else this number from 1."""
    folded = [name.casefold() for name in names]
    if names.count(given) > 1:
        raise InputError(f"several columns are named {shortened(given)!r}: give {flag} a number from 1")
    if given.casefold() in folded:
        return names.index(given) if given in names else folded.index(given.casefold())
    if given.isdecimal() and len(given) < 10 and 1 <= int(given) <= width:
        return int(given) - 1
    if any(names) and not given.isdecimal():
        raise unknown("column", given, filter(None, names))
    if given.isdecimal():
        raise InputError(f"{flag} must be a number from 1 to {width} here, not {shortened(given)!r}")
    raise InputError(
        f"{flag} must be a number from 1 to {width} here, not {shortened(given)!r}, since no header was found: "
        "if there is one, give --header, and --skip-lines for what is above it"
    )


def _describe_column(place: int, names: Sequence[str]) -> str:
    """Name a column. Where names are numbers, it must be plain which is meant."""
    name = names[place] if place < len(names) else ""
    number = str(place + 1)
    if name.isdecimal() and name != number:
        return f"{shortened(name)} (number {number} from the left)"
    return shortened(name) or (f"{number} from the left" if number in names else number)


def describe_columns(places: Sequence[int], names: Sequence[str]) -> str:
    if len(places) == 1:
        return _describe_column(places[0], names)
    labels = [shortened(names[place]) if place < len(names) and names[place] else str(place + 1) for place in places]
    return ", ".join(labels if len(labels) <= _MOST_NAMED else [*labels[:3], "...", labels[-1]])


def unread_notes(columns: Sequence[ColumnProfile], names: Sequence[str], kinds: str = "a counter") -> tuple[str, ...]:
    """Why these columns are left out. Of floats that rise, nothing more is known than that."""
    rising = [column.place for column in columns if column.is_index() and any(x % 1 for x in column.finite)]
    others = [column.place for column in columns if column.place not in rising]
    notes = []
    if others:
        notes.append(f"Not read, as {kinds}: column {describe_columns(others, names)}. --column chooses otherwise.")
    if rising:
        notes.append(
            "Not read, since its values keep rising, as times or sorted values do: column "
            f"{describe_columns(rising, names)}. To test it, choose it with --column, and give its values in the order "
            "in which they were drawn."
        )
    return tuple(notes)


def array_columns(
    rows: Sequence[Sequence[object]], names: Sequence[object], choice: str | None, are_samples: bool = False
) -> tuple[tuple[int, ...] | None, tuple[str, ...]]:
    """The places of the columns to read in an array or a frame that starts with `rows`, or None for all; and notes.

    An array is often one stream in rows, so only what plainly counts is left out, and nothing is refused.
    """
    titles = list(map(str, names))
    width = len(rows[0]) if rows else len(names)
    if choice is not None:
        return named_columns(choice, titles, width), ()
    if not 1 < width <= _WIDEST_ARRAY:
        return None, ()
    columns = [_typed_column([row[place] for row in rows], place) for place in range(width)]
    is_named = any(isinstance(name, str) and name for name in names)
    if is_named and not are_samples:
        kept = value_columns(columns, named=True)
        # Beside a column of text, the row numbers must not be tested in its place.
        unread = [] if all(one.is_index() for one in kept) else [one for one in columns if one not in kept]
    else:
        unread = [one for one in columns if len(set(one.finite)) > _SURE_RISE and one.is_index()]
        if are_samples:  # a row may be a hand or a point, whose first item rises if the rows were sorted
            unread = [one for one in unread if all(b - a == 1 for a, b in pairwise(one.numbers))]
    if not 0 < len(unread) < width:
        return None, ()
    places = tuple(sorted(set(range(width)) - {column.place for column in unread}))
    return places, unread_notes(unread, titles, "a counter or text" if is_named else "a counter")


def _typed_column(cells: Sequence[object], place: int) -> ColumnProfile:
    return ColumnProfile(place, len(cells), [cell for cell in cells if isinstance(cell, int | float)])


def value_columns(columns: Sequence[ColumnProfile], named: bool = False) -> list[ColumnProfile]:
    """Leave out the columns that are empty, text, figures or counters. Where all count, the battery should see that."""
    numeric = [column for column in _without_figures(columns) if column.filled and not column.is_text]
    numeric = _without_codes(numeric)
    has_floats = not all(column.is_whole for column in numeric if not column.is_derived)
    values = [
        column for column in numeric if not column.is_index(has_floats or (named and column.filled > 2))
    ] or numeric
    counters = [column for column in values if column.counts_round]
    others = [column for column in values if not column.counts_round]
    are_no_bits = all(max(column.finite) > 1 for column in counters)
    if any(column.is_lively or (are_no_bits and not column.repeats) for column in others):
        values = others
    return [column for column in values if not column.is_derived] or values


def _without_codes(columns: Sequence[ColumnProfile]) -> list[ColumnProfile]:
    """Leave out the columns of names that look like hex.

    Names such as d6 and d20 are valid hex. Beside decimal values, a few that keep coming back are only names.
    """
    others = [one for one in columns if not (one.is_hex and len(set(one.numbers)) <= min(_MOST_CODES, one.filled / 3))]
    are_decimal = not any(column.is_hex for column in others) and not all(column.is_index() for column in others)
    return others if are_decimal else list(columns)


def _without_figures(columns: Sequence[ColumnProfile]) -> list[ColumnProfile]:
    """Leave out a few cells that a gap or a label parts from the rest, as a mean beside a column of values."""
    few = min(max((len(column.numbers) for column in columns), default=0) // 2, _MOST_FIGURES)
    blocks = [list(block) for _, block in groupby(columns, key=lambda column: bool(column.numbers))]
    return [column for block in blocks if max(column.filled for column in block) > few for column in block]


def are_unlike(columns: Sequence[ColumnProfile], named: bool) -> bool:
    """Whether they hold different quantities, so that reading them as one stream would fail a sound source."""
    full = [column for column in columns if len(column.numbers) >= 5]
    has_integers = any(column.is_whole for column in full)
    has_floats = any(2 * sum(isinstance(x, float) for x in column.numbers) > column.filled for column in full)
    if has_integers and has_floats:
        return True
    if any(column.repeats or column.counts_round for column in full) and any(column.is_lively for column in full):
        return True
    full = [column for column in full if len(column.finite) >= _ENOUGH_ROWS]
    # Unnamed columns of few values may be one stream with a short cycle.
    if not full or not (named or any(2 * len(set(column.numbers)) > column.filled for column in full)):
        return False
    spreads = [column.spread for column in full]
    if max(spreads) > _UNLIKE * min(spreads):
        return True
    return named and not any(column.repeats for column in full) and _lie_apart(full)


def _lie_apart(columns: Sequence[ColumnProfile]) -> bool:
    """Whether many values of one column lie beyond all of another's, as with a four-sided die and a six-sided one.

    Equal numbers of rows are compared.
    """
    rows = min(len(column.finite) for column in columns)
    samples = [column.finite[:rows] for column in columns]
    low, high = max(map(min, samples)), min(map(max, samples))
    return any(max(sum(x < low for x in sample), sum(x > high for x in sample)) >= _APART for sample in samples)
