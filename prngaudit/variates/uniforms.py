"""The three ways to make a uniform from an integer x in [0, m)."""

from dataclasses import dataclass

import numpy as np

from prngaudit.core.errors import InputError, unknown
from prngaudit.core.jit import kernel
from prngaudit.core.source import Source, StrayValue, Words
from prngaudit.sources.adapter import FeedSource
from prngaudit.sources.feed import Numbers
from prngaudit.sources.resolution import is_about_unread_digits
from prngaudit.variates.base import Floats
from prngaudit.variates.specs import DEFAULT_UNIFORMS

_BELOW_ONE = 1 - 2.0**-53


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
    """A source's values as uniforms, or `as_words`. Fractions are uniforms already, and keep all their digits."""

    def __init__(self, source: Source, way: str = DEFAULT_UNIFORMS, as_words: bool = False) -> None:
        if (spelling := str(way).lower().replace(" ", "")) not in _SPELLINGS:
            raise unknown("--uniforms", spelling, _WAYS)
        self._source, self._way, self._as_words = source, _SPELLINGS[spelling], as_words
        self._fractions = (
            source if isinstance(source, FeedSource) and source.reading.fractions and not as_words else None
        )
        self.formula = "the integers" if as_words else "the fractions" if self._fractions else self._way.formula

    @property
    def notes(self) -> tuple[str, ...]:
        notes = self._source.reading.notes
        return tuple(note for note in notes if not (self._fractions and is_about_unread_digits(note)))

    def read(self, count: int) -> Numbers:
        try:
            if self._as_words:
                return self._source.read(count)
            if self._fractions:
                return self._within_ends(self._fractions.read_fractions(count), self._fractions.step / 2)
            words, way = self._source.read(count), self._way
        except StrayValue as stray:
            raise InputError(f"cannot make uniforms from {self._source.reading.name}: {stray}") from None
        uniforms = np.empty(len(words))
        _divide(words, way.offset, float(self._source.reading.span - way.shortfall), way.most, uniforms)
        return uniforms

    def _within_ends(self, fractions: Floats, half_step: float) -> Floats:
        """An end that this way excludes moves in by half a step of the source."""
        if self._way.offset:
            fractions[fractions == 0] = half_step
        if self._way.most < 1:
            fractions[fractions == 1] = min(1 - half_step, _BELOW_ONE)
        return fractions


@kernel
def _divide(words: Words, offset: float, divisor: float, most: float, out: Floats) -> None:
    for i in range(len(words)):
        out[i] = min((np.float64(words[i]) + offset) / divisor, most)
