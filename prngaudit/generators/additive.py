"""glibc's rand() and random(): r[i] = r[i-3] + r[i-31] mod 2^32, without the lowest bit."""

import numpy as np
from numpy.typing import NDArray

from prngaudit.core.jit import kernel
from prngaudit.core.numbers import Seed
from prngaudit.core.source import Words
from prngaudit.generators.base import Generator
from prngaudit.generators.catalogue import Entry

_SHORT_LAG, _LONG_LAG = 3, 31
_DISCARDED = 310


class Additive(Generator):
    def __init__(self, entry: Entry, seed: Seed) -> None:
        super().__init__(entry, seed)
        (word,) = self.start
        signed = word - 2**32 if word >= 2**31 else word  # srand keeps its seed in an int32
        table = [word, *(signed * pow(16807, i, 2**31 - 1) % (2**31 - 1) for i in range(1, _LONG_LAG))]
        self._recent = np.array(table[_SHORT_LAG:] + table[:_SHORT_LAG], np.uint32)
        self.read(_DISCARDED)

    def read(self, count: int) -> Words:
        words, values = np.empty(_LONG_LAG + count, np.uint32), np.empty(count, np.uint64)
        words[:_LONG_LAG] = self._recent
        _fill(words, values)
        self._recent = words[count:].copy()
        return values


@kernel
def _fill(words: NDArray[np.uint32], values: Words) -> None:
    for i in range(len(values)):
        words[i + _LONG_LAG] = words[i] + words[i + (_LONG_LAG - _SHORT_LAG)]
        values[i] = words[i + _LONG_LAG] >> np.uint32(1)
