"""Ranks the generators, and groups those that another seed could reorder.

Each generator stands on one scale, where it covers the interval from its worst start to its best. A tier ends only
where every interval above lies wholly over every interval below, and never between two figures a step apart alone.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from prngaudit.analyses.compare.row import Compared

_WORST_FIRST = ("inconclusive", "fail", "linear", "pass")
# From one start to another, the top figure of each textbook LCG moves by at most this factor. It is allowed either way
# where too few starts could be measured.
_SPREAD = 2


class _Standing(NamedTuple):
    """Greater is better."""

    verdict: int
    top: float  # how long the top bits hold
    has_only_planes: bool  # too fine for the run to feel. Weak low bits, or a relation of a few taps, are worse


class _Interval(NamedTuple):
    worst: _Standing
    seen: _Standing  # from this run's seed
    best: _Standing


def ranked(rows: Sequence[Compared]) -> tuple[Compared, ...]:
    """The rows in the same order, each with its tier and its rank."""
    tiers = _tiers([_interval(row) for row in rows])

    def worth(place: int) -> tuple[_Standing, float, float, int]:
        row = rows[place]
        # Where the period is not known, the size of the state is the best guide to it.
        period = row.period or 2 ** (row.state_bits or 0)
        assert row.holds_to
        top, low = (math.inf if size is None else size for size in (row.holds_to.top, row.holds_to.low))
        return _standing(row, row.top.fails_after), top, low, period

    order = sorted(range(len(rows)), key=worth, reverse=True)
    return tuple(replace(row, tier=tiers[place], rank=order.index(place) + 1) for place, row in enumerate(rows))


def _standing(row: Compared, top: int | None) -> _Standing:
    """Where the generator would stand if its top bits held for `top` values, or for None throughout."""
    verdict = _WORST_FIRST.index(row.verdict)
    if top is None:
        return _Standing(verdict=verdict, top=math.inf, has_only_planes=row.fails_only_by_planes)
    return _Standing(verdict=verdict, top=top, has_only_planes=False)


def _interval(row: Compared) -> _Interval:
    top = row.top.fails_after
    seen = _standing(row, top)
    if top is None:
        return _Interval(worst=seen, seen=seen, best=seen)
    least, most = row.holds_range or (top // _SPREAD, top * _SPREAD)
    # A check at the next size would need more values than there were, so another seed may show no failure at all.
    # A file has no other seed, and a short one would join every tier above it.
    may_hold_throughout = 2 * most > row.holds_within and row.seed is not None and not row.result("range")
    return _Interval(worst=_standing(row, least), seen=seen, best=_standing(row, None if may_hold_throughout else most))


def _tiers(intervals: Sequence[_Interval]) -> dict[int, int]:
    """The tier of each place."""
    tiers: dict[int, int] = {}
    tier = 0
    members: list[_Interval] = []
    for place in sorted(range(len(intervals)), key=lambda place: intervals[place].best, reverse=True):
        if not members or _is_below(intervals[place], members):
            tier, members = tier + 1, []
        members.append(intervals[place])
        tiers[place] = tier
    return tiers


def _is_below(one: _Interval, tier: Sequence[_Interval]) -> bool:
    """Whether it overlaps none of a tier, and trails its leader by more than a seed can make up."""
    with_luck = one.seen._replace(top=one.seen.top * _SPREAD)
    return one.best < min(other.worst for other in tier) and with_luck < max(other.seen for other in tier)
