"""Chooses the counters that suit some samples, and feeds them batch after batch."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, combinations, islice

import numpy as np

from prngaudit.checks.two_sample.events import EventCounts, Events, Topic
from prngaudit.core.arrays import Counts, Flags, Numbers
from prngaudit.models.two_sample.cells import Cells, Classes
from prngaudit.models.two_sample.counters import (
    PAIR_QUANTILES,
    CodedBatch,
    Combinations,
    EventCounter,
    FieldPair,
    KnownField,
    Values,
    key_of,
)
from prngaudit.models.two_sample.fields import Field, FieldSplitter
from prngaudit.models.two_sample.order import Drift, Repeats, Successors, waits_of
from prngaudit.stats.permutation import Groups

# These bound the memory and the time, however wide the samples are.
_ALL_VALUES, _MOST_VALUES, _FEWEST_VALUES = 2**14, 2**12, 2**6  # with a cell each: of all fields, and of one
_MAIN_FIELDS = 2  # the first ones get the most cells, however many follow
_PAIRED_CELLS = 2**15  # of all the tables of two fields
_MOST_PAIRS = 256
_MOST_COMBINED = 12  # fields
_MOST_FOLLOWED = 16  # fields whose successors and drift are counted
_LAGS, _FEW_FIELDS = (1, 2, 3, 4, 8), 2  # samples with more fields get only the first lag
_MOST_WAITS = 48


@dataclass(frozen=True, kw_only=True)
class Batch:
    """Pieces of runs from both sides, end to end."""

    samples: Numbers
    lengths: Counts  # of each piece
    runs: Counts  # that each piece belongs to
    stages: Numbers  # for each sample, a place in `stage_names`
    stage_names: Sequence[str]
    printed: Sequence[Flags] = ()  # for each side that was read as text, which samples are its


class EventTally:
    """The first batch chooses the events. It must hold whole groups, so that it is alike for every permutation."""

    def __init__(self, groups: Groups) -> None:
        self._groups = groups
        self._lengths = np.zeros(len(groups.is_source), np.int64)
        self._columns: list[KnownField] = []
        self._counters: list[EventCounter] = []
        self.digits: str | None = None  # to which both sides were rounded, in words
        self.is_cut_short = False  # the samples have more fields than are counted

    def add(self, batch: Batch) -> None:
        splitter = FieldSplitter(batch.printed)
        fields: dict[tuple[str, bool, bool], Field] = {}
        for field in splitter.fields(batch.samples):
            fields.setdefault(key_of(field.part), field)
        self.digits, self.is_cut_short = self.digits or splitter.digits, self.is_cut_short or splitter.is_cut_short
        if is_first := not self._lengths.any():
            most = int(np.clip(_ALL_VALUES // max(len(fields), 1), _FEWEST_VALUES, _MOST_VALUES))
            self._columns = [
                _column(field, _MOST_VALUES if place < _MAIN_FIELDS else most)
                for place, field in enumerate(fields.values())
            ]
        coded = CodedBatch(
            run_count=len(self._lengths),
            runs=np.repeat(batch.runs, batch.lengths),
            pieces=np.repeat(np.arange(len(batch.lengths), dtype=np.int32), batch.lengths),
            stages=batch.stages,
            stage_names=batch.stage_names,
            is_rounded=self.digits is not None,
            fields=fields,
            codes={one.key: one.cells.code(fields[one.key]) for one in self._columns if one.key in fields},
        )
        if is_first:
            self._counters = list(_counters(self._columns, coded))
        for counter in self._counters:
            counter.add(coded)
        np.add.at(self._lengths, batch.runs, batch.lengths)

    @property
    def has_only_none(self) -> bool:
        cells = [column.cells for column in self._columns]
        return len(cells) == 1 and cells[0].labels == ["None"] and np.count_nonzero(cells[0].totals) == 1

    def counts(self) -> EventCounts:
        events: defaultdict[Topic, list[Events]] = defaultdict(list)
        for topic, table in chain.from_iterable(counter.tables() for counter in self._counters):
            if table.counts.size:
                events[topic].append(table)
        return EventCounts(groups=self._groups, lengths=self._lengths, events=dict(events))


def _column(field: Field, most_values: int) -> KnownField:
    cells = Cells(field, most_values)
    return KnownField(replace(field.part, owners=np.empty(0, np.int64)), cells, Classes(cells, PAIR_QUANTILES))


def _counters(columns: Sequence[KnownField], first: CodedBatch) -> Iterator[EventCounter]:
    # Of two events that say the same, the earlier is told, so the user's own fields come before computed ones.
    columns = sorted(columns, key=lambda column: column.part.is_derived)
    yield from (Values(column, first) for column in columns)
    varying = [column for column in columns if column.classes.varies]
    single = [column for column in varying if column.part.is_single]
    own = [column for column in single if not column.part.is_derived]
    yield from _pairs(single, first.run_count)
    if 2 < len(own) <= _MOST_COMBINED:
        yield Combinations(own, first)
    many = [column for column in varying if not column.part.is_single]
    yield from (Successors(column, 1, first.run_count) for column in many[:_MOST_FOLLOWED])
    for column in single[:_MOST_FOLLOWED]:
        yield from (Successors(column, lag, first.run_count) for lag in _LAGS[: None if len(own) <= _FEW_FIELDS else 1])
        yield Drift(column, first)
    share = max(_MOST_WAITS // max(len(own), 1), 1)
    yield from islice(chain.from_iterable(islice(waits_of(column, first), share) for column in own), _MOST_WAITS)
    yield Repeats([column for column in columns if not column.part.is_derived], first)


def _pairs(columns: Sequence[KnownField], run_count: int) -> Iterator[FieldPair]:
    """Yield as many pairs of fields as there is room for, neighbours first."""
    cells = 0
    for first, second in sorted(combinations(range(len(columns)), 2), key=lambda pair: pair[1] - pair[0])[:_MOST_PAIRS]:
        cells += columns[first].classes.count * columns[second].classes.count
        if cells > _PAIRED_CELLS:
            return
        yield FieldPair(columns[first], columns[second], run_count)
