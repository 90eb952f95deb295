"""The three ways to make a uniform from an integer x in [0, m)."""

from dataclasses import dataclass

import numpy as np

from prngaudit.core.errors import InputError, unknown
from prngaudit.core.jit import kernel
from prngaudit.core.source import Source, StrayValue, Words
from prngaudit.sources.adapter import FeedSource
from prngaudit.sources.feed import Numbers
from prngaudit.variates.base import Floats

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
    """A source's values as uniforms. Fractions are uniforms already, and keep all their digits."""

    def __init__(self, source: Source, way: str = "centred") -> None:
        if (spelling := str(way).lower().replace(" ", "")) not in _SPELLINGS:
            raise unknown("--uniforms", spelling, _WAYS)
        self._source, self._way = source, _SPELLINGS[spelling]
        self._fractions = source if isinstance(source, FeedSource) and source.reading.fractions else None
        self.formula = "the source's own fractions" if self._fractions else self._way.formula

    def read(self, count: int, as_words: bool = False) -> Numbers:
        try:
            if as_words:
                return self._source.read(count)
            if self._fractions:
                return self._within_ends(self._fractions.read_fractions(count))
            words, way = self._source.read(count), self._way
        except StrayValue as stray:
            raise InputError(f"cannot make uniforms from {self._source.reading.name}: {stray}") from None
        uniforms = np.empty(len(words))
        _divide(words, way.offset, float(self._source.reading.span - way.shortfall), way.most, uniforms)
        return uniforms

    def _within_ends(self, fractions: Floats) -> Floats:
        """An end that this way excludes moves in by half a step of the source."""
        half_step = 0.5 / self._source.reading.span
        if self._way.offset:
            fractions[fractions == 0] = half_step
        if self._way.most < 1:
            fractions[fractions == 1] = min(1 - half_step, _BELOW_ONE)
        return fractions


@kernel
def _divide(words: Words, offset: float, divisor: float, most: float, out: Floats) -> None:
    for i in range(len(words)):
        out[i] = min((np.float64(words[i]) + offset) / divisor, most)
