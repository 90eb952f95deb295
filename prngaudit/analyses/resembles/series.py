"""The bars that the pictures of `resembles` are drawn from. Their fields are keys of the JSON."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from prngaudit.battery.result import Result
from prngaudit.checks.two_sample.events import Chart, EventCounts, Topic

_MOST_BARS = 32
_MOST_CHARTS = 3


@dataclass(frozen=True, kw_only=True)
class Bars:
    """Some events' counts on both sides."""

    title: str
    names: tuple[str, ...]
    observed: tuple[int, ...]
    reference: tuple[int, ...]
    left_out: int = 0  # events whose counts differ less than these


def bars_of(counts: EventCounts, tellers: Sequence[Result]) -> tuple[Bars, ...]:
    """Return the bars of each finding that tells a cause. With none, those of the first fields."""
    found = [(result.id, result.traits.difference) for result in tellers]
    charts = [counts.events[Topic(name)][difference.table].chart for name, difference in found if difference]
    if not charts:
        all_charts = [table.chart for table in counts.events.get(Topic.VALUES, ())]
        charts = [chart for chart in all_charts if chart.counts.any(axis=0).sum() > 1] or all_charts
    return tuple(_bars(chart, counts) for chart in charts[:_MOST_CHARTS])


def _bars(chart: Chart, counts: EventCounts) -> Bars:
    seen = np.flatnonzero(chart.counts.any(axis=0))
    shown = np.sort(seen[np.argsort(-counts.contrasts(chart.counts[:, seen]), kind="stable")[:_MOST_BARS]])
    ours, theirs = counts.sides(chart.counts[:, shown])
    return Bars(
        title=chart.title,
        names=tuple(map(chart.name, shown.tolist())),
        observed=tuple(ours.tolist()),
        reference=tuple(theirs.tolist()),
        left_out=len(seen) - len(shown),
    )
