import numpy as np
import pytest
from scipy import stats

import prngaudit


@pytest.mark.parametrize(("n", "width"), [(400, 1), (50_000, 1), (3000, 16)])
def test_the_stated_bias_is_found_nine_times_in_ten(n, width):
    report = prngaudit.audit(np.random.default_rng(1).integers(2**width, size=n), bits=width, only="bit-frequency")
    # scipy's binomial distribution gives the power of the two-sided test at the check's own threshold.
    critical = stats.binom.isf(report.results[0].threshold / width / 2, n, 0.5)
    assert stats.binom.sf(critical, n, 0.5 + report.detectable_bias) == pytest.approx(0.9, abs=0.025)


def test_the_whole_battery_finds_the_bias_that_it_states():
    def coin(seed, p):
        values = (np.random.default_rng(seed).random(2000) < p).astype(int)
        return prngaudit.audit(values, range=(0, 1), battery="textbook", workers=1)

    bias = coin(0, 0.5).detectable_bias
    assert sum(coin(seed, 0.5 + bias).verdict == "fail" for seed in range(10)) >= 8
    assert coin(0, 0.5 + bias / 4).verdict == "pass"


def test_nothing_is_claimed_where_nothing_was_counted():
    assert prngaudit.audit("pcg64", n=1000, only="lattice").detectable_bias is None


def test_a_near_miss_is_in_the_headline():
    report = prngaudit.audit([0] * 70 + [1] * 30, range=(0, 1), only="bit-frequency")  # p = 7.9e-05
    assert (report.verdict, report.borderline) == ("pass", ("bit-frequency",))
    assert "borderline" in str(report).split("\n\n")[1]
    assert "Nothing was found" not in str(report)


def test_too_few_values_are_sent_to_the_worksheet():
    assert "prngaudit worksheet" in " ".join(str(prngaudit.audit([0.1, 0.7, 0.4])).split())
