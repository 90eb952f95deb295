"""Numbers of any size, for a command that asks only whether two of them are equal."""

import numpy as np

from prngaudit.core.arrays import Flags, Numbers
from prngaudit.core.source import Words

NOTE = "The values have no known range, so each was compared exactly, as the 64 bits that hold it."


class ExactScale:
    """Each finite number as the word that holds it."""

    low, span = 0, 2**64

    def __str__(self) -> str:
        return "the finite numbers"

    def out_of_range(self, numbers: Numbers) -> Flags:
        return ~np.isfinite(numbers)

    def words(self, numbers: Numbers, start: int) -> Words:
        if numbers.dtype.kind != "f":
            return numbers.astype(np.uint64)
        return (numbers.astype(np.float64) + 0.0).view(np.uint64)  # adding 0 makes -0 equal to 0
