"""How floats from 0 to 1 become integers in [0, span)."""

from dataclasses import dataclass, replace

import numpy as np

from prngaudit.core.arrays import Flags, Floats, Numbers
from prngaudit.core.numbers import counted
from prngaudit.core.source import FloatCells, Words
from prngaudit.core.splitmix import splitmix64
from prngaudit.rounding.floats import rounded_to_bits
from prngaudit.rounding.table import Fixed
from prngaudit.rounding.twice import DoubleRounding
from prngaudit.rounding.writing import FIRST_DECADE


@dataclass(frozen=True, kw_only=True)
class FloatScale:
    """Floats in [0, 1] as the indices of their cells, which are 1 / `denominator` wide.

    All its noise goes by a value's position in the stream, so the size of the blocks does not matter.
    """

    span: int
    resolution: str
    denominator: float
    shift: float | None = None  # the value of k is near (k + shift) / denominator; None takes the floor
    merged: int = 1  # cells to one integer, where the last digits are not read
    significand: int | None = None  # the text stands for the nearest float of so many significant bits
    tie_break: float = 0  # this part of a cell is added, where values may lie halfway between two cells
    split_ties: bool = False  # it is added or taken away at random
    twice: DoubleRounding | None = None  # it is undone with noise
    overshoot: float = 0  # how far past 0 or 1 rounding on another scale can carry a value
    points: Fixed | None = None  # the text stands for the nearest of these
    spread: tuple[float, float] | None = None  # each value is moved at random, by from the first to the second
    digits: str | None = None  # as `FloatCells` has it
    interval: str | None = None  # as the user declared it; both ends are allowed otherwise
    written_as: str | None = None  # where the cells are those of a rounding, and not of a proved grid
    unread_note: str | None = None  # why the last digits are not read
    twice_note: str | None = None
    low = 0

    def __str__(self) -> str:
        return f"the floats in {self.interval}" if self.interval else "the floats from 0 to 1"

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(note for note in (self.unread_note, self.twice_note) if note)

    @property
    def cells(self) -> FloatCells:
        return FloatCells(
            denominator=float(self.denominator), shift=float(self.shift or 0), merged=self.merged, digits=self.digits
        )

    def because(self, reason: str, tested: str | None = None) -> "FloatScale":
        """The same scale, with a note on why it leaves digits unread. The reason completes "The floats ..."."""
        tested = tested or f"their first {self.resolution}"
        return replace(self, unread_note=f"The floats {reason}, so only {tested} are tested; --bits N says otherwise.")

    def out_of_range(self, numbers: Numbers) -> Flags | None:
        """Which numbers do not belong; None where that is quickly ruled out."""
        interval = self.interval or "[0,1]"
        above = np.greater if interval.startswith("(") else np.greater_equal
        below = np.less if interval.endswith(")") else np.less_equal
        overshoot = 0 if self.interval else self.overshoot
        if above(numbers.min(), -overshoot) and below(numbers.max(), 1 + overshoot):
            return None
        outside: Flags = ~(above(numbers, -overshoot) & below(numbers, 1 + overshoot))
        return outside

    def words(self, numbers: Numbers, start: int) -> Words:
        """The integer of each number. `start` is the position of the first in its stream."""
        if self.significand:
            numbers = rounded_to_bits(numbers, self.significand)
        if self.points:
            numbers = self.points.steps(numbers.astype(np.float64)).nearest
        if self.spread:
            low, high = (np.add(numbers, end, dtype=np.float64).clip(0, 1) for end in self.spread)
            numbers = low + _uniform_noise(start, len(numbers)) * (high - low)
        scaled, cell_count = self._scaled(numbers, start), self.span * self.merged
        if self.overshoot:
            scaled = scaled.clip(0, cell_count - 1)
        if self.twice:
            undone = self.twice.undone(scaled, self.denominator, _uniform_noise(start, len(scaled)))
            # Where small values have further digits, the cells that they are read in were not rounded to.
            scaled = np.where(numbers >= FIRST_DECADE, undone, scaled) if self.tie_break else undone
        cells = scaled.astype(np.int64).view(np.uint64)
        if len(cells) and cells.max() >= cell_count:
            cells[cells >= cell_count] = 0  # rounding gives 0 and 1 half a cell each
        return cells // np.uint64(self.merged) if self.merged > 1 else cells

    def _scaled(self, numbers: Numbers, start: int) -> Floats:
        """The numbers in cells, so that the whole part of each is its index."""
        scaled: Floats = np.multiply(numbers, self.denominator, dtype=np.float64)
        if self.shift is None:
            return scaled
        if self.split_ties:
            signs = _noise(start, len(scaled)).view(np.int64) >> 63 | 1
            scaled += self.tie_break * signs
        else:
            scaled += self.tie_break - self.shift
        return np.rint(scaled, out=scaled)


def binary_scale(bits: int) -> FloatScale:
    """The top bits of each float."""
    return FloatScale(span=2**bits, resolution=counted(bits, "bit"), denominator=2**bits)


def _noise(start: int, count: int) -> Words:
    """A word for each position, with no pattern that a check could find."""
    mixed: Words = splitmix64(0, np.arange(start + 1, start + count + 1, dtype=np.uint64))
    return mixed


def _uniform_noise(start: int, count: int) -> Floats:
    return _noise(start, count) % 2**32 / 2**32
