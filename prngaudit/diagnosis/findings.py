"""What one finding points to by itself, before any experiment. It loads no check, so a report can use it."""

import math
from collections.abc import Iterable

from prngaudit.battery.result import Result
from prngaudit.checks.registry import Check

_SHORT_RELATION = 8  # values; a lattice on more is a lagged recurrence seen in another way


def cause_of(result: Result, check: Check) -> str:
    """The cause of a finding if nothing simpler explains it: that of its check, unless its traits say more."""
    traits = result.traits
    if traits.duplicates:
        return "duplicates"
    if is_too_even(result):
        return "dependence"
    if traits.repetition and not traits.repetition.is_cycle:
        return "copies"
    return "not-uniform" if traits.of_single_values or traits.uneven_remainders else check.cause


def is_too_even(result: Result) -> bool:
    return result.traits.too_even or result.traits.avoids_repeats


def is_relation(result: Result, check: Check) -> bool:
    """Whether a search found how values follow from others."""
    return check.family == "structure" and cause_of(result, check) in ("lattice", "recurrence")


def plainest_relation(relations: Iterable[Result]) -> Result:
    """A short lattice; or else one that is coarse enough to fail, and of those the one with the shortest memory."""

    def roundabout(result: Result) -> tuple[bool, bool, float]:
        size = len(result.traits.planes.coefficients) if result.traits.planes else 0
        is_short = 0 < size <= _SHORT_RELATION
        return not is_short, result.outcome != "fail" or size > _SHORT_RELATION, result.traits.memory or math.inf

    return min(relations, key=roundabout)


def told(result: Result) -> str:
    """A finding with its meaning."""
    return f"{result.finding} {result.meaning or ''}".strip()
