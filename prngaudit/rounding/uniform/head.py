"""The first floats of an input, with what every tier asks of them."""

from functools import cached_property

import numpy as np

from prngaudit.core.arrays import Floats
from prngaudit.rounding.floats import binary_places
from prngaudit.rounding.grid import GridSearch, find_grid
from prngaudit.rounding.steps import FEWEST_SHIFTED, common_step, estimated_step
from prngaudit.rounding.table import DECIMALS, DOUBLE, SINGLE, Fixed
from prngaudit.rounding.writing import FEW, arithmetic_precision, find_writing

DENSE = 20  # draws to a point of a grid, so that an end that exists is seen
ENOUGH = 1000  # values, enough to show any grid that is worth a second look

_FEWEST_COMMON = 5  # distinct values; fewer often share a divisor
_NEARLY_FULL = 0.9  # of the points of a step


class FirstFloats:
    """`count` is how many values the run may read, which decides how slight an unevenness it would see."""

    def __init__(self, written: Floats, count: int) -> None:
        self.written, self.count = written, count
        self.writing = find_writing(written)
        self.floats = self.writing.restored(written)

    @cached_property
    def distinct(self) -> Floats:
        return np.unique(self.floats)

    @cached_property
    def binary_places(self) -> int | None:
        return binary_places(self.floats)

    @cached_property
    def grid_search(self) -> GridSearch:
        """Under the rounding that the values show."""
        return find_grid(self.distinct, self.writing.step)

    @cached_property
    def fixed_step(self) -> Fixed | None:
        """A step that is wider than the last decimal, and that the values keep to."""
        decimals = self.writing.kept_decimals
        if not decimals or len(self.floats) < FEW or len(self.distinct) < FEWEST_SHIFTED:
            return None
        digits = DECIMALS[decimals]
        may_be_common = self.has_fixed_decimals and len(self.distinct) >= _FEWEST_COMMON
        if may_be_common and (common := common_step(self.distinct, digits)) is not digits:
            return common
        distinct, repeats = np.unique(self.floats, return_counts=True)
        step = estimated_step(distinct, repeats, [digits], arithmetic_precision(DOUBLE))
        # A pool of a few values fits some step by accident, but leaves most of its points empty.
        return step if step and len(distinct) >= _NEARLY_FULL * step.denominator else None

    @property
    def is_float32(self) -> bool:
        """Whether it is that type which limits the values."""
        return self.writing.float_type is SINGLE and not self.writing.kept_decimals

    @property
    def is_narrow(self) -> bool:
        """Whether it is float16 or bfloat16 that limits the values."""
        return self.writing.float_type.bits < SINGLE.bits and not self.writing.kept_decimals

    @property
    def significand(self) -> int | None:
        """The significant bits to which the values must be rounded, to undo their printing."""
        return self.writing.float_type.bits if self.writing.is_printed else None

    @cached_property
    def has_fixed_decimals(self) -> bool:
        """Whether the small values have no more decimals than the rest."""
        decimals = self.writing.decimals
        floats = self.written if self.writing.is_printed else self.floats
        return decimals is not None and bool((DECIMALS[decimals].steps(floats).nearest == floats).all())
