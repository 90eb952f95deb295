"""The numbers, formulas and warnings that the reports of `lcg` and `suggest` share."""

import math
from collections.abc import Sequence

from prngaudit.core.numbers import format_power
from prngaudit.core.verdict import Verdict
from prngaudit.lcg_theory.factoring import is_power_of_two

_LOG2_SIMULATION = 40  # a generator that holds for 2^40 points outlasts a day's simulation on one machine


def caveat(verdict: Verdict, period: int, longest: int, has_weak_low_bits: bool) -> str:
    """What even the best multiplier can do, by L'Ecuyer and Simard (2001), and so what a pass does not mean."""
    log2_points = 4 + math.log2(longest) / 3
    said = []
    if verdict == "pass":
        said.append("This pass judges the parameters for this modulus, not the generator.")
    if log2_points < math.log2(period):  # else the values repeat before the rule has anything to say
        points = f"{float(f'{2**log2_points:.3g}'):,.0f}" if log2_points < 30 else f"2^{log2_points:.0f}"
        said.append(
            f"Even with the best multiplier, a test of birthday spacings fails at about {points} points "
            "(L'Ecuyer and Simard's rule: 16 times the cube root of the period), and a few values predict the rest."
        )
    if has_weak_low_bits:
        said.append("As m is a power of two, the low bits repeat far sooner: use the top ones.")
    said.append("`prngaudit audit` measures how long a generator holds.")
    if log2_points < _LOG2_SIMULATION:
        said.append("For simulation prefer pcg64 or sfc64.")
    return " ".join(said)


def format_count(number: int | None) -> str:
    if number is None:
        return "unknown"
    return format_power(number) if is_power_of_two(number) and number >= 2**16 else f"{number:,}"


def lcg_formula(a: int, c: int, m: int) -> str:
    return f"x -> ({a} x + {c}) mod {format_power(m)}" if c else f"x -> {a} x mod {format_power(m)}"


def recursive_formula(coefficients: Sequence[int], m: int, carries: bool) -> str:
    terms = " + ".join(f"{a} x[n-{lag}]" for lag, a in enumerate(coefficients, 1) if a).replace("+ -", "- ")
    if carries:
        return f"x[n] = ({terms} + carry) mod {format_power(m)}, and the quotient is the next carry"
    return f"x[n] = ({terms}) mod {format_power(m)}"
