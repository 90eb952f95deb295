"""The first tier: the search for a grid k / m under floats from 0 to 1 that were printed or cast.

A `tolerance` is the width of the window, about its point of the grid, in which each value may lie.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from prngaudit.core.arrays import Floats
from prngaudit.rounding.evidence import PROVED
from prngaudit.rounding.floats import DOUBLE_BITS

ARITHMETIC_ERROR = 2.0**-51  # of a generator's own division, of reading it back, and of our multiplication

_WIDEST = 0.95  # of a grid's step: a wider tolerance cannot tell neighbours apart
_LEAST_ALIASED = 0.25  # of a step; in a narrower window, two values are one point after different arithmetic
_SIEVE_WIDEST = 0.45  # the tolerance of a gap is twice that of a value
_MOST_CANDIDATES = 2**18  # for the number of steps in the least gap; it bounds the time
_CHEAP_CANDIDATES = 2**12
_MOST_SURVIVORS = 64  # of the sieve; where more are left, the values are too few to prove any
_MOST_FITTED = 16  # survivors, where each costs a fit by least squares
_FEWEST_GAPS = 8  # fewer prove no step that is free of both its ends
_FIT_WIDTH = 1.25  # of the tolerance: least squares leave the residuals a little wider
_FIRST_STAGE, _STAGE = 16, 8  # the first range holds so many steps in the least gap, and each next is so much wider
_SHORTEST = 64  # distances that are all used; after them, each is longer than the last by this factor:
_GROWTH = 1.04
_LEAST_INEXACT = 2**20  # a smaller modulus is written out in full, and not as a rounded 1 / m
_GLANCE = 64  # values, enough to refute a wrong grid


@dataclass(frozen=True)
class Grid:
    """The value of k is near (k + shift) / denominator."""

    denominator: float  # not whole where a rounded constant stood for 1 / m, as in x * 4.656613e-10
    shift: float


class GridSearch(NamedTuple):
    grid: Grid | None
    searched: float  # every grid was tried up to this denominator


def find_grid(distinct: Floats, tolerance: float) -> GridSearch:
    """The coarsest grid that is proved under these sorted values."""
    error = tolerance + ARITHMETIC_ERROR
    sieve = _Sieve(distinct, error)
    for lows, highs in sieve.survivors():
        for denominator in _denominators(lows, highs):
            if grid := _proved_grid(distinct, denominator, error):
                return GridSearch(grid, sieve.limit)
    # Multiplying by a power of two is exact, so these can be tried under a far wider tolerance.
    for bits in range(max(int(sieve.limit).bit_length(), 1), DOUBLE_BITS):
        for denominator, window in ((2**bits, tolerance + 2.0**-DOUBLE_BITS), (2**bits - 1, error)):
            if denominator > 1 and (grid := _proved_grid(distinct, denominator, window)):
                return GridSearch(grid, sieve.limit)
    return GridSearch(None, sieve.limit)


def find_step(distinct: Floats, tolerance: float, finest: float) -> float | None:
    """The widest step of any grid under sorted values, whatever its origin, and whether or not it divides 1.

    Steps under `finest` are tried only as far as that is cheap.
    """
    error = tolerance + ARITHMETIC_ERROR
    sieve = _Sieve(distinct, error)
    if len(sieve.gaps) < _FEWEST_GAPS:
        return None
    sieve.limit = min(sieve.limit, max(1 / finest, _CHEAP_CANDIDATES / sieve.gaps[0]))
    for lows, highs in sieve.survivors():
        for denominator in ((lows + highs) / 2)[:_MOST_FITTED].tolist():
            if step := _proved_step(distinct - distinct[0], denominator, error):
                return step
    return None


def place_grid(distinct: Floats, denominator: float, tolerance: float) -> Grid | None:
    """The grid of this denominator, if it holds the values: at k / m or (k + 1/2) / m, and rounded or cut."""
    width = denominator * tolerance
    if width > _WIDEST:
        return None

    def fits(some: Floats, shift: float) -> bool:
        offsets = some * denominator % 1 - shift
        return bool(np.abs(offsets - np.rint(offsets)).max() <= width / 2)

    for shift in (0, -width / 2, 0.5, 0.5 - width / 2):
        if fits(distinct[:: len(distinct) // _GLANCE + 1], shift) and fits(distinct, shift):
            return Grid(denominator, shift)
    return None


def _proved_grid(distinct: Floats, denominator: float, tolerance: float) -> Grid | None:
    """As `place_grid`, if the fit is no accident of having tried every coarser grid."""
    evidence = (len(distinct) - 1) * -math.log(denominator * tolerance) - math.log(denominator)
    grid = place_grid(distinct, denominator, tolerance) if evidence >= PROVED else None
    if grid and _is_alias(np.rint(distinct * denominator - grid.shift), denominator * tolerance):
        return None
    return grid


def _is_alias(places: Floats, width: float) -> bool:
    """Whether a wide window only covers a finer grid, as 1/40 does 1/60 at two decimals: two values share a point."""
    return width > _LEAST_ALIASED and not np.diff(places).all()


def _proved_step(distances: Floats, denominator: float, tolerance: float) -> float | None:
    """A step near 1 / denominator, refined by least squares, if the distances are whole numbers of it."""
    places = np.append(0, np.rint(np.diff(distances) * denominator).cumsum())
    centred, residuals = places - places.mean(), distances - places / denominator
    slope = float((centred * residuals).sum() / (centred**2).sum())
    window = _FIT_WIDTH * tolerance
    evidence = (np.count_nonzero(np.diff(places)) - 1) * -math.log(window * denominator) - math.log(places[-1])
    fits = np.ptp(residuals - slope * centred) <= window
    is_proved = evidence >= PROVED and not _is_alias(places, window * denominator)
    return 1 / denominator + slope if fits and is_proved else None


class _Sieve:
    """Every distance between two values is a whole number k of steps, so m lies in k / (distance +- error).

    The distances are taken from the shortest up, so that each leaves few choices of its k.
    """

    def __init__(self, distinct: Floats, error: float) -> None:
        gaps = np.diff(distinct)
        self._distinct, self._error, self.gaps = distinct, error, np.sort(gaps[gaps > error])
        self.limit: float = 0  # the greatest denominator that can be tried
        if len(self.gaps) > 2:
            self.limit = min(_SIEVE_WIDEST / error, _MOST_CANDIDATES / self.gaps[0])

    def survivors(self) -> Iterator[tuple[Floats, Floats]]:
        """The intervals of m that every distance allows, a range at a time from the coarsest. It may lower `limit`."""
        low = 1.5
        distances = self._distances() if low < self.limit else []
        while low < self.limit:
            high = min(max(low * _STAGE, _FIRST_STAGE / self.gaps[0]), self.limit)
            if (intervals := self._allowed(distances, low, high)) is None:
                self.limit = low
                return
            yield intervals
            low = high

    def _distances(self) -> list[float]:
        least = self.gaps[0]
        distances = np.sort(np.concatenate([self.gaps, self._distinct[1:] - self._distinct[0]]))
        distances = distances[distances >= least]
        wanted = least * _GROWTH ** np.arange(math.log(distances[-1] / least, _GROWTH) + 1)
        places = np.concatenate([np.arange(_SHORTEST), np.searchsorted(distances, wanted)])
        return list(distances[np.unique(places.clip(max=len(distances) - 1))])

    def _allowed(self, distances: list[float], low: float, high: float) -> tuple[Floats, Floats] | None:
        """The intervals from `low` to `high`, or None if they grow too many to follow."""
        lows, highs = np.array([low]), np.array([high])
        for distance in distances:
            shortest, longest = distance - self._error, distance + self._error
            first = np.ceil(lows * shortest)
            choices = (np.floor(highs * longest) - first + 1).clip(min=0)
            if choices.sum() > 4 * _MOST_CANDIDATES:
                return None
            # Each interval splits into one for each of its choices of k.
            counts = choices.astype(np.int64)
            parents = np.repeat(np.arange(len(counts)), counts)
            k = first[parents] + np.arange(len(parents)) - (np.cumsum(counts) - counts)[parents]
            lows, highs = np.maximum(lows[parents], k / longest), np.minimum(highs[parents], k / shortest)
            if not len(parents):
                break
        return lows, highs


def _denominators(lows: Floats, highs: Floats) -> Iterator[float]:
    """The whole number in each interval, and for a large one some points that are not whole."""
    for least, most in zip(lows[:_MOST_SURVIVORS].tolist(), highs[:_MOST_SURVIVORS].tolist(), strict=True):
        yield round((least + most) / 2)
        if least > _LEAST_INEXACT:
            yield from np.linspace(least, most, 9)[1:-1].tolist()
