"""The few distinct faults behind a sampler's findings, each with its advice.

A wrong distribution upsets nearly every check of the battery, and dependence can upset the counts. So the simplest
fault takes all the findings, but for those that a test shows it cannot explain.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from scipy import special

from prngaudit.analyses.sampler.arrangement import Arrangement
from prngaudit.battery.causes import Cause, group_by_cause
from prngaudit.battery.result import Result, findings
from prngaudit.checks.registry import CHECKS, Check
from prngaudit.core.arrays import Floats
from prngaudit.models.structured.kind import DUPLICATES_ADVICE as _DUPLICATES
from prngaudit.stats.tails import gamma_upper

_WRONG, _DEPENDENCE = "wrong-distribution", "dependence"
_AUDIT = "Audit the generator beneath it: if that passes, the method is at fault."
_RELATION = (
    "Either the method makes some values from others, as antithetic pairs do, or the generator's structure shows "
    "through. Audit the generator alone, and replace it only if that finds a fault too."
)
_ADVICE = {
    "out-of-range": (
        "Check that --dist has the right parameters, loc included. If so, find the draw that makes this value: a "
        "logarithm of 0, a division by 0 and a range that includes its top end are the usual ones."
    ),
    "short-period": "Seed once, outside the loop. If the values still come round again, the generator is too small.",
    "duplicates": _DUPLICATES,
    "too-even": (
        "Independent draws vary more than this. A shuffled bag, a quota or a low-discrepancy sequence does it; if that "
        "is meant, these are not the tests for it."
    ),
    _WRONG: f"Check the parameters in --dist first. Then check the method. {_AUDIT}",
    "mapping": (
        "Some numbers get more of the generator's values than others, as from x % n or from scaling a short word. Draw "
        "again in the incomplete last part of the range, as random.randrange and numpy's Generator.integers do."
    ),
    "low-bits": "The low digits are not random, as when a float is scaled to a wide range. Draw integers directly.",
    "drift": "The distribution changes during the run. Look for state that one draw leaves behind for the next.",
    "copies": "Values come again. Look for workers that share a seed or a state, or for a buffer that is not refilled.",
    "lattice": _RELATION,
    "recurrence": _RELATION,
    _DEPENDENCE: (
        "Look for a uniform that is used twice, a generator that is seeded again for each draw, or output that was "
        f"sorted or smoothed. {_AUDIT}"
    ),
    "linear": (
        "A linear generator does this, such as the Mersenne Twister of Python's random. It does no harm to a "
        "game or a simulation, but later values can be predicted: for tokens and keys, use the operating system's."
    ),
}
_TAILS = (
    "The body of the distribution fits, but a tail does not. Look for clipping, a table or an approximation that "
    "stops short, or uniforms with too few bits."
)
_BY_SUMMARY = {
    "clipped": "To bound a distribution, draw again when a value falls outside: clamping gathers them at the bound.",
    "coarse": "Find where they are rounded, cast or printed. If that is meant, leave out --rounding none.",
}
_COLUMN = "Every column is held to --dist. Check how this one is made, or test each against its own distribution."
_BY_DESIGN = (
    "If the draws are meant to depend on earlier ones, as with a pity timer, a shuffled bag or a rule against repeats, "
    "test the draw beneath that rule. If not, look for state that one draw leaves behind, or a generator that is "
    "seeded again for each draw."
)
_BY_CHECK = {
    "ties": (
        "Find where this value comes from: a code for missing data, a gap that was filled in, or a default that is "
        "returned on an error. If it is meant, as in a zero-inflated model, test the other values without it."
    ),
    "residues": _ADVICE["low-bits"],
    "streaks": _BY_DESIGN,
    "waits": _BY_DESIGN,
}
_TELLING = ("ties", "residues")  # what these find is the plainest account, even if others have more evidence
_MEND_FIRST = "The fault above can do this by itself, so mend that first. "
_OF_ONE_VALUE = ("not-uniform", "bit-bias")  # the battery's causes that need no second value
OF_ORDER = ("copies", "drift", _DEPENDENCE)  # the causes that lie in the order of the values, whatever they are
_LAGS, _LEVELS, _COLUMNS = 8, 4, 16
_CERTAIN = math.log(1e-12)  # over all of those lags and columns, about 1e-10
_MANY_DUPLICATES = 0.1  # of the samples: enough to upset every count


def find_causes(
    results: Sequence[Result],
    own: Sequence[Check],
    advice: Mapping[str, str],
    head: Floats,
    arrangement: Arrangement | None = None,
    is_saturated: bool = False,
) -> tuple[Cause, ...]:
    """`advice` has a kind's own, by check. `head` has a row of numbers for each of the first samples.

    `is_saturated` says that the transform makes one uniform of many different values, which then look like repeats.
    """
    found = findings(tuple(results))
    is_own, named = {check.id for check in own}, {check.id: check.cause for check in (*CHECKS, *own)}
    failed = [result for result in found if result.outcome == "fail" and result.id != "range"]
    cause_of = {result.id: "out-of-range" if result.id == "range" else "linear" for result in found}
    cause_of |= {result.id: _alone(result, named[result.id], result.id in is_own) for result in failed}
    if is_saturated:
        cause_of |= {result.id: _WRONG for result in failed if result.id not in is_own}
    lag = _lag_of_dependence(head) if failed else None
    cause_of |= _explained(failed, cause_of, is_own, lag is not None)
    if arrangement and "short-period" not in cause_of.values():
        of_values = {name for name in is_own if named[name] not in OF_ORDER or name == "duplicates"}
        cause_of |= {one.id: _DEPENDENCE for one in failed if one.id not in of_values or "column" in one.figures}
    if failed:  # repeats and a strong bias look linear too, so a linear generator is named only where nothing fails
        simplest = min((cause_of[result.id] for result in failed), key=list(_ADVICE).index)
        cause_of |= {result.id: simplest for result in found if result.outcome == "linear"}

    causes = []
    for cause in group_by_cause(results, lambda result: cause_of[result.id], _ADVICE):
        members = [result for result in found if result.id in cause.checks]
        lead = _lead(cause.id, members, is_own, named)
        told = cause.advice
        if cause.id != "too-even" and (specific := advice.get(lead.id) or _BY_CHECK.get(lead.id)):
            told = _BY_SUMMARY.get(lead.summary or "", specific)
        elif cause.id == _WRONG:  # a kind's first advice is its most general
            told = next(iter(advice.values()), None) or _scalar_advice(members, lead, is_own)
        message = lead.finding or ""
        if cause.id == _DEPENDENCE and lag and lead.id not in is_own and _WRONG in cause_of.values():
            message = f"Whatever their distribution, samples that are {lag} apart depend on each other."
        if cause.id == _DEPENDENCE and arrangement:
            message, told = arrangement
        checks = (lead.id, *(name for name in cause.checks if name != lead.id))
        causes.append(replace(cause, message=message, advice=told, checks=checks))
    return tuple(causes) if arrangement else _dependence_first(causes, failed, is_own)


def _alone(result: Result, named: str, is_own: bool) -> str:
    """What the finding points to, if nothing simpler explains it."""
    if result.summary == "too even":
        return "too-even"
    if result.id == "duplicates":
        return result.id
    return _WRONG if named in _OF_ONE_VALUE or (is_own and named == "low-bits") else named


def _explained(failed: Sequence[Result], alone: Mapping[str, str], own: set[str], dependent: bool) -> dict[str, str]:
    """The causes of these failures, once the simplest has taken what it explains."""
    present = {alone[result.id] for result in failed}
    own_present = {alone[result.id] for result in failed if result.id in own}
    copied = next((result.figures for result in failed if result.id == "duplicates"), {})
    replayed = next((result.figures["share"] for result in failed if result.id == "replays"), 0)
    if replayed > _MANY_DUPLICATES and "short-period" not in present:
        return {result.id: "copies" for result in failed}
    if copied.get("beyond_bias") and copied["share"] > _MANY_DUPLICATES:
        return {result.id: "duplicates" for result in failed}
    # The simplest is a short period; then what the sampler's own checks show; then a relation that the battery names.
    structure = [name for name in ("lattice", "recurrence") if _WRONG not in own_present]
    order = ("short-period", *(name for name in _ADVICE if name in own_present and name != "duplicates"), *structure)
    order += ("duplicates", "too-even", "mapping", *(("copies", "drift") if dependent else ()), *_ADVICE)
    simplest = next((name for name in order if name in present), "")

    def cause(result: Result) -> str:
        name = alone[result.id]
        if simplest == "short-period":
            return simplest
        if result.id == "replays" and _DEPENDENCE in own_present:  # long runs make short segments alike
            return _DEPENDENCE
        if name == "duplicates":
            return name if copied.get("beyond_bias") or simplest != _WRONG else simplest
        if simplest == _WRONG and name in (_DEPENDENCE, "copies", "lattice", "recurrence"):
            return _DEPENDENCE if dependent or result.id in own else simplest
        return name if result.id in own else simplest

    return {result.id: cause(result) for result in failed}


def _lag_of_dependence(head: Floats) -> int | None:
    """The least lag at which the samples' quartiles depend on each other: the G-test, which needs no distribution."""
    for column in head.T[:_COLUMNS] if len(head) > 25 * _LEVELS**2 else ():
        levels = np.quantile(column, np.arange(1, _LEVELS) / _LEVELS, method="lower").searchsorted(column)
        for lag in range(1, _LAGS + 1):
            table = np.bincount(levels[:-lag] * _LEVELS + levels[lag:], minlength=_LEVELS**2).reshape(_LEVELS, -1)
            expected = np.outer(table.sum(axis=1), table.sum(axis=0)) / table.sum()
            if gamma_upper((_LEVELS - 1) ** 2 / 2, max(float(special.kl_div(table, expected).sum()), 0)) < _CERTAIN:
                return lag
    return None


def _lead(cause: str, members: Sequence[Result], own: set[str], named: Mapping[str, str]) -> Result:
    """The finding that tells a cause: the first in the user's own terms, among those with strong evidence."""
    members = [result for result in members if result.outcome == "fail"] or members
    fitting = [result for result in members if _alone(result, named.get(result.id, ""), result.id in own) == cause]
    candidates = [result for result in fitting if result.id in own] or fitting or members
    strongest = min(result.log10_p or 0 for result in candidates)
    enough = max(strongest / 3, -100)
    return next(result for result in candidates if result.id in _TELLING or (result.log10_p or 0) <= enough)


def _scalar_advice(members: Sequence[Result], lead: Result, own: set[str]) -> str:
    moments = {result.id: result.figures for result in members if "standard_error" in result.figures}

    def fits(name: str, power: float) -> bool:
        seen, expected, error = (
            moments.get(name, {}).get(key, 0) for key in ("observed", "expected", "standard_error")
        )
        if not expected > 4 * error:  # so near 0, any power of it would fit
            return False
        return bool(abs(seen / expected**power - 1) < min(4 * error / expected, abs(seen / expected - 1) / 4))

    if "column" in lead.figures:
        return _COLUMN
    if fits("mean", -1):
        return "The mean is the reciprocal of the expected one, so a rate was taken for a scale: scale = 1 / rate."
    if "mean" not in moments and (fits("variance", 2) or fits("variance", 0.5)):
        return "A variance was taken for a standard deviation, or the reverse: scale is the standard deviation."
    is_body = any(result.id in own and result.id in ("mean", "variance", "fit") for result in members)
    return _TAILS if lead.id.endswith("-tail") and not is_body else _ADVICE[_WRONG]


def _dependence_first(causes: list[Cause], failed: Sequence[Result], own: set[str]) -> tuple[Cause, ...]:
    """Dependence or drift that shows more strongly than a wrong distribution may be what upsets the counts."""
    by_id = {cause.id: cause for cause in causes}

    def evidence(name: str) -> float:
        checks = by_id[name].checks if name in by_id else ()
        return min((result.log10_p or 0 for result in failed if result.id in checks and result.id in own), default=0)

    if _WRONG in by_id and evidence(stronger := min(("drift", _DEPENDENCE), key=evidence)) < evidence(_WRONG):
        causes.remove(by_id[stronger])
        place = causes.index(by_id[_WRONG])
        causes[place : place + 1] = (
            by_id[stronger],
            replace(by_id[_WRONG], advice=_MEND_FIRST + by_id[_WRONG].advice),
        )
    return tuple(causes)
