"""Shuffles, and their first k items. Each is undone by Fisher and Yates's swaps, whose choices are independent."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from scipy import special

from prngaudit.checks.empirical.counts import expected_text
from prngaudit.checks.marginal.fit import oddest_count
from prngaudit.checks.measurement import Measurement, from_fit, most_extreme, require
from prngaudit.core.arrays import Counts, Floats
from prngaudit.core.errors import Skip
from prngaudit.core.jit import kernel
from prngaudit.models.series import Landings, Series
from prngaudit.models.structured import counts, duplicates
from prngaudit.models.structured.decks import BANDS, HALVES_TO_EIGHTHS, MOST_TABLED, Deck
from prngaudit.models.structured.kind import Rows, Samples
from prngaudit.stats.chi_square import LEAST_EXPECTED, chi_square

_MOST_ORDERS = math.factorial(8)
_MOST_MATCHES = 150  # fixed points in one row; more have a probability under 1e-262
_FISHER_YATES = (
    "Use Fisher and Yates's shuffle, as random.shuffle does: swap item i with one chosen evenly from 0 to i, both "
    "included. Choosing from the whole deck, leaving i itself out, and sorting by a random comparison are all biased."
)
_ADVICE = dict.fromkeys(
    ("members", "orders", "positions", "fixed-points", "successors", "reshuffles"), _FISHER_YATES
) | {"duplicates": duplicates.ADVICE}
_UNORDERED = "the deck's order before the shuffle is not known: list it, as in permutation:items=A/K/Q"


class Shuffles(Deck):
    advice = _ADVICE

    def __init__(self, text: str, size: int, drawn: int, items: Sequence[str] | None) -> None:
        super().__init__(text, size, drawn, items, math.lgamma(size + 1) - math.lgamma(size - drawn + 1))
        self.whole, self.counts_as = drawn == size, drawn
        self.name, self.noun = ("permutation", "shuffles") if self.whole else ("deal", "deals")
        self.options = size - np.arange(drawn)  # of each swap
        self.orders = np.zeros(
            math.perm(size, drawn) if self.log_outcomes < math.log(_MOST_ORDERS + 1) else 0, np.int64
        )
        self.positions = np.zeros((size, drawn) if size * drawn <= MOST_TABLED else (0, 0), np.int64)
        self.followers = np.zeros((size, size) if size**2 <= MOST_TABLED else (0, 0), np.int64)
        self.position_band = np.arange(drawn) * min(BANDS, drawn) // drawn
        self.bands = np.zeros((BANDS, BANDS), np.int64)
        self.fixed_points = self.successions = 0
        self._last = np.empty((0, drawn), np.int64)

    def unpack(self, item: Any) -> Samples | None:
        """Whole shuffles of numbers may also lie end to end."""
        if (samples := super().unpack(item)) is not None or not (self.whole and isinstance(item, list | np.ndarray)):
            return samples
        is_flat = np.shape(item[:1]) == (1,) and len(item) > self.size and len(item) % self.size == 0
        return np.reshape(item, (-1, self.size)) if is_flat else None

    def take(self, rows: Rows, noise: np.random.Generator) -> Rows:
        choices = swap_choices(rows, self.size)
        self.remember(rows)
        counts.tally(self.members, rows)
        if self.orders.size:
            counts.tally(self.orders, np.ravel_multi_index(tuple(choices.T), self.options.tolist()))
        self._count_places(rows)
        if self.whole:
            self._count_moves(rows)
        uniforms: Rows = (choices + noise.random(rows.shape)) / self.options
        return uniforms

    @cached_property
    def moves(self) -> "Shuffles":
        """The shuffles that take each order to the next. They are independent and uniform if the orders are."""
        moves = Shuffles(self.text, self.size, self.size, None)
        moves.start(np.arange(1, self.size + 1)[None])
        return moves

    def _count_moves(self, rows: Rows) -> None:
        orders, self._last = np.concatenate([self._last, rows]), rows[-1:]
        places = np.empty_like(orders[1:])
        np.put_along_axis(places, orders[:-1], np.arange(self.size), axis=1)
        self.moves._count_places(np.take_along_axis(places, orders[1:], axis=1))
        self.moves.count += len(places)

    def _count_places(self, rows: Rows) -> None:
        places = np.arange(self.row_length)
        if self.positions.size:
            counts.tally(self.positions, rows * self.row_length + places)
        if self.followers.size:
            counts.tally(self.followers, rows[:, :-1] * self.size + rows[:, 1:])
        counts.tally(self.bands, self.band_of[rows] * BANDS + self.position_band)
        self.fixed_points += int(np.count_nonzero(rows == places))
        self.successions += int(np.count_nonzero(np.diff(rows) == 1))

    def order(self, rank: int) -> str:
        """The order that `take` counts at this place."""
        deck = list(range(self.size))
        for step, chosen in enumerate(np.unravel_index(rank, self.options.tolist()), 1):
            deck[-step], deck[chosen] = deck[chosen], deck[-step]
        codes = deck if self.whole else [self.size - 1 - code for code in deck[: -self.row_length - 1 : -1]]
        return " ".join(map(self.item, codes))

    def series(self) -> Series:
        heights, widths = np.bincount(self.band_of), np.bincount(self.position_band)
        ratios = self.bands[: len(heights), : len(widths)] / (self.count * np.outer(heights, widths) / self.size)
        names = tuple(self.item(code).strip('"') for code in (heights.cumsum() - heights).tolist())
        landings = Landings(
            starts=tuple((widths.cumsum() - widths + self.first).tolist()),
            ratios=tuple(map(counts.brief, ratios)),
            names=None if self.whole and not self.names else names,
        )
        return Series(landings=landings, shares=None if self.whole else self.member_bars())


def swap_choices(rows: Rows, size: int) -> Counts:
    """Column j has n - j equally likely values, and the columns together name the order.

    The usual loops fill a whole shuffle from its end and a deal from its start, so these are their own draws.
    """
    picks = np.ascontiguousarray(rows[:, ::-1] if rows.shape[1] == size else size - 1 - rows)
    choices = np.empty_like(picks)
    _undo(picks, np.arange(size), np.arange(size), choices)
    return choices


@kernel
def _undo(picks: Counts, deck: Counts, place: Counts, choices: Counts) -> None:
    for row in range(len(picks)):
        for step in range(picks.shape[1]):
            chosen, last = place[picks[row, step]], deck[len(deck) - 1 - step]
            choices[row, step] = chosen
            deck[chosen], place[last] = last, chosen
        for step in range(picks.shape[1]):  # puts back only what has moved, since a deck may be far longer than a deal
            chosen, end = choices[row, step], len(deck) - 1 - step
            deck[chosen], place[chosen], place[end] = chosen, chosen, end


def orders(shuffles: Shuffles) -> Measurement:
    """Knuth's permutation test: Pearson's chi-square on the counts of all n! / (n - k)! orders.

    It is chi-square distributed, with one degree of freedom less than that, where each order expects 10 or more.
    """
    seen = shuffles.orders
    if not len(seen):
        raise Skip(f"there are more than {_MOST_ORDERS:,} orders, too many to count")
    require(shuffles.count * shuffles.row_length, 2 * LEAST_EXPECTED * len(seen) * shuffles.row_length)
    worst, _ = oddest_count(seen, shuffles.count, np.full(len(seen), 1 / len(seen)))
    never = f"{absent:,} never come, and " if (absent := int(np.sum(seen == 0))) else ""
    complaint = (
        f"are not equally likely: {never}{shuffles.order(worst)} comes {seen[worst]:,} times; "
        f"{expected_text(shuffles.count / len(seen))} expected"
    )
    return from_fit(chi_square(seen), f"The {len(seen):,} orders", complaint, "biased orders")


def positions(shuffles: Shuffles) -> Measurement:
    """The table of items by positions: its most extreme cell, and its blocks of halves, quarters and eighths.

    A cell is binomial. A block is a sum of hypergeometric counts, judged by Chernoff's bound. Both hold at any size.
    """
    require(shuffles.count, 1)
    found, drawn = [], shuffles.row_length
    if shuffles.ordered and shuffles.size >= BANDS:
        blocks = [pair for cut in HALVES_TO_EIGHTHS for pair in product(cut, cut) if pair[1][0] < drawn]
        found.append(most_extreme(_block(shuffles, *pair) for pair in blocks))
    if shuffles.positions.size:

        def lands(cell: int) -> str:
            return f"item {shuffles.item(cell // drawn)} lands at position {cell % drawn + shuffles.first}"

        table, noun = shuffles.positions, shuffles.noun
        found.append(counts.oddest_cell(table, shuffles.count, 1 / shuffles.size, lands, noun, "biased shuffle"))
    if not found:
        raise Skip(_UNORDERED)
    return most_extreme(found)


def _block(shuffles: Shuffles, items: tuple[int, int], places: tuple[int, int]) -> Measurement:
    marked, words = shuffles.band(items)
    start, stop = (shuffles.position_band.searchsorted(places) + shuffles.first).tolist()
    where = f"a position from {start} to {stop - 1}" if stop - start > 1 else f"position {start}"
    seen = int(shuffles.bands[slice(*items), slice(*places)].sum())
    each = counts.hypergeometric(shuffles.size, marked, stop - start)
    return counts.total(seen, shuffles.count, each, f"{words} lands at {where}", shuffles.noun, "biased positions")


def fixed_points(shuffles: Shuffles) -> Measurement:
    """Montmort's matching problem: the total of items that stay in place, which Sattolo's shuffle makes 0.

    It is judged by Chernoff's bound on the exact distribution in a row, which holds at any size.
    """
    require(shuffles.count, 1)
    if not shuffles.ordered:
        raise Skip(_UNORDERED)
    each, event = matches(shuffles.row_length, shuffles.size), "an item stays in its place"
    return counts.total(shuffles.fixed_points, shuffles.count, each, event, shuffles.noun, "biased fixed points")


def successors(shuffles: Shuffles) -> Measurement:
    """How often i is still followed by i + 1, as after too few cuts or riffles, and the most extreme pair of all.

    The total has Chernoff's bound on the exact distribution in a row, and a pair is binomial. Both hold at any size.
    """
    require(shuffles.count, 1)
    found, size, links, noun = [], shuffles.size, shuffles.row_length - 1, shuffles.noun
    if shuffles.ordered and links:
        event = "an item is still followed by the next one"
        found.append(
            counts.total(shuffles.successions, shuffles.count, matches(links, size), event, noun, "biased neighbours")
        )
    if shuffles.followers.size and links:

        def follows(cell: int) -> str:
            return f"item {shuffles.item(cell // size)} is followed by item {shuffles.item(cell % size)}"

        probabilities = (1 - np.eye(size)) * links / (size * (size - 1))
        found.append(
            counts.oddest_cell(shuffles.followers, shuffles.count, probabilities, follows, noun, "biased shuffle")
        )
    if not found:
        raise Skip(_UNORDERED if links else "a deal of one item has no successor")
    return most_extreme(found)


def reshuffles(shuffles: Shuffles) -> Measurement:
    """`fixed_points`, `successors` and `positions`, for the shuffle that takes each order to the next.

    Code that shuffles one deck again and again soon makes every order equally likely, however biased it is.
    """
    require(shuffles.count, 2)
    if shuffles.size < 2:
        raise Skip("one item has one order")
    worst = most_extreme(check(shuffles.moves) for check in (fixed_points, successors, positions))
    return replace(worst, finding=f"With the items numbered by their places in the shuffle before, {worst.detail}.")


def matches(events: int, size: int) -> tuple[Counts, Floats]:
    """The distribution of how many of the events happen, where any j of them do with probability (n - j)! / n!.

    That is so for the fixed points at k places, and for the k - 1 successions among them. By inclusion and exclusion,
    exactly m happen with probability the sum over i of (-1)^i S(m + i) / (m! i!),
    where S(j) is j! C(events, j) (n - j)! / n!.
    """
    times, i = np.arange(min(events, _MOST_MATCHES) + 1), np.arange(24)
    j = np.arange(times[-1] + i[-1])
    moments = np.append(1, np.cumprod(np.maximum(events - j, 0) / np.maximum(size - j, 1)))
    sums = moments[times[:, None] + i] @ ((-1.0) ** i / special.factorial(i))
    return times, np.maximum(sums, 0) / special.factorial(times)
