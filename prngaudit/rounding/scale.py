"""How a feed's numbers become integers in [0, span)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from prngaudit.core.arrays import Numbers
from prngaudit.core.source import FloatCells, Words
from prngaudit.core.splitmix import splitmix64
from prngaudit.rounding.floats import is_whole, rounded_to_bits
from prngaudit.rounding.twice import DoubleRounding


@dataclass(frozen=True)
class IntegerScale:
    low: int
    high: int

    @property
    def span(self) -> int:
        return self.high - self.low + 1

    def __str__(self) -> str:
        return f"the whole numbers {self.low}..{self.high}"

    def out_of_range(self, numbers: Numbers) -> NDArray[np.bool_] | None:
        """Which numbers do not belong; None where that is quickly ruled out."""
        if numbers.dtype.kind == "f":
            return ~(is_whole(numbers) & (numbers >= float(self.low)) & (numbers <= float(self.high)))
        limits = np.iinfo(numbers.dtype)
        if (limits.min >= self.low or int(numbers.min()) >= self.low) and (
            limits.max <= self.high or int(numbers.max()) <= self.high
        ):
            return None
        return (numbers < self.low) | (numbers > self.high)

    def words(self, numbers: Numbers, start: int) -> Words:
        # Negative values wrap to 64 bits, and subtracting the wrapped low end brings them back.
        words = (numbers.astype(np.int64) if numbers.dtype.kind == "f" else numbers).astype(np.uint64, copy=False)
        if self.low:
            words -= np.uint64(self.low % 2**64)
        return words


@dataclass(frozen=True)
class FloatScale:
    """Floats in [0, 1] as the indices of their cells, which are 1 / `denominator` wide."""

    span: int
    resolution: str
    denominator: float
    shift: float | None = None  # the value of k is near (k + shift) / denominator; None takes the floor
    merged: int = 1  # cells to one integer, where the last digits are not read
    significand: int | None = None  # the text stands for the nearest float of so many significant bits
    split_ties: bool = False  # a value halfway between two cells goes to either, by its position
    twice: DoubleRounding | None = None  # it is undone with noise, which also goes by position
    slack: float = 0  # how far past 0 or 1 rounding on another scale can carry a value
    spread: tuple[float, float] | None = None  # each value is moved by so much, from least to most, by its position
    digits: str | None = None  # as `FloatCells` has it
    interval: str | None = None  # as the user declared it; both ends are allowed otherwise
    low = 0

    def __str__(self) -> str:
        return f"the floats in {self.interval}" if self.interval else "the floats from 0 to 1"

    def out_of_range(self, numbers: Numbers) -> NDArray[np.bool_] | None:
        interval = self.interval or "[0,1]"
        above = np.greater if interval.startswith("(") else np.greater_equal
        below = np.less if interval.endswith(")") else np.less_equal
        slack = 0 if self.interval else self.slack
        if above(numbers.min(), -slack) and below(numbers.max(), 1 + slack):
            return None
        outside: NDArray[np.bool_] = ~(above(numbers, -slack) & below(numbers, 1 + slack))
        return outside

    @property
    def cells(self) -> FloatCells:
        # A shift that only breaks ties is far smaller than any that places a grid.
        shift = self.shift if self.shift and abs(self.shift) > 2**-7 else 0
        return FloatCells(
            denominator=float(self.denominator), shift=float(shift), merged=self.merged, digits=self.digits
        )

    def words(self, numbers: Numbers, start: int) -> Words:
        numbers = rounded_to_bits(numbers, self.significand) if self.significand else numbers
        if self.spread:
            low, high = (np.add(numbers, end, dtype=np.float64).clip(0, 1) for end in self.spread)
            numbers = low + _noise(start, len(numbers)) % 2**32 / 2**32 * (high - low)
        scaled = np.multiply(numbers, self.denominator, dtype=np.float64)
        if self.shift is not None:
            signs = _noise(start, len(scaled)).view(np.int64) >> 63 | 1 if self.split_ties else 1
            scaled -= self.shift * signs
            np.rint(scaled, out=scaled)
        if self.slack:
            scaled = scaled.clip(0, self.span * self.merged - 1)
        if self.twice:
            # Where small values have further digits, the cells that they are read in were not rounded to.
            rounded = (numbers >= 0.1) | (not self.shift)
            undone = self.twice.undone(scaled, self.denominator, _noise(start, len(scaled)) % 2**32 / 2**32)
            scaled = np.where(rounded, undone, scaled)
        cells = scaled.astype(np.int64).view(np.uint64)
        if len(cells) and cells.max() >= (past := self.span * self.merged):
            cells[cells >= past] = 0  # rounding gives 0 and 1 half a cell each
        return cells // np.uint64(self.merged) if self.merged > 1 else cells


Scale = IntegerScale | FloatScale


def _noise(start: int, count: int) -> Words:
    """A word for each position, with no pattern that a check could find."""
    mixed: Words = splitmix64(0, np.arange(start + 1, start + count + 1, dtype=np.uint64))
    return mixed
