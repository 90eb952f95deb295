"""A planted fault for each statistic, small enough that it takes that check's own idea to find."""

import numpy as np
import pytest

import prngaudit
from prngaudit.checks.registry import CHECKS
from tests.support.recurrences import lagged, lcg
from tests.support.streams import result, sound

N = 400_000
U = np.uint64


def rarely(one_in, count=N):
    return sound(count, one_in, seed=2) == 0


def planted(one_in, change, span=2**32):
    values = sound(N, span)
    return np.where(rarely(one_in), change(values), values), span


def copy_bit(values, to, source, lag):
    return values & ~U(1 << to) | (np.roll(values, lag) >> U(source) & U(1)) << U(to)


def late_bias():
    values = sound(8 * 2**17)
    values[-(2**17) :] |= rarely(30, 2**17) * U(1 << 9)
    return values, 2**32


def groups_sorted(size, one_in):
    groups = sound(N // size * size).reshape(-1, size)
    groups[::one_in].sort(axis=1)
    return groups.ravel(), 2**32


def shuffled_decks(kinds):
    """Every so often a full deck is dealt where values should be drawn with replacement."""
    decks = sound(N // kinds * kinds, kinds).reshape(-1, kinds)
    decks[::20] = np.random.default_rng(2).permuted(np.tile(np.arange(kinds), (len(decks[::20]), 1)), axis=1)
    return decks.ravel(), kinds


def weak_hash():
    z = np.arange(N, dtype=U) * U(0xBF58476D1CE4E5B9)
    return (z ^ z >> U(32)) * U(0x94D049BB133111EB), 2**64


def weights_linked():
    values = sound(N)
    heavy = np.bitwise_count(values) > 16
    agree = heavy[:-5] == heavy[5:]
    values[5:] ^= (rarely(12, N - 5) & ~agree) * U(2**32 - 1)
    return values, 2**32


def bytes_linked():
    pieces = sound(8 * N, 256).astype(np.uint8)
    heavy = np.bitwise_count(pieces) > 4
    pieces[3:] ^= (rarely(25, 8 * N - 3) & (heavy[:-3] ^ heavy[2:-1] ^ heavy[3:])) * np.uint8(255)
    return pieces.view("<u8"), 2**64


def hum():
    wave = np.sin(np.arange(N) * 0.0123) > 0
    return planted(40, lambda x: x & U(2**31 - 1) | wave * U(2**31))


FAULTS = {
    "coverage": (lambda: (sound(200, 2**31), 2**32), "say so with --bits 31"),
    "range-mapping": (lambda: (sound(N, 2**12) * U(1000) >> U(12), 1000), "r * 1000 >> 12"),
    "moments": (lambda: planted(50, lambda x: x // U(2)), "mean is"),
    "trend": (lambda: (np.concatenate([sound(500, 100) < 35, sound(500, 100, seed=2) < 65]), 2), "mean changes"),
    "ones": (lambda: (np.packbits(sound(8 * N, 1000) < 503), 256), "A bit is 1 in 50."),
    "bit-frequency": (lambda: planted(50, lambda x: x | U(1 << 45), 2**53), "Bit 45 is 1"),
    "byte-frequency": (lambda: planted(800, lambda x: x & ~U(0xFF00)), "Bits 8 to 15 hold 0x0"),
    "field-frequency": (lambda: planted(8000, lambda x: x & U(0xFFFF) | U(0xBEEF0000)), "hold 0xbeef"),
    "extremes": (lambda: (sound(N, 2**32 - 2**20), 2**32), "or more comes 0 times"),
    "echo": (lambda: planted(40_000, lambda x: np.roll(x, 300)), "300 places earlier"),
    "repeats": (lambda: (sound(N, 2**34) * U(0x9E3779B97F4A7C15), 2**64), "whole values"),
    "drift": (late_bias, "values 917,505 to 1,048,576, bit 9"),
    "bit-pairs": (lambda: planted(50, lambda x: copy_bit(x, 3, 27, 1)), "Bit 3 of x[n] equals bit 27 of x[n-1]"),
    "bit-lags": (lambda: planted(50, lambda x: copy_bit(x, 60, 2, 7), 2**64), "equals bit 2 of x[n-7]"),
    "bit-autocorrelation": (lambda: planted(50, lambda x: copy_bit(x, 9, 9, 40)), "equals bit 9 of x[n-40]"),
    "top-low": (lambda: (sound(N) * U(1717986918) >> U(32), 1717986918), "not uniform together"),
    "tuples": (lambda: planted(10, lambda x: x & ~U(3) | (np.roll(x, 1) + np.roll(x, 2)) & U(3)), "the low"),
    "gap": (lambda: planted(20, lambda x: np.roll(x, 2)), "gaps"),
    "poker": (lambda: shuffled_decks(10), "5 cards of 10 kinds"),
    "coupon": (lambda: shuffled_decks(6), "all 6"),
    "permutations": (lambda: groups_sorted(6, 400), "are (1, 2, 3, 4, 5, 6)"),
    "run-lengths": (lambda: groups_sorted(7, 200), "Rising runs"),
    "maximum-of-t": (lambda: (sound(N, 2**32 - 2**22), 2**32), "maxima"),
    "collisions": (lambda: (lcg(16807, 0, 2**31 - 1, N) % U(2**20) * U(4096), 2**32), "collisions"),
    "birthday": (lambda: (lcg(25214903917, 11, 2**48, N, 16), 2**32), "spaced too regularly"),
    "monte-carlo": (
        lambda: (lagged(lambda x: x[-5] + x[-17], 17, N), 2**32),
        "a Monte Carlo estimate of the probability",
    ),
    "hamming-weight": (weights_linked, "x[n], x[n+5]"),
    "piece-weights": (bytes_linked, "b[n], b[n+2], b[n+3] has"),
    "avalanche": (weak_hash, "differ"),
    "fourier": (hum, "period of 51"),
}


def test_every_statistic_has_a_planted_fault():
    assert set(FAULTS) == {check.id for check in CHECKS if check.family == "statistics"}


@pytest.mark.parametrize("check", FAULTS)
def test_the_check_finds_and_names_its_fault(check):
    make, words = FAULTS[check]
    found = result(check, *make())
    assert found.outcome == "fail"
    assert words in found.finding


def test_modulo_bias_is_named():
    assert "r % 62" in result("range-mapping", sound(20_000, 256) % U(62), 62).finding


def test_a_permutation_has_too_few_repeats():
    values = np.random.default_rng(1).permutation(2**22)[:N]
    assert result("repeats", values, 2**22).summary == "too few repeats"


def test_a_source_that_never_repeats_its_last_value():
    values = np.cumsum(sound(N, 999) + U(1)) % U(1000)
    assert result("echo", values, 1000).summary == "avoids repeats"


def test_a_mapping_is_blamed_only_where_it_explains_the_bias():
    assert result("range-mapping", sound(20_000, 1000) ** 2 // U(1000), 1000).summary == "not uniform"


def test_a_finding_says_whose_bits_it_counts():
    report = prngaudit.audit(sound(3000, 3) * 2 + 1, range=(1, 6), only="bit-frequency")
    assert "Bits are those of the value minus 1, once noise" in report.findings[0].finding
