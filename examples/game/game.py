"""The random parts of a small card game: what a chest drops, a dealt hand, a session's token, and a booster pack."""

import random
import secrets

LOOT = {"sword": 3, "shield": 2, "healing potion": 5}
DECK = [rank + suit for suit in "SHDC" for rank in "A23456789TJQK"]
HAND_SIZE = 5
RARE_CHANCE, PITY = 0.05, 20
TOKEN_ALPHABET = "0123456789abcdefghijklmnopqrstuvwxyz"


def loot(rng: random.Random) -> str:
    ticket = rng.randrange(sum(LOOT.values()))
    for name, weight in LOOT.items():
        if ticket < weight:
            return name
        ticket -= weight
    raise AssertionError("the tickets outnumber the weights")


def deal(rng: random.Random) -> list[str]:
    """The first steps of Fisher and Yates's shuffle."""
    deck = DECK.copy()
    for place in range(HAND_SIZE):
        chosen = rng.randrange(place, len(deck))
        deck[place], deck[chosen] = deck[chosen], deck[place]
    return deck[:HAND_SIZE]


def token(rng: random.Random | None = None) -> str:
    """From the operating system, since a player must not be able to guess it. Only a test passes `rng`."""
    return "".join((rng or secrets.SystemRandom()).choices(TOKEN_ALPHABET, k=16))


class Packs:
    """A pack holds a rare card by chance, and surely if the last PITY - 1 packs had none."""

    def __init__(self, rng: random.Random) -> None:
        self._rng, self._since_rare = rng, 0

    def open(self) -> str:
        self._since_rare += 1
        if self._since_rare >= PITY or self._rng.random() < RARE_CHANCE:
            self._since_rare = 0
            return "rare"
        return "common"
