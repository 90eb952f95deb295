"""Finds the columns of two tables of words that nearly agree in every row, in time linear in their sizes."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from prngaudit.checks.block import Counts, U
from prngaudit.core.intrinsics import multiply_high
from prngaudit.core.jit import inline, kernel
from prngaudit.core.source import Words

_MOST_MATCHES = 16
_SPARE_BITS = 4  # chance matches are this much rarer than one for each pair of tables
_COARSE_SPAN = 32
_FINEST_TOLERANCE = 2**40  # a generator of 24 bits or more may be printed as a finer fraction


@dataclass(frozen=True)
class Matcher:
    """Columns are hashed by the cells that their first `keyed` words fall in, then compared in all `rows`."""

    rows: int
    keyed: int
    cells: int
    nudge: int  # moves a value off its cell's edge
    tolerance: int

    @classmethod
    def suited_to(cls, span: int, columns: int, carry: int) -> "Matcher":
        """For words that are multiples of 2^64 / span, and may differ by `carry` such steps."""
        step = 2**64 // span
        tolerance = max(carry * step + step // 2, _FINEST_TOLERANCE)
        cells = min(span // 4 if carry and span >= _COARSE_SPAN else span, 2**18)
        keyed = math.ceil(math.log(columns + 1, cells))
        bits_a_row = 63 - math.log2(tolerance)
        rows = max(math.ceil((2 * math.log2(columns + 1) + _SPARE_BITS) / bits_a_row), keyed)
        return cls(rows, keyed, cells, step // 2, tolerance)

    def matches(self, left: Words, right: Words) -> list[list[int]]:
        """Pairs of column numbers; a table matched with itself gives each pair of different columns once.

        It stops early on values so far from random that nearly all columns collide.
        """
        heads = np.zeros(1 << right.shape[1].bit_length(), np.uint32)
        chain = np.empty(right.shape[1], np.uint32)
        found = np.empty((_MOST_MATCHES, 2), np.int64)
        key = np.array([self.keyed, self.cells, self.nudge, len(heads), left is right], np.uint64)
        pairs: list[list[int]] = found[: _join(left, right, key, U(self.tolerance), heads, chain, found)].tolist()
        return pairs


@inline
def _slot(table: Words, column: int, key: Words) -> np.uint64:
    mixed = U(0)
    for row in range(np.int64(key[0])):
        mixed = (mixed + multiply_high(table[row, column] + key[2], key[1])) * U(0x9E3779B97F4A7C15)
    return multiply_high(mixed, key[3])  # type: ignore[no-any-return]


@kernel
def _join(
    left: Words,
    right: Words,
    key: Words,
    tolerance: np.uint64,
    heads: NDArray[np.uint32],
    chain: NDArray[np.uint32],
    found: Counts,
) -> int:
    for j in range(right.shape[1] - 1, -1, -1):  # backwards, so that a chain starts with its shortest lag
        slot = _slot(right, j, key)
        chain[j], heads[slot] = heads[slot], j + 1
    count, patience = 0, 32 * left.shape[1]
    for i in range(left.shape[1]):
        link = chain[i] if key[4] else heads[_slot(left, i, key)]
        while link:
            column, row = U(link) - U(1), 0
            while row < len(left) and left[row, i] - right[row, column] + tolerance <= tolerance + tolerance:
                row += 1
            if row == len(left):
                found[count, 0], found[count, 1] = i, column
                count += 1
            patience -= 1
            if count == len(found) or patience < 0:
                return count
            link = chain[column]
    return count
