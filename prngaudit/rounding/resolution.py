"""The resolution of floats in [0, 1), measured on a sample.

The battery tests every bit of the span, so reading finer than the truth would fail a sound source, and reading
coarser would hide faults. Where the generator's own grid shows, its integers are recovered. Where it does not, only
as many digits are read as every grid that may lie beneath them fills evenly.
"""

import math
from dataclasses import replace

import numpy as np

from prngaudit.core.arrays import Floats, Numbers
from prngaudit.core.numbers import counted, format_divisor
from prngaudit.rounding.bound import (
    are_dead_bits,
    blurred_grid,
    coarsest_step,
    has_uneven_float32_steps,
    leading_scale,
)
from prngaudit.rounding.floats import rounded_to_bits
from prngaudit.rounding.grid import EVIDENCE_BITS, Grid, find_grid
from prngaudit.rounding.scale import FloatScale
from prngaudit.rounding.twice import find_double_rounding

DOUBLE_BITS = 53
_FLOAT32_BITS = 24
_FLOAT16_BITS = 11
_NARROW_TYPES = {8: "bfloat16", _FLOAT16_BITS: "float16"}  # by their significant bits
_TYPES = ("float64", "float32", "float16")
_LEAST_SOUND_BITS, _MARGIN_BITS = 33, 3  # a bias in a word of 32 bits is the generator's; ties reach a little higher
_FEWEST_POINTS_BITS = 21  # float32 values, where they are sparsest
_FINEST_RESCALED_BITS = 36  # ten significant digits
_MAX_DECIMALS = 15  # what a double holds
_GENERATOR_DECIMALS = 10  # more digits than this are a double's, and say nothing of the generator
_FEW = 40  # values, too few to show a grid or a habit of printing
_ENOUGH = 1000  # values, enough to show either
_MEASURED = 2**18  # values; only double rounding is looked for in more
_COARSE_DECIMALS = 4  # of more, a long run leaves the last unread
_PLANNED = 10**8  # values, where the input goes on past the sample
_DENSE = 20  # draws to a grid point, so that an end that exists is seen
_CLEAR_ODDS = 4  # the natural log of a likelihood ratio
_CUT_END, _ROUNDED_END = 0.06, 0.44  # the lesser end's part of the cell, where an earlier rounding had one more digit
_TIES_SHOW = 400  # draws to a cell, at which a twentieth of its count is one standard deviation
_TIE_BREAK = -(2.0**-7)  # of a cell: more than the error of a cast to float32, and less than a further digit
_SMALL_GRIDS = (2**_FLOAT16_BITS, 2**15 - 1, *(2**bits for bits in range(15, 24)))
_MOST_MERGED = 2**20
_FLOAT32_BLUR = 2 * 2.0**-_FLOAT32_BITS  # of a subtraction and a division
_UNREAD = "are tested; --bits N says otherwise."

Measured = tuple[FloatScale, tuple[str, ...]]


def binary_scale(bits: int) -> FloatScale:
    """The top bits of each float."""
    return FloatScale(2**bits, counted(bits, "bit"), 2**bits)


def measure_resolution(sample: Numbers, complete: bool) -> Measured:
    """The scale, and a note if it leaves digits unread. `complete` says that the sample is the whole input."""
    floats = sample[(sample >= 0) & (sample <= 1)].astype(np.float64)
    head, count = _without_arithmetic_blur(floats[:_MEASURED]), len(floats) if complete else _PLANNED
    if not (measured := _narrow_scale(head, _decimal_places(head), count)):
        measured = _measure(head, count)
        measured = _rescaled(head, measured[0], count) or measured
    scale, notes = measured
    if not scale.slack:
        scale, notes = _with_ends_settled(scale, floats) or _with_second_rounding(scale, notes, floats)
        scale, notes = _with_even_steps(scale, notes, head, count)
    return replace(scale, digits=_written_digits(head[:_ENOUGH], scale)), notes


def may_hide_double_rounding(sample: Numbers) -> bool:
    """Whether the floats have so few decimals that a long run could see what a short sample does not."""
    floats = _without_arithmetic_blur(sample[:_ENOUGH].astype(np.float64))
    return (_decimal_places(floats) or math.inf) <= _COARSE_DECIMALS


def _without_arithmetic_blur(floats: Floats) -> Floats:
    """Decimals that were divided by 100, say, are decimals again but for the last bit of the double."""
    large = floats[floats >= 0.1]
    near = len(large) >= _FEW and (np.abs(large.round(_GENERATOR_DECIMALS) - large) <= 2.0**-50).all()
    return floats.round(_MAX_DECIMALS - 1) if near and not _has_decimals(large, _GENERATOR_DECIMALS) else floats


def _rescaled(floats: Floats, scale: FloatScale, count: int) -> Measured | None:
    """The reading that the spacing of the values bears out, where their digits promise more."""
    floats = rounded_to_bits(floats, scale.significand) if scale.significand else floats
    distinct, decimals = np.unique(floats), _decimal_places(floats)
    is_float32 = bool((floats.astype(np.float32) == floats).all())
    blur = _FLOAT32_BLUR if is_float32 else 10.0**-decimals if decimals else 0
    # A long search would slow every audit of plain doubles, and rescaling seldom leaves exact binary fractions.
    bits = _binary_places(floats)
    if found := coarsest_step(distinct, blur, 2.0 ** -(_FLOAT32_BITS if bits else _FINEST_RESCALED_BITS)):
        step, blur = found
        if bits and are_dead_bits(distinct, step):
            return None
        reason = f"come in steps of up to {step:.2g}, as if they were rounded on another scale"
    elif is_float32 and scale.span == 2**23 and bits != 23 and has_uneven_float32_steps(distinct):
        step, blur = 2 * _FLOAT32_BLUR, 0  # any wider step would have been found
        reason = "are uneven in their last bits, as if they were rescaled in float32"
    else:
        grid = None if bits or blur else blurred_grid(floats)
        return (_grid_scale(grid, floats), ()) if grid and 1.5 * grid.denominator < scale.denominator else None
    points = scale.denominator
    is_read = abs(step * points - 1) <= blur / step / 8 + 1e-6
    if is_read and points % 10:  # a grid that is no round number is the generator's own
        return None
    # The generator's own grid may lie under the steps, or be the steps.
    for width in (step + blur, max(blur, step / 8))[: 2 - is_read]:
        if (grid := find_grid(distinct, width)[0]) and grid.denominator * step < 1.1 and grid.denominator % 1 == 0:
            own = _grid_scale(grid, floats)
            # Where 1 is a value of the generator's, rounding may have carried it past that.
            return replace(own, slack=step + blur if own.span > max(own.denominator, 2**10) else 0), ()
    leading = leading_scale(floats, step, blur, count)
    if is_read or (step * points < 1 and leading.span >= scale.span):
        return None
    return leading, (_unread(reason, leading),)


def _written_digits(floats: Floats, scale: FloatScale) -> str | None:
    """The format in which the points of this scale are the user's own values, if there is one."""
    if scale.slack:
        return None
    if (decimals := _decimal_places(floats)) and scale.shift is not None:
        if _has_decimals(floats, decimals):
            return f".{decimals}f"
        return None if scale.denominator == 10**decimals else f".{decimals}g"
    shift = scale.cells.shift
    points = (np.rint(floats * scale.denominator - shift) + shift) / scale.denominator
    return next((name for name in _TYPES if (np.abs(points.astype(name) - floats) <= 2.0**-51).all()), None)


def _measure(floats: Floats, count: int) -> Measured:
    """`count` is how many values the run may read."""
    bits, decimals = _binary_places(floats), _decimal_places(floats)
    printed_float32 = (bits is None or bits > _FLOAT32_BITS) and _are_printed_float32(floats, decimals or 16)
    if printed_float32:
        # Fixed decimals blur small values by more than a float32's step, so the grid is looked for first.
        grid = find_grid(np.unique(floats), 10.0**-decimals)[0] if decimals else None
        if grid and grid.denominator <= 2**_FLOAT32_BITS:
            return _grid_scale(grid, floats), ()
        floats = floats.astype(np.float32).astype(np.float64)
        bits, decimals = _binary_places(floats), None
    significand = _FLOAT32_BITS if printed_float32 else None
    is_float32 = len(floats) >= _FEW and bool((floats.astype(np.float32) == floats).all())
    in_binary = bits and (decimals is None or 2**bits < 10**decimals)
    if bits and in_binary and not (is_float32 and bits > _FLOAT32_BITS) and not _hides_coarser_grid(floats, bits):
        return _binary_grid_scale(floats, bits, significand)
    if is_float32 and (before := _decimals_before_cast(floats)):
        floats, decimals, is_float32 = *before, False
    # Sixteen digits are not quite a double, and are covered by the blur of its arithmetic.
    blur = 2.0**-_FLOAT32_BITS if is_float32 else 0 if decimals is None else 10.0**-decimals
    grid, searched = find_grid(distinct := np.unique(floats), blur)
    if not grid and blur:
        # As in C's (float)rand() / RAND_MAX, they may have been rounded to float32 before they were printed.
        grid, _ = find_grid(distinct, blur + 2 * 2.0**-_FLOAT32_BITS)
    if grid := grid or _common_step(floats, decimals):
        return _grid_scale(grid, floats), ()
    if is_float32:
        # Rounding a wider word to 24 bits sends its ties to even, which biases the last bit.
        scale = FloatScale(2**23, "23 bits", 2**23, significand=significand)
        return scale, (_unread("are float32 values rounded from more bits", scale),)
    if decimals is not None:
        return _decimal_scale(floats, decimals, searched, count)
    safe = next(
        (bits for bits in range(52, _FLOAT32_BITS, -1) if _fills_evenly(searched, 2**bits, count)), _FLOAT32_BITS
    )
    # A function of float32 values has no grid, but repeats show that it has only so many points.
    if (repeats := len(floats) - len(distinct)) > 1 and len(floats) ** 2 / 2 / repeats > 2**_FEWEST_POINTS_BITS:
        safe = next(bits for bits in range(22, 0, -1) if _fills_evenly(2**_FEWEST_POINTS_BITS, 2**bits, count))
    return binary_scale(safe), (_unread("show no grid", binary_scale(safe)),)


def _common_step(floats: Floats, decimals: int | None) -> Grid | None:
    """Steps of 0.2 or 0.02 are too close to the last decimal for the search, but they are exact."""
    if not decimals or len(floats) < _FEW or not _has_decimals(floats, decimals):
        return None
    units = np.unique(np.rint(floats * 10**decimals).astype(np.int64))
    common = math.gcd(int(np.gcd.reduce(units - units[0])), 10**decimals)
    shift = int(units[0]) % common / common
    return Grid(10**decimals // common, shift) if common > 1 and len(units) > 4 and shift in (0, 0.5) else None


def _with_ends_settled(scale: FloatScale, floats: Floats) -> Measured | None:
    """On a grid k / m from 0 to 1, the ends have a whole share each if k was drawn, and half a share if u was rounded.

    Gives the other reading, where the count of the ends clearly favours it.
    """
    m = round(scale.denominator)
    if m != scale.denominator or not 1 < m < len(floats) or floats.max() < 1:
        return None
    ends = int(np.count_nonzero(np.rint(floats * m) % m == 0))
    odds_of_drawn = ends * math.log(2) - len(floats) * math.log1p(1 / m)  # the log of the likelihood ratio
    drawn = scale.span == m + 1
    if not drawn and scale.merged == 1 and not scale.shift and _are_lopsided(floats):
        odds_of_drawn = math.inf  # no rounding explains them, so they are not counted as one
    if abs(odds_of_drawn) < _CLEAR_ODDS or drawn == (odds_of_drawn > 0):
        return None
    return FloatScale(m + (not drawn), f"steps of 1/{format_divisor(m)}", m, shift=0), ()


def _are_lopsided(floats: Floats) -> bool:
    """Rounding shares a cell between 0 and 1 about evenly, and cutting gives nearly all of it to one of them."""
    fewer, more = sorted(np.count_nonzero(floats == end) for end in (0, 1))
    ends, margin = fewer + more, 3 * math.sqrt(fewer + more)
    return bool(_CUT_END * ends + margin / 3 < fewer < _ROUNDED_END * ends - margin)


def _with_second_rounding(scale: FloatScale, notes: tuple[str, ...], floats: Floats) -> Measured:
    decimals = round(math.log10(scale.denominator))
    if scale.denominator != 10**decimals or decimals > _GENERATOR_DECIMALS or scale.shift not in (0, _TIE_BREAK):
        return scale, notes
    if not (twice := find_double_rounding(floats[floats >= 0.1] if scale.shift else floats, scale.denominator)):
        return scale, notes
    note = (
        f"The last digits are uneven just as rounding twice makes them, {twice.text} and then to "
        f"{counted(decimals, 'decimal')}. That was allowed for."
    )
    return replace(scale, twice=twice), (*notes, note)


def _binary_places(floats: Floats) -> int | None:
    scaled = floats * 2.0**DOUBLE_BITS
    if (scaled != np.rint(scaled)).any():
        return None
    used = int(np.bitwise_or.reduce(scaled.astype(np.uint64))) | 1 << DOUBLE_BITS - 1
    return DOUBLE_BITS + 1 - (used & -used).bit_length()


def _hides_coarser_grid(floats: Floats, bits: int) -> bool:
    """Arithmetic such as 1 - u rounds any grid onto that of the float type."""
    grid = find_grid(np.unique(floats[:_ENOUGH]), 2.0**-bits)[0] if bits in (_FLOAT32_BITS, DOUBLE_BITS) else None
    return grid is not None and grid.denominator <= 2 ** (bits - 2)


def _binary_grid_scale(floats: Floats, bits: int, significand: int | None) -> Measured:
    if bits in (_FLOAT32_BITS, DOUBLE_BITS) and _has_rounded_upper_half(floats, bits):
        scale = replace(binary_scale(bits - 1), significand=significand)
        return scale, (_unread("were rounded in their last bit, as by 1 - u", scale),)
    if (kept := _bits_above_rounding(floats, bits)) < bits:
        scale = binary_scale(kept)
        return scale, (_unread("favour 0 in their last bits, as sums and products do", scale),)
    # (k + 1/2) / 2^b keeps clear of 0 and 1; its last bit is no part of the generator.
    centred = bits > 1 and len(floats) >= _FEW and bool((floats * 2.0**bits % 2 == 1).all())
    return replace(binary_scale(bits - centred), shift=0.5 if centred else None, significand=significand), ()


def _bits_above_rounding(floats: Floats, bits: int) -> int:
    """Arithmetic on doubles, as in (u + v) % 1, zeroes some last bits of some values. No simulation feels those."""
    words = (floats * 2.0**bits).astype(np.uint64)
    lowest = range(bits - _LEAST_SOUND_BITS - _MARGIN_BITS)
    biased = [bit for bit in lowest if _excess_of_even((words >> np.uint64(bit) & np.uint64(1)).astype(float)) > 4]
    return bits - 1 - biased[-1] - _MARGIN_BITS if biased else bits


def _has_rounded_upper_half(floats: Floats, bits: int) -> bool:
    """Whether the last bit favours 0 above 1/2 alone, as ties to even make it. A bad bit is bad throughout."""
    lower, upper = (_excess_of_even(half * 2.0**bits) for half in (floats[floats < 0.5], floats[floats >= 0.5]))
    return upper > 3 and lower < upper / 2


def _excess_of_even(numbers: Floats) -> float:
    """As a z-score."""
    return float(np.sum(1 - 2 * (np.rint(numbers) % 2))) / math.sqrt(len(numbers) or 1)


def _decimal_places(floats: Floats) -> int | None:
    # Printed to so many significant digits, values under 0.1 have more decimals than the rest.
    large = floats[floats >= 0.1]
    measured = large if len(large) >= _FEW else floats
    return next((d for d in range(1, _MAX_DECIMALS + 1) if _has_decimals(measured, d)), None)


def _has_decimals(floats: Floats, decimals: int) -> bool:
    return bool((np.rint(floats * 10.0**decimals) / 10.0**decimals == floats).all())


def _are_printed_float32(floats: Floats, decimals: int) -> bool:
    """Whether they are float32 values, printed shortest or to these decimals. Under 8, any number could be one."""
    large = np.unique(floats[floats >= 0.25][:_ENOUGH])
    narrowed = large.astype(np.float32)
    nearest = narrowed.astype(np.float64)
    shortest = (narrowed.astype(str).astype(np.float64) == large).all()
    fits = shortest or (np.abs(nearest - large) <= 0.51 * 10.0**-decimals + 2.0**-53).all()
    return decimals >= 8 and len(large) >= (_FEW if decimals > 8 else 3 * _FEW) and bool(fits)


def _decimals_before_cast(floats: Floats) -> tuple[Floats, int] | None:
    """Where float32 values are only the nearest to a few decimals: the values with those decimals, and their number."""
    large = floats >= 0.1
    for decimals in range(1, 8):
        rounded = np.rint(floats * 10.0**decimals) / 10.0**decimals
        fits = rounded.astype(np.float32) == floats
        if fits[large].all() and np.count_nonzero(floats >= 0.5) >= _FEW // 2:
            return np.where(fits, rounded, floats), decimals
    return None


def _narrow_scale(floats: Floats, decimals: int | None, count: int) -> Measured | None:
    """For values that were rounded to float16 or bfloat16, and perhaps printed: their steps shrink towards 0."""
    large = np.unique(floats[floats >= 0.25][:_ENOUGH])
    blur = 2.0**-53 + (0.51 * 10.0**-decimals if decimals else 0)
    # numpy prints a float16 with the fewest digits that give it back. Any number of 3 decimals could be one.
    shortest = (decimals or 0) > 3 and bool((large.astype(np.float16).astype(str).astype(np.float64) == large).all())
    for bits, name in _NARROW_TYPES.items():
        steps = np.ldexp(1.0, np.frexp(large)[1] - bits)
        evidence = np.log2(steps / (2 * blur)).clip(min=0).sum()
        fits = (np.abs(rounded_to_bits(large, bits) - large) <= blur).all() or (shortest and bits == _FLOAT16_BITS)
        if not fits or len(large) < 4 or evidence < 2 * EVIDENCE_BITS:
            continue
        narrowed = rounded_to_bits(floats, bits)
        scaled = narrowed * 2**bits
        if np.abs(scaled - np.rint(scaled)).max() < 0.25:
            return None  # the steps are the same everywhere, so they are the generator's own
        if grid := find_grid(np.unique(narrowed), 2.0**-bits)[0]:
            return _grid_scale(grid, floats), ()
        # The last bit is dropped, since rounding sends ties to even. Printing blurs about an eighth of the range.
        printed = 10**decimals if decimals and not shortest else math.inf
        kept = next((k for k in range(bits - 1, 1, -1) if _fills_evenly(printed, 2**k, count // 8)), 1)
        # Rounding gives 1 half a step, and cutting gives it next to nothing.
        was_cut = len(floats) > 2 * _DENSE * 2**bits and 8 * 2**bits * np.count_nonzero(floats == 1) < len(floats)
        scale = FloatScale(
            2**kept,
            counted(kept, "bit"),
            2**bits,
            shift=None if was_cut else _TIE_BREAK / 16,
            merged=2 ** (bits - kept),
            significand=bits,
            split_ties=count > 8 * 2**bits,
        )
        return scale, (_unread(f"were rounded to {name}", scale),)
    return None


def _grid_scale(grid: Grid, floats: Floats) -> FloatScale:
    points = round(grid.denominator)
    ends = np.rint(np.array([floats.min(), floats.max()]) * grid.denominator - grid.shift)
    first, last = 0, points - 1
    if points & points - 1 and str(points).rstrip("0") != "1":
        # x / RAND_MAX reaches 1, and x / m of a prime m misses 0. Under a power of 2 or 10, 1 falls in the cell of 0.
        dense = len(floats) >= _DENSE * points
        first = int(dense and ends[0] == 1 and points > 2)
        last += int(ends[1] == points or (not dense and points & points + 1 == 0 and grid.shift <= 0))
    span = last - first + 1
    whole_bits = span & span - 1 == 0
    resolution = counted(span.bit_length() - 1, "bit") if whole_bits else f"steps of 1/{format_divisor(points)}"
    return FloatScale(span, resolution, grid.denominator, shift=grid.shift + first)


def _decimal_scale(floats: Floats, decimals: int, searched: float, count: int) -> Measured:
    beneath = _grid_beneath(floats, 10**decimals, searched)
    kept = next((d for d in range(decimals, 1, -1) if _fills_evenly(beneath, 10**d, count)), 1)
    reason = f"have {decimals} decimals, which the generator's own steps may fill unevenly"
    if kept == decimals > 1 and _may_favour_even(floats, decimals, count):
        kept -= 1
    # The further decimals of small values make ties. Sent all one way, they keep a cycle exact but overfill the cell
    # at 0.1 by a twentieth, which a long stream of few digits would show.
    shift = 0 if _has_decimals(floats, decimals) else _TIE_BREAK
    merged, split = 10 ** (decimals - kept), bool(shift) and count > _TIES_SHOW * 10**decimals
    scale = FloatScale(10**kept, counted(kept, "decimal"), 10**decimals, shift, merged, split_ties=split)
    return scale, (_unread(reason, scale),) * (kept < decimals)


def _with_even_steps(scale: FloatScale, notes: tuple[str, ...], floats: Floats, count: int) -> Measured:
    """A round number of steps, as percentages have, comes from rounding too, and the generator's grid lies beneath."""
    steps = round(scale.denominator)
    if scale.span - scale.denominator not in (0, count < _DENSE * steps) or steps % 10 or str(steps).rstrip("0") == "1":
        return scale, notes
    beneath = _grid_beneath(floats, steps, 0)
    divisors = (merged for merged in range(1, min(steps // 2, _MOST_MERGED)) if steps % merged == 0)
    if (merged := next((k for k in divisors if _fills_evenly(beneath, steps // k, count)), 1)) == 1:
        return scale, notes
    scale = replace(scale, span=steps // merged, merged=merged, resolution=f"steps of 1/{steps // merged}")
    return scale, (
        f"The floats come in steps of 1/{steps}, which the generator's own may fill unevenly, so only "
        f"{scale.resolution} {_UNREAD}",
    )


def _grid_beneath(floats: Floats, cells: int, searched: float) -> float:
    """The fewest points that the generator may have, where its values were rounded into these cells."""
    if cells > 10**_GENERATOR_DECIMALS or (cells > 10**7 and 4 * searched < cells):
        return max(searched, 2.0**_FLOAT32_BITS)
    practical: int = 2 ** max(_FLOAT32_BITS, cells.bit_length())
    return next((m for m in _SMALL_GRIDS if _shows_through(floats, m, cells)), practical)


def _may_favour_even(floats: Floats, decimals: int, count: int) -> bool:
    """Rounding in float32 arithmetic, as np.round does it, makes ties that go to the even digit. Would that show?"""
    bias = 10.0**decimals / 2.0**_FLOAT32_BITS  # at most
    if count > len(floats):
        return bias * math.sqrt(count) > 6
    excess = _excess_of_even(floats * 10.0**decimals)
    return 2 < excess < 4 + bias * math.sqrt(count) and bias * math.sqrt(count) > 1


def _shows_through(floats: Floats, points: int, cells: int) -> bool:
    """Whether the values favour the cells that hold one more point of this finer grid, by rounding or by cutting."""
    extra = points / cells % 1
    if points < cells or not 0 < extra < 1 or len(floats) < _FEW:
        return False
    # Small values may have further digits, and a float16 has this grid only in the upper half.
    first = cells // (2 if points == 2**_FLOAT16_BITS else 10) + 1
    numbers = np.rint(floats * cells)
    numbers = numbers[(numbers >= first) & (numbers < cells)]
    for offset in (0, 0.5):
        heavy, everywhere = (
            np.ceil((edge + 1) * points / cells) - np.ceil(edge * points / cells) > points // cells
            for edge in (numbers - offset, np.arange(first, min(cells, first + 10**5)) - offset)
        )
        expected = len(numbers) * everywhere.mean()
        if heavy.sum() - expected > 4.5 * math.sqrt(expected * (1 - everywhere.mean())):
            return True
    return False


def _fills_evenly(points: float, cells: int, count: int) -> bool:
    """Whether a grid of this many points, or more, moves a chi-square on the cells by under two deviations."""
    variance = (cells / points) ** 2 / 4 if points else math.inf  # relative, of the number of points to a cell
    return cells <= points / (1.5 if count < 10**5 else 4) and count * variance <= 2 * math.sqrt(2 * cells)


def _unread(reason: str, scale: FloatScale) -> str:
    return f"The floats {reason}, so only their first {scale.resolution} {_UNREAD}"


def is_about_unread_digits(note: str) -> bool:
    return note.endswith(_UNREAD)
