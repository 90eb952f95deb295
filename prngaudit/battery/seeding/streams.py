"""The streams that were drawn, and how a finding names them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from prngaudit.battery.seeding.refusal import Refusal
from prngaudit.checks.setting import Setting
from prngaudit.core.source import Reading, Source, StrayValue, Words

_MOST_NAMED = 4


@dataclass(frozen=True, eq=False)
class Stream:
    name: str  # its seed, its number or its source
    values: Words
    reading: Reading
    stray: StrayValue | None = None  # what ended it
    repairs: tuple[str, ...] = ()  # what the generator did to its seed

    def value_text(self, place: int) -> str:
        reading = self.reading
        setting = Setting(span=reading.span, count=0, low=reading.low, fractions=reading.fractions)
        return setting.value_text(int(self.values[place]))


@dataclass(frozen=True, kw_only=True)
class Bundle:
    """All that is to be examined, however it was drawn."""

    noun: str  # "seed", "sub-sequence" or "source"
    streams: Sequence[Stream]
    neighbours: Sequence[Stream] = ()  # in order; their k-th values should be a random stream
    groups: Sequence[Sequence[Stream]]  # each is interleaved
    again: Sequence[tuple[Stream, Stream]] = ()  # streams that were drawn twice from one seed
    alone: Callable[[], Sequence[Stream]]  # draws single streams, which show the generators' own flaws
    readings: tuple[Reading, ...]
    ended_early: bool
    stray: StrayValue | None  # the first value outside its range
    refusals: tuple[Refusal, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def span(self) -> int:
        """The least, at which chance agreement is likeliest."""
        return min(reading.span for reading in self.readings)

    def named(self, streams: Sequence[Stream]) -> str:
        """As in "seeds 0, 1 and 2^31-1"."""
        names = [stream.name for stream in streams]
        if len(names) == 1:
            return f"{self.noun} {names[0]}"
        if len(names) > _MOST_NAMED + 1:
            names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED:,} more"]
        return f"{self.noun}s {', '.join(names[:-1])} and {names[-1]}"

    def ranged(self, streams: Sequence[Stream]) -> str:
        """As in "seeds 0 to 4095"."""
        return f"{self.noun}s {streams[0].name} to {streams[-1].name}"


def read_stream(name: str, source: Source, count: int) -> Stream:
    try:
        return Stream(name, source.read(count), source.reading)
    except StrayValue as stray:
        return Stream(name, np.empty(0, np.uint64) if stray.before is None else stray.before, source.reading, stray)


def first_stray(noun: str, streams: Iterable[Stream]) -> StrayValue | None:
    for stream in streams:
        if stream.stray:
            return StrayValue(f"With {noun} {stream.name}: {stream.stray}", stream.stray.position)
    return None


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def ordinal(place: int) -> str:
    """Of a position from 0 to 19."""
    return ("first", "second", "third")[place] if place < 3 else f"{place + 1}th"
