"""The transform of a law whose cdf is slow. It is taken at a few hundred of the first values, the knots.

Given the knots, a sound value between two of them is uniform between their chances, so noise can stand for its exact
place there, with no error of interpolation.
"""

import numpy as np
from scipy import special

from prngaudit.distributions.continuous import Continuous
from prngaudit.distributions.law import Floats, Law
from prngaudit.distributions.quantiles import Quantiles
from prngaudit.distributions.rounding import Mode

_REACH = 4.2  # in normal scores; numerical integration is not to be trusted further out
_RANKS = special.ndtr(np.linspace(-_REACH, _REACH, 257))
_INTEGRATION_ERROR = 1e-7


class Knotted(Continuous):
    def __init__(self, law: Law, head: Floats, count: int) -> None:
        self._knots = np.unique(np.quantile(head, _RANKS, method="nearest")) if len(head) else np.zeros(1)
        self._tables: dict[Mode, tuple[Floats, Floats]] = {}
        super().__init__(law, Quantiles.through(self._knots, np.sort(law.cdf(self._knots))), head, count)
        self._as_exact, self._as_points = self._as_points, False

    def ladder(self, side: int) -> tuple[Floats, Floats]:
        values, chances = super().ladder(side)
        kept = chances >= _RANKS[0]
        return values[kept], chances[kept]

    def _chances(self, x: Floats, mode: Mode) -> tuple[Floats, Floats]:
        if mode not in self._tables:
            at_knots = [self.law.cdf(self._knots)] * 2 if self._as_exact else super()._chances(self._knots, mode)
            edges = np.maximum.accumulate(np.concatenate([[0], np.column_stack(at_knots).ravel(), [1]]))
            self._tables[mode] = edges[:-1], edges[1:]
        cells = self._knots.searchsorted(x) + self._knots.searchsorted(x, "right")
        below, through = self._tables[mode]
        return below[cells], through[cells]

    def _least_chance(self, x: float, side: int) -> float:
        return _INTEGRATION_ERROR
