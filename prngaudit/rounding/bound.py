"""The third tier: a bound on the error of values that were rounded in a way that the table lacks.

Their digits may be those of later arithmetic, but their spacing still shows the rounding: neighbours are whole steps
apart. A generator with few states, or a pool of copies, has repeats too, but its distinct values are spaced at random.
"""

import math
from typing import NamedTuple

import numpy as np

from prngaudit.core.arrays import Floats
from prngaudit.rounding.evidence import PROVED
from prngaudit.rounding.grid import find_step

NEAREST = 32  # distinct values at an end: enough to prove a step, and few enough to lie in one decade
DIVISION_ERROR = 2.0**-49  # of a few operations on doubles

_MOST_NEAR = 2**12
_PRINTING_ERROR = 2.0**-31  # of ten printed digits, or of taking a large offset off a double
_LEAST_FLOAT32_STEP = 2.0**-26  # at the far end of any scale
_LAST_GAPS = 7  # if so many are equal, they are a step; of ten finer ones, that is no accident
_LOOSE = 2.0**-5  # of the least gap


class Bound(NamedTuple):
    """The widest step between values, and how far later rounding may have moved them off it."""

    step: float
    tolerance: float
    point: float = 1  # one of the values that are so spaced

    @property
    def error(self) -> float:
        """How far a value may lie from the unrounded one."""
        return self.step + self.tolerance


def find_bound(distinct: Floats, tolerance: float, finest: float, loosely: bool = False) -> Bound | None:
    """The widest step between sorted values of size 1 or less. Steps under `finest` may be missed.

    Floats and significant digits are coarsest far from 0, which on any scale is at one of the two ends. `loosely`
    allows steps that are only nearly equal, as a smooth function of a grid has too.
    """
    if len(distinct) < 2:
        return None
    an_eighth = min(max(len(distinct) // 8, 8 * NEAREST), _MOST_NEAR)
    many = min(an_eighth, max(len(distinct) // 2, NEAREST))
    tries = [(NEAREST, _PRINTING_ERROR, _LEAST_FLOAT32_STEP), (many, DIVISION_ERROR, finest)]
    if loosely:
        tries.append((NEAREST, max(_LOOSE * float(np.diff(distinct).min()), DIVISION_ERROR), _LEAST_FLOAT32_STEP))
    for count, unseen_error, least in tries:
        window = tolerance + unseen_error
        bounds = [
            _widened(Bound(step, window, point=float(end[len(end) // 2])), end)
            for end in (distinct[:count], distinct[: -count - 1 : -1])
            if (step := find_step(np.sort(end), window, least))
        ]
        if bounds:
            # What was found may itself be the later rounding, over a wider step.
            return find_bound(distinct, max(bounds).error, finest, loosely) or max(bounds)
    return None


def _widened(bound: Bound, end: Floats) -> Bound:
    """The wider step of the last few values, as 100 to 120 have at three digits. `end` has the outermost first."""
    gaps = np.rint(np.abs(np.diff(end[: _LAST_GAPS + 1])) / bound.step)
    if gaps.min() < gaps.max() or len(gaps) * math.log(max(gaps[0], 1)) < PROVED:
        return bound
    return bound._replace(step=bound.step * float(gaps[0]), point=float(end[0]))
