"""What every built-in generator shares: a reading that its catalogue entry and its seed settle."""

from prngaudit.core.numbers import Seed
from prngaudit.core.source import Reading, Source
from prngaudit.generators.catalogue import Entry

_WORD_BYTES = (1, 2, 4, 8)


class Generator(Source):
    def __init__(self, entry: Entry, seed: Seed) -> None:
        start = entry.start(seed)
        self.seed, self.seed_bits = seed, entry.seed_bits
        self.start = start.state
        self.reading = Reading(
            name=entry.name,
            format="generator given by its parameters" if ":" in entry.name else "catalogue generator",
            low=entry.low,
            span=entry.span,
            value_bytes=next(size for size in _WORD_BYTES if entry.span <= 256**size),
            state_bits=entry.state_bits,
            notes=start.notes,
        )
