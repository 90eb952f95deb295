"""A fault of the leading bit shows in any range. Each recurrence is written out here, so it is known to be there."""

import numpy as np
import pytest

import prngaudit
from tests.support.streams import block, result, sound

COUNT = 30_000
SEARCHES = "lagged,linear-complexity"


def xor_lagged(short, long):
    words = sound(COUNT + long).tolist()
    for n in range(long, len(words)):
        words[n] = words[n - short] ^ words[n - long]
    return np.array(words[long:]) / 2**32


def xorshift(a, b, c):
    x, words = 2463534242, []
    for _ in range(COUNT):
        x ^= x << a & 0xFFFFFFFF
        x ^= x >> b
        x ^= x << c & 0xFFFFFFFF
        words.append(x)
    return np.array(words) / 2**32


FORMS = {
    "d12": (lambda u: (12 * u).astype(int) + 1, {"range": (1, 12)}, "randint:low=1,high=13"),
    "0..100": (lambda u: (101 * u).astype(int), {"range": (0, 100)}, "randint:low=0,high=101"),
    "0..9999": (lambda u: (10_000 * u).astype(int), {"range": (0, 9999)}, "randint:low=0,high=10000"),
    "3 decimals": (lambda u: u.round(3), {}, "uniform"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("fractions", [xor_lagged(168, 521), xorshift(5, 17, 13)], ids=["r521", "xorshift"])
def test_a_recurrence_fails_both_commands(fractions, form):
    write, options, dist = FORMS[form]
    assert prngaudit.audit(write(fractions), only=SEARCHES, **options).verdict == "fail"
    assert prngaudit.sampler(write(fractions), dist=dist, only=SEARCHES).verdict == "fail"


@pytest.mark.parametrize("check", ["bit-triples", "parity", "matrix-rank"])
def test_a_sample_check_of_bits_reads_the_leading_bit(check):
    halves = np.resize([1, 0, 0, 0, 0, 0, 0], COUNT)
    for n in range(7, COUNT):
        halves[n] = halves[n - 6] ^ halves[n - 7]
    rolls = halves.astype(np.uint64) * 500 + sound(COUNT, 500)
    assert result(check, rolls, 1000).outcome == "fail"


def test_a_streaming_check_of_bits_reads_the_leading_bit():
    halves = sound(200_000, 2)
    copied = np.where(sound(200_000, 50, seed=2) == 0, np.roll(halves, 40), halves)
    found = result("bit-autocorrelation", copied * 3 + sound(200_000, 3, seed=3), 6)
    assert found.outcome == "fail"
    assert "scaled from its range" in found.finding


@pytest.mark.parametrize("span", [6, 1000, 10**6])
def test_the_leading_bit_of_an_even_span_is_the_half_of_the_range(span):
    values = sound(1000, span)
    assert (block(values, span).leading(1).values == (values >= span // 2)).all()
