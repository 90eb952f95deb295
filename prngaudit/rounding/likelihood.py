"""The choice between roundings that all hold the values: the one whose intervals make them likeliest."""

import math
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np

from prngaudit.core.arrays import Counts, Floats
from prngaudit.rounding.evidence import CERTAIN, CLEAR
from prngaudit.rounding.table import Fixed, Mode, RoundedTwice, Rounding
from prngaudit.rounding.twice import DOUBLE_ROUNDINGS, DoubleRounding

_IMPOSSIBLE = 1e-30  # the probability of an empty interval; one such value rules its account out
_MOST_MISFIT = 10  # standard deviations of a chi-square, whose tail is long where the cells are few or sparse
_MOST_SURPRISE = 7  # standard deviations of the log of a likelihood ratio


class Account(NamedTuple):
    """One way in which the values may have been rounded."""

    rounding: Rounding
    mode: Mode = "rounded"


# The cdf at the lower and the upper end of each value's interval.
Edges = Callable[[Floats, Account], tuple[Floats, Floats]]


class Accounts:
    """Those that are still possible, with the log of each one's likelihood so far."""

    def __init__(self, handicaps: Mapping[Account, float], edges: Edges) -> None:
        """An account must overcome its handicap, which is a level of evidence. Of equals, the first leads."""
        self._logs = {account: -handicap for account, handicap in handicaps.items()}
        self._edges = edges

    @property
    def possible(self) -> Iterable[Account]:
        return self._logs.keys()

    @property
    def likeliest(self) -> Account:
        return max(self._logs, key=self._logs.__getitem__)

    @property
    def plausible_modes(self) -> list[Mode]:
        least = self._logs[self.likeliest] - CLEAR
        return list(dict.fromkeys(account.mode for account, log in self._logs.items() if log > least))

    def weigh(self, x: Floats) -> tuple[Floats, Floats]:
        """Add the evidence of these values, and give their edges under the account that then leads.

        The choice follows all the values so far, so a wrong one is held only while it fits them better.
        """
        if len(self._logs) == 1:
            return self._edges(x, self.likeliest)
        distinct, places, counts = np.unique(x, return_inverse=True, return_counts=True)
        edges = {account: self._edges(distinct, account) for account in self._logs}
        for account, (below, through) in edges.items():
            self._logs[account] += float((counts * _logs_of(through - below)).sum())
        least = max(self._logs.values()) - CERTAIN
        self._logs = {account: log for account, log in self._logs.items() if log > least}
        below, through = edges[self.likeliest]
        return below[places], through[places]


def may_be_rounded_twice(twice: RoundedTwice, distinct: Floats, counts: Counts, edges: Edges) -> bool:
    """Whether the values favour this double rounding by about as much as they would if it were true.

    The log of the likelihood ratio then has half its variance as its mean. Far more than that shows a wrong
    distribution, which the pattern merely resembles.
    """
    below, through = edges(distinct, Account(twice))
    below_once, through_once = edges(distinct, Account(twice.outer))
    ratios = _logs_of(through - below) - _logs_of(through_once - below_once)
    gain, variance = counts @ ratios, counts @ ratios**2
    return bool(abs(gain - variance / 2) <= _MOST_SURPRISE * math.sqrt(variance) + variance / 4)


def likeliest_double_rounding(uniforms: Floats, digits: Fixed) -> DoubleRounding | None:
    """For uniform values with these digits: the double rounding that is clearly likelier than a single one.

    None is given where it leaves the counts uneven, so that a true fault is reported on the values as they are.
    """
    cells, counts = np.unique(np.rint(uniforms * digits.denominator), return_counts=True)
    cells, counts = cells[1:-1], counts[1:-1]  # the ends may be half cells
    if not len(cells):
        return None
    total, size = int(counts.sum()), cells[-1] - cells[0] + 1

    def probabilities(twice: DoubleRounding) -> Floats:
        low, high = RoundedTwice(digits, twice).interval(cells / digits.denominator)
        return np.asarray((high - low) / (high[-1] - low[0]))

    evidence = {twice: float(counts @ _logs_of(probabilities(twice) * size)) for twice in DOUBLE_ROUNDINGS}
    likeliest = max(evidence, key=evidence.__getitem__)
    chi_square = float((counts**2 / (total * probabilities(likeliest))).sum()) - total
    fits = chi_square - size < _MOST_MISFIT * (math.sqrt(2 * size) + size / total)
    return likeliest if evidence[likeliest] > CLEAR and fits else None


def _logs_of(probabilities: Floats) -> Floats:
    return np.asarray(np.log(np.maximum(probabilities, _IMPOSSIBLE)))
