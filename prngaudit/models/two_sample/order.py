"""Counters of events that depend on the order of the samples: successors, waits, repeats and drift."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from prngaudit.checks.two_sample.events import Chart, Events, Topic
from prngaudit.core.arrays import Counts, Flags
from prngaudit.core.source import Words
from prngaudit.core.splitmix import splitmix64
from prngaudit.models.two_sample import wording
from prngaudit.models.two_sample.cells import Cells, Condition
from prngaudit.models.two_sample.counters import CellCounts, CodedBatch, EventCounter, KnownField, PairTable, Tables
from prngaudit.models.two_sample.fields import NO_LABEL, Field, Part
from prngaudit.models.two_sample.precision import DOUBLE_ERROR

Lengths = tuple[Counts, Counts]  # the sample at which each wait or streak ends, and its length

_MOST_LENGTHS = 512  # of waits, that are counted one by one
_LEAST_AWAITED = 64  # times that a value must come, for its waits to be counted
_COMMONEST, _RAREST = 4, 8  # the values of a field whose waits are counted
_STREAKY = 1 / 20  # a rarer value has hardly any streaks
_TAIL = 1 / 16
_LOOSE_BITS = 13  # floats that differ only in so many last bits are the same but for arithmetic
_RUN_BITS = np.uint64(16)  # a sample's hash is sorted with its run in these low bits


class Successors(EventCounter):
    """A value, and the one `lag` samples later. Where a sample has many values, a value and the next in that sample."""

    def __init__(self, column: KnownField, lag: int, run_count: int) -> None:
        self._column, self._lag = column, lag
        title = f"{wording.title(column.part)}, and {'the next' if lag == 1 else f'the one {lag} later'}"
        describe = partial(wording.succession, column.part, lag=lag)
        self._table = PairTable(column.classes, column.classes, run_count, title, describe)

    def add(self, batch: CodedBatch) -> None:
        column, lag = self._column, self._lag
        if column.part.is_single:
            classes = batch.classes(column, column.classes)
            # The last class is in no event, so it drops the pairs that lie across two pieces.
            later = np.where(batch.pieces[lag:] == batch.pieces[:-lag], classes[lag:], column.classes.count - 1)
            self._table.add(batch, slice(lag, None), classes[:-lag], later)
        elif column.key in batch.codes:
            classes, owners = column.classes.of_cell[batch.codes[column.key]], batch.fields[column.key].part.owners
            firsts = np.flatnonzero(owners[1:] == owners[:-1])
            self._table.add(batch, owners[firsts], classes[firsts], classes[firsts + 1])

    def tables(self) -> Tables:
        is_across_samples = self._column.part.is_single
        events = replace(self._table.events(is_share=False), prominence=1 / self._lag)
        yield Topic.SUCCESSORS if is_across_samples else Topic.FIELDS, events
        if self._lag == 1:
            topic = Topic.SUCCESSIVE_CELLS if is_across_samples else Topic.JOINT_CELLS
            yield topic, self._table.all_cells(is_share=False)


class Waits(EventCounter):
    """The lengths of some waits or streaks, which `find` picks out of a batch."""

    def __init__(
        self, find: Callable[[CodedBatch], Lengths], first: CodedBatch, title: str, describe: Callable[[Condition], str]
    ) -> None:
        self._find = find
        self._first: Field | None = self._field(first)
        self._cells = Cells(self._first, _MOST_LENGTHS)
        self._histogram = CellCounts(self._cells, first.run_count, title, describe)

    def _field(self, batch: CodedBatch) -> Field:
        ends, lengths = self._find(batch)
        return Field(part=Part(owners=ends), numbers=lengths.astype(float), integers=lengths)

    def add(self, batch: CodedBatch) -> None:
        lengths, self._first = self._first or self._field(batch), None
        self._histogram.counts += batch.tally(lengths.part.owners, self._cells.code(lengths), self._cells.count)

    def tables(self) -> Tables:
        yield Topic.WAITS, self._histogram.values()
        if ranges := self._histogram.ranges():
            yield Topic.WAITS, ranges


def waits_of(column: KnownField, first: CodedBatch) -> Iterator[Waits]:
    """Yield the counters of a field's waits and streaks, the most useful first."""
    cells, name = column.cells, wording.title(column.part)
    values = [span for span in cells.value_spans()[:-1] if cells.totals[slice(*span)].sum() >= _LEAST_AWAITED]
    values.sort(key=lambda span: int(cells.totals[slice(*span)].sum()))
    if len(values) > 2:
        same = f"the same {name} again"
        yield Waits(partial(_returns, column), first, f"wait for {same}", partial(wording.wait, same))
    spans = list(dict.fromkeys(values[:_RAREST] + values[-_COMMONEST:]))
    if not column.classes.is_discrete and (boundaries := cells.quantile_boundaries([_TAIL, 1 - _TAIL])):
        spans = [(boundaries[-1], cells.number_cells), (0, boundaries[0]), *spans]
    for span in spans:
        awaited = wording.event(column.part, cells.of_span(*span))
        yield Waits(partial(_waits, column, span), first, f"wait for {awaited}", partial(wording.wait, awaited))
        # Of two values, a streak of one is a wait for the other.
        if len(values) > 2 and cells.totals[slice(*span)].sum() >= _STREAKY * cells.totals.sum():
            yield Waits(
                partial(_streaks, column, span), first, f"streak of {awaited}", partial(wording.streak, awaited)
            )


def _hits(column: KnownField, span: tuple[int, int], batch: CodedBatch) -> Counts:
    """Return the samples whose value lies in these cells."""
    if column.key not in batch.codes:
        return np.empty(0, np.int64)
    codes = batch.codes[column.key]
    return batch.fields[column.key].part.owners[(codes >= span[0]) & (codes < span[1])]


def _waits(column: KnownField, span: tuple[int, int], batch: CodedBatch) -> Lengths:
    hits = _hits(column, span, batch)
    is_whole = np.diff(batch.pieces[hits]) == 0
    return hits[1:][is_whole], np.diff(hits)[is_whole]


def _streaks(column: KnownField, span: tuple[int, int], batch: CodedBatch) -> Lengths:
    """Those that touch the end of a piece have no known length, and are left out."""
    hits = _hits(column, span, batch)
    starts, ends = hits[np.diff(hits, prepend=-2) > 1], hits[np.diff(hits, append=len(batch.pieces) + 1) > 1]
    pieces = np.concatenate([[-1], batch.pieces, [-2]])
    is_whole = pieces[starts] == pieces[ends + 2]
    return ends[is_whole], (ends - starts + 1)[is_whole]


def _returns(column: KnownField, batch: CodedBatch) -> Lengths:
    """The waits from any value that has a cell of its own to its next occurrence."""
    if column.key not in batch.codes:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    value_of = np.full(column.cells.count, -1, np.int16)
    for value, span in enumerate(column.cells.value_spans()[:-1]):
        value_of[slice(*span)] = value
    values = value_of[batch.codes[column.key]]
    order = np.argsort(values, kind="stable")
    values, samples = values[order], batch.fields[column.key].part.owners[order]
    is_whole = (values[1:] == values[:-1]) & (values[1:] >= 0) & (np.diff(batch.pieces[samples]) == 0)
    return samples[1:][is_whole], np.diff(samples)[is_whole]


class Repeats(EventCounter):
    """Whole samples that come again."""

    _NAMES = (
        "a sample that equals the one before",
        "a sample that equals an earlier one of its run",
        "a sample that also comes elsewhere, on either side,",
    )

    def __init__(self, columns: Sequence[KnownField], first: CodedBatch) -> None:
        self._columns = columns
        fields = [first.fields[column.key] for column in columns]
        # How often floats coincide far apart depends on their last bits, in which sound code may differ.
        are_doubles = not first.is_rounded and all(field.error == DOUBLE_ERROR for field in fields)
        are_exact = all(column.cells.is_whole for column in columns)
        self._counts = np.zeros((first.run_count, 3 if are_exact else 2 if are_doubles else 1), np.int64)

    def add(self, batch: CodedBatch) -> None:
        hashes = np.zeros(len(batch.runs), np.uint64)
        for salt, column in enumerate(self._columns):
            if field := batch.fields.get(column.key):
                np.add.at(hashes, field.part.owners, splitmix64(_words(field), np.full(1, salt + 1, np.uint64)))
        is_echo = (hashes[1:] == hashes[:-1]) & (batch.pieces[1:] == batch.pieces[:-1])
        keys = np.sort(hashes << _RUN_BITS | batch.runs.astype(np.uint64))
        runs = (keys & np.uint64(2 ** int(_RUN_BITS) - 1)).astype(np.int64)
        is_shared = (keys[1:] ^ keys[:-1]) >> _RUN_BITS == 0
        found = (
            batch.runs[1:][is_echo],
            runs[1:][keys[1:] == keys[:-1]],
            runs[np.append(is_shared, False) | np.append(False, is_shared)],
        )
        for counts, its_runs in zip(self._counts.T, found, strict=False):
            counts += np.bincount(its_runs, minlength=batch.run_count)

    def tables(self) -> Tables:
        names = ("of the one before", "within a run", "anywhere")
        chart = Chart(title="repeats", counts=self._counts, name=names.__getitem__)
        yield Topic.REPEATS, Events(counts=self._counts, describe=self._NAMES.__getitem__, chart=chart, is_share=True)


def _words(field: Field) -> Words:
    """Return a word for each value, which is the same for the same value."""
    if field.integers is not None:
        return field.integers.astype(np.uint64)
    bits = (field.numbers + 0.0).view(np.uint64)  # adding 0 makes -0.0 into 0.0
    words: Words = (bits + np.uint64(2 ** (_LOOSE_BITS - 1))) >> np.uint64(_LOOSE_BITS)
    if field.labels is None:
        return words
    is_number: Flags = field.labels == NO_LABEL
    return np.where(is_number, words, field.labels.astype(np.uint64) + np.uint64(1))


class Drift(EventCounter):
    """A field's values at each stage, such as the start of a run."""

    def __init__(self, column: KnownField, first: CodedBatch) -> None:
        self._column, self._stages = column, first.stage_names
        self._counts = np.zeros((first.run_count, len(self._stages), column.classes.count), np.int64)

    def add(self, batch: CodedBatch) -> None:
        classes = self._column.classes
        cells = batch.stages * classes.count + batch.classes(self._column, classes)
        self._counts += batch.tally(slice(None), cells, self._counts[0].size).reshape(self._counts.shape)

    def tables(self) -> Tables:
        part, classes = self._column.part, self._column.classes
        counts = (self._counts @ classes.members.T.astype(np.int64)).reshape(len(self._counts), -1)

        def parts(event: int) -> tuple[Condition, str]:
            stage, place = divmod(event, len(classes.members))
            return classes.of_event(place), self._stages[stage]

        yield (
            Topic.DRIFT,
            Events(
                counts=counts,
                describe=lambda event: f"{wording.event(part, parts(event)[0])}, {parts(event)[1]},",
                chart=Chart(
                    title=wording.title(part), counts=counts, name=lambda bar: f"{parts(bar)[0].text}, {parts(bar)[1]}"
                ),
            ),
        )
