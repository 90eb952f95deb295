"""The state of a Mersenne Twister. The unknowns are the bits that its first n outputs have lost on their way.

Each word is run through the twister as an array with an expression over GF(2) for each of its bits, and each bit that
a later value settles gives an equation.
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from prngaudit.analyses.identify.candidates import Proposals, StateCandidate, entry_of
from prngaudit.analyses.identify.forms import OutputForm, forms
from prngaudit.analyses.identify.gf2 import System, bit_of, evaluate, set_bits
from prngaudit.analyses.identify.report import TooFew
from prngaudit.analyses.identify.sample import ObservedValues
from prngaudit.generators.catalogue import Entry
from prngaudit.generators.twister import LOWER_BITS, MT32, MT64, TwisterParameters

Symbolic = NDArray[np.object_]

# With the fewest known bits to a value that are tried: with fewer, other values take too long to be contradicted.
_TWISTERS = (("mt19937", MT32, 6), ("mt19937-64", MT64, 44))
_MOST_WORK, _QUICK_WORK = 10_000_000, 500_000  # row operations
_MOST_TURNS = 16  # of n outputs each, after which the search gives up
_MEASURED = 32  # values whose known bits stand for all


class _TemperingStep(NamedTuple):
    """One step y ^= (y << shift) & mask, as places of bits."""

    targets: NDArray[np.int64]  # the bits that change
    sources: NDArray[np.int64]  # the bits that change them
    distance: int  # the size of the shift


def search(sample: ObservedValues, quick: bool) -> Proposals:
    """Propose states of the 32-bit and the 64-bit Mersenne Twister."""
    for name, p, fewest_bits in _TWISTERS:
        entry = entry_of(name)
        for form in forms(entry, sample):
            counts = [_known_count(form, n) for n in range(min(len(sample), _MEASURED))]
            known = sum(counts) / len(counts)
            if known < fewest_bits:
                continue
            # The state comes out in whole turns of n outputs. Floats of few digits take about two turns more.
            least = math.ceil(p.w * form.outputs / known) * p.n // form.outputs + sample.fresh
            is_rounded = min(counts) < max(counts) and known < MT32.w
            likely = (math.ceil(p.w / known) + 2) * p.n if is_rounded else least + 1
            shortage = TooFew(generator=name, needs=likely if len(sample) < likely else len(sample) + p.n)
            is_cheap = known >= p.w / 2 and not is_rounded
            if len(sample) < least:
                yield shortage
            elif is_cheap or not quick:
                yield from _solve(entry, p, form, _QUICK_WORK if quick else _MOST_WORK, shortage)


def _known_count(form: OutputForm, index: int) -> int:
    """Count the bits of its outputs that value number `index` settles."""
    return sum(form.known_bits(index * form.outputs + k)[0].bit_count() for k in range(form.outputs))


class _SymbolicWords:
    """The twister's successive words, with each bit as an expression in the unknowns."""

    def __init__(self, p: TwisterParameters, form: OutputForm) -> None:
        self._p = p
        self._form = form
        self._twisted_bits = set_bits(p.a)
        self._words: dict[int, Symbolic] = {}
        self._allotted = 0  # unknowns that have been given a number

    def word(self, k: int) -> Symbolic:
        """Return word k. The first n are made on demand, since other generators are contradicted after a few."""
        if k not in self._words:
            self._words[k] = self._first_word(k)
        return self._words[k]

    def twist(self, k: int) -> Symbolic:
        """Make word k, from n on, by the recurrence. It must be asked for each k in turn."""
        p = self._p
        joined = np.concatenate([self.word(k - p.n + 1)[:LOWER_BITS], self.word(k - p.n)[LOWER_BITS:]])
        x = self.word(k - p.n + p.m).copy()
        x[:-1] ^= joined[1:]
        x[self._twisted_bits] ^= joined[:1]
        self._words[k] = x
        if k >= 2 * p.n:  # the first n stay, as they are the state
            del self._words[k - p.n]
        return x

    def state(self, solution: int) -> list[int]:
        """Return the first n words, when the unknowns have these values."""
        first = [self.word(k) for k in range(self._p.n)]
        return [sum(evaluate(term, solution) << bit for bit, term in enumerate(x)) for x in first]

    def _first_word(self, k: int) -> Symbolic:
        if k == 0:  # only its upper bits are part of the state, and they are taken as unknown
            return self._with_unknowns(2**LOWER_BITS - 1, 0)
        return _untemper(self._with_unknowns(*self._form.known_bits(k)), self._p)

    def _with_unknowns(self, mask: int, bits: int) -> Symbolic:
        """Return a word that has `bits` within the mask, and a new unknown at each other place."""
        y = np.array([bit_of(bits, bit) for bit in range(self._p.w)], dtype=object)
        for bit in set_bits(2**self._p.w - 1 - mask):
            self._allotted += 1
            y[bit] = 1 << self._allotted
        return y


def _solve(entry: Entry, p: TwisterParameters, form: OutputForm, most_work: int, shortage: TooFew) -> Proposals:
    """Add the equations of each later output, until they fix the state, contradict each other or run out."""
    sample = form.sample
    system = System()
    words = _SymbolicWords(p, form)
    unknowns = p.w - LOWER_BITS + sum(p.w - form.known_bits(k)[0].bit_count() for k in range(1, p.n))
    for k in range(p.n, (len(sample) - sample.fresh) * form.outputs):
        output = _temper(words.twist(k), p)
        mask, bits = form.known_bits(k)
        if not all(system.add(output[bit] ^ bit_of(bits, bit)) for bit in set_bits(mask)):
            return
        if system.work > most_work or k > _MOST_TURNS * p.n:
            return
        if system.rank == unknowns:
            state = (*words.state(system.solution()), p.n)
            yield StateCandidate(
                family="gf2", entry=entry, form=form, state=state, offset=p.n, used=k // form.outputs + 1
            )
            return
    yield shortage


@cache
def _tempering(p: TwisterParameters) -> list[_TemperingStep]:
    steps = []
    for shift, mask in ((-p.u, p.d), (p.s, p.b), (p.t, p.c), (-p.l, 2**p.w - 1)):
        targets = np.array([bit for bit in set_bits(mask) if 0 <= bit - shift < p.w])
        steps.append(_TemperingStep(targets=targets, sources=targets - shift, distance=abs(shift)))
    return steps


def _temper(x: Symbolic, p: TwisterParameters) -> Symbolic:
    y = x.copy()
    for step in _tempering(p):
        y[step.targets] ^= y[step.sources]
    return y


def _untemper(y: Symbolic, p: TwisterParameters) -> Symbolic:
    """Undo the tempering, in place. Each round of a step gets as many more bits right as the step shifts."""
    for step in reversed(_tempering(p)):
        tempered = y[step.targets]
        for _ in range((len(y) - 1) // step.distance):
            y[step.targets] = tempered ^ y[step.sources]
    return y
