"""The textbook conditions for a longest period, and the findings for which parameters fail."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from prngaudit.core.numbers import format_power
from prngaudit.lcg_theory.components import Component, joint_period
from prngaudit.lcg_theory.factoring import Factoring, Unfactored, coprime_part, is_power_of_two, is_prime
from prngaudit.lcg_theory.period import longest_period, period_length
from prngaudit.lcg_theory.spectral import LOWEST_MU, MU_DIMENSIONS, SpectralFigures, coarse_rows

FINDING_IDS = (
    "short-period",
    "trivial-multiplier",
    *(f"spectral-{dimension}" for dimension in range(2, MU_DIMENSIONS + 1)),
    "min-merit",
    "min-period",
)


@dataclass(frozen=True)
class Rule:
    id: str
    statement: str
    met: bool | None  # None if it needs factors that were not found
    reason: str


def period_rules(a: int, c: int, m: int, seed: int, factoring: Factoring) -> list[Rule]:
    """The rules that apply to these parameters, which are already reduced modulo m."""
    rules = hull_dobell(a, c, m) if c else []
    if is_prime(m):
        return [*rules, primitive_root(a, m, factoring), _moving_seed(a, c, m, seed)]
    if c:
        return rules
    if is_power_of_two(m) and m > 8:
        return [
            Rule("multiplier-mod-8", "Period m/4: a is 3 or 5 mod 8", a % 8 in (3, 5), f"a is {a % 8} mod 8"),
            Rule("odd-seed", "Period m/4: the seed is odd", seed % 2 == 1, f"the state starts at {seed}"),
        ]
    shared = math.gcd(seed, m)
    return [
        largest_order(a, m, factoring),
        Rule("coprime-seed", "The seed is coprime to m", shared == 1, f"their greatest common divisor is {shared}"),
    ]


def hull_dobell(a: int, c: int, m: int) -> list[Rule]:
    """Together these are necessary and sufficient for period m. None of them needs the factors of m."""
    shared, missed = math.gcd(c, m), coprime_part(m, a - 1)
    if missed == 1:
        primes = "each one does"
    elif is_prime(m):
        primes = "m is prime, so only a = 1 would do"
    else:
        primes = f"a - 1 is coprime to {format_power(missed)}, a factor of m"
    return [
        Rule(
            "hull-dobell-1", "Hull-Dobell: c is coprime to m", shared == 1, f"their greatest common divisor is {shared}"
        ),
        Rule("hull-dobell-2", "Hull-Dobell: each prime of m divides a - 1", missed == 1, primes),
        Rule(
            "hull-dobell-3",
            "Hull-Dobell: if 4 divides m, it divides a - 1",
            m % 4 != 0 or a % 4 == 1,
            "4 does not divide m" if m % 4 else f"a - 1 is {(a - 1) % 4} mod 4",
        ),
    ]


def primitive_root(a: int, m: int, factoring: Factoring) -> Rule:
    def rule(met: bool | None, reason: str) -> Rule:
        return Rule("primitive-root", f"a is a primitive root of {format_power(m)}", met, reason)

    if a % m == 0:
        return rule(False, "a is 0 mod m")
    try:
        order = period_length(a, 0, m, 1, factoring)
    except Unfactored as partial:
        # One known prime can be enough to show that it is not.
        for prime in partial.primes:
            if pow(a, (m - 1) // prime, m) == 1:
                return rule(False, f"its order divides (m - 1) / {prime}")
        return rule(None, "m - 1 was not factored in time")
    return rule(
        order == m - 1, "its order is m - 1" if order == m - 1 else f"its order is (m - 1) / {(m - 1) // order}"
    )


def largest_order(a: int, m: int, factoring: Factoring) -> Rule:
    def rule(met: bool | None, reason: str) -> Rule:
        return Rule("largest-order", f"a has the largest order modulo {format_power(m)}", met, reason)

    if (shared := math.gcd(a, m)) > 1:
        return rule(False, f"a and m share the factor {shared}")
    try:
        order, largest = period_length(a, 0, m, 1, factoring), longest_period(0, m, factoring)
    except Unfactored:
        return rule(None, "the factors that it needs were not found in time")
    return rule(order == largest, f"its order is {order:,}, and Carmichael's lambda is {largest:,}")


def _moving_seed(a: int, c: int, m: int, seed: int) -> Rule:
    following = (a * seed + c) % m
    return Rule("moving-seed", "The seed is not a fixed point", following != seed, f"{seed} leads to {following}")


def combination_bound(period: int | None, moduli: list[int]) -> Rule:
    """L'Ecuyer's bound for odd prime moduli, reached when the halves of the m - 1 are coprime in pairs."""
    product, halvings = math.prod(m - 1 for m in moduli), len(moduli) - 1
    statement = "The period reaches prod(m_i - 1) / 2^(n-1)"
    if period is None:
        return Rule("combination-bound", statement, None, "the period is unknown")
    return Rule("combination-bound", statement, period << halvings >= product, f"that is {product >> halvings:,}")


@dataclass(frozen=True)
class Finding:
    id: str
    message: str


def period_findings(components: Sequence[Component], rules: Sequence[Rule]) -> Iterator[Finding]:
    period = joint_period([part.period for part in components])
    longest = joint_period([part.longest_period for part in components])
    single = len(components) == 1
    if period is not None and longest is not None:
        if period < longest:
            allowing = "this m and c allow" if single else "these moduli allow"
            ratio = f", 1/{longest // period:,} of" if longest % period == 0 and period > 1 else ", short of"
            yield Finding("short-period", f"The period is {period:,}{ratio} the {longest:,} that {allowing}.")
    elif period == 1:
        yield Finding("short-period", "The period is 1: the state comes to rest.")
    elif single and any(rule.id == "primitive-root" and rule.met is False for rule in rules):
        yield Finding("short-period", "The period is short of m - 1, because a is not a primitive root.")
    for part in components:
        if part.a % part.m < 2:
            # Modulo a small m these can have the longest period, and pass the spectral test too.
            step = "only adds a constant" if part.a % part.m else "gives the same state"
            yield Finding("trivial-multiplier", f"a is {part.a % part.m} modulo {part.m}, so each step {step}.")
            break


def spectral_findings(figures: Sequence[SpectralFigures]) -> Iterator[Finding]:
    for row in coarse_rows(figures):
        yield Finding(
            f"spectral-{row.dimension}",
            f"In {row.dimension} dimensions the points lie on {'lines' if row.dimension == 2 else 'planes'} "
            f"{row.distance:.3g} apart, with normal {row.vector}: mu is {row.mu:.3g}, under {LOWEST_MU}.",
        )


def merit_findings(figures: Sequence[SpectralFigures], least: float) -> Iterator[Finding]:
    worst = min(figures, key=lambda row: row.merit, default=None)
    if worst and worst.merit < least:
        message = f"The merit is {worst.merit:.6g} in dimension {worst.dimension}, under the {least:g} asked for."
        yield Finding("min-merit", message)


def length_findings(period: int | None, state_count: int, least: int) -> Iterator[Finding]:
    if (period or state_count) < least:
        length = f"{period:,}" if period else f"at most {state_count:,}"
        yield Finding("min-period", f"The values repeat after {length} steps, under the {least:,} asked for.")
