"""Chooses the findings that a comparison tells, and the one that matters most.

It needs no experiment, as the causes of `audit` do, but reads each finding as they do, and tells the same relation.
"""

from collections.abc import Sequence

from prngaudit.analyses.compare.row import WorstPlanes
from prngaudit.analyses.compare.text import planes_text
from prngaudit.battery.result import HoldsTo, Result, findings
from prngaudit.checks.registry import CHECKS
from prngaudit.diagnosis.findings import is_relation, plainest_relation

_CHECKS = {check.id: check for check in CHECKS}
_FEW_FINDINGS = 5  # so few are all told
_FEW_PLANES = 64  # planes that can be counted by eye matter more than weak low bits, which code can avoid


def leading_findings(results: tuple[Result, ...]) -> list[Result]:
    """The findings that show a generator's distinct flaws, the gravest first, and then the textbook's."""
    found = findings(results)
    if endings := [result for result in found if result.id == "range" or result.traits.repetition]:
        return endings[:1]  # whatever else was found follows from it
    leading = [result for result in found if result.traits.bit_period]
    if relations := [r for r in found if is_relation(r, _CHECKS[r.id]) and not r.traits.is_loose]:
        relation = plainest_relation(relations)
        is_graver = relation.outcome == "fail" and not _has_many_planes(relation)
        leading.insert(0 if is_graver else len(leading), relation)
    if not any(result.outcome == "fail" for result in leading):
        leading = found[:1] + leading
    others = [r for r in found if _CHECKS[r.id].family == "textbook" or len(found) <= _FEW_FINDINGS]
    return list({result.id: result for result in leading + others}.values())


def main_finding(main: Result, holds: HoldsTo, worst: WorstPlanes | None) -> str | None:
    """The gravest finding in a few words. An LCG's planes are told in their worst dimension."""
    planes = main.traits.planes
    if not planes:
        return main.summary
    if holds.has_weak_low_bits and _has_many_planes(main):
        return "weak low bits"
    if worst and main.outcome == "fail" and not _are_few(planes.coefficients):
        return " on ".join(planes_text(worst.dimension, worst.count))
    return main.summary


def _has_many_planes(relation: Result) -> bool:
    """Whether it is a lattice that a simulation would feel later than it feels weak low bits."""
    planes = relation.traits.planes
    return planes is not None and not _are_few(planes.coefficients)


def _are_few(coefficients: Sequence[int]) -> bool:
    return sum(map(abs, coefficients)) <= _FEW_PLANES
