import math
from itertools import permutations

import numpy as np
import pytest
from scipy import stats

import prngaudit
from prngaudit.stats.chernoff import chernoff
from tests.support import sampler_p_values
from tests.support.sound_samplers import SOUND


@pytest.mark.parametrize(
    ("count", "probability", "hits"), [(100, 1e-3, 6), (100, 0.5, 0), (100, 0.5, 80), (10**7, 0.3, 2991000)]
)
def test_chernoff_bounds_the_exact_binomial_tail_closely(count, probability, hits):
    binomial = stats.binom(count, probability)
    exact = math.log(2 * min(binomial.cdf(hits), binomial.sf(hits - 1)))
    _, log_p = chernoff(hits / count, count, np.array([0.0, 1.0]), np.array([1 - probability, probability]))
    assert exact - 1e-9 <= log_p <= exact + math.log(20)


def test_moments_and_their_errors_are_the_textbook_ones():
    values = np.random.default_rng(0).normal(3, 2, 10_000)
    report = prngaudit.sampler(values, dist="norm:loc=3,scale=2", only="mean,variance,skewness,kurtosis")
    # A normal sample's errors are sd / sqrt(n), sd^2 sqrt(2 / n), sqrt(6 / n) and sqrt(24 / n).
    expected = [
        (values.mean(), 3, 0.02),
        (values.var(), 4, 0.04 * 2**0.5),
        (stats.skew(values), 0, 0.01 * 6**0.5),
        (stats.kurtosis(values, fisher=False), 3, 0.01 * 24**0.5),
    ]
    for result, figures in zip(report.results, expected, strict=True):
        assert tuple(result.figures.values()) == pytest.approx(figures, abs=1e-8)


def test_moments_that_a_heavy_tail_spoils_are_skipped():
    report = prngaudit.sampler(
        np.random.default_rng(0).standard_t(3, 1000), dist="t:df=3", only="mean,variance,skewness"
    )
    assert [result.outcome for result in report.results] == ["pass", "skipped", "skipped"]
    assert "no skewness" in report.results[2].detail


def test_every_order_once_has_exactly_the_expected_counts():
    report = prngaudit.sampler(np.array(list(permutations(range(6)))), dist="permutation:n=6", only="fixed-points")
    assert report.results[0].statistic == pytest.approx(0, abs=1e-9)
    assert "720 times in 720 shuffles; 720 expected" in report.results[0].detail


def test_sound_samplers_get_small_p_values_no_more_often_than_they_should():
    cheap = [name for name in SOUND if name not in ("zipf", "slow-cdf", "large-poisson")]
    found = sampler_p_values.p_values(cheap, [100, 5000], runs=1)
    assert len(found["fit"]) > 50
    assert not [check for check, values in found.items() if sampler_p_values.is_excessive(values)]
