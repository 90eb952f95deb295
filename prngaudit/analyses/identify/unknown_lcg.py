"""An LCG whose parameters are unknown. The differences d of its states obey d' = a d (mod m), with no increment."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice, pairwise

import numpy as np
from flint import fmpz_mat

from prngaudit.analyses.identify.candidates import Proposals, StateCandidate, entry_of, read_outputs, start
from prngaudit.analyses.identify.closest_vector import Lattice, axis_vector
from prngaudit.analyses.identify.congruential import lcg_state, solve, state_interval
from prngaudit.analyses.identify.forms import Interval, OutputForm, binary_width, centred, forms
from prngaudit.analyses.identify.report import TooFew
from prngaudit.analyses.identify.sample import ObservedValues
from prngaudit.generators.catalogue import Entry
from prngaudit.generators.parameters import LcgParameters

# From n whole values, a multiple of m passes for m with probability near 2^(3-n).
_FEWEST_WHOLE, _MOST_WHOLE = 10, 32
_FEWEST_DISTINCT = 4  # any cycle of three values is an LCG's
# For Stern's method: t terms to a relation, and s places where it must hold. With w known bits of a k-bit modulus,
# true relations have length 2^(k/t) and accidental ones 2^(ws/(t+s)).
_SHAPES = ((3, 6), (4, 10), (6, 16), (9, 22), (13, 26), (20, 26))
_QUICK_SHAPES = _SHAPES[:4]
_LARGEST_MODULUS = 2**128
_WORD_MODULI = (2**32, 2**48, 2**64)  # more likely the true modulus than a part of it
_LARGEST_COMMON_FACTOR = 2**10  # of the differences, by which the true modulus may exceed theirs
_FACTORS_TRIED = 3  # the smallest ones that the values allow
_NARROWING = 2**12  # values that are looked at one by one
_SMALL_INCREMENT = 2**10  # times smaller than the least that accident would offer


def search(sample: ObservedValues, quick: bool) -> Proposals:
    """Propose the parameters and state of an LCG, from its whole states or else from their top bits."""
    yield from _from_whole_states(sample)
    tried = set()
    for y, scale in _leading_digits(sample):
        is_periodic = any(y[period:] == y[:-period] for period in range(1, len(y) // 2))
        if is_periodic:
            return  # some LCG's top bits would fit almost any short cycle
        for t, s in _QUICK_SHAPES if quick else _SHAPES:
            needs = t + s + sample.fresh + 1
            if needs > len(sample):
                yield TooFew(generator="an unknown LCG's top bits", needs=needs)
            else:
                found = _stern(y[: t + s], scale, t, s)
                if found and found not in tried:
                    tried.add(found)
                    yield from _from_multiplier(sample, *found, t + s)
            reach_bits = math.log2(scale) * s * t / (t + s)  # the widest modulus that this shape can show
            if reach_bits > 2 * math.log2(_LARGEST_MODULUS):
                break


def _from_whole_states(sample: ObservedValues) -> Proposals:
    """Propose an LCG whose states are the values themselves.

    The pairs (d, d') span the lattice with the basis (g, a g), (0, m), where g divides every difference.
    So its Hermite normal form holds the gcd of all the d[n] d[n+2] - d[n+1]^2, and the multiplier as well.
    """
    used = min(len(sample) - sample.fresh, _MOST_WHOLE)
    if sample.integers is None:
        return
    if used < _FEWEST_WHOLE:
        yield TooFew(generator="an unknown LCG", needs=_FEWEST_WHOLE + sample.fresh)
        return
    x = sample.integers[:used].tolist()
    if len(set(x)) < _FEWEST_DISTINCT:
        return
    normal = fmpz_mat([list(pair) for pair in pairwise(_differences(x))]).hnf()
    g, ag, m = int(normal[0, 0]), int(normal[0, 1]), int(normal[1, 1])
    if not max(x) < m <= 2**64 or ag % g or m % g:
        return
    a = ag // g
    notes: tuple[str, ...] = ()
    ratio = x[1] * pow(x[0], -1, m) % m if math.gcd(x[0], m) == 1 else None
    if ratio is not None and ratio % (m // g) == a:
        a = ratio  # of the multipliers that fit, this one needs no increment
    elif g > 1:
        notes = (f"These values fix a only modulo {m // g}: other pairs of a and c give the same stream.",)
    entry = entry_of(LcgParameters(a, (x[1] - a * x[0]) % m, m).spec)
    for form in forms(entry, sample):
        yield StateCandidate(family="lcg", entry=entry, form=form, state=(x[0],), offset=1, used=used, notes=notes)


def _differences(x: list[int]) -> list[int]:
    return [later - first for first, later in pairwise(x)]


def _leading_digits(sample: ObservedValues) -> Iterator[tuple[list[int], int]]:
    """Yield each way to take the first values as y / scale, within about 1 / scale of the state over m."""
    count = sum(_SHAPES[-1])
    margins = sample.margins
    grid_bits = binary_width(margins.grid) if margins.grid else None
    if not sample.is_float:
        values = sample.values[:count].tolist()
        if sample.bits > 2:
            yield values, 2**sample.bits
        for low, size in sample.ranges:
            if size > 4 and size != 2**sample.bits:
                yield [sample.signed(value) - low for value in values], size
    elif sample.integers is not None and grid_bits is not None:
        yield sample.integers[:count].tolist(), 2**grid_bits
    else:
        known_bits = int(-math.log2(margins.below + margins.above + margins.arithmetic))
        scale = 2 ** max(known_bits, 1)
        yield [int(value * scale) for value in sample.values[:count].tolist()], scale


def _stern(y: list[int], scale: int, t: int, s: int) -> tuple[int, int] | None:
    """Find the multiplier and modulus of the differences, after Stern (1987).

    A polynomial that is 0 at a, modulo m, takes any t successive d / m to a whole number. The short ones are those
    that nearly do so at s places, and together they span all such polynomials.
    """
    d = _differences(y)
    # A vector holds t coefficients, and then what they make of the differences at s places, modulo the scale.
    basis = [axis_vector(i, t) + d[i : i + s] for i in range(t)]
    basis += [axis_vector(t + i, t + s, length=scale) for i in range(s)]
    shortest = fmpz_mat(basis).lll().tolist()[:t]
    polynomials = [list(map(int, reversed(row[:t]))) for row in shortest]  # highest power first
    # If they span all such polynomials, the normal form has the rows x^k - (a^k mod m), and last the row m.
    normal = fmpz_mat(polynomials).hnf()
    m = int(normal[t - 1, t - 1])
    if not 2 < m <= _LARGEST_MODULUS or any(normal[i, i] != 1 for i in range(t - 1)):
        return None
    a = -int(normal[t - 2, t - 1]) % m
    is_root = all((int(normal[i, t - 1]) + pow(a, t - 1 - i, m)) % m == 0 for i in range(t - 1))
    return (a, m) if is_root and a > 1 else None


def _from_multiplier(sample: ObservedValues, a: int, m: int, used: int) -> Proposals:
    """Propose LCGs whose differences have this multiplier and modulus: first with no increment, then with one.

    The true modulus is m times the common factor g of the differences. With no increment, g also divides a - 1.
    """
    g = math.gcd(a - 1, m)
    if m not in _WORD_MODULI and g <= _LARGEST_COMMON_FACTOR:
        for lifted in range(a, m * g, m):
            for lcg, form in _outputs(LcgParameters(lifted, 0, m * g), sample):
                for found in lcg_state(entry_of(lcg.spec), form):
                    if isinstance(found, StateCandidate):
                        yield replace(found, used=max(used, found.used))
    multiples = (_outputs(LcgParameters(a, 0, m * g), sample) for g in range(1, _LARGEST_COMMON_FACTOR))
    for choices in islice(filter(None, multiples), _FACTORS_TRIED):
        for lcg, form in choices:
            yield from _with_increment(lcg, form, used)


def _outputs(lcg: LcgParameters, sample: ObservedValues) -> list[tuple[LcgParameters, OutputForm]]:
    """Return the LCG's forms. A choice of top bits is made part of the generator, so that its spec gives the values."""
    choices = []
    for form in forms(entry_of(lcg.spec), sample):
        (width,) = form.widths
        top = lcg.state_bits - 1
        if width < form.bits and lcg.m.bit_count() == 1:
            choices.append((replace(lcg, out=(top, top + 1 - width)), replace(form, bits=width)))
        else:
            choices.append((lcg, form))
    return choices


def _with_increment(lcg: LcgParameters, form: OutputForm, used: int) -> Proposals:
    """Propose the increment and the first state of an LCG whose a and m are known.

    The first difference fixes all the states but for one shift, which moves c too. Each value narrows that shift.
    """
    sample = form.sample

    def difference(index: int) -> Interval:
        low, high = state_interval(lcg, form, index)
        next_low, next_high = state_interval(lcg, form, index + 1)
        return next_low - high, next_high - low

    d = solve((lcg.a,), lcg.m, difference, len(sample) - sample.fresh - 1)
    if isinstance(d, int) or not d:
        return
    moves = replace(lcg, c=d[0])  # from 0, it gives x[n] - x[0]
    least, most = state_interval(lcg, form, 0)
    variants = min(most - least + 1, len(sample) + 1)
    x0, notes = _choose_first_state(moves, *_first_states(moves, form, least, most))
    yield StateCandidate(
        family="lcg",
        entry=_starting_at(moves, x0),
        form=form,
        state=(x0 % lcg.m,),
        offset=1,
        used=max(used, len(d) + 1),
        variants=variants,
        notes=notes,
    )


def _first_states(moves: LcgParameters, form: OutputForm, least: int, most: int) -> Interval:
    """Return the first states, from `least` to `most`, that give all the values."""
    count = len(form.sample)
    least, most = _narrow(moves, form, least, most, range(1, min(count, _NARROWING)))
    if count > _NARROWING:
        # By now only the few values that an extreme shift gets wrong can narrow it further.
        for end in (least, most):
            generator = start(_starting_at(moves, end), (end % moves.m,))
            wrong = np.flatnonzero(~form.matches(read_outputs(generator, count - 1), 1)) + 1
            least, most = _narrow(moves, form, least, most, wrong[:_NARROWING].tolist())
    return least, most


def _choose_first_state(moves: LcgParameters, least: int, most: int) -> tuple[int, tuple[str, ...]]:
    """Choose among first states that all give the values. Where there are several, a note says how."""
    if least == most:
        return least, ()
    x0 = _small_increment_at(moves.a, moves.m, moves.c, least, most)
    which = "by far the smallest"
    if x0 is None:
        x0 = (least + most) // 2
        which = "one from the middle, so a later value may be 1 off in its last place"
    choices = most - least + 1
    return x0, (f"The low bits are hidden, so {choices:,} increments give these same values. This c is {which}.",)


def _starting_at(moves: LcgParameters, x0: int) -> Entry:
    """Return the LCG that makes these moves from the state x0."""
    return entry_of(replace(moves, c=(moves.c - (moves.a - 1) * x0) % moves.m).spec)


def _narrow(moves: LcgParameters, form: OutputForm, least: int, most: int, indices: Iterable[int]) -> Interval:
    """Keep the first states that give the values at `indices` too, up to any value that none of them gives."""
    for index in indices:
        low, high = state_interval(moves, form, index)
        lowest = least + centred(low - moves.advance(0, index) - least, moves.m)
        highest = lowest + high - low
        if least == most or lowest > most or highest < least:
            break
        least, most = max(least, lowest), min(most, highest)
    return least, most


def _small_increment_at(a: int, m: int, d: int, least: int, most: int) -> int | None:
    """Find the first state, from `least` to `most`, for which c = d - (a - 1) x is as small as people choose it."""
    width = most - least + 1
    limit = m // (width * _SMALL_INCREMENT)  # the largest c that counts as small
    if not limit:
        return None
    # The points (x, c - d), scaled so that the ranges allowed for x and for c are equally long.
    lattice = Lattice([[limit, (1 - a) * width], [0, m * width]])
    x = lattice.nearest([(least + most) * limit // 2, (limit // 2 - d) * width])[0] // limit
    is_alone = lattice.resolves(limit * width)  # under a small multiplier, neighbouring states have small c too
    is_small = (d - (a - 1) * x) % m <= limit
    return x if is_alone and is_small and least <= x <= most else None
