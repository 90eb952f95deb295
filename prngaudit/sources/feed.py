"""The numbers of an input as they were written, before anything is known of their range."""

from abc import ABC, abstractmethod
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from prngaudit.core.numbers import Seed
from prngaudit.core.source import Closing, Source

Numbers: TypeAlias = NDArray[Any]  # one dimension, of any integer or floating type, in native byte order


class Feed(Closing, ABC):
    name: str
    format: str
    value_bytes = 8
    known_range: tuple[int, int] | None = None  # where the format settles it, as for raw words
    seed: Seed | None = None  # None where it takes no seed
    seed_bits: int | None = None
    wanted: int | None = None  # for code, whose values are costly: how many the caller expects to read
    column: str | None = None  # which columns of a table are read
    column_names: tuple[str, ...] = ()  # their names, where samples are read from a table that has a header
    layout: str | None = None  # what was inferred of a table's layout, as the options that state it
    row_length: int | None = None  # values to a row, where there are several
    inferred: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()  # may grow while it reads
    can_leap = False
    can_jump = False  # its `leap` misses nothing, as in a generator whose values neither end nor go bad
    state_bits: int | None = None  # these two as a generator declares them
    period: int | None = None
    is_code_page = False  # its samples are text in an unknown encoding, whose letters beyond ASCII may be misread
    seeds_globals = False  # the seed went to the global generators, which the user's program shares among its parts
    seeds_each_sample = False  # the code gives one sample for a seed, so it is called with one seed after another
    takes_index = False  # the code is given the number of its stream
    is_code = False  # a program or a function makes the values as they are asked for

    @abstractmethod
    def read(self, count: int) -> Numbers:
        """The next `count` numbers, in an array that is the caller's to keep. Fewer only where the input ends."""

    def leap(self, count: int) -> None:
        """Where `can_leap`: pass over `count` numbers without reading them."""
        raise NotImplementedError


class GeneratorFeed(Feed):
    """Gives the library's own integers, where the source gives them less the low end of the range."""

    def __init__(self, source: Source) -> None:
        self._source, reading = source, source.reading
        self.name, self.format, self.notes = reading.name, reading.format, reading.notes
        self.value_bytes, self.known_range = reading.value_bytes, (reading.low, reading.low + reading.span - 1)
        self.seed, self.seed_bits = source.seed, source.seed_bits
        self.can_leap = self.can_jump = source.can_jump

    def read(self, count: int) -> Numbers:
        values = self._source.read(count)
        values += np.uint64(self._source.reading.low)
        return values

    def leap(self, count: int) -> None:
        self._source.leap(count)
