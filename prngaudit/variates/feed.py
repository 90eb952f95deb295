"""A source as uniforms, and a variate that they drive as a feed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from prngaudit.core.arrays import Floats
from prngaudit.core.errors import InputError, SourceError, unknown
from prngaudit.core.jit import kernel
from prngaudit.core.source import OutOfRange, Source, Words
from prngaudit.sources.feed import Feed, Numbers
from prngaudit.sources.inference.adapter import FeedSource
from prngaudit.variates.base import Made, Places, Variate
from prngaudit.variates.finite import Constant
from prngaudit.variates.specs import DEFAULT_UNIFORMS

_BELOW_ONE = 1 - 2.0**-53
# Batches of uniforms double from the first size to the last, which fits the cache. They do not follow the sizes of
# the reads, so neither the values nor an error can depend on those.
_FIRST_BATCH, _LAST_BATCH = 2**6, 2**15


@dataclass(frozen=True)
class _Way:
    """(x + offset) / (m - shortfall), held at `most` where rounding would carry it further."""

    formula: str
    offset: float
    shortfall: int
    most: float


_WAYS = {
    "centred": _Way("(x+0.5)/m", 0.5, 0, _BELOW_ONE),
    "half-open": _Way("x/m", 0.0, 0, _BELOW_ONE),
    "closed": _Way("x/(m-1)", 0.0, 1, 1.0),
}
_SPELLINGS = {**_WAYS, **{way.formula: way for way in _WAYS.values()}, "centered": _WAYS["centred"]}


class Uniforms:
    """A source's values as uniforms, or `as_words`. Floats are uniforms already, and keep all their digits."""

    def __init__(self, source: Source, way: str = DEFAULT_UNIFORMS, as_words: bool = False) -> None:
        if (spelling := str(way).lower().replace(" ", "")) not in _SPELLINGS:
            raise unknown("--uniforms", spelling, _WAYS)
        self._source, self._way, self._as_words = source, _SPELLINGS[spelling], as_words
        self._floats = source if isinstance(source, FeedSource) and source.reading.fractions and not as_words else None
        self.formula = "the integers" if as_words else "the floats" if self._floats else self._way.formula

    @property
    def notes(self) -> tuple[str, ...]:
        notes = self._source.reading.notes
        return tuple(note for note in notes if not (self._floats and note == self._floats.unread_note))

    def read(self, count: int) -> Numbers:
        try:
            if self._as_words:
                return self._source.read(count)
            if self._floats:
                return self._within_ends(self._floats.read_fractions(count), self._floats.step / 2)
            words, way = self._source.read(count), self._way
        except OutOfRange as out_of_range:
            raise InputError(f"cannot make uniforms from {self._source.reading.name}: {out_of_range}") from None
        uniforms = np.empty(len(words))
        _divide(words, way.offset, float(self._source.reading.span - way.shortfall), way.most, uniforms)
        return uniforms

    def _within_ends(self, floats: Floats, half_step: float) -> Floats:
        """An end that this way excludes moves in by half a step of the source."""
        if self._way.offset:
            floats[floats == 0] = half_step
        if self._way.most < 1:
            floats[floats == 1] = min(1 - half_step, _BELOW_ONE)
        return floats


@kernel
def _divide(words: Words, offset: float, divisor: float, most: float, out: Floats) -> None:
    for i in range(len(words)):
        out[i] = min((np.float64(words[i]) + offset) / divisor, most)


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
