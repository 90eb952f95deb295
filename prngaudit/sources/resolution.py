"""The resolution of fractions, measured on a sample. Reading finer than the truth would fail a sound source."""

import numpy as np
from numpy.typing import NDArray

from prngaudit.sources.feed import Numbers
from prngaudit.sources.scale import FractionScale

DOUBLE_BITS = 53
_MAX_DECIMALS = 15  # what a double holds
_SAFE_BITS = 24  # any practical generator has this many
_SAFE_DECIMALS = 9  # more digits than this may only spell out a coarser value
_SAMPLE = 2**14
_EVIDENCE_BITS = 40  # a grid is believed when chance would fit it less than once in 2^40

Floats = NDArray[np.float64]


def binary_scale(bits: int, nearest: bool = False) -> FractionScale:
    return FractionScale(2**bits, f"{bits} bit{'s' * (bits > 1)}", nearest=nearest)


def measure_resolution(sample: Numbers) -> tuple[FractionScale, tuple[str, ...]]:
    """The scale, and a note if it leaves digits unread."""
    fractions = sample[(sample >= 0) & (sample <= 1)][:_SAMPLE].astype(np.float64)
    bits, decimals = _binary_places(fractions), _decimal_places(fractions)
    if bits is not None and (decimals is None or 2**bits < 10**decimals):
        # (k + 1/2) / 2^b keeps clear of 0 and 1; its last bit is no part of the generator.
        centred = bits > 1 and len(fractions) >= _EVIDENCE_BITS and bool((fractions * 2.0**bits % 2 == 1).all())
        return binary_scale(bits - centred), ()
    if blurred := _blurred_grid(fractions, 2.0**-DOUBLE_BITS if decimals is None else 10.0**-decimals):
        return blurred, ()
    if decimals is not None and (decimals <= _SAFE_DECIMALS or len(fractions) < _EVIDENCE_BITS):
        return FractionScale(10**decimals, f"{decimals} decimal{'s' * (decimals > 1)}"), ()
    note = f"The fractions lie on no known grid, so only their top {_SAFE_BITS} bits are read; --bits N reads more."
    return binary_scale(_SAFE_BITS), (note,)


def _binary_places(fractions: Floats) -> int | None:
    scaled = fractions * 2.0**DOUBLE_BITS
    if (scaled != np.rint(scaled)).any():
        return None
    used = int(np.bitwise_or.reduce(scaled.astype(np.uint64))) | 1 << DOUBLE_BITS - 1
    return DOUBLE_BITS + 1 - (used & -used).bit_length()


def _decimal_places(fractions: Floats) -> int | None:
    # Printed to so many significant digits, values under 0.1 have more decimals than the rest.
    large = fractions[fractions >= 0.1]
    measured = large if len(large) >= _EVIDENCE_BITS else fractions
    fits = (d for d in range(1, _MAX_DECIMALS + 1) if (np.rint(measured * 10.0**d) / 10.0**d == measured).all())
    return next(fits, None)


def _blurred_grid(fractions: Floats, blur: float) -> FractionScale | None:
    """The grid of k / 2^b or k / (2^b - 1) that the values are within `blur` of, if chance cannot explain it."""
    distinct = np.unique(fractions)
    for bits in range(2, DOUBLE_BITS):
        for denominator in (2**bits, 2**bits - 1):
            slack = denominator * blur
            if slack >= 0.25 or len(distinct) * -np.log2(2 * slack) < _EVIDENCE_BITS:
                return None
            scaled = distinct * denominator
            if (np.abs(scaled - np.rint(scaled)) <= slack).all():
                return FractionScale(denominator, f"{bits} bits", nearest=True, closed=denominator % 2 == 1)
    return None
