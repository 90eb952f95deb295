"""Widynski's Squares generator: each value is four rounds of squaring, of a counter times a key."""

import numpy as np

from prngaudit.extend import Generator

WORD = 2**64
HALF = np.uint64(32)


class Squares(Generator):
    span = 2**32
    state_bits = 64  # the counter; the key never changes
    period = WORD

    def __init__(self, seed):
        # A key must be odd and irregular. A hashed seed serves for an example; Widynski has a stricter recipe.
        self.key = np.random.SeedSequence(seed).generate_state(1, np.uint64)[0] | np.uint64(1)
        self.counter = 0

    def read(self, count):
        x = y = (np.uint64(self.counter) + np.arange(count, dtype=np.uint64)) * self.key
        z = y + self.key
        for addend in (y, z, y):
            x = x * x + addend
            x = x >> HALF | x << HALF
        self.jump(count)
        return (x * x + z) >> HALF

    def jump(self, count):
        self.counter = (self.counter + count) % WORD
