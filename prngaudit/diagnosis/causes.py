"""Groups a run's findings into causes, by experiment.

The explanations are tried from the simplest. Where one fits the first values, it is removed from them, and the checks
that had failed are run again. It explains those that now pass; the others go on to the next explanation.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from prngaudit.battery.causes import Cause
from prngaudit.battery.conclude import LEAST_VALUES
from prngaudit.battery.result import HoldsTo, Result, Run, feels_anything, findings
from prngaudit.checks.block import Block
from prngaudit.diagnosis import advice, bits, columns, copies, dependence, distribution, drift
from prngaudit.diagnosis.case import Found, Inquiry
from prngaudit.diagnosis.experiments import Experiments
from prngaudit.diagnosis.holds import measure_holds
from prngaudit.diagnosis.sample import first_sample

# As a report lists them: the most basic first.
_ORDER = (
    "out-of-range",
    "short-period",
    "copies",
    "duplicates",
    "mapping",
    "not-uniform",
    "bit-bias",
    "drift",
    "low-bits",
    "lattice",
    "recurrence",
    "too-even",
    "dependence",
)


def _always(case: Inquiry) -> bool:
    return True


def _has_values(case: Inquiry) -> bool:
    return len(case.sample) >= LEAST_VALUES


def _is_felt(case: Inquiry) -> bool:
    """Whether a plain fault is worth looking for: one would have tripped more than a search for relations."""
    is_relation_alone = feels_anything(case.run.results) and all(map(case.is_relation, case.left))
    return _has_values(case) and not is_relation_alone


def _is_uneven(case: Inquiry) -> bool:
    """As `_is_felt`, while no explanation has removed the distribution of the values."""
    return _is_felt(case) and case.sample.places is not None


@dataclass(frozen=True)
class Explanation:
    """One row of the diagnosis."""

    detect: Callable[[Inquiry], Found | None]
    applies: Callable[[Inquiry], bool]


EXPLANATIONS = (
    Explanation(distribution.out_of_range, _always),
    Explanation(drift.sorted_values, _is_felt),
    Explanation(columns.sorted_rows, _is_felt),
    Explanation(copies.cycle, _is_felt),
    Explanation(columns.stuck_columns, _is_felt),
    Explanation(bits.sticky_bits, _is_uneven),
    Explanation(copies.copied_values, _is_felt),
    Explanation(copies.mirrored_values, _has_values),
    Explanation(copies.duplicate_samples, _always),
    Explanation(columns.uneven_columns, _is_uneven),
    Explanation(drift.change, _is_uneven),
    Explanation(distribution.mapping_error, _is_uneven),
    Explanation(distribution.point_masses, _is_uneven),
    Explanation(bits.biased_bits, _is_uneven),
    Explanation(copies.small_pool, _is_uneven),
    Explanation(distribution.wrong_shape, _is_uneven),
    Explanation(bits.weak_low_bits, _is_felt),
    Explanation(dependence.relation, _always),
    Explanation(dependence.users_finding, _always),
    Explanation(drift.late_failure, _has_values),
    Explanation(dependence.faint_fault, _always),
    Explanation(dependence.too_even, _always),
    Explanation(dependence.any_dependence, _always),  # it explains all that is left
)


def diagnose(experiments: Experiments, run: Run, head: Block, holds_to: HoldsTo | None = None) -> tuple[Cause, ...]:
    """Every finding of the run, under its cause, with the most basic cause first.

    `head` holds the run's first words. `holds_to` saves measuring that again.
    """
    if not (found := findings(run.results)):
        return ()
    model = experiments.model
    case = Inquiry(
        experiments=experiments,
        run=run,
        reading=model.describe(),
        holds_to=cache(lambda: holds_to or measure_holds(experiments, run, head).to),
        rng=np.random.default_rng(head.setting.noise_key),
        sample=first_sample(model, head, run.checkpoints[-1].values if run.checkpoints else 0),
        left=tuple(found),
    )
    explained: dict[str, list[Result]] = {}
    for explanation in EXPLANATIONS:
        if case.left and explanation.applies(case) and (fault := explanation.detect(case)):
            left = _unexplained(case, fault)
            gone = [result for result in case.left if all(result.id != other.id for other in left)]
            if fault.without is not None:
                case = replace(case, sample=fault.without)
            if gone:  # a cause that explains nothing is not named, so no finding is retold as if it were
                explained.setdefault(fault.id, []).extend(gone)
                case = replace(case, left=left, named=_with_cause(case.named, fault))
    return tuple(_causes(case, explained))


def _unexplained(case: Inquiry, fault: Found) -> tuple[Result, ...]:
    """The findings that outlast the removal of a fault."""
    others = [result for result in case.left if not fault.explains(result)]
    if fault.without is None:
        return tuple(others)
    standing = {result.id: result for result in others if fault.spares(result)}
    if len(fault.without) >= LEAST_VALUES:
        tried = {result.id: result for result in others if result.id not in standing}
        for again in case.failing_on(fault.without, tried.values()):
            # Where only a fine relation is left of a failure, the fault made it fail.
            if not fault.explains(again) and again.outcome in ("fail", tried[again.id].outcome):
                standing[again.id] = _retold(case, tried[again.id], again, fault.preface)
    return tuple(standing[result.id] for result in others if result.id in standing)


def _retold(case: Inquiry, first: Result, again: Result, preface: str) -> Result:
    """A finding as the experiment saw it, since its first sentence may only tell the fault that has been removed."""
    relation = first.traits.planes or first.traits.lags
    if relation and relation in (again.traits.planes, again.traits.lags):
        return first
    view = f"{case.model.view}: " if case.model.view and not case.is_own(first) else ""
    return replace(first, finding=f"{preface}{view}{again.finding}", meaning=again.meaning, traits=again.traits)


def _with_cause(named: Mapping[str, Found], fault: Found) -> dict[str, Found]:
    """The causes so far, and one more. An id that comes again keeps its message, unless that was of other values."""
    scope = "".join(earlier.scope for earlier in named.values())
    fault = replace(fault, message=scope + fault.message)
    if earlier := named.get(fault.id):
        both = replace(earlier, message=f"{earlier.message} {fault.message}", advice=earlier.advice + fault.advice)
        fault = both if earlier.scope else earlier
    return {**named, fault.id: fault}


def _causes(case: Inquiry, explained: Mapping[str, Sequence[Result]]) -> Iterator[Cause]:
    faults = [case.named[id] for id in _ORDER if id in case.named]
    remedies = advice.without_repeats({fault.id: fault.advice for fault in faults})
    for fault, remedy in zip(faults, remedies, strict=True):
        id = "wrong-distribution" if case.is_sampler and fault.id == "not-uniform" else fault.id
        checks = _check_ids(case, fault, explained[fault.id])
        yield Cause(id=id, message=fault.message, advice=remedy, checks=checks)


def _check_ids(case: Inquiry, fault: Found, results: Sequence[Result]) -> tuple[str, ...]:
    """The ids of a cause's findings: the one that tells it, then the model's own, then those that are made for it."""
    lead = fault.lead.id if fault.lead and case.is_own(fault.lead) else None
    checks = case.experiments.checks_of(results)
    checks.sort(key=lambda check: (check.id != lead, not check.is_own, check.cause != fault.id))
    return (*(result.id for result in results if result.id == "range"), *(check.id for check in checks))
