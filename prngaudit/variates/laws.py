"""Laws that scipy lacks, with the part of a frozen scipy law's interface that an audit needs."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from prngaudit.sources.feed import Numbers
from prngaudit.variates.base import Floats

Moments = tuple[float, float, float, float]  # the mean, and the second to fourth central moments


class Law(ABC):
    @abstractmethod
    def cdf(self, x: ArrayLike) -> Floats: ...

    @abstractmethod
    def sf(self, x: ArrayLike) -> Floats: ...

    @abstractmethod
    def support(self) -> tuple[float, float]: ...

    @abstractmethod
    def _moments(self) -> Moments: ...

    def stats(self, moments: str = "mv") -> tuple[float, ...]:
        """Any of the mean, variance, skewness and excess kurtosis. One that does not exist is not finite."""
        mean, second, third, fourth = np.array(self._moments())
        with np.errstate(all="ignore"):
            known = {"m": mean, "v": second, "s": third / second**1.5, "k": fourth / second**2 - 3}
        return tuple(float(value) for letter, value in known.items() if letter in moments)


class FiniteLaw(Law):
    """scipy's `rv_discrete` takes memory in proportion to points times values, and has no exact upper tail."""

    def __init__(self, values: Numbers, chances: Floats) -> None:
        self._values, places = np.unique(values[chances > 0], return_inverse=True)
        self._chances = np.bincount(places, chances[chances > 0]) / chances.sum()
        self._below = np.concatenate([[0], self._chances[:-1].cumsum(), [1]])
        self._above = np.concatenate([[1], self._chances[:0:-1].cumsum()[::-1], [0]])

    def cdf(self, x: ArrayLike) -> Floats:
        return self._below[self._count_up_to(x)]

    def sf(self, x: ArrayLike) -> Floats:
        return self._above[self._count_up_to(x)]

    def pmf(self, x: ArrayLike) -> Floats:
        place = self._count_up_to(x) - 1
        return np.where(self._values[place] == x, self._chances[place], 0)

    def support(self) -> tuple[float, float]:
        return self._values[0].item(), self._values[-1].item()

    def _count_up_to(self, x: ArrayLike) -> Numbers:
        return np.searchsorted(self._values, np.asarray(x), side="right")

    def _moments(self) -> Moments:
        mean = float(self._chances @ self._values)
        second, third, fourth = (float(self._chances @ (self._values - mean) ** power) for power in (2, 3, 4))
        return mean, second, third, fourth


class MixedLaw(Law):
    def __init__(self, chances: Sequence[float], laws: Sequence[Any]) -> None:
        total = math.fsum(chances)
        self._parts = [(chance / total, law) for chance, law in zip(chances, laws, strict=True) if chance]

    def cdf(self, x: ArrayLike) -> Floats:
        return np.minimum(self._weighted("cdf", x), 1)

    def sf(self, x: ArrayLike) -> Floats:
        tails = (chance * (law.sf(x) if hasattr(law, "sf") else 1 - law.cdf(x)) for chance, law in self._parts)
        tail: Floats = np.minimum(sum(tails), 1)
        return tail

    def support(self) -> tuple[float, float]:
        ends = [law.support() if hasattr(law, "support") else (-math.inf, math.inf) for _, law in self._parts]
        return min(low for low, _ in ends), max(high for _, high in ends)

    def _weighted(self, method: str, x: ArrayLike) -> Floats:
        return np.asarray(sum(chance * getattr(law, method)(x) for chance, law in self._parts))

    def _moments(self) -> Moments:
        chances = np.array([chance for chance, _ in self._parts])
        shapes = [law.stats("mvsk") if hasattr(law, "stats") else [math.nan] * 4 for _, law in self._parts]
        means, variances, skews, excesses = np.array(shapes, float).T
        with np.errstate(all="ignore"):
            thirds = np.where(variances == 0, 0, skews * variances**1.5)
            fourths = np.where(variances == 0, 0, (excesses + 3) * variances**2)
            shifts = means - chances @ means
            return (
                chances @ means,
                chances @ (variances + shifts**2),
                chances @ (thirds + 3 * shifts * variances + shifts**3),
                chances @ (fourths + 4 * shifts * thirds + 6 * shifts**2 * variances + shifts**4),
            )


class MixedDiscreteLaw(MixedLaw):
    def pmf(self, x: ArrayLike) -> Floats:
        return self._weighted("pmf", x)
