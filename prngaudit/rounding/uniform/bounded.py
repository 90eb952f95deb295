"""The third tier: only as many top bits as an error of known size cannot reach."""

import math
from dataclasses import replace

import numpy as np

from prngaudit.core.arrays import Counts, Floats
from prngaudit.rounding.bound import DIVISION_ERROR, NEAREST, Bound, find_bound
from prngaudit.rounding.evidence import FAVOURED, SUSPECTED
from prngaudit.rounding.floats import DOUBLE_BITS, FLOAT32_BITS, FLOAT32_STEP
from prngaudit.rounding.grid import Grid, find_grid
from prngaudit.rounding.uniform.evenness import fills_evenly
from prngaudit.rounding.uniform.exact import grid_scale
from prngaudit.rounding.uniform.head import FirstFloats
from prngaudit.rounding.uniform.scale import FloatScale, binary_scale
from prngaudit.rounding.writing import EXAMINED
from prngaudit.stats.chi_square import LEAST_EXPECTED, chi_square

_IN_STEPS = "come in steps of up to {:.2g}, as if they were rounded on another scale"

_FLOAT32_ERROR = 2 * FLOAT32_STEP  # of a subtraction and a division
_FINEST_STEP = 2.0**-36  # ten significant digits
_FINE_TOLERANCES = (2.0**-40, 2.0**-33, 0.9 * 2.0**-31)  # to the widest through which a grid of 31 bits shows
_FEWEST_FLOAT32_BITS = 21  # a function of float32 values has at least 2^21 points, where they are sparsest
_LEAST_CELLS = 256  # fewer would hide the faults of the generator
_LEAST_STEPS = 4  # to a cell
_LEAST_OVERSHOT = 2**10  # points; on a coarser grid, a value past 1 is a fault
_LOW_BITS = 12  # in which a short pattern of uneven float32 steps is looked for
_FARTHEST = 256  # cells between the two values of a pair, for a longer pattern


def gridless_scale(head: FirstFloats) -> FloatScale:
    """For doubles that show no grid: the bits that any grid too fine to have been found fills evenly."""
    repeats = len(head.floats) - len(head.distinct)
    pairs = len(head.floats) ** 2 / 2
    # A function of float32 values has no grid, but repeats show that it has only so many points.
    if repeats > 1 and pairs / repeats > 2**_FEWEST_FLOAT32_BITS:
        bits = _even_bits(2**_FEWEST_FLOAT32_BITS, head.count)
    else:
        bits = max(_even_bits(head.grid_search.searched, head.count), FLOAT32_BITS)
    return binary_scale(bits).because("show no grid")


def bounded_scale(head: FirstFloats, scale: FloatScale) -> FloatScale | None:
    """A coarser scale than this one, if the spacing of the values shows that their digits promise too much."""
    if head.is_narrow:
        return None
    tolerance = _FLOAT32_ERROR if head.is_float32 else head.writing.step
    # A long search would slow every audit of plain doubles, and rescaling seldom leaves exact binary fractions.
    finest = FLOAT32_STEP if head.binary_places else _FINEST_STEP
    if bound := find_bound(head.distinct, tolerance, finest, loosely=True):
        if head.binary_places and _are_dead_bits(head.distinct, bound.step):
            return None
        return _within(bound, head, scale, _IN_STEPS.format(bound.step))
    if scale.written_as and (points := head.fixed_step) and points.denominator > _LEAST_STEPS**2:
        # The step is too near the last digit for the sieve, and does not divide 1.
        leading = _leading_bits(Bound(step=1 / points.denominator, tolerance=0), head)
        return replace(leading, points=points).because(_IN_STEPS.format(1 / points.denominator))
    is_rounded_float32 = head.is_float32 and scale.span == 2 ** (FLOAT32_BITS - 1) and head.binary_places != 23
    if is_rounded_float32 and _has_uneven_float32_steps(head.distinct):
        bound = Bound(step=2 * _FLOAT32_ERROR, tolerance=0)  # any wider step would have been found
        return _within(bound, head, scale, "are uneven in their last bits, as if they were rescaled in float32")
    is_fine = not head.binary_places and tolerance < 2 * _FINE_TOLERANCES[0]
    if is_fine and (grid := _grid_under_fine_error(head.floats)):
        return grid_scale(grid, head.floats) if 1.5 * grid.denominator < scale.denominator else None
    return None


def _even_bits(points: float, count: int) -> int:
    return next((bits for bits in range(DOUBLE_BITS - 1, 1, -1) if fills_evenly(points, 2**bits, count)), 1)


def _within(bound: Bound, head: FirstFloats, scale: FloatScale, reason: str) -> FloatScale | None:
    """The scale that a bound allows. None if this one is already within it."""
    uncertainty = bound.tolerance / bound.step / 8 + 1e-6  # relative, of a step that was fitted to many gaps
    is_already_read = abs(bound.step * scale.denominator - 1) <= uncertainty
    if is_already_read and scale.denominator % 10:
        return None  # a grid that is no round number is the generator's own

    # The generator's own grid may lie under the steps, or be the steps.
    tolerances = [bound.error] if is_already_read else [bound.error, max(bound.tolerance, bound.step / 8)]
    for tolerance in tolerances:
        grid = find_grid(head.distinct, tolerance).grid
        if grid and grid.denominator % 1 == 0 and grid.denominator * bound.step < 1.1:
            own = grid_scale(grid, head.floats)
            holds_one = own.span > max(own.denominator, _LEAST_OVERSHOT)
            return replace(own, overshoot=bound.error if holds_one else 0)

    leading = _leading_bits(bound, head)
    is_coarse_enough = bound.step * scale.denominator < 1 and scale.span <= leading.span
    return None if is_already_read or is_coarse_enough else leading.because(reason)


def _leading_bits(bound: Bound, head: FirstFloats) -> FloatScale:
    """As many top bits as points that are one step apart fill evenly.

    Where those are too few, each value is put at random within its step, and only the tolerance leaves unevenness.
    """

    def most_cells(error: float) -> float:
        """A cell's share is off by at most `error`, and so the count of any set of cells by at most two deviations."""
        return 4 / (max(error, DIVISION_ERROR) * math.sqrt(head.count))

    cells = min(max(most_cells(bound.step), _LEAST_CELLS), most_cells(bound.tolerance), 1 / (_LEAST_STEPS * bound.step))
    bits = max(int(math.log2(cells)), 1)
    spread = _likeliest_spread(head.floats, bound.step) if 2**bits > most_cells(bound.step) else None
    return replace(binary_scale(bits), overshoot=bound.error, spread=spread)


def _likeliest_spread(floats: Floats, step: float) -> tuple[float, float]:
    """Where the unrounded value lay about each of these: to the nearest, down or up. Only the ends can tell."""

    def log_likelihood(low: float) -> float:
        widths = (floats + low + step).clip(0, 1) - (floats + low).clip(0, 1)
        return float(np.log(np.maximum(widths / step, 1e-6)).sum())

    nearest, cut = -step / 2, max((0, -step), key=log_likelihood)
    low = cut if log_likelihood(cut) > log_likelihood(nearest) + FAVOURED else nearest
    return low, low + step


def _are_dead_bits(distinct: Floats, step: float) -> bool:
    """Whether binary fractions all lie just above their steps. Rounding leaves them on a step, or to both sides."""
    excess = distinct * 2.0 ** round(-math.log2(step)) % 1
    return bool(excess.max() < 0.5 and excess[:NEAREST].any() and excess[-NEAREST:].any())


def _grid_under_fine_error(floats: Floats) -> Grid | None:
    """The generator's own grid, under rounding whose steps are too fine to be found."""
    distinct = np.unique(floats[:EXAMINED])
    return next((grid for tolerance in _FINE_TOLERANCES if (grid := find_grid(distinct, tolerance).grid)), None)


def _has_uneven_float32_steps(distinct: Floats) -> bool:
    """Whether the last bits are uneven as after arithmetic in float32, whose steps are too like their own to be found.

    Some float32 values then come from two of the other scale, or from none, in a pattern that repeats. A short pattern
    shows in the low bits, and any other in the distances between close values. Copies show in neither.
    """
    cells = (distinct[(distinct >= 0.5) & (distinct < 1)] * 2 ** (FLOAT32_BITS - 1)).astype(np.int64)
    if not len(cells) or _has_biased_bit(cells):
        return False
    low_bits = [np.bincount(cells % 2**bits, minlength=2**bits) for bits in range(1, _LOW_BITS + 1)]
    return any(
        chi_square(counts, np.full(len(counts), 1 / len(counts))).log_p < -SUSPECTED
        for counts in (*low_bits, _close_pairs(cells))
        if counts.sum() >= LEAST_EXPECTED * len(counts)
    )


def _has_biased_bit(cells: Counts) -> bool:
    """Whether a bit is biased by the generator. Steps of two cells bias bit j by only 2 / 2^j, and none by over 0.7."""
    noise = 5 / math.sqrt(len(cells))
    return any(abs(2 * np.mean(cells >> bit & 1) - 1) > min(2 / 2**bit, 0.7) + noise for bit in range(FLOAT32_BITS - 2))


def _close_pairs(cells: Counts) -> Counts:
    """How many pairs of these sorted cells lie 1, 2, and so on apart."""
    counts = np.zeros(_FARTHEST + 1, np.int64)
    for places_apart in range(1, min(len(cells), 2 * _FARTHEST)):
        distances = cells[places_apart:] - cells[:-places_apart]
        if distances.min() > _FARTHEST:
            break
        counts += np.bincount(distances[distances <= _FARTHEST], minlength=_FARTHEST + 1)
    return counts[1:]
