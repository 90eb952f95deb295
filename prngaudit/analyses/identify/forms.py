"""The ways in which a generator's integers become the values that people have, and what a value says of them."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import product
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from prngaudit.analyses.identify.sample import Sample
from prngaudit.core.numbers import format_divisor
from prngaudit.core.source import Words
from prngaudit.generators.catalogue import Entry
from prngaudit.sources.feed import Numbers

Interval = tuple[int, int]  # both ends included
Joining = Literal["top", "low", "swapped", "signed"]

_POINT = 128  # floats are taken to whole numbers of 2^-128, which is exact enough
_SPARE_BITS = 8  # whole outputs that all leave this many top bits unused are no accident
_SCREENED = 8  # values that a form must be able to give before it is tried

# What particular libraries make a double of. Each is the bits taken from successive outputs, and how they are joined.
_DOUBLES: dict[str, tuple[tuple[tuple[int, ...], Joining], ...]] = {
    "java": (((26, 27), "top"),),  # nextDouble and Math.random
    "mt19937": (((27, 26), "top"), ((32, 32), "swapped")),  # Python and numpy; C++'s generate_canonical
    "xorshift128plus": (((53,), "low"),),  # Firefox's Math.random
}
_LONGS: dict[str, Joining] = {"java": "signed", "mt19937": "swapped"}  # nextLong; Python's getrandbits(64)


@dataclass(frozen=True, eq=False)
class Form:
    """The top `widths` bits of successive outputs are joined into y, the first highest.

    The value is y, or the float y / divisor, or that float scaled to `range`.
    """

    sample: Sample
    bits: int  # of an output
    widths: tuple[int, ...]
    joining: Joining = "top"
    divisor: int | None = None
    range: tuple[int, int] | None = None  # the lowest value, and how many there are
    _known: dict[int, Interval] = field(default_factory=dict, init=False)

    @property
    def outputs(self) -> int:
        """How many outputs go into each value."""
        return len(self.widths)

    @property
    def is_whole(self) -> bool:
        """Whether a value is made of all the bits of one output."""
        return self.widths == (self.bits,)

    @property
    def description(self) -> str:
        """The formula of a value, in the outputs x."""
        y = self._joined_text()
        text = f"{y} / {format_divisor(self.divisor)}" if self.divisor else y.removeprefix("(").removesuffix(")")
        if self.range:
            low, size = self.range
            return f"{low} + floor({size} * {text})" if low else f"floor({size} * {text})"
        return f"{text}, signed" if self.sample.signed_bits else text

    def _joined_text(self) -> str:
        """Return the formula of y, in brackets unless it is x itself."""
        if self.is_whole:
            return "x"
        shifts = [self.bits - width for width in self.widths]
        if self.outputs == 1:
            return f"(x mod 2^{self.widths[0]})" if self.joining == "low" else f"(x >> {shifts[0]})"
        if self.joining == "top":
            return f"((x1 >> {shifts[0]}) 2^{self.widths[1]} + (x2 >> {shifts[1]}))"
        return "(x2 2^32 + x1)" if self.joining == "swapped" else "(x1 2^32 + signed x2)"

    def interval(self, n: int) -> Interval:
        """Return where output n lies, by the value that it went into. It is empty if no output gives that value."""
        index, place = divmod(n, self.outputs)
        low, high = self._numerators(index)
        if self.joining == "low" and low <= high:
            return 0, 2**self.bits - 1
        if self.outputs == 2 and low <= high:
            if self.joining == "signed":
                low = high = (low + ((low & 2**31) << 1)) % 2**64
            if self.joining == "swapped":
                place = 1 - place
            (low, low_rest), (high, high_rest) = (divmod(end, 2 ** self.widths[1]) for end in (low, high))
            if place:
                low, high = (low_rest, high_rest) if low == high else (0, 2 ** self.widths[1] - 1)
        spare = self.bits - self.widths[place]
        return low << spare, ((high + 1) << spare) - 1

    def known_bits(self, n: int) -> tuple[int, int]:
        """Return the mask of the bits of output n that its value settles, and those bits."""
        is_low = self.joining == "low"
        low, high = self._numerators(n) if is_low else self.interval(n)
        mask = 2 ** (self.widths[0] if is_low else self.bits) - 2 ** (low ^ high).bit_length()
        return max(mask, 0), low & mask

    def matches(self, outputs: Words, first: int) -> NDArray[np.bool_]:
        """Tell, for each value from number `first` on, whether these outputs give it."""
        made, sample = self._values(outputs), self.sample
        values = sample.values[first : first + len(made)]
        if not sample.is_float:
            return np.equal(made, values)
        error = made - values
        return (error >= -sample.margins.below - self._rounding) & (error <= sample.margins.above + self._rounding)

    def texts(self, outputs: Words, recent: Words) -> tuple[list[str], bool]:
        """Return the values as the user's were written, and whether that gives the last, from `recent`, exactly."""
        if not self.sample.is_float:
            return [str(self.sample.signed(word)) for word in self._values(outputs).tolist()], True
        numerators = self._joined(recent).tolist()
        pairs = list(zip(numerators, self.sample.values[-len(numerators) :].tolist(), strict=True))
        scores = {write: sum(float(write(y)) == value for y, value in pairs) for write in self._writers()}
        best = max(scores, key=scores.__getitem__)
        return list(map(best, self._joined(outputs).tolist())), scores[best] == len(pairs)

    @property
    def _rounding(self) -> float:
        """The error that the division may add. Dividing by a power of two is exact, if the float is wide enough."""
        precision = self.sample.margins.type_bits
        is_exact = self.divisor and self.divisor.bit_count() == 1 and self.divisor <= 2**precision
        return 0.0 if is_exact else self.sample.margins.arithmetic

    def _numerators(self, index: int) -> Interval:
        """Return the least and the greatest y that give this value."""
        if index not in self._known:
            sample, value, divisor = self.sample, self.sample.values[index].item(), self.divisor or 1
            if sample.is_float:
                centre, below, above = (
                    int(math.ldexp(x, _POINT))
                    for x in (value, sample.margins.below + self._rounding, sample.margins.above + self._rounding)
                )
                low, high = -((below - centre) * divisor >> _POINT), (centre + above) * divisor >> _POINT
            elif self.range:
                k, size = sample.signed(value) - self.range[0], self.range[1]
                low, high = -(-k * divisor // size), ((k + 1) * divisor - 1) // size
            else:
                low = high = value
            self._known[index] = max(low, 0), min(high, 2 ** sum(self.widths) - 1)
        return self._known[index]

    def _joined(self, outputs: Words) -> Words:
        """Return the y of each value."""
        if self.joining == "low":
            return np.asarray(outputs & np.uint64(2 ** self.widths[0] - 1))
        parts = [outputs[place :: self.outputs] >> np.uint64(self.bits - w) for place, w in enumerate(self.widths)]
        if self.outputs == 1:
            return parts[0]
        high, low = parts[::-1] if self.joining == "swapped" else parts
        if self.joining == "signed":
            high = high - (low >> np.uint64(31))
        return np.asarray(high << np.uint64(self.widths[1]) | low)

    def _values(self, outputs: Words) -> Numbers:
        y = self._joined(outputs)
        if self.range:
            low, size = self.range
            words = (y.astype(object) * size // self.divisor + low) % 2 ** (self.sample.signed_bits or 64)
            return np.asarray(words, np.uint64)
        return y / float(self.divisor) if self.divisor else y

    def _writers(self) -> Iterator[Callable[[int], str]]:
        """Yield each usual way to divide y and print the float."""
        divisor, d = self.divisor or 1, self.sample.margins.decimals
        quotients = (lambda y: y / divisor, lambda y: y * (1 / divisor), lambda y: float(np.float32(y / divisor)))
        printers: list[Callable[[float], str]] = [repr, lambda u: str(np.float32(u))]
        printers += [lambda u: f"{u:.16f}", lambda u: f"{u:.16g}"]
        if d:
            printers[:0] = [lambda u: f"{u:.{d}f}", lambda u: f"{u:.{d}g}"]
            printers.append(lambda u: f"{math.floor(Fraction(u) * 10**d) / 10**d:.{d}f}")
        for printer, quotient in product(printers, quotients):
            yield lambda y, printer=printer, quotient=quotient: printer(quotient(y))  # type: ignore[misc]


def forms(entry: Entry, sample: Sample) -> list[Form]:
    """Return the forms in which this generator could have given the first values, the plainest first."""
    first = range(min(len(sample), _SCREENED))

    def is_possible(form: Form) -> bool:
        intervals = (form.interval(index * form.outputs) for index in first)
        return all(low <= high and low < entry.low + entry.span for low, high in intervals)

    return list(filter(is_possible, _usual_forms(entry, sample)))


def _usual_forms(entry: Entry, sample: Sample) -> Iterator[Form]:
    bits, top = entry.output_bits, entry.low + entry.span
    whole = Form(sample, bits, (bits,))
    doubles = [Form(sample, bits, w, joining, 2 ** sum(w)) for w, joining in _DOUBLES.get(entry.name, ())]
    if sample.is_float:
        grid = sample.margins.grid or 1
        width = (grid - 1).bit_length()
        if 0 < width < bits and 2**width - grid <= 1:
            yield Form(sample, bits, (width,), divisor=grid)
        # As in C's rand() / RAND_MAX, a short word may be divided by its largest value.
        for divisor in dict.fromkeys((top, 2**bits, 2**bits - 1) if bits <= 32 else (top, 2**bits)):
            yield replace(whole, divisor=divisor)
        yield from doubles
        return
    if sample.bits <= bits < sample.bits + _SPARE_BITS:
        yield whole
    if 0 < sample.bits < bits:
        yield Form(sample, bits, (sample.bits,))
    if sample.bits > 32 and entry.name in _LONGS:
        yield Form(sample, bits, (32, 32), _LONGS[entry.name])
    for low, size in sample.ranges:
        is_shift = (low, size, top) == (0, 2**sample.bits, 2**bits)
        for form in doubles if is_shift else [replace(whole, divisor=top), *doubles]:
            if 1 < size < top // 2:
                yield replace(form, range=(low, size))
