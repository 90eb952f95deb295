"""Several streams arranged as one for the battery, and its findings on them as one result."""

import hashlib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import median_low

import numpy as np

from prngaudit.analyses.seeds.first_values import column
from prngaudit.analyses.seeds.streams import Stream, StreamSet, ordinal
from prngaudit.battery.plan import Plan
from prngaudit.battery.result import Result, Run, findings
from prngaudit.battery.run import run_on_values
from prngaudit.checks.block import Block
from prngaudit.checks.measurement import Measurement
from prngaudit.checks.registry import Check
from prngaudit.checks.setting import Setting
from prngaudit.checks.traits import Traits
from prngaudit.core.source import Reading, Words
from prngaudit.core.verdict import Outcome

_COMMON_BITS = 32  # of the scale on which streams of different ranges are interleaved
_MOST_LISTED = 3
_SHOWS = -3  # log10 p. A weak flaw may fall just short of a finding in one stream, and is still the same flaw
_LEAST_EXCUSED = 2**6  # the length of a relation; its planes are 1 / length apart
_OWN = " This shows in one stream too: it is the generator's own flaw."
_OWN_MEANING = "Better seeding will not cure it: `prngaudit audit` says more."


@dataclass(frozen=True, eq=False)
class Arrangement:
    subject: str  # opens a finding
    values: Words
    reading: Reading


def across(stream_set: StreamSet, neighbours: Sequence[Stream], place: int) -> Arrangement | None:
    """One value from each stream. If the streams are independent, the battery's null distributions hold for these."""
    streams, values = column(neighbours, place)
    if len(streams) < 2:
        return None
    subject = f"The {ordinal(place)} values of neighbouring {stream_set.ranged(streams)} are no random stream"
    return Arrangement(subject=subject, values=values, reading=_joint_reading(streams))


def interleaved(stream_set: StreamSet, group: Sequence[Stream]) -> Arrangement | None:
    """A value from each stream in turn. If the streams are independent, the battery's null distributions hold.

    A few streams that end early are left out, or they would cut the others short.
    """
    if len(group) < 2:
        return None
    length = median_low(len(stream.values) for stream in group)
    if stream_set.noun == "source":
        length = min(len(stream.values) for stream in group)
    streams = [stream for stream in group if len(stream.values) >= length]
    reading = _joint_reading(streams)
    rows = [stream.values[:length] for stream in streams]
    if len({(stream.reading.low, stream.reading.span) for stream in streams}) > 1:
        reading = replace(reading, low=0, fractions=False, cells=None, resolution=None)
    if len({stream.reading.span for stream in streams}) > 1:
        reading = replace(reading, span=2**_COMMON_BITS)
        rows = [_on_common_scale(stream, place)[:length] for place, stream in enumerate(streams)]
    subject = f"Interleaved, the streams of {stream_set.named(streams)} are no random stream"
    return Arrangement(subject=subject, values=np.stack(rows, axis=1).ravel(), reading=reading)


def _joint_reading(streams: Sequence[Stream]) -> Reading:
    """Return the first stream's reading, with the ends of the interval that came in any."""
    reading = streams[0].reading
    ends = {end for stream in streams if stream.reading.cells for end in stream.reading.cells.ends}
    return replace(reading, cells=reading.cells and replace(reading.cells, ends=tuple(sorted(ends))))


def _on_common_scale(stream: Stream, place: int) -> Words:
    """The top bits of (x + noise) / span, which are uniform whatever the span. No two streams share their noise."""
    digest = hashlib.blake2b(f"{place} {stream.values[:64].tolist()}".encode(), digest_size=8).digest()
    setting = Setting(span=stream.reading.span, count=len(stream.values), noise_key=int.from_bytes(digest, "little"))
    return Block(stream.values, setting).uniforms >> np.uint64(64 - _COMMON_BITS)


def run_on(values: Words, reading: Reading, plan: Plan) -> Run:
    """A task: the battery on values in memory."""
    return run_on_values(values, replace(reading, row_length=None), plan)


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
    return replace(
        result,
        finding=f"{result.finding}{_OWN}",
        meaning=_OWN_MEANING,
        figures={"own_flaw": True},
        traits=Traits(is_own_flaw=True),
    )


def summed_up(
    part: Check, runs: Sequence[tuple[Arrangement, Run]], own: Mapping[str, Outcome], is_known_bad: bool = False
) -> Result:
    """The battery's runs as one result. `own` is what `own_flaws` gives.

    Where the streams are known to be badly made, a check that fires on one stream too may have found something else.
    """
    judged = [result for _, run in runs for result in run.results if result.outcome != "skipped"]
    values = sum(run.values for _, run in runs)
    found = [(arrangement, result) for arrangement, run in runs for result in _excuse_own_planes(run, own)]
    if not found:
        least = min(judged, key=lambda result: (not result.borderline, result.log10_p or 0))
        which = "a suspicious p among" if least.borderline else "the least p of"
        detail = f"{which} {len(judged)} checks on {values:,} values: {least.id}"
        return replace(least, id=part.id, title=part.title, values=values, detail=detail, figures={})
    arrangement, lead = min(found, key=lambda pair: (pair[1].outcome != "fail", pair[1].id in own))
    fired = list(dict.fromkeys(result.id for _, result in found))
    shared = [name for name in fired if name in own]
    finding = f"{arrangement.subject} ({lead.id}). {lead.finding}"
    meaning = part.meaning if lead.outcome == "fail" else lead.meaning
    is_own = lead.id in own and not (is_known_bad and lead.outcome == "fail")
    if is_own:
        finding += _OWN
        meaning = _OWN_MEANING
    elif lead.id in own:
        finding += f" The generator has flaws of its own as well ({_listed(shared)})."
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
        summary=f"{lead.summary} ({'in one stream too' if is_own else 'across streams'})",
        meaning=meaning,
        figures={"checks": " ".join(fired), "own_flaws": " ".join(shared), "own_flaw": is_own},
        traits=Traits(is_own_flaw=is_own),
    )


def _excuse_own_planes(run: Run, own: Mapping[str, Outcome]) -> list[Result]:
    """The run's findings, with the one change that is ever made to an outcome after `judge`: `fail` to `linear`.

    Every arrangement of a linear generator has planes, and luck decides on which side of `fail` their spacing lies.
    So planes that one stream has too stay `linear`, unless they are very coarse or another check feels them.
    """
    found = findings(run.results)
    failed = [result.id for result in found if result.outcome == "fail"]
    if failed == ["lattice"] and own.get("lattice") == "linear":
        planes = found[0]
        if planes.traits.planes and math.hypot(*planes.traits.planes.coefficients) >= _LEAST_EXCUSED:
            return [replace(planes, outcome="linear"), *found[1:]]
    return found


def _listed(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(names[:_MOST_LISTED]) + more
