"""Explanations that lie in the rows or the columns of a table."""

import math
from collections.abc import Iterable

import numpy as np

from prngaudit.battery.result import Result
from prngaudit.core.numbers import listed
from prngaudit.core.source import Words
from prngaudit.diagnosis import advice
from prngaudit.diagnosis.case import Found, Inquiry, everything
from prngaudit.diagnosis.sample import HeadSample

_NAMED_COLUMNS = 4
_LONGEST_GUESSED_ROW = 64  # of a plain stream, in which devices or workers may take turns
_OPENING_ROWS = 32  # a quick look at so many rules most lengths out
_FEWEST_ROWS = 10
_NO_ACCIDENT = -20  # a log probability
_LEAST_COMMON = 0.1  # the share of the other values that a stuck one is taken to have, at least
_FEWEST_STEPS = 40  # all one way: too many for an accident


def sorted_rows(case: Inquiry) -> Found | None:
    if not (length := case.sample.setting.row_length):
        return None
    table = case.sample.keys.values[case.sample.as_table(length)]
    rises, falls = np.count_nonzero(table[:, 1:] > table[:, :-1]), np.count_nonzero(table[:, 1:] < table[:, :-1])
    # Columns of different things rise along each row too, but their ranges do not overlap.
    overlap = (table.size and table.max(axis=0).min() > table.min(axis=0).max()) or len(table) < length
    if min(rises, falls) or max(rises, falls) < _FEWEST_STEPS or not overlap:
        return None
    return Found(
        id="dependence",
        message=f"Each row is sorted: of the first {table.size:,} values, none is {'less' if rises else 'greater'} "
        "than the one before it in its row.",
        advice=(advice.SORTED,),
        without=case.sample.shuffled(case.rng, length),
    )


def stuck_columns(case: Inquiry) -> Found | None:
    sample = case.sample
    if case.value_text(0) is None or not (found := _find_stuck(sample.keys.values, sample.setting.row_length)):
        return None
    length, stuck = found
    is_table, table = length == sample.setting.row_length, sample.as_table(length)
    clauses = [
        f"column {case.column_name(place) if is_table else place + 1} is stuck at {case.value_text(place)}"
        for place in stuck[:_NAMED_COLUMNS]
    ]
    if len(stuck) > _NAMED_COLUMNS:
        clauses.append(f"{len(stuck) - _NAMED_COLUMNS} more are stuck")
    opening = "In" if is_table else f"With the values set out {length} to a row, in"
    return Found(
        id="not-uniform",
        message=f"{opening} {'all' if case.is_whole_run else 'the first'} {len(table):,} rows, {listed(clauses)}.",
        advice=advice.for_the_generator(case.reading) if case.is_built_in else (advice.STUCK_COLUMN,),
        without=sample.take(np.delete(table, stuck, axis=1).ravel()).in_rows_of(None),
        preface="",
        scope="In the columns that are not stuck: ",
    )


def _find_stuck(keys: Words, row_length: int | None) -> tuple[int, list[int]] | None:
    """The length of a row, and the columns that never change while others do. A plain stream may have rows too."""
    longest = min(_LONGEST_GUESSED_ROW, len(keys) // _OPENING_ROWS)
    for length in [row_length] if row_length else range(2, longest + 1):
        table = keys[: len(keys) // length * length].reshape(-1, length)
        if len(table) < _FEWEST_ROWS or not (table[:_OPENING_ROWS] == table[0]).all(axis=0).any():
            continue
        constant = (table == table[0]).all(axis=0)
        if constant.all() or not constant.any():
            continue
        # A value that fills most of the other columns can fill one by chance.
        share = max(np.isin(table[:, ~constant], table[0, constant]).mean(), _LEAST_COMMON)
        if (len(table) - 1) * math.log(share) < _NO_ACCIDENT:
            return length, np.flatnonzero(constant).tolist()
    return None


def uneven_columns(case: Inquiry) -> Found | None:
    """A few columns of a table, which are blamed only if the rest of it passes without them."""
    length, lead = case.sample.setting.row_length, _of_a_column(case.left)
    if not (length and lead) or case.named:
        return None
    kept, bad = list(range(length)), list[int]()
    survivors = list(case.left)
    while (worst := _of_a_column(survivors)) and len(bad) < min(length // 2, _NAMED_COLUMNS):
        bad.append(kept.pop(worst.traits.column or 0))
        survivors = case.failing_on(_columns(case.sample, length, kept), case.left)
    if survivors:
        return None
    names = listed([case.column_name(place) for place in sorted(bad)])
    which = f"Column {names} is" if len(bad) == 1 else f"Columns {names} are"
    wrong = "not uniform" if case.model.is_uniform else "off"
    return Found(
        id="not-uniform",
        message=f"{which} {wrong}, and these checks pass on the rest of the table. {lead.finding}",
        advice=(advice.COLUMN,) if case.is_sampler else case.advice_for("not-uniform"),
        explains=everything,
        lead=lead,
    )


def _of_a_column(results: Iterable[Result]) -> Result | None:
    return next((result for result in results if result.traits.column is not None), None)


def _columns(sample: HeadSample, length: int, kept: list[int]) -> HeadSample:
    return sample.take(sample.as_table(length)[:, kept].ravel()).in_rows_of(len(kept))
