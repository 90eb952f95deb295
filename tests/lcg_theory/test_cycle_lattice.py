"""The lattice is held against the tuples that small generators really give."""

import itertools
import math

import numpy as np
from flint import fmpz_mat
from hypothesis import example, given, settings
from hypothesis import strategies as st

import prngaudit
from prngaudit.lcg_theory.cycle_lattice import recurrence_lattice
from prngaudit.lcg_theory.recurrence import Recurrence

# Primes, powers of two, of odd primes and of ten, and products of several primes.
moduli = st.integers(2, 300) | st.sampled_from([8, 64, 256, 243, 125, 100, 1000, 251, 210, 360])
numbers = st.integers(0, 1000)


def cycle_of(step, state):
    seen = {}
    while state not in seen:
        seen[state], state = len(seen), step(state)
    return list(seen)[seen[state] :]


def tuples_of(values, places, starts):
    return np.array([[values[(start + place) % len(values)] for place in places] for start in starts])


def widest_planes(families, m, radius):
    """The least squared length of an h for which h . x is one constant modulo m within each family of tuples."""
    differences = np.concatenate([tuples - tuples[:1] for tuples in families])
    normals = np.array(list(itertools.product(range(-radius, radius + 1), repeat=differences.shape[1])))
    lengths = (normals**2).sum(axis=1)
    return lengths[(lengths > 0) & ~(normals @ differences.T % m).any(axis=1)].min()


@settings(max_examples=250)
@given(numbers, st.just(0) | numbers, moduli, numbers)
@example(a=141, c=4, m=256, seed=0)
@example(a=21, c=0, m=1000, seed=1)
@example(a=43, c=0, m=256, seed=2)
def test_the_planes_are_the_widest_that_hold_the_cycle(a, c, m, seed):
    values = cycle_of(lambda x: (a * x + c) % m, seed % m)
    is_knuths_exception = c % m == 0 and m.bit_count() == 1 and a % 8 == 3 and len({x * 2 % m for x in values}) > 1
    copies = 2 if is_knuths_exception else 1
    for row in prngaudit.lcg(a=a, c=c, m=m, seed=seed, dimensions=4).spectral:
        families = [tuples_of(values, range(row.dimension), range(len(values)))]
        # One copy of Knuth's lattice holds every second tuple, and the mirror images of the others.
        families[0][1::2] *= -1 if copies == 2 else 1
        assert row.nu2 == widest_planes(families, m, math.isqrt(row.nu2))


@settings(max_examples=150)
@given(
    st.lists(st.tuples(numbers, numbers), min_size=1, max_size=3),
    st.integers(2, 12),
    st.integers(1, 6),
    st.lists(st.integers(0, 50), min_size=2, max_size=5, unique=True),
)
def test_the_dual_of_a_recurrence_at_any_places(terms, m, step, places):
    coefficients, state = [a for a, _ in terms], tuple(x % m for _, x in terms)
    states = cycle_of(lambda s: (*s[1:], sum(a * x for a, x in zip(coefficients, s[::-1], strict=True)) % m), state)
    lattice = recurrence_lattice(Recurrence(coefficients, m), states[0], step)
    tuples = tuples_of([s[-1] for s in states], [step * p for p in places], range(0, step * len(states), step))
    differences = np.unique((tuples - tuples[0]) % m, axis=0)
    dual = np.array([[*vector, *[0] * (len(places) - len(vector))] for vector in lattice.dual_vectors(places)])
    assert not (dual @ differences.T % m).any()
    # It is the whole dual if its determinant is the number of points that the differences span.
    spanned = fmpz_mat([*differences.tolist(), *(m * np.eye(len(places), dtype=int)).tolist()]).hnf()
    assert np.prod(dual.diagonal()) * math.prod(int(spanned[i, i]) for i in range(len(places))) == m ** len(places)
