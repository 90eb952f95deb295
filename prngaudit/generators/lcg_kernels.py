"""Compiled congruential steps.

The caller fills the first LANES states and passes the multiplier and increment of LANES steps. Each state then
depends only on the one LANES places back, so the loops vectorise instead of waiting on one multiplication.
"""

import numpy as np

from prngaudit.core.intrinsics import multiply_high
from prngaudit.core.jit import kernel
from prngaudit.core.source import Words

LANES = 64
_HALF = np.uint64(32)
_LOW_HALF = np.uint64(2**32 - 1)


@kernel
def fill_masked(states: Words, a: np.uint64, c: np.uint64, mask: np.uint64) -> None:
    """For a power of two up to 2^64."""
    for i in range(len(states) - LANES):
        states[i + LANES] = (a * states[i] + c) & mask


@kernel
def fill_narrow(states: Words, a: np.uint64, c: np.uint64, m: np.uint64, ratio: np.uint64) -> None:
    """For m < 2^32, by Shoup's method: with ratio = floor(a 2^32 / m), the quotient is at most 1 short."""
    # The masks change nothing, but let the compiler use the fast 32 x 32 -> 64 bit vector multiply.
    a, m, ratio = a & _LOW_HALF, m & _LOW_HALF, ratio & _LOW_HALF
    for i in range(len(states) - LANES):
        x = states[i] & _LOW_HALF
        rest = a * x - (ratio * x >> _HALF) * m
        rest = min(rest, rest - m) + c  # below m, rest - m wraps to a huge number
        states[i + LANES] = min(rest, rest - m)


@kernel
def fill_wide(states: Words, a: np.uint64, c: np.uint64, m: np.uint64, ratio: np.uint64) -> None:
    """For m < 2^64, with ratio = floor(a 2^64 / m). The remainder is below 2m, so it may have a 65th bit."""
    gap = m - c
    for i in range(len(states) - LANES):
        x = states[i]
        quotient = multiply_high(ratio, x)
        product, multiple = a * x, quotient * m
        rest = product - multiple
        carried = multiply_high(a, x) - multiply_high(quotient, m) != np.uint64(product < multiple)
        rest -= m * np.uint64(carried | (rest >= m))
        states[i + LANES] = rest - gap + m * np.uint64(rest < gap)


@kernel
def fill_double(low: Words, high: Words, a: Words, c: Words, high_mask: np.uint64) -> None:
    """For a power of two up to 2^128. `a` and `c` hold their low word, then their high word."""
    a_low, a_high, c_low, c_high = a[0], a[1], c[0], c[1]
    for i in range(len(low) - LANES):
        x_low, x_high = low[i], high[i]
        bottom = a_low * x_low + c_low
        top = multiply_high(a_low, x_low) + a_low * x_high + a_high * x_low + c_high + np.uint64(bottom < c_low)
        low[i + LANES] = bottom
        high[i + LANES] = top & high_mask


@kernel
def accumulate(totals: Words, terms: Words, modulus: np.uint64, add: bool) -> None:
    """Add or subtract terms of at most `modulus`, without overflow."""
    for i in range(len(totals)):
        term = modulus - terms[i] if add else terms[i]
        totals[i] = totals[i] - term + modulus * np.uint64(totals[i] < term)
