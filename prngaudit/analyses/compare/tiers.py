"""Ranks the generators, and groups those that another seed could reorder.

Each generator stands on one scale, where it covers the interval from its worst start to its best. A tier ends only
where every interval above lies wholly over every interval below.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from prngaudit.analyses.compare.row import Compared

_WORST_FIRST = ("inconclusive", "fail", "linear", "pass")
# From one start to another, the top figure of each textbook LCG moves by at most this factor. It is allowed either way
# where too few starts could be measured.
SPREAD = 2


class _Standing(NamedTuple):
    """Greater is better."""

    verdict: int
    top: float  # how long the top bits hold
    has_only_planes: bool  # too fine for the run to feel. Weak low bits, or a relation of a few taps, are worse


def ranked(rows: Sequence[Compared]) -> tuple[Compared, ...]:
    """The rows in the same order, each with its tier and its rank."""
    tiers = _tiers([_interval(row) for row in rows])

    def worth(place: int) -> tuple[_Standing, float, int]:
        row = rows[place]
        # Where the period is not known, the size of the state is the best guide to it.
        period = row.period or 2 ** (row.state_bits or 0)
        return _standing(row, row.top_fails_after), row.low_fails_after or math.inf, period

    order = sorted(range(len(rows)), key=worth, reverse=True)
    return tuple(replace(row, tier=tiers[place], rank=order.index(place) + 1) for place, row in enumerate(rows))


def _standing(row: Compared, top: int | None) -> _Standing:
    """Where the generator would stand if its top bits held for `top` values, or for None throughout."""
    verdict = _WORST_FIRST.index(row.verdict)
    if top is None:
        return _Standing(verdict=verdict, top=math.inf, has_only_planes=row.fails_only_by_planes)
    return _Standing(verdict=verdict, top=top, has_only_planes=False)


def _interval(row: Compared) -> tuple[_Standing, _Standing]:
    top = row.top_fails_after
    if top is None:
        return _standing(row, None), _standing(row, None)
    least, most = row.holds_range or (top // SPREAD, top * SPREAD)
    # A check at the next size would need more values than there were, so another seed may show no failure at all.
    may_hold_throughout = 2 * most > row.holds_within
    return _standing(row, least), _standing(row, None if may_hold_throughout else most)


def _tiers(intervals: Sequence[tuple[_Standing, _Standing]]) -> dict[int, int]:
    """The tier of each place. Intervals that overlap, even by way of others, share one."""
    tiers: dict[int, int] = {}
    tier, floor = 0, None
    for place in sorted(range(len(intervals)), key=lambda place: intervals[place][1], reverse=True):
        worst, best = intervals[place]
        if floor is None or best < floor:
            tier, floor = tier + 1, worst
        floor = min(floor, worst)
        tiers[place] = tier
    return tiers
