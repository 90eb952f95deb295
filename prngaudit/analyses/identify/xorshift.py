"""The state of a generator of the xorshift family: undo its scrambler, and solve linear equations over GF(2)."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from prngaudit.analyses.identify.candidates import Proposals, StateCandidate, entry_of, label, start
from prngaudit.analyses.identify.forms import OutputForm, forms
from prngaudit.analyses.identify.gf2 import System, bit_of, set_bits
from prngaudit.analyses.identify.report import TooFew
from prngaudit.analyses.identify.sample import ObservedValues
from prngaudit.core.arrays import U
from prngaudit.core.source import Words
from prngaudit.generators.catalogue import MATH_RANDOM, Entry
from prngaudit.generators.seeding import V8_BATCH

# The bits of an output that are linear in the state. None stands for the ** scrambler, which is undone first.
_LINEAR_BITS = {
    "xorshift32": 2**32 - 1,
    MATH_RANDOM: 2**64 - 1,
    "xorshift128plus": 1,  # no carry reaches the lowest bit of a sum
    "xoroshiro128plus": 1,
    "xoshiro128starstar": None,
    "xoshiro256starstar": None,
}
_MOST_OUTPUTS = 384  # that equations are taken from
_MOST_COMPLETIONS = 2**12  # enough for a double, which leaves out 11 bits
_SPARE_EQUATIONS = 16  # agreeing after the state is fixed, before it is worth running
_MEASURED = 16  # first values, of which one at least must give an equation


def search(sample: ObservedValues, quick: bool) -> Proposals:
    """Propose states of the catalogue's xorshift, xoroshiro and xoshiro generators."""
    for spec in _LINEAR_BITS:
        entry = entry_of(spec)
        for form in forms(entry, sample):
            found = _solve(entry, form, 0)
            if spec == MATH_RANDOM and not isinstance(found, TooFew):
                yield from _within_batches(entry, form, found)
            elif not isinstance(found, int):
                yield found


def _within_batches(entry: Entry, form: OutputForm, from_start: StateCandidate | int) -> Proposals:
    """Propose states of V8's generator, for each place in its batch where the first value may stand.

    `from_start` is what `_solve` gave for the first place. Until a batch ends, all the places look alike.
    """
    for gone in range(V8_BATCH):
        fails_within_batch = isinstance(from_start, int) and gone + from_start < V8_BATCH
        if fails_within_batch:
            continue
        found = _solve(entry, form, gone)
        if isinstance(found, StateCandidate):
            yield in_batch(found, gone)


def in_batch(found: StateCandidate, gone: int) -> StateCandidate:
    """Return a candidate of V8's whose first value comes after `gone` others of its batch."""
    placed = replace(found, state=(*found.state, gone))
    if gone + len(found.form.sample) > V8_BATCH:
        return placed
    doubt = (
        f"V8 makes its values in batches of {V8_BATCH}, and these do not show where one ends. "
        "The prediction takes them to begin one, as the first values of a program do."
    )
    return replace(placed, notes=(doubt,))


def _solve(entry: Entry, form: OutputForm, gone: int) -> StateCandidate | TooFew | int:
    """Find the state, if the first value came from output number `gone`.

    If there is none, return the number of the value at which the search gave up.
    """
    sample = form.sample
    words, width = entry.state_words, entry.output_bits
    unknowns = words * width
    measured = range(min(len(sample), _MEASURED))
    if not any(_equations(entry, form, n, gone + n) for n in measured):
        return 0
    system = System()
    used = 0  # the values that fix the state, once they do
    spare = 0
    for n in range(min(len(sample), _MOST_OUTPUTS - gone)):
        equations = _equations(entry, form, n, gone + n)
        if not all(map(system.add, equations)):
            return n
        if used:
            spare += len(equations)
        elif system.rank == unknowns:
            used = n + 1
        if spare >= _SPARE_EQUATIONS:
            break
    if not used or used + sample.fresh > len(sample):
        needed = used or math.ceil(len(sample) * unknowns / max(system.rank, 1)) + 1
        return TooFew(generator=label(entry), needs=needed + sample.fresh) if needed < _MOST_OUTPUTS else 0
    bits = system.solution() >> 1
    if not bits:  # a state of 0 stays 0
        return 0
    return StateCandidate(family="gf2", entry=entry, form=form, state=_state_words(entry, bits), offset=0, used=used)


def _state_words(entry: Entry, bits: int) -> tuple[int, ...]:
    """Cut the bits of a state into the generator's words, lowest first."""
    width = entry.output_bits
    return tuple((bits >> (width * place)) % 2**width for place in range(entry.state_words))


def _equations(entry: Entry, form: OutputForm, n: int, position: int) -> list[int]:
    """Return what value n says of the state, if it comes from the output at `position`."""
    rows = _rows(entry.name, position)
    linear = _LINEAR_BITS[entry.name]
    if linear:
        mask, bits = form.known_bits(n)
        return [rows[bit] | bit_of(bits, bit) for bit in set_bits(mask & linear)]
    low, high = form.interval(n)
    if not 0 <= high - low < _MOST_COMPLETIONS:
        return []
    # The hidden low bits leave few choices of the word. Any XOR of its bits on which they all agree is an equation,
    # and is what remains once the differences between the choices, set above the unknowns, have been eliminated.
    choices = _unscramble(U(low) + np.arange(high - low + 1, dtype=U), entry.output_bits)
    first = int(choices[0])
    above = entry.state_bits + 1
    scratch = System()
    for bit, differences in enumerate(_columns(choices ^ choices[0], entry.output_bits)):
        scratch.add((differences << above) | rows[bit] | bit_of(first, bit))
    return [equation for length, equation in scratch.pivots.items() if length <= above]


def _unscramble(outputs: Words, width: int) -> Words:
    """Undo the ** scrambler: return the x of rotl(5 x, 7) * 9."""
    mask = U(2**width - 1)
    rotated = outputs * U(pow(9, -1, 2**64)) & mask
    return (rotated >> U(7) | rotated << U(width - 7)) * U(pow(5, -1, 2**64)) & mask


def _columns(words: Words, width: int) -> list[int]:
    """Return, for each bit, an integer that holds that bit of every word."""
    bits = np.unpackbits(words.astype("<u8").view(np.uint8).reshape(-1, 8), axis=1, bitorder="little")[:, :width]
    return [int.from_bytes(column.tobytes(), "little") for column in np.packbits(bits.T, axis=1, bitorder="little")]


@cache
def _rows(spec: str, position: int) -> list[int]:
    """Return, for each bit of the output at this position, the bits of the state whose XOR it is."""
    responses = _responses(spec)
    return [column << 1 for column in _columns(responses[:, position], 64)]


@cache
def _responses(spec: str) -> Words:
    """Return a matrix whose row i holds the unscrambled outputs from the state that has bit i alone."""
    entry = entry_of(spec)
    words, width = entry.state_words, entry.output_bits
    units = (_state_words(entry, 1 << bit) for bit in range(words * width))
    outputs = np.array([start(entry, unit).read(_MOST_OUTPUTS) for unit in units])
    return outputs if _LINEAR_BITS[spec] else _unscramble(outputs, width)
