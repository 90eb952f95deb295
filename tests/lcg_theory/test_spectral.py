import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from prngaudit.lcg_theory.lattice import reduce_basis, squared_length
from prngaudit.lcg_theory.screen import screen, screen_progression
from prngaudit.lcg_theory.spectral import ideal_nu2, min_merit, spectrum


def shortest_in_box(a, m, t, radius):
    """Try every h[1..t-1] within `radius`, each with the h[0] nearest to 0 that fits."""
    rest = np.indices([2 * radius + 1] * (t - 1)).reshape(t - 1, -1) - radius
    first = np.array([pow(a, i, m) for i in range(1, t)]) @ rest % m
    lengths = np.minimum(first, m - first) ** 2 + (rest**2).sum(axis=0)
    return min(m * m, lengths[lengths > 0].min())


@given(st.integers(0, 5000), st.integers(1, 3000))
def test_shortest_vectors_match_brute_force(a, m):
    for row in spectrum(a, m, 6):
        assert sum(h * a**i for i, h in enumerate(row.vector)) % m == 0
        assert squared_length(row.vector) == row.nu2 == shortest_in_box(a, m, row.dimension, math.isqrt(row.nu2))


def test_enumeration_beats_lll_in_high_dimensions():
    a, m = 6364136223846793005, 2**64
    gains = []
    for row in spectrum(a, m, 32):
        t = row.dimension
        basis = [[-pow(a, i, m) if i else m, *(int(i == j) for j in range(1, t))] for i in range(t)]
        assert sum(h * a**i for i, h in enumerate(row.vector)) % m == 0
        gains.append(min(map(squared_length, reduce_basis(basis))) - row.nu2)
    assert min(gains) == 0 < max(gains)


@pytest.mark.parametrize(
    ("m", "stop"),
    [(m, m) for m in (16, 1021, 10**10, 2**64 - 59, 2**64, 2**64 + 13, 2**128, 2**256)]
    + [(2**64, 999), (2**128, 2**20)],
)
def test_the_screen_agrees_with_the_exact_test(m, stop):
    ideals = np.array([0, 0, *(ideal_nu2(m, t) for t in range(2, 9))])
    multipliers, start, stride = range(2, stop), 7**99, 3**170
    exact = [min_merit(list(spectrum(multipliers[(start + i * stride) % (stop - 2)], m))) ** 2 for i in range(40)]
    for floor in (0.0, sorted(exact)[20] * 0.99999):
        expected = [score if score >= floor else 0 for score in exact]
        assert list(screen_progression(m, multipliers, start, stride, 40, ideals, floor)) == pytest.approx(
            expected, 1e-9, 0
        )


@pytest.mark.parametrize(("m", "dimensions"), [(2, 3), (1021, 2), (2**64 - 59, 3), (2**64, 20), (2**127 - 1, 12)])
def test_the_screen_takes_any_list_to_any_dimension(m, dimensions):
    ideals = np.array([0, 0, *(ideal_nu2(m, t) for t in range(2, dimensions + 1))])
    multipliers = [1, m - 1, *(pow(7, 99 + i, m) for i in range(8))]
    exact = [min_merit(list(spectrum(a, m, dimensions))) ** 2 for a in multipliers]
    assert list(screen(m, multipliers, ideals, 0.0)) == pytest.approx(exact, 1e-9, 0)
