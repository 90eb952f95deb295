"""The state of a Mersenne Twister. The unknowns are the bits that its first n outputs have lost on their way.

Each word is run through the twister as an array with an expression over GF(2) for each of its bits, and each bit that
a later value settles gives an equation.
"""

import math
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from prngaudit.analyses.identify.candidates import Candidate, Proposals, entry_of
from prngaudit.analyses.identify.forms import Form, forms
from prngaudit.analyses.identify.gf2 import System, set_bits
from prngaudit.analyses.identify.report import TooFew
from prngaudit.analyses.identify.sample import Sample
from prngaudit.generators.catalogue import Entry
from prngaudit.generators.twister import LOWER_BITS, MT32, MT64, TwisterParameters

Symbolic = NDArray[np.object_]

# With the fewest known bits to a value that are tried: with fewer, other values take too long to be contradicted.
_TWISTERS = (("mt19937", MT32, 6), ("mt19937-64", MT64, 44))
_MOST_WORK, _QUICK_WORK = 10_000_000, 500_000  # row operations
_MOST_TURNS = 16  # of the state, before a search that has not fixed it gives up
_MEASURED = 32  # values whose known bits stand for all


def search(sample: Sample, quick: bool) -> Proposals:
    """Propose states of the twisters."""
    for name, p, fewest_bits in _TWISTERS:
        entry = entry_of(name)
        for form in forms(entry, sample):
            yield from _search_form(entry, p, form, fewest_bits, quick)


def _search_form(entry: Entry, p: TwisterParameters, form: Form, fewest_bits: int, quick: bool) -> Proposals:
    """Solve for the state, if the values are enough and each shows enough bits."""
    sample = form.sample
    counts = [_known_count(form, n) for n in range(min(len(sample), _MEASURED))]
    known = sum(counts) / len(counts)
    if known < fewest_bits:
        return
    # The state comes out in whole turns of n outputs. Floats of few digits take about two turns more.
    least = math.ceil(p.w * form.outputs / known) * p.n // form.outputs + sample.fresh
    is_rounded = min(counts) < max(counts) and known < MT32.w
    likely = (math.ceil(p.w / known) + 2) * p.n if is_rounded else least + 1
    shortage = TooFew(entry.name, likely if len(sample) < likely else len(sample) + p.n)
    is_cheap = known >= p.w / 2 and not is_rounded
    if len(sample) < least:
        yield shortage
    elif is_cheap or not quick:
        yield from _solve(entry, p, form, _QUICK_WORK if quick else _MOST_WORK, shortage)


def _known_count(form: Form, index: int) -> int:
    """Return how many bits of its outputs a value settles."""
    return sum(form.known_bits(index * form.outputs + k)[0].bit_count() for k in range(form.outputs))


class _Words:
    """The twister's words, each as an expression for every bit: bit 0 is a constant, and the others name unknowns."""

    def __init__(self, p: TwisterParameters, form: Form) -> None:
        self._p, self._form, self._tempering, self._twisted = p, form, _tempering(p), set_bits(p.a)
        self._made: dict[int, Symbolic] = {}
        self._named = 0
        # Of the first word, only the upper bits are part of the state.
        self.unknowns = p.w - LOWER_BITS + sum(p.w - form.known_bits(k)[0].bit_count() for k in range(1, p.n))

    def __getitem__(self, k: int) -> Symbolic:
        """The first n are made on demand, since values from another generator are contradicted after a few."""
        if k not in self._made:
            mask, bits = self._form.known_bits(k) if k else (2**LOWER_BITS - 1, 0)
            y = np.array([bits >> bit & 1 for bit in range(self._p.w)], dtype=object)
            for bit in set_bits(2**self._p.w - 1 - mask):
                self._named += 1
                y[bit] = 1 << self._named
            self._made[k] = _untemper(y, self._tempering) if k else y
        return self._made[k]

    def next_output(self, k: int) -> Symbolic:
        """Twist word k from the earlier ones, and return it tempered. The first n words are kept throughout."""
        p = self._p
        joined = np.concatenate([self[k - p.n + 1][:LOWER_BITS], self[k - p.n][LOWER_BITS:]])
        self._made[k] = x = self[k - p.n + p.m].copy()
        x[:-1] ^= joined[1:]
        x[self._twisted] ^= joined[:1]
        if k >= 2 * p.n:
            del self._made[k - p.n]
        y = x.copy()
        for targets, sources, _ in self._tempering:
            y[targets] ^= y[sources]
        return y


def _solve(entry: Entry, p: TwisterParameters, form: Form, most_work: int, shortage: TooFew) -> Proposals:
    """Add each later output's equations until they fix the state, or contradict each other."""
    sample, system, words = form.sample, System(), _Words(p, form)
    for k in range(p.n, (len(sample) - sample.fresh) * form.outputs):
        output = words.next_output(k)
        mask, bits = form.known_bits(k)
        if not all(system.add(output[bit] ^ (bits >> bit & 1)) for bit in set_bits(mask)):
            return
        if system.work > most_work or k > _MOST_TURNS * p.n:
            return
        if system.rank == words.unknowns:
            solution = system.solution()
            state = (*(_value(words[j], solution) for j in range(p.n)), p.n)
            yield Candidate(family="gf2", entry=entry, form=form, state=state, offset=p.n, used=k // form.outputs + 1)
            return
    yield shortage


def _value(word: Symbolic, solution: int) -> int:
    return sum(((term & solution).bit_count() & 1) << bit for bit, term in enumerate(word))


@cache
def _tempering(p: TwisterParameters) -> list[tuple[Any, Any, int]]:
    """Return, for each step y ^= (y << shift) & mask: the bits that change, those that change them, and |shift|."""
    steps = []
    for shift, mask in ((-p.u, p.d), (p.s, p.b), (p.t, p.c), (-p.l, 2**p.w - 1)):
        targets = np.array([bit for bit in set_bits(mask) if 0 <= bit - shift < p.w])
        steps.append((targets, targets - shift, abs(shift)))
    return steps


def _untemper(y: Symbolic, tempering: list[tuple[Any, Any, int]]) -> Symbolic:
    """Undo the tempering, in place. Each round of a step gets as many more bits right as the step shifts."""
    for targets, sources, shift in reversed(tempering):
        tempered = y[targets]
        for _ in range((len(y) - 1) // shift):
            y[targets] = tempered ^ y[sources]
    return y
