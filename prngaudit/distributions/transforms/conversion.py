"""Values that were rounded in one unit and then in another, as whole minutes are when saved as hours to 2 decimals.

Each last digit then stands for a different number of the first unit's steps, often none. The counts make a comb, which
shows as a peak in their spectrum. It does not give the first unit exactly enough to undo, since many units alias to it.
"""

import math

import numpy as np

from prngaudit.core.arrays import Counts, Floats
from prngaudit.core.errors import InputError
from prngaudit.distributions.transforms.continuous import Continuous
from prngaudit.rounding.table import Fixed, Rounding

_FEWEST_CELLS, _MOST_CELLS = 6, 2**18
_FEWEST_TEETH = 2  # in the body of the distribution; anything slower is a wrong shape
_CLEAR_PEAK = 4  # chance gives a peak this far above the log of the number of frequencies in under 1 sample of 100
_SHARP_PEAK = 2.5  # times the mean power, since one odd value raises every frequency alike
_PARTS = (1 / 4, 3 / 4)  # a hole or a coarse table makes a wave in only some of these
_OVERSAMPLING = 4


def refuse_converted(transform: Continuous, values: Floats, counts: Counts) -> None:
    """For a sample that failed: raises InputError if its worst misfit is a comb. The values are distinct and sorted."""
    if not isinstance(grid := transform.grid, Fixed) or transform.declared or transform.distribution.slow:
        return
    places = np.rint((values - grid.offset) * grid.denominator)
    middle = places[counts.cumsum().searchsorted(counts.sum() / 2)]
    # The ends are left out, since a support or a clamp may be there.
    low, high = max(places[0] + 1, middle - _MOST_CELLS // 2), min(places[-1], middle + _MOST_CELLS // 2)
    inside = (places >= low) & (places < high)
    if high - low < _FEWEST_CELLS or not inside.any():
        return
    seen = np.bincount((places[inside] - low).astype(int), counts[inside], int(high - low)).astype(float)

    def comb_against(rounding: Rounding) -> float | None:
        edges = rounding.interval(np.arange(low, high) / grid.denominator + grid.offset, transform.mode)
        below, through = map(transform.distribution.cdf, edges)
        return _period_of_comb(seen, (through - below) * counts.sum()) if (through > below).any() else None

    # A comb that rounding twice explains is no misfit, and one that only it predicts is not in the counts.
    if (period := comb_against(grid)) and comb_against(transform.likeliest[0]):
        raise InputError(
            f"the values are written as {grid.text}, and their counts rise and fall about every {period:.2g} steps. "
            "Rounding in one unit and again in another does that, as when whole minutes are saved as hours, so a "
            "sound sampler cannot be told from a faulty one. Test the values in the unit in which they were first "
            "rounded. If they were rounded only once, say how with --rounding, and they fail"
        )


def _period_of_comb(seen: Floats, expected: Floats) -> float | None:
    """In cells, if the strongest wave in the misfit is fast, and runs through the middle and both sides alike."""
    size, total = _OVERSAMPLING * len(seen), expected.sum()
    # Lomb and Scargle's periodogram: near half a cycle a cell, the sine and the cosine are far from orthogonal.
    spectrum = np.fft.rfft(seen - expected, size) / total
    overlap = 0.999 * np.fft.fft(expected, size)[2 * np.arange(len(spectrum)) % size] / total
    fitted = 2 * (spectrum - overlap * spectrum.conj()) / (1 - np.abs(overlap) ** 2)
    power = total * (fitted * spectrum.conj()).real / 2
    peak = int(power.argmax())
    is_fast = peak / size * total**2 / (expected @ expected) >= _FEWEST_TEETH
    if not is_fast or power[peak] < max(_CLEAR_PEAK + math.log(size), _SHARP_PEAK * power.mean()):
        return None
    wave = (fitted[peak] * np.exp(2j * np.pi * peak / size * np.arange(len(seen)))).real
    parts = np.searchsorted(_PARTS, (expected.cumsum() - expected / 2) / total)
    found, due = np.bincount(parts, (seen - expected) * wave), np.bincount(parts, expected * wave**2)
    return size / peak if (found >= due / 2 - np.sqrt(due)).all() else None
