"""The period and tail of x -> (a x + c) mod m, and which seeds run into which cycles.

With d = x[1] - x[0], x[n] - x[0] = d (1 + a + ... + a^(n-1)). Modulo the primes of m that divide a the sequence
comes to rest, which makes the tail. Modulo the others it is a pure cycle, which closes when that product is 0.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from flint import fmpz

from prngaudit.core.numbers import BigInt
from prngaudit.lcg_theory.factoring import Factoring, coprime_part, power_mod, valuation
from prngaudit.lcg_theory.order import element_order

_SMALL_SEEDS = 5  # these make better examples than the ones that the algebra gives
_MOST_PAIRS = 200_000  # a modulus of very many primes has too many periods to count in a second


def tail_length(a: int, c: int, m: int, seed: int) -> int:
    """The steps from `seed` to the first state on its cycle. A seed outside 0..m-1 counts as its remainder."""
    resting = m // coprime_part(m, a)
    difference = ((a - 1) * seed + c) % resting
    steps = 0
    while difference:
        difference = difference * a % resting
        steps += 1
    return steps


def period_length(a: int, c: int, m: int, seed: int, factoring: Factoring) -> int:
    """The length of the cycle that `seed` runs into. Raises Unfactored."""
    cycling = coprime_part(m, a)
    return closing_time(a, cycling // math.gcd((a - 1) * seed + c, cycling), factoring)


def closing_time(a: int, modulus: int, factoring: Factoring) -> int:
    """The least n > 0 with 1 + a + ... + a^(n-1) = 0 modulo `modulus`, which is coprime to a."""
    rotating = coprime_part(modulus, a - 1)
    # Modulo a power of a prime that divides a - 1, the sum takes every value in turn, so that part needs no factors.
    counting = modulus // rotating
    if a % 4 == 3 and counting % 4 == 0:
        # The exception: the sum of an even number of terms has the factor a + 1.
        counting = counting // math.gcd((a + 1) // 2, (counting & -counting) // 2)
    orders = (_order(a, prime, exponent, factoring) for prime, exponent in factoring.of(rotating).items())
    return math.lcm(counting, *orders)


def _order(a: int, prime: int, exponent: int, factoring: Factoring) -> int:
    """The multiplicative order of a modulo a power of an odd prime."""
    order = _order_modulo_prime(a % prime, prime, tuple(factoring.of(prime - 1).items()))
    power: int = prime**exponent
    return order if exponent == 1 else order * (power // math.gcd(power_mod(a, order, power) - 1, power))


@lru_cache(maxsize=256)  # the rules and each class of seeds ask for the same one
def _order_modulo_prime(a: int, prime: int, factors: tuple[tuple[int, int], ...]) -> int:
    return element_order(
        a, dict(factors), power=lambda x, exponent: power_mod(x, exponent, prime), is_identity=lambda x: x == 1
    )


def carmichael(prime: int, exponent: int) -> int:
    """The largest multiplicative order modulo prime^exponent."""
    units: int = prime ** (exponent - 1) * (prime - 1)
    return units // 2 if prime == 2 and exponent > 2 else units


def longest_period(c: int, m: int, factoring: Factoring) -> int:
    """The longest period of any seed under any multiplier but a = 1, which only counts. Raises Unfactored."""
    factors = factoring.of(m)
    # a = 1 is avoided as soon as it is avoided modulo one prime power.
    return max(_longest_avoiding_one(c, factors, prime) for prime in factors)


def _longest_avoiding_one(c: int, factors: dict[int, int], avoided_at: int) -> int:
    """Return the longest period under a multiplier that is not 1 modulo the power of `avoided_at`.

    Modulo p^e, a multiplier either counts (a = 1 mod p) or rotates (a has the largest order).

    Counting gains a factor p over the p^(e-1) that both give, and rotating at most p - 1. So counting is better unless
    the period already holds p^e, which only a larger prime can have brought: the largest chooses first.
    """
    period = 1
    for prime, exponent in sorted(factors.items(), reverse=True):
        power = prime**exponent
        counting = power // math.gcd(c, power)
        rotating = carmichael(prime, exponent)
        counts_only_with_one = power in (prime, 4)
        if prime == avoided_at and counts_only_with_one:
            period = math.lcm(period, rotating)
        else:
            period = max(math.lcm(period, counting), math.lcm(period, rotating))
    return period


def longest_carry_period(b: int, m: int) -> int:
    """The longest period of a multiply-with-carry generator with the base b, were its modulus m prime.

    A square has at most half of the full order, and a power of two is a square modulo every such m.
    """
    is_square = m % 2 == 1 and fmpz(b).jacobi(m) == 1
    return (m - 1) // 2 if is_square else m - 1


def bit_periods(a: int, c: int, m: int, seed: int) -> list[int]:
    """For m = 2^b, the period of each bit of the state, lowest first."""
    bits = valuation(m, 2)
    if a % 2 == 0:
        return [1] * bits
    following = (a * seed + c) % m
    # Two steps move the state by (a + 1) (x[1] - x[0]), and each doubling of that many adds one more factor of 2.
    still_bits = valuation((a + 1) * (following - seed) % m or m, 2)
    in_two_steps = [1 + ((seed ^ following) >> bit & 1) for bit in range(still_bits)]
    return [*in_two_steps, *(4 << place for place in range(bits - still_bits))]


@dataclass(frozen=True)
class FixedPoints:
    """The states that never change: `count` of them, `spacing` apart from `first` on."""

    count: BigInt
    first: BigInt | None = None
    spacing: BigInt | None = None


@dataclass(frozen=True)
class SeedClass:
    """All the seeds in 0..m-1 that have one period."""

    period: BigInt
    seeds: BigInt
    example: BigInt


def fixed_points(a: int, c: int, m: int) -> FixedPoints:
    first = _solve(a - 1, -c, m)
    count = math.gcd(a - 1, m)
    return FixedPoints(count=0) if first is None else FixedPoints(count=count, first=first, spacing=m // count)


def seed_classes(a: int, c: int, m: int, factoring: Factoring) -> list[SeedClass] | None:
    """Every period that occurs, shortest first, or None if there are too many. Raises Unfactored."""
    if period_length(a, c, m, 0, factoring) == m:
        return [SeedClass(period=m, seeds=m, example=0)]
    classes = {1: (1, 0)}  # by period: how many seeds have it, and an example, modulo the prime powers so far
    for prime, exponent in factoring.of(m).items():
        power = prime**exponent
        parts = list(_classes_of_prime_power(a, c, prime, power, factoring))
        if len(parts) * len(classes) > _MOST_PAIRS:
            return None
        lift = m // power * pow(m // power, -1, power)  # 1 modulo this power and 0 modulo the others
        joined: dict[int, tuple[int, int]] = {}
        for period, (seeds, example) in classes.items():
            for part in parts:
                joint_period = math.lcm(period, part.period)
                joint_example = (example + lift * part.example) % m
                counted, smallest = joined.get(joint_period, (0, m))
                joined[joint_period] = counted + seeds * part.seeds, min(smallest, joint_example)
        classes = joined
    for seed in range(min(m, _SMALL_SEEDS)):
        period = period_length(a, c, m, seed, factoring)
        classes[period] = classes[period][0], min(classes[period][1], seed)
    return [SeedClass(period, *classes[period]) for period in sorted(classes)]


def _classes_of_prime_power(a: int, c: int, prime: int, power: int, factoring: Factoring) -> Iterator[SeedClass]:
    """Yield the classes of seeds modulo a prime power. A period depends only on gcd((a - 1) seed + c, power)."""
    shared = math.gcd(a - 1, power)
    if a % prime == 0 or c % shared:
        yield SeedClass(period=period_length(a, c, power, 0, factoring), seeds=power, example=0)
        return
    divisor = shared
    inverse = pow((a - 1) // shared, -1, power // shared)
    while divisor <= power:
        example = (divisor - c) // shared * inverse % (power // shared)  # (a - 1) example + c = divisor
        seeds = shared * (power // divisor - power // (divisor * prime))
        yield SeedClass(period=period_length(a, c, power, example, factoring), seeds=seeds, example=example)
        divisor *= prime


def _solve(factor: int, product: int, modulus: int) -> int | None:
    """The least x with factor * x = product modulo `modulus`."""
    shared = math.gcd(factor, modulus)
    if product % shared:
        return None
    return product // shared * pow(factor // shared, -1, modulus // shared) % (modulus // shared)
