"""Lagged generators: the lags and operation of an unknown one, and the state of any, with its hidden low bits."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
from flint import fmpz_mod_poly_ctx

from prngaudit.analyses.identify.candidates import Candidate, Proposals, entry_of, label
from prngaudit.analyses.identify.closest_vector import Lattice
from prngaudit.analyses.identify.forms import Form, forms
from prngaudit.analyses.identify.gf2 import System
from prngaudit.analyses.identify.report import Family, TooFew
from prngaudit.analyses.identify.sample import Sample
from prngaudit.core.source import Words
from prngaudit.generators.catalogue import Entry, entries
from prngaudit.generators.parameters import LONGEST_LAG, LaggedParameters

_PLACES = 32  # where a sum is looked for. It holds without wrapping at half of them
_FEWEST_VOTES = 5
_NARROWEST = 64  # with fewer different values, too many sums hold by accident
_MOST_SUMS = 2**14  # that may hold by accident at one place
_USUAL_MODULI = (2**32, 10**9, 2**31 - 1)  # for printed floats, which do not show theirs
_FIRST_PREFIX = 128
_LONGEST_POLYNOMIAL = 2**15  # values given to Berlekamp and Massey
_MOST_LAGS = 1024
_FEW_LAGS = 4  # with more, it is a shift-register generator of some other design
_MOST_WORK, _QUICK_WORK = 5e7, 6e6  # for several hidden bits: LLL's time grows with longest lag^2 * values
_LONGEST_WITH_ONE_BIT = 4423  # the longest lag at which one hidden bit is sought
_MEASURED = 8  # values whose intervals stand for all
_USUAL_TURNS, _MOST_TURNS = 6, 16  # of the longest lag, to find that bit in
_BITS_A_VALUE = 0.46  # what a carry tells: log2 of the Mahler measure, which is near 1.38 for any long trinomial


def search_catalogue(sample: Sample, quick: bool) -> Proposals:
    """Propose states of the catalogue's lagged generators."""
    for entry in entries():
        for form in forms(entry, sample) if entry.lagged else ():
            yield from _state(entry, form, 0, quick)


def search_unknown(sample: Sample, quick: bool) -> Proposals:
    """Propose lags, an operation and a state.

    Short lags are sought in few values, so that many are left to confirm them.
    """
    if sample.integers is None:
        return
    available = min(len(sample) - sample.fresh, LONGEST_LAG + _PLACES)
    if available < _PLACES + 2:
        yield TooFew("an unknown lagged generator", _PLACES + 2 + sample.fresh)
        return
    is_rounded = sample.margins.grid == 10 ** (sample.margins.decimals or 0)
    used, tried = 0, set()
    while used < available:
        used = min(max(4 * used, _FIRST_PREFIX), available)
        x = sample.integers[:used]
        for parameters in (*_from_sums(x, is_rounded), *_from_lowest_bit(x)):
            if parameters not in tried:
                tried.add(parameters)
                yield from _unknown_state(entry_of(parameters.spec), sample, used, quick)


def _unknown_state(entry: Entry, sample: Sample, used: int, quick: bool) -> Proposals:
    """Propose states of a generator that was found in the integers themselves, so that only plain forms can fit."""
    for form in forms(entry, sample):
        if form.is_whole and not form.range and form.divisor in (None, sample.margins.grid, entry.span):
            yield from map(_narrowed, _state(entry, form, used, quick))


def _from_sums(x: Words, is_rounded: bool) -> Iterator[LaggedParameters]:
    """Yield generators whose two lags give x[n] as a sum or difference, within a carry.

    That needs no modulus, and shows it.
    """
    top = int(x.max())
    if top < _NARROWEST or len(x) ** 2 > _MOST_SUMS * min(top, len(np.unique(x)) ** 2):
        return
    for op, sign in (("add", 1), ("sub", -1)):
        if lags := _commonest_lags(x, sign):
            yield from _moduli(x.tolist(), lags, op, sign)
            if is_rounded:
                yield from (LaggedParameters(lags, op, m) for m in _USUAL_MODULI)


def _commonest_lags(x: Words, sign: int) -> tuple[int, int] | None:
    """Return the lags r and s at which x[n] is x[n-r] + sign x[n-s], within 1, at the most of the last places."""
    order = np.argsort(x)
    rising, votes = x[order], []
    for n in range(len(x) - _PLACES, len(x)):
        partners = x[n] - rising if sign > 0 else rising - x[n]  # the second term, for each choice of the first
        last = np.searchsorted(rising, partners, "right") - 1
        for place in (last, np.maximum(last - 1, 0)):
            holds = partners - rising[place] <= 1
            r, s = n - order[holds], n - order[place[holds]]
            is_counted = (r > 0) & (s > 0) & (r > s if sign > 0 else r != s)  # a sum's terms have no order
            votes.append(np.unique((r * len(x) + s)[is_counted]))
    pairs, counts = np.unique(np.concatenate(votes), return_counts=True)
    if not len(pairs) or counts.max() < _FEWEST_VOTES:
        return None
    first, second = divmod(int(pairs[counts.argmax()]), len(x))
    return (second, first) if sign > 0 else (first, second)


def _moduli(x: list[int], lags: tuple[int, int], op: str, sign: int) -> Iterator[LaggedParameters]:
    """Yield the generators with these lags whose modulus and carry fit the values.

    What the sum leaves of x[n] is 0 or the modulus, give or take a carry from the last sum or from hidden bits.
    """
    r, s = lags
    left = {abs(x[n] - x[n - r] - sign * x[n - s]) for n in range(max(r, s), len(x))}
    m = max(left) if max(left) > 1 else 2 ** max(x).bit_length()
    if not left <= {0, 1, m - 1, m} or not max(x) < m <= 2**64:
        return
    if not left & {1, m - 1}:
        yield LaggedParameters(lags, op, m)
        return
    yield LaggedParameters(lags, "awc" if op == "add" else "swb", m)
    shown = m.bit_length() - 1
    for bits in sorted({shown + 1, 32, 64}):
        if m == 2**shown and shown < bits <= 64:
            yield LaggedParameters(lags, op, 2**bits, (bits - 1, bits - shown))


def _from_lowest_bit(x: Words) -> Iterator[LaggedParameters]:
    """Yield generators with any number of lags, by Berlekamp and Massey's algorithm.

    Modulo a power of two, the lowest bit that varies obeys the recurrence over GF(2), whatever the operation.
    """
    varying = int(np.bitwise_or.reduce(x ^ x[0]))
    if not varying or len(x) > _LONGEST_POLYNOMIAL:
        return
    bits = (x & np.uint64(varying & -varying) != 0).astype(int).tolist()
    polynomial = fmpz_mod_poly_ctx(2).minpoly(bits)
    degree = polynomial.degree()
    if 2 * degree + _PLACES // 2 <= len(x):
        lags = tuple(degree - power for power in reversed(range(degree)) if polynomial[power] == 1)
        if 2 <= len(lags) <= _MOST_LAGS:
            for op in ("xor", "add", "mul"):
                yield LaggedParameters(lags, op, 2 ** int(x.max()).bit_length())


def _state(entry: Entry, form: Form, used: int, quick: bool) -> Proposals:
    """Propose the state of one generator.

    The first words are the low ends of their intervals, plus whatever the values hide.
    """
    p, sample = entry.lagged, form.sample
    assert p is not None
    longest, available = max(p.lags), len(sample) - sample.fresh
    shift = p.out[1] if p.out else 0
    intervals = map(form.interval, range(min(len(sample), _MEASURED)))
    width = max(((high + 1 - low) << shift) - 1 for low, high in intervals)
    lows = (form.interval(n)[0] << shift for n in range(available))
    hidden, needed = _hidden_parts(p, lows, width, quick) if width else ([0] * longest, longest)
    if needed > available:
        yield TooFew(label(entry), needed + sample.fresh)
    elif hidden:
        words = tuple(((form.interval(n)[0] << shift) + e) % p.m for n, e in enumerate(hidden))
        family: Family = "lagged" if len(p.lags) <= _FEW_LAGS else "gf2"
        states = [(*words, 0), (*words, 1)] if p.carries else [words]
        for state in states:
            yield Candidate(family=family, entry=entry, form=form, state=state, offset=longest, used=max(used, needed))


def _hidden_parts(p: LaggedParameters, lows: Iterator[int], width: int, quick: bool) -> tuple[list[int], int]:
    """Return the first e = x - low, if they are found, and how many values that takes.

    Each e lies from 0 to `width`, and e[n] = e[n-r] +- e[n-s] + g[n], where the values give the carry g.
    """
    if len(p.lags) > 2 or p.op not in ("add", "sub") or 8 * width >= p.m:
        return [], 0
    (r, s), longest = p.lags, max(p.lags)
    sign = 1 if p.op == "add" else -1
    is_one_bit = width == 1 and p.out is not None and longest <= _LONGEST_WITH_ONE_BIT
    # LLL needs 2 bits to spare in each dimension, and more as the dimension grows.
    needed = longest + math.ceil(longest * (math.log2(width) + 2 + 0.03 * longest) / _BITS_A_VALUE)
    if not is_one_bit and longest**2 * needed > (_QUICK_WORK if quick else _MOST_WORK):
        return [], 0
    low, g = list(islice(lows, longest)), [0] * longest
    later = islice(lows, _MOST_TURNS * longest if is_one_bit else needed - longest)
    for n, end in enumerate(later, longest):
        low.append(end)
        g.append((low[n - r] + sign * low[n - s] - end + p.m // 2) % p.m - p.m // 2)
        if abs(g[n]) > 2 * width + 2:  # more than two hidden parts can carry
            return [], 0
    if is_one_bit:
        return _one_hidden_bit(g, r, s, sign)
    if len(g) < needed:
        return [], needed
    return _hidden_bits(g, r, s, sign, width), needed


def _one_hidden_bit(g: list[int], r: int, s: int, sign: int) -> tuple[list[int], int]:
    """Return the first hidden bits, and the values that this takes. Each carry shows two terms, linear over GF(2)."""
    longest, system = max(r, s), System()
    rows = [2 << n for n in range(longest)]
    for n in range(longest, len(g)):
        rows.append(rows[n - r] ^ rows[n - s])
        if g[n] and not (system.add(rows[n - r] | (sign > 0)) and system.add(rows[n - s] | 1)):
            return [], 0
        if system.rank == longest:
            bits = system.solution()
            return [bits >> k + 1 & 1 for k in range(longest)], n + 1
    if len(g) >= _MOST_TURNS * longest:  # more values would not help
        return [], 0
    return [], max(len(g) + longest, _USUAL_TURNS * longest)


def _hidden_bits(g: list[int], r: int, s: int, sign: int, width: int) -> list[int]:
    """Return the first hidden parts, as a closest vector.

    Over the integers the recurrence is unstable, so only the true first words keep the last ones within `width`.
    """
    longest = max(r, s)
    terms = list(np.eye(longest, longest + 1, dtype=object))  # each e[n] in the first ones, and then a constant
    for n in range(longest, len(g)):
        terms.append(terms[n - r] + terms[n - s] if sign > 0 else terms[n - r] - terms[n - s])
        terms[n][-1] += g[n]
    *basis, constants = np.array(terms[:longest] + terms[-longest:]).T.tolist()
    return Lattice(basis).nearest([width // 2 - constant for constant in constants])[:longest]


def _narrowed(found: Candidate | TooFew) -> Candidate | TooFew:
    """Return the candidate without hidden bits that are 0 throughout.

    They were sought in a word of a usual size, which may be too wide.
    """
    if isinstance(found, TooFew) or not (p := found.entry.lagged) or not p.out:
        return found
    common = math.gcd(*found.state, 2 ** (p.out[1] - 1))
    unused = (common & -common).bit_length() - 1
    narrow = replace(p, m=p.m >> unused, out=(p.out[0] - unused, p.out[1] - unused))
    return replace(found, entry=entry_of(narrow.spec), state=tuple(word >> unused for word in found.state))
