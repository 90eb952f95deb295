"""The permutation test against every permutation, counted one by one."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from prngaudit.stats.dependence import are_blocks_dependent
from prngaudit.stats.permutation import Groups

GROUPS = st.lists(st.lists(st.integers(-5, 9), min_size=2, max_size=4), min_size=1, max_size=5)


@given(GROUPS, st.booleans())
def test_the_tail_and_the_moments_are_those_of_all_permutations(scores, is_source_lone):
    groups, flat = Groups(np.array(list(map(len, scores))), is_source_lone), np.concatenate(scores)
    lone = np.array([sum(choice) for choice in itertools.product(*scores)])
    totals = lone if is_source_lone else flat.sum() - lone
    observed = flat[groups.is_source].sum()
    assert math.exp(groups.log_p_greater(flat)) == pytest.approx(np.mean(totals >= observed))
    excess, variance = groups.excess(flat[:, None])
    assert (excess[0], variance[0]) == pytest.approx((observed - totals.mean(), totals.var()), abs=1e-9)


@pytest.mark.parametrize(("pairs", "wins"), [(128, 100), (128, 128), (1024, 1024)])
def test_scores_of_0_and_1_give_the_sign_test_far_into_the_tail(pairs, wins):
    ours = np.arange(pairs) < wins
    scores = np.column_stack([ours, ~ours]).ravel().astype(int)
    expected = math.log(2) + np.logaddexp.reduce(stats.binom.logpmf(np.arange(wins, pairs + 1), pairs, 0.5))
    assert Groups(np.full(pairs, 2)).log_p_two_sided(scores) == pytest.approx(expected)


def test_wide_scores_are_coarsened_without_changing_the_p_value_much():
    scores, groups = np.random.default_rng(1).integers(0, 200, 128) + np.tile([60, 0], 64), Groups(np.full(64, 2))
    assert groups.log_p_greater(10**6 * scores) == pytest.approx(groups.log_p_greater(scores), rel=0.01)


@pytest.mark.parametrize(("change", "is_too_short"), [(0.5, False), (0.1, False), (0.002, True)])
def test_blocks_are_too_short_where_a_chain_stays_put_for_about_as_long(change, is_too_short):
    chain = np.cumsum(np.random.default_rng(1).random(128 * 400) < change) % 2
    assert are_blocks_dependent(chain.reshape(128, -1).sum(axis=1)[:, None], np.full(128, 400)) == [is_too_short]
