"""What an LCG gives when it is ported to a language whose only numbers are doubles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

from prngaudit.core.numbers import Seed, format_power
from prngaudit.generators.catalogue import parse_generator
from prngaudit.generators.parameters import LcgParameters

_WIDEST = 2**64
_USED_TO_RECOVER = 64


@dataclass(frozen=True)
class Recurrence:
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

    def in_doubles(self, count: int) -> list[int]:
        high, low = self.out or (self.m.bit_length(), 0)
        state, values = float(self.state), []
        for _ in range(count):
            state = (float(self.a) * state + float(self.c)) % float(self.m)
            values.append(int(state) % 2 ** (high + 1) >> low)
        return values


def known_recurrence(reference: object, seed: Seed | None) -> Recurrence | None:
    """That of a built-in LCG, at its start."""
    entry = parse_generator(reference) if isinstance(reference, str) else None
    if entry is None or not isinstance(lcg := entry.parameters, LcgParameters):
        return None
    if lcg.a < 2 or max(lcg.a, abs(lcg.c), lcg.m) > _WIDEST:
        return None
    return Recurrence(lcg.a, lcg.c, lcg.m, entry.start(seed).state[0], lcg.out)


def recover_recurrence(values: Sequence[int], state: int) -> Recurrence | None:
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
                    return Recurrence(a, c, m, state % m)
    return None
