"""The battery's findings on arranged streams as one result, which says whether a single stream shows them too."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from prngaudit.battery.result import Result, Run, findings
from prngaudit.battery.seeding.arranging import Arrangement
from prngaudit.battery.seeding.parts import Part

_SHOWS = -3  # log10 p. A weak flaw may fall just short of a finding in one stream, and is still the same flaw
_OWN_MEANING = "Better seeding will not cure it: `prngaudit audit` says more."


def showing(run: Run) -> set[str]:
    """The checks that see something in a single stream."""
    judged = (result for result in run.results if result.outcome != "skipped")
    return {result.id for result in judged if result.outcome != "pass" or (result.log10_p or 0) < _SHOWS}


def summed_up(part: Part, runs: Sequence[tuple[Arrangement, Run]], own: Collection[str]) -> Result:
    """`own` holds the checks that a single stream fails too."""
    judged = [result for _, run in runs for result in run.results if result.outcome != "skipped"]
    values = sum(run.values for _, run in runs)
    found = [(arrangement, result) for arrangement, run in runs for result in findings(run.results)]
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
        finding += " This shows in one stream too: it is the generator's own flaw."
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


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
