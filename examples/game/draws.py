"""The game's functions as streams from a seed, so that the gate gives the same result on every run."""

import random
from collections.abc import Iterator

import game


def drops(seed: int) -> Iterator[str]:
    rng = random.Random(seed)
    while True:
        yield game.loot(rng)


def hands(seed: int) -> Iterator[list[str]]:
    rng = random.Random(seed)
    while True:
        yield game.deal(rng)


def tokens(seed: int) -> Iterator[str]:
    rng = random.Random(seed)
    while True:
        yield game.token(rng)


def packs(seed: int) -> Iterator[str]:
    opener = game.Packs(random.Random(seed))
    while True:
        yield opener.open()


def promised_packs(seed: int) -> Iterator[str]:
    """What the players are told: each pack has a 5% chance of a rare card, and nobody waits more than 20."""
    rng = random.Random(seed)
    while True:
        wait = next((pack for pack in range(1, 20) if rng.random() < 0.05), 20)
        yield from ["common"] * (wait - 1) + ["rare"]
