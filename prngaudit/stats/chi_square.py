"""Pearson's chi-square fit of counts to known probabilities, with tails that hold where a threshold lies."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from prngaudit.core.arrays import Counts, Floats
from prngaudit.core.errors import Skip
from prngaudit.stats.classical import pearson_terms
from prngaudit.stats.tails import gamma_lower, gamma_upper

LEAST_EXPECTED = 5  # in each cell: the textbook's rule for the chi-square distribution to hold
_BODY = math.log(0.01)  # above this, the chi-square distribution is accurate and the p-value is the textbook's


@dataclass(frozen=True)
class Fit:
    """Pearson's statistic, with the log p-values of so poor a fit and of so good a one."""

    statistic: float
    freedom: int
    log_p: float  # Pearson's own above 0.01, and a more cautious one below
    log_p_even: float

    @property
    def pearson_log_p(self) -> float:
        """The log p-value as a chi-square table gives it."""
        return gamma_upper(self.freedom / 2, self.statistic / 2)

    def critical_value(self, level: float) -> float:
        """Return the statistic that this proportion of sound samples exceed."""
        return float(special.chdtri(self.freedom, level))


def chi_square(counts: Counts, probabilities: Floats | None = None) -> Fit:
    """Fit counts to the cells' probabilities, by default equal. Each cell should expect LEAST_EXPECTED or more."""
    observed = counts.ravel().astype(float)
    cells = len(observed)
    expected = observed.sum() * (np.full(cells, 1 / cells) if probabilities is None else probabilities.ravel())
    statistic = float(pearson_terms(observed, expected).sum())
    half_freedom = (cells - 1) / 2
    sparseness = float(np.mean(1 / expected))
    # Counts are whole, so the statistic moves in steps: a perfect fit of two cells is common, not impossible.
    half_step = math.sqrt(sparseness / 2)
    smoothed = (math.sqrt(statistic) + half_step) ** 2 + (cells - 2) * sparseness / 12
    log_p = gamma_upper(half_freedom, statistic / 2)
    if log_p < _BODY:
        # One overfull cell inflates Pearson's statistic far more often than the tables say. The likelihood ratio has
        # the right tail, once scaled to its mean (Williams, 1976; the last term covers the next order).
        scale = 1 + sparseness * (cells + 1) / (6 * cells) + float(np.mean(expected**-2)) / 4
        # This is the G statistic of scipy.stats.power_divergence, which takes a second to import.
        ratio = 2 * float(np.sum(special.kl_div(observed, expected))) / scale
        guarded = gamma_upper(half_freedom, max(math.sqrt(max(ratio, 0)) - half_step, 0) ** 2 / 2)
        log_p = min(max(log_p, guarded), _BODY)
    return Fit(statistic=statistic, freedom=cells - 1, log_p=log_p, log_p_even=gamma_lower(half_freedom, smoothed / 2))


def pooled_chi_square(counts: Counts, probabilities: Floats, values: int) -> Fit:
    """Fit the counts once neighbouring cells are joined, so that each expects enough.

    `values` is how many values gave the counts. If they are too few, the Skip asks for more in proportion.
    """
    total = int(counts.sum())
    least = 2 * LEAST_EXPECTED / max(total, 1)
    starts = [0]
    gathered = 0.0
    for index, probability in enumerate(probabilities.tolist()):
        gathered += probability
        if gathered >= least:
            starts.append(index + 1)
            gathered = 0
    del starts[-1]  # what is left over joins the last full cell
    if len(starts) < 2:
        raise Skip(needs=max(2 * values, math.ceil(8 * LEAST_EXPECTED * values / max(total, 4))))
    return chi_square(np.add.reduceat(counts, starts), np.add.reduceat(probabilities, starts))
