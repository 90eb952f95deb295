"""How closely two sides' floats can be compared. Sound code differs in the last digits, and a file keeps only some."""

from collections.abc import Sequence

import numpy as np

from prngaudit.core.arrays import Flags, Floats
from prngaudit.rounding.floats import rounded_to_bits
from prngaudit.rounding.writing import Digits, shown_digits

# The relative error of a sampler's arithmetic: some hundreds of a double's last bit, and sixteen of a float32's.
DOUBLE_ERROR, SINGLE_ERROR = 1e-13, 2e-6
_GLANCE = 2**11  # values
_SINGLE_BITS, _SHORT_BITS = 24, 16  # a float of few bits, such as 0.375, says nothing of its type
_LARGE, _LARGEST_SCALE = 0.99, 1e3  # the quantile that shows the size of the terms, and a bound on that size
_ALL_DIGITS = 13  # so many significant digits lose no more than arithmetic does
_FEW_VALUES, _FEW_DIGITS = 20, 3  # a few short values, such as 0.5 and 1.5, are exact and not rounded...
_FEWEST_STEPS = 5  # ...unless they go up by their last digit for so many steps


def relative_error(numbers: Floats) -> float:
    """Return the error that arithmetic may have left in these numbers: more, if some of them are float32."""
    some = _fractions(numbers)
    is_single = (rounded_to_bits(some, _SINGLE_BITS) == some) & (rounded_to_bits(some, _SHORT_BITS) != some)
    return SINGLE_ERROR if is_single.any() else DOUBLE_ERROR


def without_residues(numbers: Floats, error: float) -> Floats:
    """Set to 0 what arithmetic has left in its place, as in cos(pi / 2): a few tiny values that keep coming."""
    some = np.abs(_glance(numbers))
    if not len(some):
        return numbers
    least = error * min(float(np.quantile(some, _LARGE)), _LARGEST_SCALE)
    tiny = some[(some > 0) & (some < least)]
    if not 0 < 2 * len(np.unique(tiny)) <= len(tiny):
        return numbers
    return np.where(np.abs(numbers) < least, 0, numbers)


def as_printed(numbers: Floats, printed_sides: Sequence[Flags]) -> tuple[Floats, str | None]:
    """Round all the numbers as the coarsest printed side is rounded. Return them, and those digits in words."""
    found = [(digits, side) for side in printed_sides if (digits := _printed_digits(numbers[side]))]
    if not found:
        return numbers, None
    coarsest = min((digits for digits, _ in found), key=lambda digits: digits.significant + digits.decimals)
    is_finite = np.isfinite(numbers)
    spread = np.where(is_finite, numbers, 0)
    steps = coarsest.last_digit(spread)
    for digits, side in found:
        # Rounding again would favour some digits, so a finer side is first spread over what its own digits stand for.
        own_steps = digits.last_digit(spread[side])
        noise = np.random.default_rng(0).uniform(-0.5, 0.5, len(own_steps))
        spread[side] += np.where(own_steps < steps[side], own_steps * noise, 0)
    return np.where(is_finite, np.rint(spread / steps) * steps, numbers), coarsest.text


def _printed_digits(numbers: Floats) -> Digits | None:
    """Return None for whole numbers, and for those that have lost nothing."""
    if not len(_fractions(numbers)):
        return None
    distinct = np.unique(_glance(numbers))
    digits = shown_digits(distinct)
    fills_its_range = len(distinct) > _FEWEST_STEPS and np.median(np.diff(distinct)) < 1.5 * 10.0**-digits.decimals
    is_exact = len(distinct) < _FEW_VALUES and digits.significant < _FEW_DIGITS and not fills_its_range
    return None if is_exact or digits.significant >= _ALL_DIGITS else digits


def _glance(numbers: Floats) -> Floats:
    some = numbers[:: len(numbers) // _GLANCE + 1]
    return some[np.isfinite(some)]


def _fractions(numbers: Floats) -> Floats:
    some = _glance(numbers)
    fractions: Floats = some[some != np.rint(some)]
    return fractions
