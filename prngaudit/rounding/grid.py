"""The search for a grid k / m under floats that printing or casting has blurred."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from prngaudit.core.arrays import Floats

_ARITHMETIC_BLUR = 2.0**-51  # a generator's own division, reading it back, and our multiplication
EVIDENCE_BITS = 20  # a grid is believed when random values fit one as coarse with probability under 2^-20
_WIDEST = 0.95  # of a grid's step: a wider blur cannot tell neighbours apart
_SIEVE_WIDEST = 0.45  # the blur of a gap is twice that of a value
_MOST_CANDIDATES = 2**18
_CHEAP_CANDIDATES = 2**12
_LEAST_GAPS = 8
_FIT_WIDTH = 1.25  # of the blur
_STAGE = 8  # denominators are sieved in ranges that grow by this factor
_GROWTH = 1.04  # from each distance of the ladder to the next


@dataclass(frozen=True)
class Grid:
    """The value of k is near (k + shift) / denominator."""

    denominator: float  # not whole where a rounded constant stood for 1 / m, as in x * 4.656613e-10
    shift: float


def find_grid(distinct: Floats, blur: float) -> tuple[Grid | None, float]:
    """The coarsest grid under sorted values, each somewhere in a window of width `blur` about its grid point.

    Also gives the denominator up to which every grid was tried.
    """
    gaps = np.diff(distinct)
    gaps = np.sort(gaps[gaps > (error := blur + _ARITHMETIC_BLUR)])
    searched = min(_SIEVE_WIDEST / error, _MOST_CANDIDATES / gaps[0]) if len(gaps) > 2 else 0
    ladder = _ladder(gaps, distinct) if searched else []
    low = 1.5
    while low < searched:
        high = min(max(low * _STAGE, 16 / gaps[0]), searched)
        if (survivors := _sieve(ladder, error, low, high)) is None:
            searched = low
            break
        for denominator in _denominators(*survivors):
            if grid := _fit(distinct, denominator, error):
                return grid, searched
        low = high
    # Multiplying by a power of two is exact, so these can be tried up to a far wider blur.
    for bits in range(max(int(searched).bit_length(), 1), 53):
        for denominator, width in ((2**bits, blur + 2.0**-53), (2**bits - 1, error)):
            if denominator > 1 and (grid := _fit(distinct, denominator, width)):
                return grid, searched
    return _fit(distinct, 1000, error), searched  # three decimals in a float16 are just past the sieve


def find_step(distinct: Floats, blur: float, finest: float) -> float | None:
    """The widest step of any grid under sorted values, whatever its origin, and whether or not it divides 1.

    Steps under `finest` are tried only as far as that is cheap.
    """
    gaps = np.diff(distinct)
    gaps = np.sort(gaps[gaps > (error := blur + _ARITHMETIC_BLUR)])
    if len(gaps) < _LEAST_GAPS:
        return None
    wanted = max(1 / finest, _CHEAP_CANDIDATES / gaps[0])
    ladder, low, searched = _ladder(gaps, distinct), 1.5, min(_SIEVE_WIDEST / error, _MOST_CANDIDATES / gaps[0], wanted)
    while low < searched:
        high = min(max(low * _STAGE, 16 / gaps[0]), searched)
        if (survivors := _sieve(ladder, error, low, high)) is None:
            break
        for denominator in np.mean(survivors, axis=0)[:16].tolist():
            if step := _fit_step(distinct - distinct[0], denominator, error):
                return step
        low = high
    return None


def _fit_step(distances: Floats, denominator: float, blur: float) -> float | None:
    """By least squares, which leaves the residuals a little wider than the blur."""
    steps = np.append(0, np.rint(np.diff(distances) * denominator).cumsum())
    centred, residuals = steps - steps.mean(), distances - steps / denominator
    slope = float((centred * residuals).sum() / (centred**2).sum())
    width = _FIT_WIDTH * blur
    evidence = (np.count_nonzero(np.diff(steps)) - 1) * -math.log2(width * denominator) - math.log2(steps[-1])
    fits = np.ptp(residuals - slope * centred) <= width and evidence >= EVIDENCE_BITS
    return 1 / denominator + slope if fits else None


def _ladder(gaps: Floats, distinct: Floats) -> list[float]:
    """Distances between values, each a little longer than the last, so that each leaves few choices of its k."""
    distances = np.sort(np.concatenate([gaps, distinct[1:] - distinct[0]]))
    distances = distances[distances >= gaps[0]]
    rungs = gaps[0] * _GROWTH ** np.arange(math.log(distances[-1] / gaps[0], _GROWTH) + 1)
    places = np.concatenate([np.arange(64), np.searchsorted(distances, rungs)]).clip(max=len(distances) - 1)
    return list(distances[np.unique(places)])


def _sieve(ladder: list[float], error: float, low: float, high: float) -> tuple[Floats, Floats] | None:
    """Every distance is a whole number k of steps, so m lies in k / (distance +- error).

    Gives the intervals of m that all allow, or None if they grow too many to follow.
    """
    lows, highs = np.array([low]), np.array([high])
    for distance in ladder:
        first = np.ceil(lows * (distance - error))
        choices = (np.floor(highs * (distance + error)) - first + 1).clip(min=0)
        if choices.sum() > 4 * _MOST_CANDIDATES:
            return None
        counts = choices.astype(np.int64)
        parents = np.repeat(np.arange(len(counts)), counts)
        steps = first[parents] + np.arange(len(parents)) - (np.cumsum(counts) - counts)[parents]
        lows = np.maximum(lows[parents], steps / (distance + error))
        highs = np.minimum(highs[parents], steps / (distance - error))
        if not len(parents):
            break
    return lows, highs


def _denominators(lows: Floats, highs: Floats) -> Iterator[float]:
    for least, most in zip(lows[:64].tolist(), highs[:64].tolist(), strict=True):
        yield round((least + most) / 2)
        if least > 2**20:
            yield from np.linspace(least, most, 9)[1:-1].tolist()


def _fit(distinct: Floats, denominator: float, blur: float) -> Grid | None:
    """Values may be rounded or cut, and stand at k / m or at (k + 1/2) / m."""
    width = denominator * blur
    if width > _WIDEST or (len(distinct) - 1) * -math.log2(width) < EVIDENCE_BITS + math.log2(denominator):
        return None
    for shift in (0, -width / 2, 0.5, 0.5 - width / 2):
        for some in (distinct[:: len(distinct) // 64 + 1], distinct):
            offsets = some * denominator % 1 - shift
            if np.abs(offsets - np.rint(offsets)).max() > width / 2:
                break
        else:
            return Grid(denominator, shift)
    return None
