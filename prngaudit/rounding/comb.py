"""Values that were rounded in one unit and then in another, as whole minutes are when saved as hours to 2 decimals.

Each last digit then stands for a different number of the first unit's steps, often none. The counts make a comb, which
shows as a peak in their spectrum. It does not give the first unit exactly enough to undo, since many units alias to it.
So such values are refused.
"""

import math
from collections.abc import Callable

import numpy as np

from prngaudit.core.arrays import Counts, Floats
from prngaudit.core.errors import InputError
from prngaudit.rounding.evidence import FAVOURED
from prngaudit.rounding.likelihood import Account
from prngaudit.rounding.table import Fixed

_FEWEST_CELLS, _MOST_CELLS = 6, 2**18  # fewer show no wave, and more would be slow
_FEWEST_TEETH = 2  # in the body of the distribution; anything slower is a wrong shape
_SHARP_PEAK = 2.5  # times the mean power, since one odd value raises every frequency alike
_PARTS = (1 / 4, 3 / 4)  # a hole or a coarse table makes a wave in only some of these
_OVERSAMPLING = 4  # so that a peak between two frequencies is not missed
_DAMPING = 0.999  # at no cycles and at half a cycle a cell, the sine vanishes and the fit has no solution


def find_comb(
    values: Floats, counts: Counts, step: Fixed, account: Account, cdf: Callable[[Floats], Floats]
) -> float | None:
    """The period, in steps, if the worst misfit of these sorted, distinct values is a comb."""
    places = np.rint((values - step.offset) * step.denominator)
    middle = places[counts.cumsum().searchsorted(counts.sum() / 2)]
    # The ends are left out, since a support or a clamp may be there.
    low, high = max(places[0] + 1, middle - _MOST_CELLS // 2), min(places[-1], middle + _MOST_CELLS // 2)
    inside = (places >= low) & (places < high)
    if high - low < _FEWEST_CELLS or not inside.any():
        return None
    seen = np.bincount((places[inside] - low).astype(int), counts[inside], int(high - low)).astype(float)
    points = np.arange(low, high) / step.denominator + step.offset
    below, through = map(cdf, account.rounding.interval(points, account.mode))
    return _period_of_comb(seen, (through - below) * counts.sum()) if (through > below).any() else None


def comb_refusal(written_as: str, period: float, remedy: str) -> InputError:
    """The error for values with such a comb. `remedy` is a sentence on the options that settle it."""
    return InputError(
        f"the values are written as {written_as}, and their counts rise and fall about every {period:.2g} steps. "
        "Rounding in one unit and again in another does that, as when whole minutes are saved as hours, so a "
        "sound source cannot be told from a faulty one. Test the values in the unit in which they were first "
        f"rounded. {remedy}"
    )


def _period_of_comb(seen: Floats, expected: Floats) -> float | None:
    """In cells, if the strongest wave in the misfit is fast, and runs through the middle and both sides alike."""
    size, total = _OVERSAMPLING * len(seen), expected.sum()
    # Lomb and Scargle's periodogram: near half a cycle a cell, the sine and the cosine are far from orthogonal.
    spectrum = np.fft.rfft(seen - expected, size) / total
    overlap = _DAMPING * np.fft.fft(expected, size)[2 * np.arange(len(spectrum)) % size] / total
    fitted = 2 * (spectrum - overlap * spectrum.conj()) / (1 - np.abs(overlap) ** 2)
    power = total * (fitted * spectrum.conj()).real / 2

    peak = int(power.argmax())
    cells_in_body = total**2 / (expected @ expected)
    is_fast = peak / size * cells_in_body >= _FEWEST_TEETH
    is_clear = power[peak] >= max(FAVOURED + math.log(size), _SHARP_PEAK * power.mean())
    if not (is_fast and is_clear):
        return None

    wave = (fitted[peak] * np.exp(2j * np.pi * peak / size * np.arange(len(seen)))).real
    parts = np.searchsorted(_PARTS, (expected.cumsum() - expected / 2) / total)
    found, due = np.bincount(parts, (seen - expected) * wave), np.bincount(parts, expected * wave**2)
    return size / peak if (found >= due / 2 - np.sqrt(due)).all() else None
