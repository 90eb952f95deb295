"""The multipliers that give a modulus its longest period."""

import math
from dataclasses import dataclass

from prngaudit.core.errors import InputError
from prngaudit.core.numbers import format_power
from prngaudit.lcg_theory.cycle_lattice import lattice_modulus
from prngaudit.lcg_theory.factoring import Factoring, is_power_of_two
from prngaudit.lcg_theory.period import longest_period


@dataclass(frozen=True)
class MultiplierSpace:
    """The members of `candidates` for which `has_full_period` holds give `period`, with increment c modulo m."""

    m: int
    c: int
    period: int
    candidates: range
    period_primes: tuple[int, ...] = ()  # empty where every candidate has the full period

    @property
    def size(self) -> int:
        """`len` stops at 2^63."""
        return max(0, -((self.candidates.start - self.candidates.stop) // self.candidates.step))

    @property
    def lattice_modulus(self) -> int:
        return self.m // 4 if self.c == 0 and is_power_of_two(self.m) and self.m > 8 else self.m

    def modulus_of(self, a: int) -> int:
        return lattice_modulus(a, self.c, self.m, 1)

    def has_full_period(self, a: int) -> bool:
        return math.gcd(a, self.m) == 1 and all(pow(a, self.period // p, self.m) != 1 for p in self.period_primes)


def multiplier_space(m: int, multiplicative: bool, bits: int | None, factoring: Factoring) -> MultiplierSpace:
    """The multipliers from 2 on that fit in `bits` bits. Raises Unfactored, or InputError if there are none."""
    factors = factoring.of(m)
    stop = m if bits is None or bits >= m.bit_length() else 2**bits
    if not multiplicative and m not in factors:
        step = math.prod(factors) * (2 if m % 4 == 0 else 1)  # Hull and Dobell's conditions on a - 1
        if step == m:
            raise InputError(
                f"only a = 1 gives m = {format_power(m)} its full period, and that merely counts: "
                "try --multiplicative, a prime or a power of two"
            )
        space = MultiplierSpace(m, 1, m, range(1 + step, stop, step))
    elif is_power_of_two(m) and m > 8:
        # -a (3 mod 8) and a + m/4 have the same merits as a, so they would only repeat it.
        space = MultiplierSpace(m, 0, m // 4, range(5, min(stop, max(m // 4, 8)), 8))
    else:
        period = longest_period(0, m, factoring)
        for prime in factors:
            factoring.of(prime - 1)  # far easier one by one than as their product
        space = MultiplierSpace(m, 0, period, range(2, stop), tuple(factoring.of(period)))
    if not space.size:
        limit = f" in {bits} bits" if stop < m else ""
        raise InputError(f"m = {format_power(m)} has no full-period multiplier above 1{limit}")
    return space
