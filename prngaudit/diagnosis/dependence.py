"""Explanations for what is left once the plain faults are gone: a relation, a faint fault, or any dependence."""

from prngaudit.battery.conclude import LEAST_VALUES
from prngaudit.battery.result import Result
from prngaudit.diagnosis import advice
from prngaudit.diagnosis.case import Found, Inquiry, everything
from prngaudit.diagnosis.distribution import is_of_order, most_telling, own_advice
from prngaudit.diagnosis.findings import is_too_even, plainest_relation, told


def relation(case: Inquiry) -> Found | None:
    """A relation that shows how the values are made explains whatever else is wrong with their order."""
    roots = list(filter(case.is_relation, case.left))
    if not case.is_built_in:  # code or a device can make loose relations out of a sound generator's values
        is_correlated = any(result.traits.is_correlation for result in case.left)
        roots = [one for one in roots if not one.traits.is_loose and (one.traits.planes or not is_correlated)]
    if not roots:
        return None
    root = plainest_relation(roots)
    id = case.cause_of(root)
    opening = "The values lie on a lattice." if id == "lattice" else "The values obey a recurrence."
    is_felt = root.outcome == "fail" or (id == "lattice" and any(result.outcome == "fail" for result in case.left))
    if is_felt:
        message = f"{opening} {root.finding} {case.check_of(root).meaning}"
        return Found(id=id, message=message, advice=case.advice_for(id), explains=everything)
    return Found(
        id=id,
        message=f"{opening} {told(root)}",
        advice=_fine_advice(case),
        explains=lambda result: result.outcome == "linear",
    )


def _fine_advice(case: Inquiry) -> tuple[str, ...]:
    return (advice.LINEAR_BENEATH, advice.FINE) if case.is_sampler else (advice.FINE,)


def users_finding(case: Inquiry) -> Found | None:
    """A failure that only a check of the user's own finds. Nothing more is known of it than that check says."""
    if not all(map(case.is_users, case.left)):
        return None
    return Found(id="dependence", message=told(case.left[0]), advice=(advice.USERS_CHECK,), explains=everything)


def faint_fault(case: Inquiry) -> Found | None:
    """A fault that is too faint or too late for experiments.

    The check that is made for a fault is the most sensitive to it, so the strongest finding names the cause.
    """
    lead = min(case.left, key=lambda result: result.log10_p or 0)
    id = case.cause_of(lead)
    is_of_dependence = id in ("lattice", "recurrence", "dependence") and id not in case.named
    if is_of_dependence or (id != "dependence" and _order_matters(case)):
        return None
    if own := list(filter(case.is_own, case.left_with(id))):
        lead = most_telling(own)
    message, remedy = told(lead), case.advice_for(id)
    if own:
        message, remedy = str(lead.finding), own_advice(case, lead, own) if id == "not-uniform" else remedy
    return Found(id=id, message=message, advice=remedy, explains=everything, lead=lead)


def _order_matters(case: Inquiry) -> bool:
    """Whether the checks of dependence still fail once the distribution is removed."""
    results = [result for result in case.left if case.check_of(result).cause == "dependence"]
    if any(is_of_order(case, result) for result in results):
        return True
    return bool(results and len(case.sample) >= LEAST_VALUES and case.failing_on(case.sample.ranked(case.rng), results))


def too_even(case: Inquiry) -> Found | None:
    """Counts that vary too little, as when values are dealt from a bag, which also makes them depend on each other."""
    even = [result for result in case.left if result.traits.too_even and case.check_of(result).cause != "dependence"]
    if not even and not all(is_too_even(result) and not result.traits.counts_equal_values for result in case.left):
        return None
    lead = (even or case.left)[0]
    return Found(
        id="dependence" if case.model.is_uniform else "too-even",
        message=told(lead),
        advice=case.advice_for("too-even"),
        explains=everything,
        lead=lead,
    )


def any_dependence(case: Inquiry) -> Found:
    if all(result.outcome == "linear" for result in case.left):
        return Found(id="dependence", message=told(case.left[0]), advice=_fine_advice(case), explains=everything)
    lead = _plainest(case)
    remedy = case.advice_for("dependence")
    if specific := case.model.advice_for(lead.id) if case.is_own(lead) else None:
        remedy = (specific, advice.RESEMBLES)
    elif lead.traits.counts_equal_values and (case.is_sampler or lead.traits.avoids_repeats) and not case.is_built_in:
        remedy = (advice.BY_DESIGN, advice.RESEMBLES)
    opening = f"The {case.noun} also depend on each other." if case.named else f"The {case.noun} are not independent."
    return Found(
        id="dependence",
        message=f"{opening} {told(lead)}",
        advice=(*filter(None, [case.model.excuse]), *remedy),
        explains=everything,
        lead=lead,
    )


def _plainest(case: Inquiry) -> Result:
    """The finding that tells dependence best.

    A count of equal values or a correlation is the plainest, and the stronger of the two is the nearer to the fault.
    """
    failed = [result for result in case.left if result.outcome == "fail"]
    if own := [result for result in failed if case.is_own(result) and case.cause_of(result) == "dependence"]:
        return most_telling(own)
    equal = [result for result in failed if result.traits.counts_equal_values]
    correlated = [result for result in failed if result.traits.is_correlation]
    if plain := correlated[:1] + equal[:1]:
        return min(plain, key=lambda result: result.log10_p or 0)
    return min(failed, key=lambda result: case.check_of(result).cause != "dependence")
