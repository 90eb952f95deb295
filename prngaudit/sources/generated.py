"""A built-in generator as a feed."""

import numpy as np

from prngaudit.core.source import Source
from prngaudit.sources.feed import Feed, Numbers


class GeneratorFeed(Feed):
    """Gives the library's own integers, where the source gives them less the low end of the range."""

    def __init__(self, source: Source) -> None:
        self._source, reading = source, source.reading
        self.name, self.format, self.notes = reading.name, reading.format, reading.notes
        self.value_bytes, self.known_range = reading.value_bytes, (reading.low, reading.low + reading.span - 1)
        self.seed, self.seed_bits = source.seed, source.seed_bits

    def read(self, count: int) -> Numbers:
        values = self._source.read(count)
        values += np.uint64(self._source.reading.low)
        return values
