"""A variate, driven by a source, as a feed."""

from collections.abc import Iterator

import numpy as np

from prngaudit.core.errors import SourceError
from prngaudit.core.source import Source
from prngaudit.sources.feed import Feed, Numbers
from prngaudit.variates.base import Made, Places, Variate
from prngaudit.variates.finite import Constant
from prngaudit.variates.specs import DEFAULT_UNIFORMS
from prngaudit.variates.uniforms import Uniforms

# Batches of uniforms double from the first size to the last, which fits the cache. They do not follow the sizes of
# the reads, so neither the values nor an error can depend on those.
_FIRST_BATCH, _LAST_BATCH = 2**6, 2**15


class VariateFeed(Feed):
    """It ends where the source does, and closes the source when it is closed. A permutation is n values in a row."""

    def __init__(self, variate: Variate, source: Source, uniforms: str = DEFAULT_UNIFORMS) -> None:
        self.variate, self.source, self._uniforms = variate, source, Uniforms(source, uniforms, variate.takes_words)
        self.name, self.row_length = variate.name, variate.row_length
        self.format = f"variate, from {source.reading.name}"
        self.seed, self.seed_bits = source.seed, source.seed_bits
        self.formula = self._uniforms.formula
        self.notes = self._own_notes = variate.notes(source.reading)
        self.notes += self._uniforms.notes
        self.uniforms_used = 0  # by the values read so far; those held for the next read do not count
        self._batches = self._make_batches()
        self._values: Numbers = np.empty(0)
        self._ends: Places | range = range(0)
        self._taken = 0  # of the values in this batch
        self._before = 0  # uniforms used by earlier batches

    def read(self, count: int) -> Numbers:
        return self._gather(count, None)

    def read_counted(self, count: int) -> tuple[Numbers, Places]:
        """The values, and the uniforms that each used. Those of a pair or a row go to its first value."""
        totals = [np.array([self.uniforms_used], np.int64)]
        values = self._gather(count, totals)
        running = np.concatenate(totals)
        return values, running[1:] - running[:-1]

    def close(self) -> None:
        self.source.close()

    def _gather(self, count: int, totals: list[Places] | None) -> Numbers:
        pieces, per_draw = [], self.variate.per_draw
        while count > 0 and (self._taken < len(self._values) or self._advance()):
            start, self._taken = self._taken, min(self._taken + count, len(self._values))
            pieces.append(self._values[start : self._taken])
            count -= self._taken - start
            self.uniforms_used = self._before + int(self._ends[(self._taken - 1) // per_draw])
            if totals is not None:
                ends = self._ends
                ends = np.arange(ends.start, ends.stop, ends.step) if isinstance(ends, range) else ends
                totals.append(self._before + ends[np.arange(start, self._taken) // per_draw])
        self.notes = self._own_notes + self._uniforms.notes
        return np.concatenate(pieces or [self._values[:0]])

    def _advance(self) -> bool:
        if (batch := next(self._batches, None)) is None:
            return False
        (self._values, self._ends), self._taken, self._before = batch, 0, self.uniforms_used
        return True

    def _make_batches(self) -> Iterator[Made]:
        variate, size = self.variate, _FIRST_BATCH
        while isinstance(variate, Constant):
            yield variate.first_values(np.empty((_LAST_BATCH, 0))), np.zeros(_LAST_BATCH, np.int64)
        held: Numbers = np.empty(0)
        while True:
            wanted, size = max(size, len(held)), min(2 * size, _LAST_BATCH)
            fresh = self._uniforms.read(wanted)
            held = np.concatenate([held, fresh]) if len(held) else fresh
            # A uniform of exactly 0 or 1 has an infinite image under some transforms, and that is the right value.
            with np.errstate(divide="ignore", over="ignore"):
                values, ends = variate.convert(held, self.source.reading)
            if len(ends):
                held = held[ends[-1] :]
                yield values, ends
            elif len(held) > variate.patience:
                raise SourceError(
                    f"{variate.name} rejected all of {len(held):,} uniforms in a row: {self.source.reading.name} is "
                    "stuck or too coarse, or the method accepts next to nothing"
                )
            if len(fresh) < wanted:
                return
