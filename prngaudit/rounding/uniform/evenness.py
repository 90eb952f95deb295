"""How evenly a generator's own grid, which no search has found, may fill the cells that its values are read in."""

import math

import numpy as np

from prngaudit.core.arrays import Floats
from prngaudit.rounding.floats import FLOAT32_BITS
from prngaudit.rounding.table import HALF
from prngaudit.rounding.writing import FEW

GENERATOR_DECIMALS = 10  # more digits than this are a double's, and say nothing of the generator

_FLOAT16_POINTS = 2**HALF.bits
_SMALL_GRIDS = (_FLOAT16_POINTS, 2**15 - 1, *(2**bits for bits in range(15, FLOAT32_BITS)))
_SHOWS = 4.5  # standard deviations, among 22 patterns
_COUNTED_CELLS = 10**5  # enough to know how many of all the cells hold an extra point
_LONG_RUN = 10**5  # values; searches for repeats then see cells of one point beside cells of two
_POINTS_TO_A_CELL, _POINTS_TO_A_CELL_IF_LONG = 1.5, 4  # at least
_SEEN = 2  # standard deviations of a chi-square


def is_power_of_ten(number: int) -> bool:
    return str(number).rstrip("0") == "1"


def excess_of_even(numbers: Floats) -> float:
    """How many more of these whole numbers are even than odd, in standard deviations."""
    return float(np.sum(1 - 2 * (np.rint(numbers) % 2))) / math.sqrt(len(numbers) or 1)


def fills_evenly(points: float, cells: int, count: int) -> bool:
    """Whether a grid of this many points, or more, fills the cells too evenly for `count` values to tell."""
    if points < cells * (_POINTS_TO_A_CELL if count < _LONG_RUN else _POINTS_TO_A_CELL_IF_LONG):
        return False
    variance = (cells / points) ** 2 / 4  # at most, and relative, of the number of points in a cell
    return count * variance <= _SEEN * math.sqrt(2 * cells)


def fewest_points(floats: Floats, cells: int, searched: float = 0) -> float:
    """The fewest points that the generator may have, where its values were rounded into these cells.

    Grids up to `searched` are known to be absent. One of under 24 bits is assumed only if it shows through.
    """
    could_hide_float32 = cells > 10**7 and 4 * searched < cells
    if cells > 10**GENERATOR_DECIMALS or could_hide_float32:
        return max(searched, 2.0**FLOAT32_BITS)
    assumed: int = 2 ** max(FLOAT32_BITS, cells.bit_length())
    return next((points for points in _SMALL_GRIDS if _shows_through(floats, points, cells)), assumed)


def _shows_through(floats: Floats, points: int, cells: int) -> bool:
    """Whether the values favour the cells that hold one more point of this finer grid, by rounding or by cutting."""
    if points < cells or points % cells == 0 or len(floats) < FEW:
        return False
    # Small values may have further digits, and a float16 has this grid only in the upper half.
    first = cells // (2 if points == _FLOAT16_POINTS else 10) + 1
    seen = np.rint(floats * cells)
    seen = seen[(seen >= first) & (seen < cells)]

    def has_extra_point(lower_edges: Floats) -> Floats:
        held = np.ceil((lower_edges + 1) * points / cells) - np.ceil(lower_edges * points / cells)
        return np.asarray(held > points // cells, np.float64)

    for offset in (0, 0.5):
        probability = has_extra_point(np.arange(first, min(cells, first + _COUNTED_CELLS), dtype=float) - offset).mean()
        expected = len(seen) * probability
        if has_extra_point(seen - offset).sum() - expected > _SHOWS * math.sqrt(expected * (1 - probability)):
            return True
    return False
