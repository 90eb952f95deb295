from operator import mul

import pytest

from prngaudit.analyses.compare.planes import worst_planes
from prngaudit.generators.parameters import LcgParameters
from prngaudit.lcg_theory.cycle_lattice import lattice_modulus
from prngaudit.lcg_theory.spectral import spectrum


@pytest.mark.parametrize(
    ("a", "c", "m"), [(129, 1, 2**14), (131, 0, 2**14), (11, 0, 2**14), (21, 0, 2**14), (41, 7, 10**4)]
)
def test_the_count_is_of_the_planes_that_a_whole_cycle_meets(a, c, m):
    states = [1]
    for _ in range(m + 8):
        states.append((a * states[-1] + c) % m)
    worst = min(spectrum(a, lattice_modulus(a, c, m, 1)), key=lambda row: row.merit)
    met = {sum(map(mul, worst.vector, states[n : n + worst.dimension])) for n in range(m)}  # by brute force
    found = worst_planes(LcgParameters(a, c, m), 1)
    assert found.dimension == worst.dimension
    assert len(met) <= found.count <= len(met) + 2  # a plane that only cuts off a corner may hold no point


def test_randu_has_marsaglias_fifteen_planes():
    found = worst_planes(LcgParameters(65539, 0, 2**31), 1)
    assert (found.dimension, found.count) == (3, 15)


def test_planes_that_the_returned_bits_cannot_show_are_not_told():
    assert worst_planes(LcgParameters(214013, 2531011, 2**32, (30, 28)), 1) is None
    assert worst_planes(LcgParameters(48271, 0, 2**31 - 1, (15, 0)), 1) is None
