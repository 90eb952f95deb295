import numpy as np
import pytest

import prngaudit


@pytest.mark.parametrize(
    ("spec", "seed", "tail", "length"),
    [("lcg:a=3,c=0,m=5", 1, 0, 4), ("lcg:a=2,c=2,m=10", 2, 0, 4), ("lcg:a=2,m=2^10", 1, 10, 1)],  # by hand
)
def test_short_cycles_fail(spec, seed, tail, length):
    report = prngaudit.period(spec, seed=seed)
    assert (report.tail, report.period, report.verdict, report.method) == (tail, length, "fail", "state")


def test_minstd0_closes_within_the_default_limit():
    seen = []
    report = prngaudit.period("minstd0", progress=lambda doing, done, total: seen.append(done))
    assert (report.tail, report.period, report.verdict) == (0, 2**31 - 2, "pass")  # Park and Miller, 1988
    assert len(seen) > 1000


@pytest.mark.parametrize(("name", "method"), [("mt19937", "values")])
def test_the_walk_is_bounded(name, method):
    """The modulus is too wide for the theory, which would otherwise give the period."""
    report = prngaudit.period(name, max_steps="1e4")
    assert (report.period, report.tail, report.steps, report.method) == (None, None, 10_000, method)
    assert "longer than 10,000" in " ".join(str(report).split())


def test_a_hidden_state_is_searched_by_its_values():
    values = np.random.default_rng(0).random(1030)
    report = prngaudit.period(np.concatenate([values, np.tile(values[30:], 2)]), max_steps=1030)
    assert (report.tail, report.period, report.verdict) == (30, 1000, "fail")
    assert prngaudit.period(values).verdict == "pass"
    assert prngaudit.period(values[:50]).verdict == "inconclusive"
