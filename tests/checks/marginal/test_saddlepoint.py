import math
from itertools import product

import numpy as np
import pytest
from scipy import stats

from prngaudit.checks.marginal.saddlepoint import Scores, two_sided


def tail(scores, count, total):
    cumulants = lambda tilts: count * scores.cumulants(tilts)  # noqa: E731
    return math.exp(two_sided(total - count * scores.mean, count * scores.variance, cumulants, scores.gap))


@pytest.mark.parametrize(
    ("count", "in_1000", "hits"), [(100, 1, 6), (100, 30, 16), (100, 500, 78), (100, 500, 0), (10**7, 300, 2_992_000)]
)
def test_the_tail_is_just_above_the_exact_binomial_one(count, in_1000, hits):
    exact = stats.binom(count, in_1000 / 1000)
    expected = 2 * min(exact.cdf(hits), exact.sf(hits - 1))
    found = tail(Scores.of(np.array([0.0, 1.0]), np.array([1000 - in_1000, in_1000])), count, hits)
    assert 0.98 * expected <= found <= 3 * expected


@pytest.mark.parametrize("total", [55, 160])
def test_the_tail_of_a_skewed_sum_is_the_gamma_distributions(total):
    quantiles = stats.expon.ppf((np.arange(2**16) + 0.5) / 2**16)
    expected = 2 * min(stats.gamma(100).cdf(total), stats.gamma(100).sf(total))
    assert tail(Scores.of(quantiles, np.ones(2**16, int)), 100, total) == pytest.approx(expected, rel=0.1)


@pytest.mark.parametrize("tilt", [-0.3, 0.2])
def test_the_chain_bound_holds_against_every_sequence(tilt):
    scores = Scores.of(np.array([-1.0, 0.0, 2.0]), np.array([3, 2, 1]))
    rows = np.array(list(product(range(3), repeat=8)))
    x, probabilities = scores.values[rows], scores.probabilities[rows].prod(axis=1)
    exact = math.log(probabilities @ np.exp(tilt * (x[:, 1:] * x[:, :-1]).sum(axis=1)))
    assert exact <= 7 * scores.chain_cumulants(np.array([tilt]))[0] <= 1.15 * exact
