"""The state of a known LCG or combined generator, as a closest vector (Frieze and others, 1988).

The runs of n states of a linear recurrence modulo m are a lattice, and the values place the true run near a point.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

from prngaudit.analyses.identify.candidates import Candidate, Proposals, label
from prngaudit.analyses.identify.closest_vector import Lattice, diagonal
from prngaudit.analyses.identify.forms import Form, Interval, forms
from prngaudit.analyses.identify.report import Family, TooFew
from prngaudit.analyses.identify.sample import Sample
from prngaudit.generators.catalogue import Entry, entries
from prngaudit.generators.mrg32k3a import COEFFICIENTS
from prngaudit.generators.parameters import CombinedParameters, LcgParameters
from prngaudit.generators.seeding import MRG32K3A_MODULI

_MOST_DIMENSIONS = 40  # past this LLL is slow, and leaves the basis too skewed
_MEASURED = 4  # values whose intervals stand for all
_CLEARANCE_BITS = 1.3  # log2 of the room that `Lattice.resolves` asks for, which each interval loses


def search(sample: Sample, quick: bool) -> Proposals:
    """Propose states of the catalogue's LCGs and combined generators, those that give whole outputs first."""
    known = [entry for entry in entries() if entry.parameters or entry.name == "mrg32k3a"]
    pairs = [(entry, form) for entry in known for form in forms(entry, sample)]
    for entry, form in sorted(pairs, key=lambda pair: not pair[1].is_whole):
        find_state = lcg_state if isinstance(entry.parameters, LcgParameters) else _combined_state
        yield from find_state(entry, form)


def state_interval(lcg: LcgParameters, form: Form, index: int) -> Interval:
    """Return where the state behind the first output of a value lies, but for any bits above `out`."""
    low, high = form.interval(index * form.outputs)
    if lcg.out:
        return low << lcg.out[1], (high + 1 << lcg.out[1]) - 1
    return -(-low * lcg.m // lcg.span), ((high + 1) * lcg.m - 1) // lcg.span


def lcg_state(entry: Entry, form: Form) -> Proposals:
    """Propose the state of one LCG. Without its increment, the states are a plain geometric sequence."""
    lcg = entry.parameters
    assert isinstance(lcg, LcgParameters)
    m = 2 << lcg.out[0] if lcg.out else lcg.m  # modulo a power of two, higher bits never reach the output
    a, c = lcg.leap(form.outputs)
    from_zero = LcgParameters(a, c, m)

    def without_increment(index: int) -> Interval:
        (low, high), shift = state_interval(lcg, form, index), from_zero.advance(0, index)
        return low - shift, high - shift

    found = solve((a % m,), m, without_increment, len(form.sample) - form.sample.fresh)
    if isinstance(found, int):
        yield TooFew(label(entry), found + form.sample.fresh)
    elif found and (found[0] or c):
        yield Candidate(family="lcg", entry=entry, form=form, state=(found[0],), offset=1, used=len(found))


def _combined_state(entry: Entry, form: Form) -> Proposals:
    """Propose the state of a combined generator.

    X = x1 m2 - x2 m1 obeys one recurrence modulo m1 m2, and is near m2 times the output (L'Ecuyer, 1996).
    """
    if isinstance(entry.parameters, CombinedParameters):
        (m1, m2), (first, second) = entry.parameters.moduli, ((a,) for a in entry.parameters.multipliers)
    else:
        (m1, m2), (first, second) = MRG32K3A_MODULI, COEFFICIENTS  # type: ignore[assignment]
    m, order, tolerance = m1 * m2, len(first), m1 - m2 + 2
    joint = tuple(
        (a1 * m2 * pow(m2, -1, m1) + a2 * m1 * pow(m1, -1, m2)) % m for a1, a2 in zip(first, second, strict=True)
    )

    def interval(index: int) -> Interval:
        low, high = form.interval(index)
        return (low - tolerance) * m2, (high + 2) * m2

    found = solve(joint, m, interval, len(form.sample) - form.sample.fresh)
    if isinstance(found, int):
        yield TooFew(entry.name, found + form.sample.fresh)
    elif found:
        x1 = [X * pow(m2, -1, m1) % m1 for X in found[:order]]
        x2 = [-X * pow(m1, -1, m2) % m2 for X in found[:order]]
        if any(x1) and any(x2):
            family: Family = "lcg" if order == 1 else "other"
            yield Candidate(family=family, entry=entry, form=form, state=(*x1, *x2), offset=order, used=len(found))


def solve(
    coefficients: tuple[int, ...], m: int, interval: Callable[[int], Interval], available: int
) -> list[int] | int:
    """Return the first terms of the recurrence, with term n in interval(n) modulo m. The oldest coefficient is first.

    The list is empty if there are none. If more than `available` intervals are needed, it gives that number instead.
    """
    measured = range(min(max(available, 1), _MEASURED))
    width = max(high - low for low, high in map(interval, measured))
    # Rounded up to half a bit, so that similar widths share a cached lattice.
    log_width = math.ceil(2 * math.log2(width)) / 2 if width > 0 else -math.inf
    lattice = _resolving(coefficients, m, log_width)
    if lattice is None:
        return []
    if len(lattice.basis) > available:
        return len(lattice.basis)
    intervals = list(map(interval, range(len(lattice.basis))))
    terms = lattice.nearest([(low + high) // 2 for low, high in intervals])
    fits = all(low <= term <= high for term, (low, high) in zip(terms, intervals, strict=True))
    return [term % m for term in terms] if fits else []


@lru_cache(maxsize=1024)
def _resolving(coefficients: tuple[int, ...], m: int, log_width: float) -> Lattice | None:
    """Return the lattice of the fewest terms that tell the states apart. A poor multiplier needs more."""
    order, known_bits = len(coefficients), math.log2(m) - log_width - _CLEARANCE_BITS
    n = max(order, math.ceil(order * math.log2(m) / max(known_bits, 1e-3)))
    while n <= _MOST_DIMENSIONS:
        runs = [_run(coefficients, m, first_terms, n) for first_terms in diagonal(order, 1)]
        lattice = Lattice(runs + diagonal(n, m)[order:])
        if lattice.resolves(2**log_width):
            return lattice
        n += 1 + n // 6
    return None


def _run(coefficients: Sequence[int], m: int, terms: list[int], count: int) -> list[int]:
    """Extend the first terms of a recurrence to `count`."""
    while len(terms) < count:
        terms.append(sum(a * x for a, x in zip(coefficients, terms[-len(coefficients) :], strict=True)) % m)
    return terms
