"""The user's values, with how exactly they were written and how much a right prediction of one is worth."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from prngaudit.core.arrays import Floats
from prngaudit.core.errors import InputError
from prngaudit.core.source import Reading, Words
from prngaudit.rounding.floats import is_whole
from prngaudit.rounding.margins import Margins, find_margins, wider_margins
from prngaudit.sources.feed import Numbers

# At most MOST_CANDIDATES are tried, so one of them passes by accident with probability under 2^-30, or 1e-9.
EVIDENCE_BITS = 40
MOST_CANDIDATES = 2**10

_DENSE = 10  # draws to a value, at which both ends of the range have been seen


@dataclass(frozen=True, eq=False)
class ObservedValues:
    """Whole numbers as uint64, or floats in [0, 1]."""

    values: Numbers
    signed_bits: int | None = None  # the width of two's complement, where some values are negative
    declared: tuple[int, int] | None = None  # the lowest and highest value
    margins: Margins = field(default_factory=Margins)  # for floats

    def __len__(self) -> int:
        return len(self.values)

    @property
    def is_float(self) -> bool:
        return self.values.dtype.kind == "f"

    @cached_property
    def integers(self) -> Numbers | None:
        """The values, or the numerators of floats on a grid."""
        if not self.is_float:
            return self.values
        grid = self.margins.grid
        return np.rint(self.values * grid).astype(np.uint64) if grid else None

    @cached_property
    def bits(self) -> int:
        """The width of whole numbers."""
        if self.declared and self.declared[0] >= 0:
            return self.declared[1].bit_length()
        return self.signed_bits or int(self.values.max()).bit_length()

    @cached_property
    def ranges(self) -> list[tuple[int, int]]:
        """The lowest value and the size of each range that whole numbers may have been scaled to."""
        values = self.values
        if self.signed_bits:
            spare = 64 - self.signed_bits
            values = (values << np.uint64(spare)).view(np.int64) >> spare
        low, high = self.declared or (int(values.min()), int(values.max()))
        if self.declared or len(self) >= _DENSE * (high - low + 1):
            return [(low, high - low + 1)]
        decimal = 10 ** len(str(high))
        return [(0, decimal)] if low >= 0 and 2 * high > decimal else []

    def loosened(self) -> "ObservedValues | None":
        """The same floats with wider margins, if their spacing shows a rounding that is coarser than their digits."""
        wider = wider_margins(self.values, self.margins) if self.is_float else None
        return replace(self, margins=wider) if wider else None

    def signed(self, word: int) -> int:
        """The number that a word stands for."""
        return word - (word >> self.signed_bits - 1 << self.signed_bits) if self.signed_bits else word

    @cached_property
    def evidence(self) -> Floats:
        """For each value, the bits of surprise in predicting it, had the values been independent.

        They are taken to be uniform between their extremes, except that one which recurs has its observed frequency.
        """
        distinct, which, counts = np.unique(self.values, return_inverse=True, return_counts=True)
        if self.is_float:
            margins = self.margins
            step = max(margins.below + margins.above + 2 * margins.arithmetic, 1 / (margins.grid or math.inf))
            cells = (distinct[-1] - distinct[0]) / step
        else:
            cells = int(distinct[-1] - distinct[0]) // max(int(np.gcd.reduce(np.diff(distinct))), 1) + 1
        probability = np.maximum((counts[which] - 1) / max(len(self) - 1, 1), 1 / max(cells, 1))
        return -np.log2(probability)

    @cached_property
    def fresh(self) -> int:
        """About how many values it takes to confirm a candidate."""
        return math.ceil(EVIDENCE_BITS / max(float(self.evidence.mean()), 0.1))


def from_numbers(numbers: Numbers, declared: tuple[int, int] | None, name: str) -> ObservedValues:
    """The sample of these whole numbers, or floats from 0 to 1. `declared` is the range that the user gave."""
    if numbers.dtype.kind != "f":
        return _from_integers(numbers, declared, name)
    numbers = numbers.astype(np.float64)
    whole, inside = is_whole(numbers), (numbers >= 0) & (numbers <= 1)
    if whole.all():
        return _from_integers(numbers.astype(np.int64), declared, name)
    if inside.all():
        return ObservedValues(numbers, margins=find_margins(numbers))
    odd = ~whole if whole.sum() > inside.sum() else ~inside
    place = int(odd.argmax())
    raise InputError(
        f"value {place + 1:,} of {name} is {numbers[place]}: "
        "identify reads a generator's own output, as whole numbers or as floats from 0 to 1"
    )


def from_words(words: Words, reading: Reading) -> ObservedValues:
    """The sample of the integers that a battery read. For floats, those are the numbers of their cells."""
    numbers = words + np.uint64(reading.low % 2**64)
    declared = None if "range" in reading.inferred else (reading.low, reading.low + reading.span - 1)
    return _from_integers(numbers.view(np.int64) if reading.low < 0 else numbers, declared, reading.name)


def _from_integers(numbers: Numbers, declared: tuple[int, int] | None, name: str) -> ObservedValues:
    low, high = int(numbers.min()), int(numbers.max())
    if declared and not declared[0] <= low <= high <= declared[1]:
        # --bits declares a range from 0, and allows signed words of that width too.
        are_signed_words = low < 0 and declared[0] == 0 and max(-low - 1, high) <= declared[1] // 2
        if not are_signed_words:
            raise InputError(f"{name} runs from {low} to {high}, which is outside {declared[0]}..{declared[1]}")
        declared = (-(declared[1] + 1) // 2, declared[1] // 2)
    words = numbers.astype(np.uint64)
    low, high = declared or (low, high)
    if low >= 0:
        return ObservedValues(words, declared=declared)
    width = next((bits for bits in (8, 16, 32) if max(-low - 1, high) < 2 ** (bits - 1)), 64)
    return ObservedValues(words & np.uint64(2**width - 1), signed_bits=width, declared=declared)
