"""The search for the event whose frequency differs most between the two sides, and its exact test.

The events were chosen from both sides' samples together, so all the runs can be tested, with a correction for the
number of events. A set of cells is too much to search in that way. It is found in half of the runs, and confirmed on
the rest.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from prngaudit.checks.measurement import Measurement, most_extreme, nothing_found, sidak_corrected
from prngaudit.checks.structured.counts import measured, percentages
from prngaudit.checks.traits import Difference, Traits
from prngaudit.checks.two_sample.events import EventCounts, Events, Topic
from prngaudit.core.arrays import Counts, Flags, Floats
from prngaudit.core.errors import Skip
from prngaudit.core.numbers import counted

LEAST_COUNT = 6  # on both sides together. A rarer event could not be significant, and would only dilute the others
_NEARLY_AS_SURE = 0.8  # of the greatest z-score: any such event may be the one that is told
_LEAST_CELLS = 5  # fewer are tested well enough one at a time
_WEIGHT_STEPS = 64  # the weights of cells are whole numbers up to this, since the exact test needs whole scores
_NOTHING_TO_COUNT = "these samples have no such events"


@dataclass(frozen=True)
class _Candidate:
    place: int  # of its Events in the topic
    column: int
    z: float
    contrast: float


def events_tried(counts: EventCounts, topic: Topic) -> int:
    """Return the factor by which the p-value of one event of this topic is corrected."""
    if topic in (Topic.CELLS, Topic.JOINT_CELLS, Topic.SUCCESSIVE_CELLS):
        return 1
    tables = counts.events.get(topic, ())
    has_trends = any(table.trends is not None for table in tables)
    return sum(int(_are_tried(table).sum()) for table in tables) * (2 if has_trends else 1)


def _are_tried(table: Events) -> Flags:
    tried: Flags = table.counts.sum(axis=0) >= LEAST_COUNT
    return tried


def _oddest(topic: Topic, counts: EventCounts) -> Measurement:
    """Test each event of the topic alone, and each of its trends."""
    tables = counts.events.get(topic, ())
    if not (tried := sum(int(_are_tried(table).sum()) for table in tables)):
        raise Skip(_NOTHING_TO_COUNT)
    z_scores = [counts.groups.z_scores(table.counts) * _are_tried(table) for table in tables]
    surest, plainest = _candidates(counts, tables, z_scores)
    log_p = min(counts.groups.log_p_two_sided(tables[one.place].counts[:, one.column]) for one in {surest, plainest})
    single = sidak_corrected(tried, _told(counts, topic, plainest, log_p))
    if not any(table.trends is not None for table in tables):
        return single
    best = most_extreme([single, _oddest_trend(counts, topic, z_scores)])
    # An event that differs beyond doubt is the better example, even where a trend is surer still.
    return replace(single, log_p=best.log_p) if single.log_p < best.log_p / 2 else best


def _oddest_trend(counts: EventCounts, topic: Topic, z_scores: Sequence[Floats]) -> Measurement:
    """Test the smooth score that differs most, and tell it by the event of its table that differs most."""
    tables = counts.events[topic]
    trends = [
        (place, column) for place, table in enumerate(tables) if table.trends is not None for column in table.trends.T
    ]
    sureness = np.abs(counts.groups.z_scores(np.column_stack([column for _, column in trends])))
    place, scores = trends[int(sureness.argmax())]
    _, plainest = _candidates(counts, tables[place : place + 1], z_scores[place : place + 1])
    told = _told(counts, topic, replace(plainest, place=place), counts.groups.log_p_two_sided(scores))
    return sidak_corrected(len(trends), told)


def _candidates(
    counts: EventCounts, tables: Sequence[Events], z_scores: Sequence[Floats]
) -> tuple[_Candidate, _Candidate]:
    """Return the event with the greatest z-score, and the one with the plainest totals among those nearly as sure."""
    z = np.concatenate(z_scores)
    contrasts = np.concatenate([counts.contrasts(table.counts) * table.prominence for table in tables])
    starts = np.cumsum([0, *map(len, z_scores)])

    def candidate(index: int) -> _Candidate:
        place = int(starts.searchsorted(index, "right")) - 1
        return _Candidate(place, index - int(starts[place]), float(z[index]), float(contrasts[index]))

    is_sure = np.abs(z) >= _NEARLY_AS_SURE * np.abs(z).max()
    return candidate(int(np.abs(z).argmax())), candidate(int(np.where(is_sure, contrasts, -1).argmax()))


def _told(counts: EventCounts, topic: Topic, found: _Candidate, log_p: float) -> Measurement:
    table = counts.events[topic][found.place]
    event = table.describe(found.column)
    ours, theirs = map(int, counts.sides(table.counts[:, found.column]))
    sentence = f"{event} {_frequencies((ours, theirs), counts.sizes, table.is_share)}"
    return replace(
        measured(sentence, found.z, log_p, "frequencies differ"),
        figures={"event": event.rstrip(","), "count": ours, "reference_count": theirs},
        traits=Traits(difference=Difference(contrast=found.contrast, table=found.place)),
    )


def _frequencies(totals: tuple[int, int], sizes: tuple[int, int], is_share: bool) -> str:
    """Word an event's two totals, as the rest of a sentence."""
    shares = percentages(totals[0] / sizes[0], totals[1] / sizes[1])
    ours, theirs = (
        counted(total, "time") + (f" ({share})" if is_share else "")
        for total, share in zip(totals, shares, strict=True)
    )
    if sizes[0] == sizes[1]:
        ending, our_size = f"in the reference, in {sizes[0]:,} samples of each", ""
    else:
        ending, our_size = f"in the reference's {sizes[1]:,}", f" in {sizes[0]:,} samples"
    if not totals[0]:
        return f"never comes{our_size}, but comes {theirs} {ending}"
    return f"comes {ours}{our_size}, {f'against {theirs}' if totals[1] else 'and never'} {ending}"


def _many_cells(topic: Topic, counts: EventCounts) -> Measurement:
    """Weigh each cell by its excess in half of the groups, and test the weighted count in the other half."""
    tables = counts.events.get(topic, ())
    places = [place for place, table in enumerate(tables) if table.counts.any(axis=0).sum() >= _LEAST_CELLS]
    if not places or len(counts.groups) < 2:
        raise Skip(_NOTHING_TO_COUNT)
    is_searched = np.arange(len(counts.groups)) % 2 == 0
    searched, searched_runs = counts.groups.part(is_searched)
    confirming, confirming_runs = counts.groups.part(~is_searched)
    z_scores = {place: searched.z_scores(tables[place].counts[searched_runs]) for place in places}
    place = max(places, key=lambda place: _unevenness(z_scores[place]))
    table, z = tables[place], z_scores[place]
    if not (z > 0).any():
        return nothing_found("no value is more frequent in the source")
    weights = z / np.sqrt(table.counts.sum(axis=0) + 1)  # the excess as a part of the count, which is the best weight
    whole_weights = np.rint(weights * (_WEIGHT_STEPS / np.abs(weights).max())).astype(np.int64)
    scores = table.counts[confirming_runs] @ whole_weights
    rest = EventCounts(groups=confirming, lengths=counts.lengths[confirming_runs], events={})
    favoured: Counts = table.counts[confirming_runs][:, z > 0].sum(axis=1)
    ours, theirs = map(int, rest.sides(favoured))
    event = f"any of {int((z > 0).sum()):,} outcomes, such as {table.describe(int(z.argmax())).rstrip(',')},"
    frequencies = _frequencies((ours, theirs), rest.sizes, table.is_share)
    sentence = f"{event} {frequencies} (the other half of the runs chose those outcomes)"
    contrast = float(rest.contrasts(favoured[:, None])[0])
    difference = Difference(contrast=contrast, table=place)
    statistic = float(confirming.z_scores(scores[:, None])[0])
    return replace(
        measured(sentence, statistic, confirming.log_p_greater(scores), "many frequencies differ a little"),
        figures={"event": event.rstrip(","), "count": ours, "reference_count": theirs},
        traits=Traits(difference=difference),
    )


def _unevenness(z: Floats) -> float:
    """Return the chi-square of these z-scores, in standard deviations above its null mean."""
    cells = np.count_nonzero(z)
    return float((z @ z - cells) / np.sqrt(2 * cells + 1))


values = partial(_oddest, Topic.VALUES)
ranges = partial(_oddest, Topic.RANGES)
remainders = partial(_oddest, Topic.REMAINDERS)
many_values = partial(_many_cells, Topic.CELLS)
fields = partial(_oddest, Topic.FIELDS)
many_combinations = partial(_many_cells, Topic.JOINT_CELLS)
successors = partial(_oddest, Topic.SUCCESSORS)
many_successors = partial(_many_cells, Topic.SUCCESSIVE_CELLS)
waits = partial(_oddest, Topic.WAITS)
repeats = partial(_oddest, Topic.REPEATS)
drift = partial(_oddest, Topic.DRIFT)
