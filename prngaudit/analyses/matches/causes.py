"""The plain causes of a difference. One is named only if it accounts for every value around that difference."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from prngaudit.analyses.matches.agreement import Agreement, equal
from prngaudit.core.numbers import Seed, format_power
from prngaudit.generators.catalogue import parse_generator
from prngaudit.generators.parameters import LcgParameters
from prngaudit.rounding.printing import printings
from prngaudit.sources.feed import Numbers

_WIDEST = 2**64
_USED_TO_RECOVER = 64
_FARTHEST_OFFSET = 64
_FEWEST_VALUES = 4
_LEAST_BITS = 32  # of coincidence, before a cause is named
_MOST_HIDDEN_BITS = 17  # low bits of a state that its value leaves out; each choice of them is tried
_FLOAT_BITS = 8  # what a printed float is taken to hold


@dataclass(frozen=True)
class ReferenceLcg:
    a: int
    c: int
    m: int
    state: int
    out: tuple[int, int] | None = None

    def __str__(self) -> str:
        product = f"({self.a} x + {self.c})" if self.c else f"{self.a} x"
        return f"{product} mod {format_power(self.m)}"

    def after(self, steps: int) -> Self:
        """Exactly that many steps on."""
        power = pow(self.a, steps, (self.a - 1) * self.m)
        return replace(self, state=(power * self.state + (power - 1) // (self.a - 1) * self.c) % self.m)

    def values(self, count: int, number: Callable[[int], float] = int) -> list[int]:
        """The next values, computed in this type of number."""
        high, low = self.out or (self.m.bit_length(), 0)
        state, values = number(self.state), []
        for _ in range(count):
            state = (number(self.a) * state + number(self.c)) % number(self.m)
            values.append(int(state) % 2 ** (high + 1) >> low)
        return values

    def giving(self, values: Sequence[int]) -> Self | None:
        """At the state that gives the first of these values, if exact steps from it give all the rest."""
        low = self.out[1] if self.out else 0
        states = range(values[0] << low, min(values[0] + 1 << low, self.m)) if low <= _MOST_HIDDEN_BITS else ()
        mask = 2 ** (self.out[0] + 1) - 1 if self.out else -1
        likely = (replace(self, state=x) for x in states if ((self.a * x + self.c) % self.m & mask) >> low == values[1])
        return next((one for one in likely if one.state >= 0 and one.values(len(values) - 1) == values[1:]), None)


def known_recurrence(reference: object, seed: Seed | None) -> ReferenceLcg | None:
    """That of a built-in LCG, at its start."""
    entry = parse_generator(reference) if isinstance(reference, str) else None
    if entry is None or not isinstance(lcg := entry.parameters, LcgParameters):
        return None
    if lcg.a < 2 or max(lcg.a, abs(lcg.c), lcg.m) > _WIDEST:
        return None
    return ReferenceLcg(lcg.a, lcg.c, lcg.m, entry.start(seed).state[0], lcg.out)


def recover_recurrence(values: Sequence[int], state: int) -> ReferenceLcg | None:
    """The LCG whose successive states these are, if any, set to `state`."""
    head = values[:_USED_TO_RECOVER]
    # Modulo m the differences form a geometric sequence, and so do the states themselves where c is 0.
    for terms in (head, [later - earlier for earlier, later in pairwise(head)]):
        m = math.gcd(*(x * z - y * y for x, y, z in zip(terms, terms[1:], terms[2:], strict=False)))
        if not 1 < m <= _WIDEST:
            continue
        for earlier, later in pairwise(terms):
            if math.gcd(earlier, m) == 1:
                a = later * pow(earlier, -1, m) % m
                c = (head[1] - a * head[0]) % m
                if all((a * x + c) % m == y for x, y in pairwise(values)):
                    return ReferenceLcg(a, c, m, state % m)
    return None


@dataclass(frozen=True)
class MismatchCause:
    id: str
    sentence: str


def find_cause(
    port: Numbers, reference: Numbers, start: int, place: int, agreement: Agreement, recurrence: ReferenceLcg | None
) -> MismatchCause | None:
    """Both have `start` values before these, and first differ at `place` in them. `recurrence` is the reference's."""
    if not (np.isfinite(port).all() and np.isfinite(reference).all()):
        return None
    recurrence = recurrence and recurrence.after(start)
    plain = next(_causes(port, reference, place, agreement, recurrence), None)
    return plain or _other_state(port[place:], reference, recurrence, is_first=not start + place)


def _causes(
    port: Numbers, reference: Numbers, place: int, agreement: Agreement, recurrence: ReferenceLcg | None
) -> Iterator[MismatchCause]:
    yield from _offset(port[place:], reference[place:], agreement)
    count = min(len(port), len(reference))
    port, reference = port[:count], reference[:count]
    if not (_is_telling(port) and _is_telling(reference)):
        return
    ours, theirs = _whole(port), _whole(reference)
    if ours and theirs:
        yield from _sign(ours, theirs)
        yield from _byte_order(ours, theirs)
        yield from _truncation(ours, theirs, "The port", "the reference")
        yield from _truncation(theirs, ours, "The reference", "the port")
        yield from _precision(ours, theirs, recurrence)
        if len(gaps := {our - their for our, their in zip(ours, theirs, strict=True)}) == 1:
            gap = gaps.pop()
            yield MismatchCause("constant", f"Each value is {abs(gap):,} too {'high' if gap > 0 else 'low'}.")
    elif theirs:
        yield from _divided(port, theirs, "The port", "the reference")
    elif ours:
        yield from _divided(reference, ours, "The reference", "the port")
    else:
        with np.errstate(over="ignore"):
            for name, narrow, wide in (("port", port, reference), ("reference", reference, port)):
                if equal(narrow, wide.astype(np.float32)).all():
                    yield MismatchCause("precision", f"The {name} rounds each value to a float32.")


def _is_telling(numbers: Numbers) -> bool:
    """Whether there is too much in these values for a rule to fit them by chance."""
    counts = Counter(numbers.tolist())
    if len(numbers) < _FEWEST_VALUES:
        return False
    by_frequency = sum(count * math.log2(len(numbers) / count) for count in counts.values())
    width = math.log2(max(counts) - min(counts) + 1) if _whole(numbers) else _FLOAT_BITS
    return max(by_frequency, (len(counts) - 1) * width) >= _LEAST_BITS and len(counts) > 1


def _whole(numbers: Numbers) -> list[int] | None:
    is_whole = numbers.dtype.kind != "f" or (numbers == np.rint(numbers)).all()
    return list(map(int, numbers.tolist())) if is_whole else None


def _offset(port: Numbers, reference: Numbers, agreement: Agreement) -> Iterator[MismatchCause]:
    for shift in range(1, _FARTHEST_OFFSET + 1):
        values = f"{shift} value{'s' * (shift > 1)}"
        for ours, theirs, sentence in (
            (port, reference[shift:], f"The port is {values} ahead: it leaves out {values} there, and then agrees."),
            (port[shift:], reference, f"The port is {values} behind: it puts in {values} there, and then agrees."),
        ):
            count = min(len(ours), len(theirs))
            if agreement.run(ours, theirs) == count and _is_telling(theirs[:count]):
                yield MismatchCause("offset", sentence)


def _sign(ours: Sequence[int], theirs: Sequence[int]) -> Iterator[MismatchCause]:
    for signed, unsigned, names in ((ours, theirs, ("port", "reference")), (theirs, ours, ("reference", "port"))):
        bits = max(unsigned).bit_length()
        if min(signed) >= 0 or not bits:
            continue
        if min(unsigned) >= 0 and signed == [value - (value >> bits - 1 << bits) for value in unsigned]:
            reading = f"the {names[0]} reads them as signed {bits}-bit integers, and the {names[1]} as unsigned"
            yield MismatchCause("sign", f"The bits are the same, but {reading}.")
        if unsigned == [abs(value) for value in signed]:
            yield MismatchCause("sign", f"The {names[1]} drops the sign of each negative value.")
    if ours == [-value for value in theirs]:
        yield MismatchCause("sign", "Each value has the opposite sign.")
    gaps = {their - our for our, their in zip(ours, theirs, strict=True) if our < 0}
    if len(gaps) == 1 and sum(our < 0 for our in ours) >= _FEWEST_VALUES and max(ours) > 0:
        gap = gaps.pop()
        if gap > max(theirs) and theirs == [our % gap for our in ours]:
            yield MismatchCause(
                "sign", f"The port leaves a remainder negative, where the reference adds {format_power(gap)}."
            )


def _byte_order(ours: Sequence[int], theirs: Sequence[int]) -> Iterator[MismatchCause]:
    for size in (2, 4, 8):
        word = 256**size
        if all(-word // 2 <= value < word for value in (*ours, *theirs)):
            swapped = [int.from_bytes((value % word).to_bytes(size, "little"), "big") for value in theirs]
            if swapped == [value % word for value in ours]:
                yield MismatchCause("byte-order", f"The {size} bytes of each value are in the opposite order.")


def _truncation(short: Sequence[int], long: Sequence[int], narrow: str, wide: str) -> Iterator[MismatchCause]:
    kept = max(max(short), ~min(short)).bit_length() + (min(short) < 0)
    if all((part - whole) % 2**kept == 0 for part, whole in zip(short, long, strict=True)):
        yield MismatchCause("truncation", f"{narrow} has only the low {_bits(kept)} of each value of {wide}.")
    for dropped in range(1, 64):
        if all(part == whole >> dropped for part, whole in zip(short, long, strict=True)):
            yield MismatchCause("truncation", f"{narrow} has each value of {wide} shifted right by {_bits(dropped)}.")
        if all(part == whole >> dropped << dropped for part, whole in zip(short, long, strict=True)):
            yield MismatchCause(
                "truncation", f"{narrow} has each value of {wide} with the low {_bits(dropped)} cleared."
            )


def _bits(count: int) -> str:
    return f"{count} bit{'s' * (count > 1)}"


def _precision(ours: list[int], theirs: list[int], recurrence: ReferenceLcg | None) -> Iterator[MismatchCause]:
    for name, rounded, exact in (("port", ours, theirs), ("reference", theirs, ours)):
        # JavaScript prints a large double as its shortest digits and then zeros, which is another integer.
        if all(part in (int(float(whole)), _shortest(whole)) for part, whole in zip(rounded, exact, strict=True)):
            yield MismatchCause(
                "precision", f"The {name} holds its values in doubles, which lose the low bits past 2^53."
            )
    expected = ours
    if recurrence is None:
        recurrence, expected = recover_recurrence(theirs, ours[0]), ours[1:]
    # Doubles are blamed only where they give the port's values, and exact arithmetic from the same state does not.
    if recurrence and recurrence.values(len(expected), float) == expected != recurrence.values(len(expected)):
        yield MismatchCause(
            "precision",
            f"The port computes {recurrence} in doubles, which lose the low bits of a product past 2^53. "
            "Use integers (BigInt or Math.imul in JavaScript), or Schrage's method.",
        )


def _other_state(
    port: Numbers, reference: Numbers, recurrence: ReferenceLcg | None, is_first: bool
) -> MismatchCause | None:
    """`port` starts at the first difference."""
    ours, theirs = _whole(port), _whole(reference)
    if not (ours and theirs and _is_telling(port) and _is_telling(reference)):
        return None
    recurrence = recurrence or recover_recurrence(theirs, 0)
    if not recurrence or not (own := recurrence.giving(ours)):
        return None
    if not is_first:
        why = "as if it were seeded again or had skipped values"
        return MismatchCause("seed", f"From there the port computes {own} exactly, but from another state, {why}.")
    sentence = f"The seed differs: both compute {own} exactly, but from different states."
    if not own.out and math.gcd(own.a, own.m) == 1:
        ours_before, theirs_before = ((x - own.c) * pow(own.a, -1, own.m) % own.m for x in (ours[0], theirs[0]))
        sentence += f" Before its first step the port has {ours_before}, and the reference {theirs_before}."
    return MismatchCause("seed", sentence)


def _shortest(whole: int) -> int:
    return int(np.format_float_positional(float(whole), trim="-"))


def _divided(floats: Numbers, integers: list[int], divided: str, plain: str) -> Iterator[MismatchCause]:
    top = max(range(len(integers)), key=integers.__getitem__)
    if floats.min() < 0 or floats.max() > 1 or min(integers) < 0 or floats[top] < 2.0**-64:
        return
    estimate = integers[top] / float(floats[top])
    power = 2 ** round(math.log2(max(estimate, 2)))
    agreement = Agreement(printings(floats), [])
    for divisor in dict.fromkeys((power, power - 1, max(round(estimate), 1))):
        for shift, numerator in ((0, "x"), (0.5, "(x + 0.5)")):
            exact = np.array([(integer + shift) / divisor for integer in integers])
            # A product with the reciprocal, or 53 of 64 bits, may be off by the last place.
            blur = 2 * float(np.finfo(floats.dtype).eps)
            if np.abs(exact - floats).max() <= blur or agreement.run(floats, exact) == len(exact):
                text = format_power(divisor)
                quotient = f"{numerator} / {f'({text})' if '-' in text or '+' in text else text}"
                yield MismatchCause(
                    "fractions", f"{divided} gives floats, {quotient}, where {plain} gives the integers x."
                )
