"""Objects as they are. Expected values come from calling the same code in the plain way."""

import itertools
import random
import uuid

import numpy as np
import pytest

from prngaudit import SourceError
from prngaudit.sources.opening import open_feed, open_samples
from prngaudit.sources.options import SourceOptions

DECK = ["A", "K", "Q", "J"]


def samples(source, count=3, deck=None):
    with open_samples(source, SourceOptions(seed=7), count, deck) as feed:
        return feed.read(1).tolist() + feed.read(count - 1).tolist()


@pytest.mark.parametrize("item", ["sword", None, uuid.UUID(int=5), {1, 2}, (1, 2), [0.5] * 200, b"ab", 2**70, {"a": 1}])
def test_an_item_is_kept_as_it_is(item):
    for source in (lambda: item, itertools.repeat(item), [item] * 3, lambda seed, n: [item] * n):
        assert samples(source) == [item] * 3


def test_the_rows_of_an_array_are_its_samples():
    expected = np.random.default_rng(7).random((200, 3))
    assert samples(lambda rng, n: rng.random((n, 3)), 200) == samples(expected, 200) == expected.tolist()


def test_labels_of_any_length_survive_the_joining_of_blocks():
    drawn = samples(lambda rng, size: rng.choice(["a" * size] * 2, size), 65)
    assert drawn[-2:] == ["a" * 64, "a" * 128]


def test_a_list_that_the_code_fills_again_is_copied():
    hand, turns = [0], itertools.count()

    def deal():
        hand[0] = next(turns)
        return hand

    assert samples(deal) == [[0], [1], [2]]


def shuffled(shuffle):
    decks = [list(DECK) for _ in range(3)]
    for deck in decks:
        shuffle(deck)
    return decks


@pytest.mark.parametrize(
    ("source", "reference"),
    [
        ("random:shuffle", random.Random),
        ("numpy.random:shuffle", np.random.RandomState),
        (lambda cards: random.shuffle(cards), random.Random),
        (lambda pile: random.shuffle(pile), random.Random),
        (lambda rng, pile: rng.shuffle(pile), np.random.default_rng),
        (lambda cards, rng: rng.shuffle(cards), np.random.default_rng),
        (lambda s: shuffled(np.random.default_rng(s).shuffle), np.random.default_rng),  # a seed, as ever
    ],
)
def test_a_shuffle_gets_a_fresh_deck_each_time(source, reference):
    assert samples(source, deck=DECK) == shuffled(reference(7).shuffle)


@pytest.mark.parametrize(
    ("source", "probe"), [(lambda rng, n: rng.permutation(n), 64), (lambda rng, cards: rng.permutation(cards), 0)]
)
def test_a_shuffle_as_rows_of_numbers(source, probe):
    rng = np.random.default_rng(1)
    rng.permutation(probe)  # the call which shows that n is the size of the deck
    with open_feed(source, deck=range(5)) as feed:
        assert (feed.read(10).tolist(), feed.row_length) == ([*rng.permutation(5), *rng.permutation(5)], 5)


def test_a_shuffle_that_breaks_is_told_by_its_own_error():
    with pytest.raises(SourceError, match="has no attribute 'shufle'"):
        samples(lambda cards: cards.shufle(), deck=DECK)
