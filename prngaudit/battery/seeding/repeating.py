"""Does a seed give its stream again, and does any stream repeat itself?"""

import math
from dataclasses import dataclass

import numpy as np

from prngaudit.battery.seeding.sizes import window
from prngaudit.battery.seeding.streams import Bundle, Stream, capital
from prngaudit.checks.measurement import Measurement, Skip, among, nothing_found
from prngaudit.core.source import Words


@dataclass(frozen=True)
class Loop:
    tail: int
    period: int


def agreement(one: Words, other: Words) -> int:
    """How many of their first values are equal."""
    count = min(len(one), len(other))
    differs = one[:count] != other[:count]
    return int(differs.argmax()) if differs.any() else count


def same_seed(bundle: Bundle) -> Measurement:
    detail = f"{len(bundle.again)} streams drawn twice"
    changed = [pair for pair in bundle.again if not np.array_equal(pair[0].values, pair[1].values)]
    if not changed:
        return nothing_found(detail)
    first, second = changed[0]
    place = agreement(first.values, second.values)
    was, now = (stream.value_text(place) if place < len(stream.values) else "missing" for stream in changed[0])
    return Measurement(
        statistic=len(changed),
        log_p=math.log(math.ulp(0)),  # no chance is involved
        detail=f"{detail}; {len(changed)} changed",
        finding=(
            f"{capital(bundle.named([first]))} gave another stream when it was drawn again: value {place + 1:,} was "
            f"{was}, then {now}. Something beside the seed sets the state: the clock, or an earlier run."
        ),
        summary="not repeatable",
    )


def find_loop(values: Words, least: int) -> Loop | None:
    """The shortest cycle that the stream ends in, where the last `least` values bear it out."""
    if len(values) <= least:
        return None
    ends = np.flatnonzero(values[least - 1 : -1] == values[-1]) + least - 1
    for back in range(1, least):
        if not len(ends):
            return None
        ends = ends[values[ends - back] == values[-1 - back]]
    if not len(ends):
        return None
    period = len(values) - 1 - int(ends[-1])
    return Loop(len(values) - period - agreement(values[::-1], values[-1 - period :: -1]), period)


def find_loops(bundle: Bundle) -> dict[Stream, Loop]:
    least = window(bundle.span)
    return {stream: loop for stream in bundle.streams if (loop := find_loop(stream.values, least))}


def stuck(bundle: Bundle, loops: dict[Stream, Loop]) -> Measurement:
    least = window(bundle.span)
    lengths = [len(stream.values) for stream in bundle.streams if len(stream.values) > least]
    if not lengths:
        raise Skip(f"needs streams of {least + 1} values", least + 1)
    if not loops:
        return nothing_found(f"{len(lengths):,} streams")
    stream, loop = min(loops.items(), key=lambda item: item[1].period)
    how = f"sticks at {stream.value_text(-1)}" if loop.period == 1 else f"repeats every {loop.period:,} values"
    finding = f"The stream of {bundle.named([stream])} {how}" + (
        f", from value {loop.tail + 1:,}." if loop.tail else "."
    )
    as_long = [other for other in bundle.streams if len(other.values) == max(lengths)]
    if len(as_long) > 1 and bundle.noun != "source" and all(other in loops for other in as_long):
        finding += " Every long stream repeats, so this is the generator's own flaw too."
    elif others := [other for other in loops if other is not stream]:
        finding += f" The same goes for {bundle.named(others)}."
    repeated = len(stream.values) - loop.tail - loop.period
    measurement = Measurement(
        statistic=len(loops),
        log_p=-repeated * math.log(bundle.span),
        detail=f"{len(loops):,} of {len(lengths):,} streams",
        finding=finding,
        summary="a stuck stream",
    )
    return among(sum(lengths), measurement)
