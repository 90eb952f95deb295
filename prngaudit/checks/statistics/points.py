"""Successive values joined into one cell number of a fine grid."""

from typing import NamedTuple

import numpy as np

from prngaudit.checks.block import Block, U
from prngaudit.core.jit import kernel
from prngaudit.core.source import Words


class Shape(NamedTuple):
    """A point is `bits` bits, top or low, of each of `size` values that lie `step` apart."""

    size: int
    bits: int
    low: bool = False
    step: int = 1

    @property
    def cell_bits(self) -> int:
        return self.size * self.bits

    def label(self, width: int) -> str:
        part = (
            ""
            if self.bits == width
            else f"the {'low' if self.low else 'top'} {self.bits} bit{'s' * (self.bits > 1)} of "
        )
        values = "single values" if self.size == 1 else f"{self.size} values"
        return part + values + (f" {self.step} apart" if self.step > 1 else "")


def points(sample: Block, shape: Shape, count: int, first: int = 0) -> Words:
    """`count` points from point number `first` on. They share no value."""
    out = np.empty(count, np.uint64)
    shift = 0 if shape.low else sample.setting.width - shape.bits
    _join(sample.bits[first * shape.size * shape.step :], shape.size, shape.step, U(shift), U(shape.bits), out)
    return out


@kernel
def _join(words: Words, size: int, step: int, shift: np.uint64, bits: np.uint64, out: Words) -> None:
    mask = ~U(0) >> (U(64) - bits)
    for point in range(len(out)):
        cell = U(0)
        for i in range(point * size, (point + 1) * size):
            cell = (cell << (bits & U(63))) | ((words[U(i * step)] >> shift) & mask)
        out[point] = cell
