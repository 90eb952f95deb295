"""What the two-sample checks read: how often each event came in each run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np
from scipy import special

from prngaudit.core.arrays import Counts, Floats
from prngaudit.stats.permutation import Groups


class Topic(Enum):
    """Which check an event belongs to, by the check's id."""

    VALUES = "values"
    RANGES = "ranges"
    REMAINDERS = "remainders"
    CELLS = "many-values"  # events that divide the values among them, and are tested together
    FIELDS = "fields"
    JOINT_CELLS = "many-combinations"  # the same, for two or more fields
    SUCCESSORS = "successors"
    SUCCESSIVE_CELLS = "many-successors"
    WAITS = "waits"
    REPEATS = "repeats"
    DRIFT = "drift"


@dataclass(frozen=True, kw_only=True)
class Chart:
    """Bars of counts, for a picture."""

    title: str
    counts: Counts  # a row for each run, and a column for each bar
    name: Callable[[int], str]  # of the bar in a column


@dataclass(frozen=True, kw_only=True)
class Events:
    """Some events of one field, or of several. They were chosen without regard to which side gave which run."""

    counts: Counts  # a row for each run, and a column for each event
    describe: Callable[[int], str]  # the event of a column, as the subject of a sentence
    chart: Chart  # what a picture of a finding among these events shows
    is_share: bool = False  # a sample has the event once at most, so its count can be given as a percentage
    # Sums of smooth scores, such as ranks, a column for each. They show a difference that is spread over the events.
    trends: Counts | None = None
    prominence: float = 1  # under 1 where other events are likely to say the same more simply


@dataclass(frozen=True, kw_only=True)
class EventCounts:
    """All that was counted of the two sides."""

    groups: Groups
    lengths: Counts  # the samples in each run
    events: Mapping[Topic, Sequence[Events]]

    def sides(self, counts: Counts) -> tuple[Counts, Counts]:
        """Return the totals over the source's runs, and over the reference's."""
        is_source = self.groups.is_source
        return counts[is_source].sum(axis=0), counts[~is_source].sum(axis=0)

    @property
    def sizes(self) -> tuple[int, int]:
        """How many samples the source gave, and the reference."""
        ours, theirs = self.sides(self.lengths)
        return int(ours), int(theirs)

    def contrasts(self, counts: Counts) -> Floats:
        """Return how plainly each event's two totals differ, as the deviance of two Poisson counts.

        It is no test, since samples may be dependent. It chooses which event to tell, where p-values are all tiny.
        """
        (ours, theirs), (our_size, their_size) = self.sides(counts), self.sizes
        rates = (ours + theirs) / (our_size + their_size)
        deviance: Floats = special.rel_entr(ours, rates * our_size) + special.rel_entr(theirs, rates * their_size)
        return np.maximum(2 * deviance, 0)
