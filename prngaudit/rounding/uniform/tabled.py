"""The second tier: the cells of a rounding in the table, merged until a grid beneath would fill them evenly."""

import math
from dataclasses import replace

import numpy as np

from prngaudit.core.arrays import Floats
from prngaudit.core.numbers import counted
from prngaudit.rounding.floats import FLOAT32_BITS, FLOAT32_STEP
from prngaudit.rounding.likelihood import likeliest_double_rounding
from prngaudit.rounding.table import DECIMALS
from prngaudit.rounding.uniform.evenness import (
    GENERATOR_DECIMALS,
    excess_of_even,
    fewest_points,
    fills_evenly,
    is_power_of_ten,
)
from prngaudit.rounding.uniform.head import DENSE, FirstFloats
from prngaudit.rounding.uniform.scale import FloatScale, binary_scale
from prngaudit.rounding.writing import FIRST_DECADE

_DECIMAL_TIE_BREAK = 2.0**-7  # of a cell: more than the error of a cast to float32, and less than a further digit
_BINARY_TIE_BREAK = 2.0**-11  # of a cell: less than the further bits of all but the smallest values
_DECIMAL_TIES_SHOW = 400  # draws to a cell, at which a twentieth of its count is one standard deviation
_BINARY_TIES_SHOW = 8  # as that, where ties are a third of a cell
_PRINTED_PART = 8  # printing moves narrow floats across cells in about one part in this of the range
_SURE_BIAS, _SEEN_BIAS, _NOISE = 6, 2, 4  # standard deviations of the count of even digits
_MOST_MERGED = 2**20  # it bounds the search for divisors


def tabled_scale(head: FirstFloats) -> FloatScale | None:
    """The scale of the values' decimals or float type. None for plain doubles."""
    if decimals := head.writing.kept_decimals:
        return _decimal_scale(head, decimals)
    if head.is_narrow:
        return _narrow_scale(head)
    if head.is_float32:
        # Rounding a wider word to 24 bits sends its ties to even, which biases the last bit.
        scale = replace(binary_scale(FLOAT32_BITS - 1), significand=head.significand)
        return scale.because("are float32 values rounded from more bits")
    return None


def with_double_rounding(scale: FloatScale, floats: Floats) -> FloatScale:
    """The scale, set to undo a double rounding of its decimals if the floats clearly show one."""
    decimals = round(math.log10(scale.denominator))
    if scale.denominator != 10**decimals or decimals > GENERATOR_DECIMALS or scale.shift != 0:
        return scale
    rounded = floats[floats >= FIRST_DECADE] if scale.tie_break else floats
    if not (twice := likeliest_double_rounding(rounded, DECIMALS[decimals])):
        return scale
    note = (
        f"The last digits are uneven just as rounding twice makes them, {twice.text} and then to "
        f"{counted(decimals, 'decimal')}. That was allowed for."
    )
    return replace(scale, twice=twice, twice_note=note)


def with_steps_merged(scale: FloatScale, head: FirstFloats) -> FloatScale:
    """The scale, merged if it has a round number of steps. Those come from rounding, as in percentages and degrees."""
    steps = round(scale.denominator)
    may_hold_one = head.count < DENSE * steps  # too few values to tell whether 1 is a point of its own
    spans = (scale.denominator, scale.denominator + 1) if may_hold_one else (scale.denominator,)
    if steps % 10 or is_power_of_ten(steps) or scale.span not in spans:
        return scale
    points = fewest_points(head.floats, steps)
    divisors = (merged for merged in range(1, min(steps // 2, _MOST_MERGED)) if steps % merged == 0)
    merged = next((merged for merged in divisors if fills_evenly(points, steps // merged, head.count)), 1)
    if merged == 1:
        return scale
    resolution = f"steps of 1/{steps // merged}"
    scale = replace(scale, span=steps // merged, merged=merged, resolution=resolution)
    return scale.because(f"come in steps of 1/{steps}, which the generator's own may fill unevenly", tested=resolution)


def _decimal_scale(head: FirstFloats, decimals: int) -> FloatScale:
    points = fewest_points(head.floats, 10**decimals, head.grid_search.searched)
    kept = next((places for places in range(decimals, 1, -1) if fills_evenly(points, 10**places, head.count)), 1)
    if kept == decimals > 1 and _may_favour_even(head, decimals):
        kept -= 1
    # The further decimals of small values make ties. Sent all one way, they keep a cycle exact but overfill the cell
    # at 0.1 by a twentieth, which a long stream of few digits would show.
    has_ties = not head.has_fixed_decimals
    scale = FloatScale(
        span=10**kept,
        resolution=counted(kept, "decimal"),
        denominator=10**decimals,
        shift=0,
        merged=10 ** (decimals - kept),
        written_as=DECIMALS[decimals].text,
        tie_break=_DECIMAL_TIE_BREAK if has_ties else 0,
        split_ties=has_ties and head.count > _DECIMAL_TIES_SHOW * 10**decimals,
    )
    if kept == decimals:
        return scale
    return scale.because(f"have {decimals} decimals, which the generator's own steps may fill unevenly")


def _may_favour_even(head: FirstFloats, decimals: int) -> bool:
    """Whether the run would see the ties that rounding in float32, as np.round does it, sends to the even digit."""
    greatest_bias = 10.0**decimals * FLOAT32_STEP * math.sqrt(head.count)  # in standard deviations
    if head.count > len(head.floats):
        return greatest_bias > _SURE_BIAS
    return greatest_bias > 1 and _SEEN_BIAS < excess_of_even(head.floats * 10.0**decimals) < greatest_bias + _NOISE


def _narrow_scale(head: FirstFloats) -> FloatScale:
    """For float16 and bfloat16. The last bit is left out, since rounding sends its ties to even."""
    writing = head.writing
    bits, points = writing.float_type.bits, 2**writing.float_type.bits
    printed_points = 10**writing.decimals if writing.decimals and head.has_fixed_decimals else math.inf
    count = head.count // _PRINTED_PART
    kept = next((fewer for fewer in range(bits - 1, 1, -1) if fills_evenly(printed_points, 2**fewer, count)), 1)
    # Rounding gives 1 half a step, and cutting gives it next to nothing.
    ones_if_rounded = len(head.floats) / points / 2
    was_cut = ones_if_rounded > DENSE and np.count_nonzero(head.written == 1) < ones_if_rounded / 4
    scale = FloatScale(
        span=2**kept,
        resolution=counted(kept, "bit"),
        denominator=points,
        shift=None if was_cut else 0,
        merged=2 ** (bits - kept),
        significand=bits,
        written_as=writing.float_type.text,
        tie_break=_BINARY_TIE_BREAK,
        split_ties=head.count > _BINARY_TIES_SHOW * points,
    )
    return scale.because(f"were rounded to {writing.float_type.text}")
