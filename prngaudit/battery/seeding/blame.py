"""The battery's findings on arranged streams as one result, which says whether a single stream shows them too."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

from prngaudit.battery.result import Result, Run, findings
from prngaudit.battery.seeding.arranging import Arrangement
from prngaudit.battery.seeding.parts import Part
from prngaudit.checks.measurement import Measurement
from prngaudit.core.verdict import Outcome

_SHOWS = -3  # log10 p. A weak flaw may fall just short of a finding in one stream, and is still the same flaw
_LUCKY_LENGTH = 2**6
_OWN = " This shows in one stream too: it is the generator's own flaw."
_OWN_MEANING = "Better seeding will not cure it: `prngaudit audit` says more."


def own_flaws(runs: Sequence[Run]) -> dict[str, Outcome]:
    """The checks that see something in single streams, each with its worst outcome."""
    judged = [result for run in runs for result in run.results if result.outcome != "skipped"]
    showing = [result for result in judged if result.outcome != "pass" or (result.log10_p or 0) < _SHOWS]
    mildest_first = sorted(showing, key=lambda result: ("pass", "linear", "fail").index(result.outcome))
    return {result.id: result.outcome for result in mildest_first}


def as_own_flaw(result: Result, alone: Measurement) -> Result | None:
    """The result in other words, if a single stream shows the same."""
    if alone.evidence >= _SHOWS * math.log(10):
        return None
    return replace(result, finding=f"{result.finding}{_OWN}", meaning=_OWN_MEANING, figures={"own_flaw": True})


def summed_up(part: Part, runs: Sequence[tuple[Arrangement, Run]], own: Mapping[str, Outcome]) -> Result:
    """`own` is what `own_flaws` gives."""
    judged = [result for _, run in runs for result in run.results if result.outcome != "skipped"]
    values = sum(run.values for _, run in runs)
    found = [(arrangement, result) for arrangement, run in runs for result in _findings(run, own)]
    if not found:
        least = min(judged, key=lambda result: result.log10_p or 0)
        detail = f"the least p of {len(judged)} checks on {values:,} values: {least.id}"
        return replace(least, id=part.id, title=part.title, values=values, detail=detail, figures={})
    arrangement, lead = min(found, key=lambda pair: (pair[1].outcome != "fail", pair[1].id in own))
    fired = list(dict.fromkeys(result.id for _, result in found))
    shared = [name for name in fired if name in own]
    finding = f"{arrangement.subject} ({lead.id}). {lead.finding}"
    meaning = part.meaning if lead.outcome == "fail" else lead.meaning
    if lead.id in own:
        finding += _OWN
        meaning = _OWN_MEANING
    elif shared:
        finding += f" One stream alone does not show this, but the generator has flaws of its own ({_listed(shared)})."
    else:
        finding += " One stream alone does not show this."
    return replace(
        lead,
        id=part.id,
        title=part.title,
        values=values,
        detail=f"found by {_listed(fired)}",
        finding=finding,
        summary=f"{lead.summary} ({'in one stream too' if lead.id in own else 'across streams'})",
        meaning=meaning,
        figures={"checks": " ".join(fired), "own_flaws": " ".join(shared), "own_flaw": lead.id in own},
    )


def _findings(run: Run, own: Mapping[str, Outcome]) -> list[Result]:
    """Every arrangement of a linear generator has planes, and luck decides on which side of `fail` their spacing lies.

    So planes that one stream has too stay `linear`, unless they are very coarse or another check feels them.
    """
    found = findings(run.results)
    failed = [result.id for result in found if result.outcome == "fail"]
    if failed == ["lattice"] and own.get("lattice") == "linear":
        planes = found[0]
        if math.hypot(*planes.figures.get("coefficients", ())) >= _LUCKY_LENGTH:
            return [replace(planes, outcome="linear"), *found[1:]]
    return found


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
