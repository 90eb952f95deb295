"""How large a difference between the two sides could have escaped."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy import special

from prngaudit.checks.two_sample.events import EventCounts, Topic
from prngaudit.checks.two_sample.frequencies import LEAST_COUNT, events_tried

_POWER = 0.9
_COMMON = 0.01  # an event with a probability between this and 1 less this shows how much the samples depend


@dataclass(frozen=True, kw_only=True)
class Sensitivity:
    """What a run would find 9 times in 10. Each is None where nothing would be found so often."""

    gap: float | None  # in the probability of an even-odds event
    rarity: float | None  # the probability of a value that only one side gives


def can_fail(counts: EventCounts, thresholds: Mapping[str, float]) -> bool:
    """Tell whether the runs are enough for any check to fail. `thresholds` are those of the checks that ran, by id."""
    return bool(_reachable_levels(counts, thresholds))


def _reachable_levels(counts: EventCounts, thresholds: Mapping[str, float]) -> dict[Topic, float]:
    """Return the p-value at which one event is a finding, in each check that could reach it."""
    levels = {Topic(name): level / events_tried(counts, Topic(name)) for name, level in thresholds.items()}
    return {topic: level for topic, level in levels.items() if math.log(level) > counts.groups.least_log_p}


def sensitivity(counts: EventCounts, thresholds: Mapping[str, float]) -> Sensitivity:
    """Return what the checks of single values and of ranges would find. `thresholds` are as for `can_fail`."""
    levels = _reachable_levels(counts, thresholds)
    if not (level := levels.get(Topic.RANGES) or levels.get(Topic.VALUES)):
        return Sensitivity(gap=None, rarity=None)
    freedom = len(counts.groups) - 1
    # The permutation test is close to Student's t of the groups' differences.
    t = float(-special.stdtrit(freedom, level / 2))
    shift = t + special.ndtri(_POWER) * math.sqrt(1 + t**2 / (2 * freedom))
    gap = shift * math.sqrt(_variance_ratio(counts) * sum(1 / size for size in counts.sizes) / 4)
    rarity = _rarity(counts, levels[Topic.VALUES]) if Topic.VALUES in levels else None
    return Sensitivity(gap=gap if gap <= 0.5 else None, rarity=rarity)


def _variance_ratio(counts: EventCounts) -> float:
    """Return the variance of common events' totals over that of independent samples, in the field where it is most."""
    ratios = []
    ours, theirs = counts.sizes
    for table in (*counts.events.get(Topic.VALUES, ()), *counts.events.get(Topic.RANGES, ())):
        probabilities = table.counts.sum(axis=0) / (ours + theirs)
        spreads = probabilities * (1 - probabilities)
        if table.is_share and spreads[event := int(spreads.argmax())] >= _COMMON * (1 - _COMMON):
            _, variances = counts.groups.excess(table.counts[:, [event]])
            ratios.append(float(variances[0] / (spreads[event] * ours * theirs / (ours + theirs))))
    return max([1.0, *ratios])


def _rarity(counts: EventCounts, level: float) -> float | None:
    """A value of the source's alone is found once it has come in enough groups, each of which is then a lucky one."""
    groups, size = counts.groups, counts.sizes[0]
    shares = np.add.reduceat(groups.is_source.astype(int), groups.starts) / groups.sizes
    needed = max(math.ceil(math.log(level / 2) / float(np.log(shares).mean())), LEAST_COUNT)
    if needed >= len(groups):
        return None
    in_a_group = float(special.betaincinv(needed, len(groups) - needed + 1, _POWER))
    return min(-math.expm1(math.log1p(-in_a_group) * len(groups) / size), 1)
