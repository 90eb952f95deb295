"""Subsets: k of n items, in any order, as from a lottery or a reservoir."""

from collections.abc import Sequence

import numpy as np

from prngaudit.checks.measurement import Measurement, most_extreme, require
from prngaudit.core.arrays import Counts
from prngaudit.core.errors import Skip
from prngaudit.core.jit import kernel
from prngaudit.models.series import Series
from prngaudit.models.structured import counts, duplicates
from prngaudit.models.structured.decks import MOST_TABLED, Deck
from prngaudit.models.structured.kind import Rows
from prngaudit.stats.tails import log_choose

_SOUND = "random.sample and numpy's Generator.choice(n, k, replace=False) are sound."
_ADVICE = {
    "members": (
        "In a reservoir, the slot for the i-th item must be drawn from i values, that item counted. Elsewhere, look "
        f"for a range that stops one short, or for x % n. {_SOUND}"
    ),
    "pairs": (
        "Each item may have its share, but they are not chosen independently. Look for a fixed step from a random "
        f"start, one pick from each part of the range, or a clash that is settled by taking the next item. {_SOUND}"
    ),
    "duplicates": duplicates.ADVICE,
}


class Subsets(Deck):
    name, advice, noun = "subset", _ADVICE, "samples"

    def __init__(self, text: str, size: int, drawn: int, items: Sequence[str] | None) -> None:
        super().__init__(text, size, drawn, items, float(log_choose(size, drawn)))
        self.pairs = np.zeros((size, size) if size**2 <= MOST_TABLED else (0, 0), np.int64)
        self.adjacent = 0

    def take(self, rows: Rows, noise: np.random.Generator) -> Rows:
        rows = np.sort(rows, axis=1)
        self.remember(rows)
        counts.tally(self.members, rows)
        if self.pairs.size:
            _count_pairs(rows, self.pairs)
        self.adjacent += int(np.count_nonzero(np.diff(rows) == 1))
        # Rosenblatt's transform of the sorted items, which are the digits of the subset's rank. With `left` still to
        # come from the last `room` items, the next is x or more with probability C(n - x, left) / C(room, left).
        left = np.arange(self.row_length, 0, -1)
        room = self.size - 1 - np.column_stack([np.full(len(rows), -1), rows[:, :-1]])
        at_least = np.exp(log_choose(self.size - rows, left) - log_choose(room, left))
        uniforms: Rows = 1 - at_least * (1 - noise.random(rows.shape) * left / (self.size - rows))
        return uniforms

    def series(self) -> Series:
        return Series(shares=self.member_bars())


@kernel
def _count_pairs(rows: Counts, pairs: Counts) -> None:
    for row in range(len(rows)):
        for i in range(rows.shape[1]):
            for j in range(i + 1, rows.shape[1]):
                pairs[rows[row, i], rows[row, j]] += 1


def pairs(subsets: Subsets) -> Measurement:
    """How many samples hold each pair of up to 1,024 items, and how many pairs of consecutive items they hold in all.

    A pair's count is binomial with probability k (k - 1) / (n (n - 1)). A sample holds j consecutive pairs with
    probability C(k - 1, j) C(n - k + 1, k - j) / C(n, k), and their total has Chernoff's bound. Both hold at any size.
    """
    require(subsets.count, 2)
    size, drawn, summary = subsets.size, subsets.row_length, "items come together"
    if drawn < 2:
        raise Skip("a sample of one item holds no pair")
    found = []
    if subsets.ordered:
        each = counts.hypergeometric(size, drawn - 1, drawn)
        event = "two consecutive items come together"
        found.append(counts.total(subsets.adjacent, subsets.count, each, event, "samples", summary))
    if subsets.pairs.size:
        probabilities = np.triu(np.full((size, size), drawn * (drawn - 1) / (size * (size - 1))), 1)

        def together(cell: int) -> str:
            return f"items {subsets.item(cell // size)} and {subsets.item(cell % size)} come together"

        found.append(counts.oddest_cell(subsets.pairs, subsets.count, probabilities, together, "samples", summary))
    if not found:
        raise Skip("there are too many pairs to count")
    return most_extreme(found)
