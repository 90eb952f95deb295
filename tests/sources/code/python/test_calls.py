"""Calls that are written out. Expected values come from making the same call in Python."""

import random
import re
from collections import deque

import numpy as np
import pytest
from scipy import stats

import prngaudit
from prngaudit import InputError
from prngaudit.sources.code.spec import parse_code
from prngaudit.sources.opening import open_feed, open_samples
from prngaudit.sources.options import SourceOptions

GAME = """
    import itertools, random
    import numpy as np

    def scaled(rng, factor, how_many): return factor * rng.random(how_many)
    def gauss(mean, source: random.Random): return source.gauss(mean, 1)
    def keyed(seed, rank): return itertools.count(100 * seed + rank)
    def hashed(seed, rank): return np.random.default_rng([seed, rank])
    def thousand(seed, rank): return list(range(1000))
    def rooms(seed, least=0): return least + 2 * seed
    def pops(items): return items.pop()
    def rolls(rng, n): return rng.integers(1, 7, n)
    def total(rng, dice): return rng.integers(1, 7, dice).sum()
    def step(x): return 5 * x % 16

    class Dice:
        def __init__(self, seed, sides=6): self.state, self.sides = seed, sides
        def roll(self, bonus=0):
            self.state += 1
            return self.state % self.sides + bonus
        next = roll

    class Reseeded:
        def __init__(self, step): self.state, self.step = 0, step
        def seed(self, value): self.state = value
        def next(self):
            self.state += self.step
            return self.state
"""


@pytest.fixture
def game(script, monkeypatch):
    monkeypatch.chdir(script(GAME, "game.py").parent)


def repeated(function, *arguments):
    return [function(*arguments) for _ in range(5)]


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("random:gammavariate(0.5, 2)", repeated(random.Random(7).gammavariate, 0.5, 2)),
        ("random:Random(seed).uniform(-1, +2.5)", repeated(random.Random(7).uniform, -1, 2.5)),
        ("random:Random.gauss(rng, 0, 1)", repeated(random.Random(7).gauss, 0, 1)),
        ("random:Random(42).random()", repeated(random.Random(42).random)),
        ("random:choice([1, 5, 9])", repeated(random.Random(7).choice, [1, 5, 9])),
        ("numpy.random:chisquare(df=3, size=n)", np.random.RandomState(7).chisquare(3, 5)),
        ("numpy.random:normal(size=(n, 2))", np.random.RandomState(7).normal(size=5)),
        ("numpy.random:default_rng(seed).gamma(2, size=n)", np.random.default_rng(7).gamma(2, size=5)),
        ("numpy.random:default_rng(42).gamma(2, size=n)", np.random.default_rng(42).gamma(2, size=5)),
        ("numpy.random:default_rng([seed, index]).random()", np.random.default_rng([7, 3]).random(5)),
        ("numpy.random:Generator.gamma(2, size=n)", np.random.default_rng(7).gamma(2, size=5)),
        ("scipy.stats:gamma.rvs(2, size=n)", stats.gamma.rvs(2, size=5, random_state=7)),
        ("scipy.stats:t(3).rvs(size=n, random_state=rng)", stats.t(3).rvs(5, np.random.default_rng(7))),
        ("scipy.stats:t(3)", stats.t(3).rvs(5, np.random.default_rng(7))),
        ("scipy.stats:truncnorm.rvs(0, inf, size=n, random_state=seed)", stats.truncnorm(0, np.inf).rvs(5, 7)),
        ("game.py:scaled(rng, 3, how_many=n)", 3 * np.random.default_rng(7).random(5)),
        ("game.py:gauss(4, rng)", repeated(random.Random(7).gauss, 4, 1)),
        ("game.py:keyed(seed, index)", [703, 704, 705, 706, 707]),
        ("game.py:rooms(seed, least=100)", [114, 116, 118, 120, 122]),
        ("game.py:rooms", [14, 16, 18, 20, 22]),
        ("game.py:pops([1, 2])", [2] * 5),
        ("game.py:Dice(seed, 3).roll(bonus=10)", [12, 10, 11, 12, 10]),
        ("game.py:Dice(seed, sides=3)", [2, 0, 1, 2, 0]),
        ("game.py:Dice.roll(10)", [12, 13, 14, 15, 10]),
        ("game.py:Dice(seed).state", [7, 8, 9, 10, 11]),
        ("game.py:Reseeded(10)", [17, 27, 37, 47, 57]),
        ("game.py:Reseeded(10).next()", [17, 27, 37, 47, 57]),
    ],
)
def test_a_call_is_made_as_written(game, source, expected):
    with open_feed(source, SourceOptions(seed=7, index=3), 5) as feed:
        assert feed.read(5).tolist() == list(expected)


@pytest.mark.parametrize(
    ("name", "call"),
    [("rolls", "rolls(rng, n)"), ("Dice", "Dice(seed).next()"), ("Dice.roll", "Dice(seed).roll()")],
)
def test_a_bare_name_shows_the_call_that_gives_the_same_values(game, values, name, call):
    report = prngaudit.audit(f"game.py:{name}", range=(0, 6), n=200, only="chi-square")
    assert f"the call is {call}" in " ".join(str(report).split())
    assert values(f"game.py:{name}", 300) == values(f"game.py:{call}", 300)


@pytest.mark.parametrize(
    "argument",
    ['open("touched", "w")', "2**32", "x", "*[1]", "**{}", "[i for i in ()]", "f'{1}'", "-'a'", "...", "{seed}", "n.x"],
)
def test_nothing_is_evaluated(tmp_path, monkeypatch, argument):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="literal"):
        prngaudit.audit(f"random:randint(1, {argument})")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("random:gauss(0, 1", "cannot read the call"),
        ("random:gauss(0, 1) + 1", "nothing is evaluated"),
        (f"random:gauss({'[' * 5000})", "cannot read the call"),
        ("random:gauss(mu=1, mu=2)", "twice|repeated"),
        ("random:Random(n).random()", "only the last call"),
        ("numpy.random.normal(0, 1.5)", r"write numpy.random:normal\(0, 1.5\)"),
        ("random:BPF(1)", "cannot be called"),
        ("random:shuffle(deck)", "needs `sampler`"),
        ("./rng.so:next(3)", "only Python"),
        ("game.py:total(rng, n)", "the one value .* how many samples"),
        ("game.py:total", r"'game.py:total\(rng, dice=...\)'"),
        ("game.py:step", r"If `x` is the seed, write 'game.py:step\(seed\)'"),
        ("game.py:scaled", r"'game.py:scaled\(rng, factor=..., how_many=...\)'"),
        ("scipy.stats:gamma", r"'scipy.stats:gamma.rvs\(a=..., size=n, random_state=rng\)'"),
        ("numpy.random:binomial", r"'numpy.random:binomial\(n=..., p=..., size=n\)'"),
        *[(f"game.py:{name}", rf"'game.py:{name}\(seed, index\)'") for name in ("keyed", "hashed", "thousand")],
        (lambda seed, rank: iter([1]), re.escape("`lambda seed, index: <lambda>(seed, index)`")),
    ],
    ids=lambda value: str(value)[:30] if isinstance(value, str) else "object",
)
def test_a_refusal_says_what_to_write(game, values, source, message):
    with pytest.raises(InputError, match=message):
        values(source)


@pytest.mark.parametrize(
    "source",
    [lambda seed, k: range(k), lambda seed, k: iter(range(k)), lambda rng, k: iter(np.arange(k + rng.integers(1)))],
)
def test_an_unknown_name_is_the_count_where_that_many_come_back(values, source):
    assert values(source) == [0, 1, 2, 3, 4]


def test_paths_may_hold_brackets_and_arguments_colons():
    spec = parse_code(r"C:\Program Files (x86)\game.py:draw({'a:b': (n, -1)}, fast=true)")
    assert (spec.place, spec.name) == (r"C:\Program Files (x86)\game.py", "draw")
    assert str(*spec.calls) == "({'a:b': (n, -1)}, fast=True)"


class Hand:
    """Sized and indexed, and no more."""

    def __init__(self, cards):
        self.cards = cards

    def __len__(self):
        return len(self.cards)

    def __getitem__(self, place):
        return self.cards[place]


def samples(source, **keywords):
    with open_samples(source, SourceOptions(seed=7), 3, **keywords) as feed:
        return feed.read(3).tolist()


@pytest.mark.parametrize("kind", [deque, Hand, lambda cards: dict(enumerate(cards)).values()])
def test_any_sized_collection_is_one_hand(values, kind):
    def deal(rng):
        return kind(rng.permutation(4).tolist())

    hands = [hand.tolist() for hand in repeated(np.random.default_rng(7).permutation, 4)]
    assert samples(deal) == hands[:3]
    assert values(deal, 8, seed=7) == hands[0] + hands[1]


@pytest.mark.parametrize("level", [str, lambda seed: {"rooms": seed}, lambda seed: [[seed, 0], [0, 1]]])
def test_one_sample_for_each_seed(level):
    assert samples(lambda seed: level(seed)) == [level(7), level(8), level(9)]


def test_a_shuffle_of_a_seed_gets_a_deck_for_each_seed():
    decks = [list("abcd") for _ in range(3)]
    for seed, deck in enumerate(decks, 7):
        random.Random(seed).shuffle(deck)
    assert samples(lambda cards, seed: random.Random(seed).shuffle(cards), deck="abcd") == decks


def test_no_seed_gives_its_sample_twice(values):
    def level(seed):
        return seed

    level.seed_bits = 2
    assert values(level, 9, seed=2) == [2, 3, 0, 1]
