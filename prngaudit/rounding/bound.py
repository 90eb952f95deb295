"""Floats that were rounded or cast on another scale, and then mapped to [0, 1].

Their digits are the arithmetic's, but their spacing still shows the rounding: neighbours are whole steps apart. A
generator with few states, or a pool of copies, has repeats too, but its distinct values are spaced at random.
"""

import math

import numpy as np

from prngaudit.core.arrays import Floats
from prngaudit.core.numbers import counted
from prngaudit.rounding.grid import Grid, find_grid, find_step
from prngaudit.rounding.scale import FloatScale
from prngaudit.stats.chi_square import LEAST_EXPECTED, chi_square

_NEAREST = 32  # distinct values at an end
_MOST_NEAR = 2**12
_FINE_BLUR = 2.0**-31  # of ten printed digits, or of taking a large offset off a double
_DIVISION_BLUR = 2.0**-49
_FLOAT32_STEP = 2.0**-26  # the least that a float32 has at the far end of a scale
_GRID_BLURS = (2.0**-40, 2.0**-33, 0.9 * 2.0**-31)  # to the widest through which a grid of 31 bits shows
_LEAST_CELLS = 256  # fewer would hide the faults of the generator
_LEAST_STEPS = 4  # to a cell
_UNEVEN = math.log(1e-3)  # well short of a finding, since all that it costs is a few digits
_LOW_BITS = 12
_FARTHEST = 256  # cells between the two values of a pair


def coarsest_step(distinct: Floats, blur: float, finest: float) -> tuple[float, float] | None:
    """The widest step between sorted values, and the blur that later rounding has put on it.

    Floats and significant digits are coarsest far from 0, which on any scale is at one of the two ends. Steps
    under `finest` may be missed.
    """
    if len(distinct) < 2:
        return None
    many = min(max(len(distinct) // 8, 8 * _NEAREST), _MOST_NEAR, max(len(distinct) // 2, _NEAREST))
    gap = float(np.diff(distinct).min())
    # The last try is for rounding that is too blurred to be found, but hides the generator's grid.
    for count, extra, least in (
        (_NEAREST, _FINE_BLUR, _FLOAT32_STEP),
        (many, _DIVISION_BLUR, finest),
        (_NEAREST, gap / 2**5, _FLOAT32_STEP),
    ):
        error = blur + max(extra, _DIVISION_BLUR)
        if step := max(find_step(end, error, least) or 0 for end in (distinct[:count], distinct[-count:])):
            return coarsest_step(distinct, step + error, finest) or (step, error)
    return None


def are_dead_bits(distinct: Floats, step: float) -> bool:
    """For binary fractions. Rounding leaves values on a step or to both sides of it, and dead bits just above."""
    excess = distinct * 2.0 ** round(-math.log2(step)) % 1
    return bool(excess.max() < 0.5 and excess[:_NEAREST].any() and excess[-_NEAREST:].any())


def blurred_grid(floats: Floats) -> Grid | None:
    """The generator's own, under rounding whose steps are too fine to be found."""
    distinct = np.unique(floats[:_MOST_NEAR])
    return next((grid for blur in _GRID_BLURS if (grid := find_grid(distinct, blur)[0])), None)


def has_uneven_float32_steps(distinct: Floats) -> bool:
    """Whether the last bits are uneven as after arithmetic in float32, whose steps are too like their own to be found.

    Some float32 values then come from two of the other scale, or from none, in a pattern that repeats. A short pattern
    shows in the low bits, and any other in the distances between close values. Copies show in neither.
    """
    cells = (distinct[(distinct >= 0.5) & (distinct < 1)] * 2**23).astype(np.int64)
    # Steps of two cells can bias bit j by only 2 / 2^j. More than that is the generator's doing.
    for bit in range(22 if len(cells) else 0):
        if abs(2 * np.mean(cells >> bit & 1) - 1) > min(2 / 2**bit, 0.7) + 5 / math.sqrt(len(cells)):
            return False
    tables = [np.bincount(cells % 2**bits, minlength=2**bits) for bits in range(1, _LOW_BITS + 1)]
    distances = np.zeros(_FARTHEST + 1, np.int64)
    for apart in range(1, min(len(cells), 2 * _FARTHEST)):
        if (gaps := cells[apart:] - cells[:-apart]).min() > _FARTHEST:
            break
        distances += np.bincount(gaps[gaps <= _FARTHEST], minlength=_FARTHEST + 1)
    return any(
        chi_square(counts, np.full(len(counts), 1 / len(counts))).log_p < _UNEVEN
        for counts in (*tables, distances[1:])
        if counts.sum() >= LEAST_EXPECTED * len(counts)
    )


def leading_scale(floats: Floats, step: float, blur: float, count: int) -> FloatScale:
    """As many top bits as points that are `step` apart fill evenly, in `count` values.

    Where those are too few, each value is put at random within its step, and then only the `blur` leaves unevenness.
    """
    # A cell's share is off by at most one step, and so the count of any set of cells by at most two deviations.
    even, blurred = (4 / (max(width, _DIVISION_BLUR) * math.sqrt(count)) for width in (step, blur))
    cells = min(max(even, _LEAST_CELLS), blurred, 1 / (_LEAST_STEPS * step))
    bits = max(int(math.log2(cells)), 1)
    spread = _likeliest_rounding(floats, step) if 2**bits > even else None
    return FloatScale(2**bits, counted(bits, "bit"), 2**bits, slack=step + blur, spread=spread)


def _likeliest_rounding(floats: Floats, step: float) -> tuple[float, float]:
    """Where the unrounded value lay about each of these: to the nearest, down or up. Only the ends can tell."""

    def likelihood(low: float) -> float:
        widths = (floats + low + step).clip(0, 1) - (floats + low).clip(0, 1)
        return float(np.log(np.maximum(widths / step, 1e-6)).sum()) + 3 * (low == -step / 2)

    low = max((-step / 2, 0, -step), key=likelihood)
    return low, low + step
