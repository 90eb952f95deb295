import math
from dataclasses import replace

import numpy as np
import pytest

from prngaudit.battery.conclude import conclude_run
from prngaudit.battery.judge import Evaluation, judge, judge_together
from prngaudit.checks.measurement import Degenerate, Measurement
from prngaudit.checks.registry import CHECKS
from prngaudit.core.errors import Skip

SAMPLED = replace(next(check for check in CHECKS if not check.tally), weight=1)


def evaluation(p, values=1000, **more):
    flags = {name: more.pop(name) for name in ("final", "confirmable", "retry") if name in more}
    measured = Measurement(statistic=1, log_p=math.log(p), detail="", finding="Bad.", summary="bad", **more)
    return Evaluation(measured, values, **flags)


def outcome(*evaluations, share=1e-7):
    return judge(SAMPLED, evaluations, share).outcome


def two_stages(first, second, share=1e-7, values=1000):
    return judge(SAMPLED, [evaluation(first, confirmable=True), evaluation(second, values, retry=True)], share)


def test_a_single_evaluation_has_the_whole_share():
    assert [outcome(evaluation(p)) for p in (0.99e-7, 1.01e-7)] == ["fail", "pass"]


@pytest.mark.parametrize("flags", [{}, {"confirmable": True}, {"final": False}, {"log_p_even": 0}])
def test_the_threshold_shown_is_the_one_applied(flags):
    threshold = judge(SAMPLED, [evaluation(0.5, **flags)], 1e-7).threshold
    assert [outcome(evaluation(factor * threshold, **flags)) for factor in (0.99, 1.01)] == ["fail", "pass"]


def test_the_two_tails_together_have_the_share():
    upper = judge(SAMPLED, [evaluation(1e-9, log_p_even=0)], 1e-7)
    lower = judge(SAMPLED, [evaluation(1, log_p_even=math.log(1e-9))], 1e-7)
    assert (upper.summary, lower.summary) == ("bad", "too even")
    assert upper.threshold + lower.threshold == pytest.approx(1e-7, rel=1e-9, abs=0)


def test_fine_structure_is_linear_unless_a_coarse_one_shows_too():
    assert outcome(evaluation(1e-30, fine=True)) == "linear"
    assert outcome(evaluation(1e-30, fine=True), evaluation(1e-30)) == "fail"
    assert outcome(evaluation(1e-30, fine=True), evaluation(1), share=0.5) == "linear"


def test_fresh_values_bear_out_or_dismiss_a_borderline_result():
    states = [two_stages(1e-5, p) for p in (1e-5, 0.005, 0.3)]
    assert [(one.outcome, one.borderline) for one in states] == [("fail", False), ("pass", True), ("pass", False)]
    assert two_stages(1e-5, 0.3, values=50).borderline
    assert two_stages(0.3, 1e-30).outcome == "pass"  # a retry has no alpha of its own
    assert outcome(evaluation(1e-5), evaluation(1e-5)) == "pass"  # they may share values


@pytest.mark.parametrize("share", [1e-12, 1e-7, 1e-5])
def test_two_stages_together_have_the_share(share):
    """The area of the square of p-values where it fails: by bisection in the second, and a sum over the first."""
    edges = np.geomspace(share / 2, 1e-2, 300)
    area = edges[0]
    for first, width in zip(np.sqrt(edges[1:] * edges[:-1]), np.diff(edges), strict=True):
        low, high = -60.0, 0.0
        for _ in range(14):
            middle = (low + high) / 2
            low, high = (middle, high) if two_stages(first, math.exp(middle), share).finding else (low, middle)
        area += width * math.exp(low)
    assert 0.8 * share < area < 1.02 * share


def test_many_evaluations_together_have_the_share():
    def threshold(index, count):
        runs = [evaluation(1e-30 if place == index else 0.5) for place in range(count)]
        return judge(SAMPLED, runs, 0.05).threshold

    for count in (1, 2, 12):
        assert sum(threshold(index, count) for index in range(count)) == pytest.approx(0.05)


def test_alpha_goes_by_weight_to_the_checks_that_can_run():
    plain, other, third = (replace(SAMPLED, id=str(n), weight=weight) for n, weight in enumerate((6, 1, 3)))

    def thresholds(last, finished=True):
        results = judge_together({plain: [evaluation(0.5)], other: [evaluation(0.5)], third: [last]}, 0.07, finished)
        return [result.threshold for result in results[:2]]

    assert thresholds(Evaluation(Skip(needs=5000), 0)) == pytest.approx([0.06, 0.01])
    assert thresholds(evaluation(0.5, needs=5000)) == pytest.approx([0.06, 0.01])
    assert thresholds(Evaluation(Skip(needs=5000), 0), finished=False) == pytest.approx([0.042, 0.007])
    assert thresholds(Evaluation(Degenerate("they do not vary"), 0)) == pytest.approx([0.042, 0.007])


def test_nan_and_skips_never_pass():
    with pytest.raises(ArithmeticError):
        evaluation(math.nan)
    skipped = judge(SAMPLED, [Evaluation(Skip(needs=5000), 0)], 1e-7)
    assert (skipped.outcome, skipped.needs, skipped.detail) == ("skipped", 5000, "needs 5,000 values")
    assert conclude_run([skipped], 1000) == "inconclusive"
    assert outcome(evaluation(1e-30, needs=2000)) == "skipped"
