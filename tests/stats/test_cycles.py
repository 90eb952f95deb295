"""Cycles that are built with a known tail and length, and streams that have none."""

import numpy as np
import pytest

from prngaudit.stats.cycles import find_cycle
from prngaudit.stats.repeats import final_repeat


def draw(span, count, seed=0):
    return np.random.default_rng(seed).integers(span, size=count, dtype=np.uint64)


@pytest.mark.parametrize("span", [2, 6, 2**15, 2**64])
@pytest.mark.parametrize(("tail", "length", "repeated"), [(0, 1, 99), (500, 1, 99), (7, 101, 5000), (900, 5000, 80)])
def test_a_planted_cycle_is_found_exactly(span, tail, length, repeated):
    lead, cycle = draw(span, tail, 1), draw(span, length, 2)
    lead[-1:] = (int(cycle[-1]) + 1) % span  # or the cycle would start sooner
    found = find_cycle(np.concatenate([lead, np.resize(cycle, length + repeated)]), span)
    assert (found.tail, found.length) == (tail, length)


@pytest.mark.parametrize(("drawn", "span"), [(2, 2), (6, 6), (100, 100), (6, 2**64)])
def test_chance_is_no_cycle(drawn, span):
    for seed in range(200):
        for count in (0, 1, 2, 5, 30, 1000):
            assert find_cycle(draw(drawn, count, seed), span).length is None


def test_a_repeated_value_or_a_cycle_that_breaks_off_is_no_cycle():
    values = draw(2**64, 1000)
    values[-1] = values[-2]
    assert find_cycle(values, 2**64).length is None
    assert find_cycle(np.append(np.tile(values, 5), np.uint64(1)), 2**64).length is None


def test_a_stuck_end_is_not_mistaken_for_a_return_to_the_start():
    values = np.concatenate([np.zeros(50, np.uint64), draw(2**64, 500), np.zeros(1000, np.uint64)])
    found = find_cycle(values, 2**64)
    assert (found.tail, found.length) == (550, 1)


@pytest.mark.parametrize("span", [6, 9999, 2**64])
def test_duplicated_batches_are_no_cycle_though_the_stream_ends_in_one(span):
    batches = np.repeat(draw(span, 5000).reshape(-1, 50), 4, axis=0).ravel()
    assert find_cycle(batches, span).length is None
    assert find_cycle(np.append(batches, np.tile(batches[-50:], 20)), span).length == 50


def test_the_kernel_agrees_with_trying_every_distance():
    for seed in range(300):
        values = draw(2, 2 + seed % 40, seed)
        back = values[::-1]
        sizes = [int(np.cumprod(back[d:] == back[:-d]).sum()) for d in range(1, len(values))]
        expected = (1 + sizes.index(max(sizes)) if max(sizes) else 0, max(sizes))
        assert final_repeat(values) == expected
