"""Labels drawn by weight, as from a loot table."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from prngaudit.checks.marginal.sequence import History
from prngaudit.checks.measurement import Degenerate, Measurement, require, sidak_corrected
from prngaudit.core.errors import Skip
from prngaudit.models.series import Series
from prngaudit.models.structured import counts
from prngaudit.models.structured.kind import Impossible, Kind, Rows, Samples, is_collection, refuse_first
from prngaudit.models.structured.names import UNKNOWN, Names, quoted, text_of
from prngaudit.stats.tails import binomial_two_sided

_MOST_PAIRED = 32  # the commonest labels; in pairs, the rest count as one
_BLOCK = 32  # draws. Each block starts at either table, or labels that alternate would be constant in both
_SEPARATORS = re.compile(r"\s*[,;\t]\s*|\s+")
_ADVICE = {
    "shares": (
        "Check the weights first. The usual slips are a ticket drawn from 0 to the total with both ends included, "
        "<= for < in the running sum, weights cut to whole numbers, and a new draw for each entry. "
        "random.choices(labels, weights) and numpy's Generator.choice(labels, p=...) avoid them."
    ),
    "successors": (
        "Each draw depends on the one before. If that is meant, as with a pity timer or a rule against repeats, test "
        "the draw beneath that rule. If not, look for a generator that is seeded again for each draw."
    ),
}
_UNLISTED = (
    "If that label is meant, give it a weight in --dist. None or an empty label usually means that the ticket ran "
    "past the last entry: check the total and the rounding of the weights."
)
_WEIGHTLESS = "An entry of weight 0 is drawn when the ticket can be 0 and the running sum is compared by <=. Use <."


class Labels(Kind):
    name, advice = "choice", _ADVICE
    history: History

    def __init__(self, text: str, weights: Mapping[Any, float]) -> None:
        self.text, self.names = text, Names(weights)
        scaled = np.array(list(weights.values())) / max(weights.values())
        self.probabilities = scaled / scaled.sum()
        self.counts, self.history = np.zeros(len(weights), np.int64), History("draws", self.label)
        self.paired = np.argsort(-self.probabilities, kind="stable")[:_MOST_PAIRED]
        self._class_of = np.full(len(weights), len(self.paired))
        self._class_of[self.paired] = np.arange(len(self.paired))
        # Pairs go into the two tables in turn, so that those of one table share no draw.
        self.pairs = np.zeros((2, len(self.paired) + 1, len(self.paired) + 1), np.int64)

    def label(self, code: int) -> str:
        return quoted(self.names.items[code])

    def unpack(self, item: Any) -> Samples | None:
        if self.names.code(item) != UNKNOWN:
            return None
        if isinstance(item, str):  # a line of several, as in "H, T, T" or "HTT"
            ways = (re.split(r"[,;\t]", item.strip().rstrip(",;")), _SEPARATORS.split(item.strip()), list(item.strip()))
            return next((parts for parts in ways if parts and (self.names.codes(parts) != UNKNOWN).all()), None)
        return (item if isinstance(item, np.ndarray) else list(item)) if is_collection(item) and len(item) else None

    def encode(self, samples: Samples) -> Rows:
        codes = self.names.codes(samples)
        if (codes == UNKNOWN).any():
            raise Impossible(int(codes.argmin()), "which is none of the labels", _UNLISTED)
        refuse_first(self.probabilities[codes] == 0, "whose weight is 0", _WEIGHTLESS)
        return codes

    def take(self, rows: Rows, noise: np.random.Generator) -> Rows:
        counts.tally(self.counts, rows)
        self.history.add(rows)
        classes, size = self._class_of[rows], self.pairs.shape[1]
        blocks, places = np.divmod(np.arange(len(rows) - 1), _BLOCK)
        tables = (places + noise.integers(0, 2, len(rows) // _BLOCK + 1)[blocks]) % 2
        counts.tally(self.pairs, ((tables * size + classes[:-1]) * size + classes[1:])[places < _BLOCK - 1])
        uniforms: Rows = self.probabilities.cumsum()[rows] - noise.random(len(rows)) * self.probabilities[rows]
        return uniforms

    def series(self) -> Series:
        items = self.names.items
        bars = counts.share_bars("label", self.counts, self.count, self.probabilities, lambda i: text_of(items[i]))
        return Series(shares=bars)


def shares(labels: Labels) -> Measurement:
    """Each label's count against the binomial distribution, which is exact, and all of them by Pearson's chi-square."""
    require(labels.count, 2)
    return counts.shares(labels.counts, labels.probabilities, labels.label, "The labels' counts", "wrong shares")


def successors(labels: Labels) -> Measurement:
    """Fisher's test of each cell in the table of a label and the next, over pairs that share no draw.

    Given the table's margins a cell is hypergeometric, whatever the shares are, so wrong weights alone do not fail it.
    The binomial distribution with the same mean bounds its tails.
    """
    require(labels.count, 16)
    if np.count_nonzero(labels.probabilities) < 2:
        raise Skip("the distribution has one value")
    firsts, seconds = labels.pairs.sum(axis=2, keepdims=True), labels.pairs.sum(axis=1, keepdims=True)
    totals = firsts.sum(axis=1, keepdims=True)
    trials, probabilities = np.minimum(firsts, seconds), np.maximum(firsts, seconds) / totals
    cells = [tuple(cell) for cell in np.argwhere((trials > 0) & (probabilities < 1)).tolist()]
    if not cells:
        raise Degenerate("only one label occurs")
    log_p, (table, first, second) = min(
        (binomial_two_sided(int(labels.pairs[cell]), int(trials[cell]), float(probabilities[cell])), cell)
        for cell in cells
    )
    before, after = (
        labels.label(labels.paired[i]) if i < len(labels.paired) else "a rarer one" for i in (first, second)
    )
    count, occasions = int(labels.pairs[table, first, second]), int(firsts[table, first, 0])
    seen, usual = counts.percentages(count / occasions, seconds[table, 0, second] / totals[table, 0, 0])
    sentence = f"after {before}, {after} comes {seen} of the time, against {usual} overall ({count:,} of {occasions:,})"
    return sidak_corrected(len(cells), counts.measured(sentence, count, log_p, "draws depend on the last"))
