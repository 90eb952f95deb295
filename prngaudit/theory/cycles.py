"""Which seeds run into which cycles."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from prngaudit.core.numbers import BigInt
from prngaudit.theory.factoring import Factoring
from prngaudit.theory.period import period_length

_SMALL_SEEDS = 5  # these make better examples than the ones that the algebra gives
_MOST_PAIRS = 200_000  # a modulus of very many primes has too many periods to count in a second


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
    return FixedPoints(0) if first is None else FixedPoints(count, first, m // count)


def seed_classes(a: int, c: int, m: int, factoring: Factoring) -> list[SeedClass] | None:
    """Every period that occurs, shortest first, or None if there are too many. Raises Unfactored."""
    if period_length(a, c, m, 0, factoring) == m:
        return [SeedClass(m, m, 0)]
    classes = {1: (1, 0)}
    for prime, exponent in factoring.of(m).items():
        power = prime**exponent
        parts = list(_classes_of_prime_power(a, c, prime, power, factoring))
        if len(parts) * len(classes) > _MOST_PAIRS:
            return None
        lift = m // power * pow(m // power, -1, power)  # 1 modulo this power and 0 modulo the others
        joined: dict[int, tuple[int, int]] = {}
        for period, (seeds, example) in classes.items():
            for part in parts:
                joint_period, joint_example = math.lcm(period, part.period), (example + lift * part.example) % m
                counted, smallest = joined.get(joint_period, (0, m))
                joined[joint_period] = counted + seeds * part.seeds, min(smallest, joint_example)
        classes = joined
    for seed in range(min(m, _SMALL_SEEDS)):
        period = period_length(a, c, m, seed, factoring)
        classes[period] = classes[period][0], min(classes[period][1], seed)
    return [SeedClass(period, *classes[period]) for period in sorted(classes)]


def _classes_of_prime_power(a: int, c: int, prime: int, power: int, factoring: Factoring) -> Iterator[SeedClass]:
    """A seed's period depends only on gcd((a - 1) seed + c, power)."""
    shared = math.gcd(a - 1, power)
    if a % prime == 0 or c % shared:
        yield SeedClass(period_length(a, c, power, 0, factoring), power, 0)
        return
    divisor = shared
    while divisor <= power:
        example = _solve(a - 1, divisor - c, power)
        assert example is not None
        seeds = shared * (power // divisor - power // (divisor * prime))
        yield SeedClass(period_length(a, c, power, example, factoring), seeds, example)
        divisor *= prime


def _solve(factor: int, product: int, modulus: int) -> int | None:
    """The least x with factor * x = product modulo `modulus`."""
    shared = math.gcd(factor, modulus)
    if product % shared:
        return None
    return product // shared * pow(factor // shared, -1, modulus // shared) % (modulus // shared)
