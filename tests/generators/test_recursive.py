"""Each generator is held against its recurrence, written out in Python integers."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import prngaudit
from prngaudit.core.numbers import format_seed
from prngaudit.generators.catalogue import build, parse_generator

words = st.integers(0, 9) | st.integers(0, 2**64 - 1) | st.just(2**64 - 1)
terms = st.lists(st.tuples(words, words), min_size=1, max_size=4)
moduli = st.integers(2, 40) | st.sampled_from([2**16, 2**31 - 1, 2**32, 10**18, 2**63, 2**64 - 59, 2**64])


def mrg_step(coefficients, m, state):
    return (*state[1:], sum(a * x for a, x in zip(coefficients, state[::-1], strict=True)) % m)


def mwc_step(coefficients, b, state):
    carry, x = divmod(sum(a * x for a, x in zip(coefficients, state[-2::-1], strict=True)) + state[-1], b)
    return (*state[1:-1], x, carry)


def states_from(step, state, count):
    return [state := step(state) for _ in range(count)]


def assert_reads_and_jumps(spec, seed, states, place_of_value, jump):
    source = build(parse_generator(spec), seed if len(seed) > 1 else seed[0])
    assert source.read(2).tolist() == [state[place_of_value] for state in states[:2]]
    source.skip(jump)
    assert source.state == states[jump + 1]
    assert source.read(5).tolist() == [state[place_of_value] for state in states[jump + 2 : jump + 7]]


def tail_and_period(step, state):
    seen = {}
    while state not in seen:
        seen[state], state = len(seen), step(state)
    return seen[state], len(seen) - seen[state]


@settings(max_examples=150)
@given(terms, moduli, st.integers(0, 40))
def test_a_multiple_recursive_generator(terms, m, jump):
    coefficients, seed = (*(a - 5 for a, _ in terms[:-1]), terms[-1][0] % m or 1), tuple(x % m for _, x in terms)
    spec = f"mrg:a={format_seed(coefficients)},m={m}"

    def step(state):
        return mrg_step(coefficients, m, state)

    assert_reads_and_jumps(spec, seed, states_from(step, seed, 50), -1, jump)
    if m ** len(seed) < 20_000:
        report = prngaudit.lcg(spec, seed=seed)
        assert (report.tail, report.period) == tail_and_period(step, seed)
        assert str(report)


@settings(max_examples=150)
@given(terms, moduli, words, st.integers(0, 40))
def test_multiply_with_carry(terms, b, carry, jump):
    coefficients = (*(a % b for a, _ in terms[:-1]), terms[-1][0] % b + 2)
    seed = (*(x % b for _, x in terms), carry % b)
    spec = f"mwc:a={format_seed(coefficients)},b={b}"

    def step(state):
        return mwc_step(coefficients, b, state)

    assert_reads_and_jumps(spec, seed, states_from(step, seed, 50), -2, jump)
    if b ** len(seed) < 20_000:
        report = prngaudit.lcg(spec, seed=seed)
        assert report.period == tail_and_period(step, seed)[1]
        assert str(report)


@pytest.mark.parametrize(("m", "order"), [(2, 4), (3, 3), (4, 2), (8, 2), (9, 2), (7, 2)])
def test_the_longest_period_is_that_of_the_best_coefficients(m, order):
    impulse = (*[0] * (order - 1), 1)  # its period is a multiple of every other state's
    every = [tuple(number // m**place % m for place in range(order)) for number in range(m ** (order - 1), m**order)]
    periods = {a: tail_and_period(lambda state, a=a: mrg_step(a, m, state), impulse)[1] for a in every}
    for coefficients, period in periods.items():
        report = prngaudit.lcg(f"mrg:a={format_seed(coefficients)},m={m}", seed=impulse)
        assert report.longest_period == max(periods.values())
        assert any(finding.id == "short-period" for finding in report.findings) == (period < report.longest_period)
