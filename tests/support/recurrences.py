"""Weak generators in plain Python, from their published recurrences."""

import numpy as np

from tests.support.streams import sound


def lcg(a, c, m, count, shift=0, seed=12345):
    values = []
    for _ in range(count):
        seed = (a * seed + c) % m
        values.append(seed >> shift)
    return np.array(values, np.uint64)


def lagged(step, longest, count, span=2**32, shift=0):
    """`step` makes the next value from the list of those so far."""
    past = sound(longest, span).tolist()
    for _ in range(count):
        past.append(step(past) % span)
    return np.array(past[longest:], np.uint64) >> np.uint64(shift)


def with_carry(a, lag, count, base=2**32, complement=False):
    past, carry = sound(lag, base).tolist(), 1
    for _ in range(count):
        carry, x = divmod(a * past[-lag] + carry, base)
        past.append(base - 1 - x if complement else x)
    return np.array(past[lag:], np.uint64)


def rotl(x, turn, width=32):
    return (x << turn | x >> width - turn) % 2**width


def xorshift64(count, state=88172645463325252):
    values = []
    for _ in range(count):
        state ^= state >> 12
        state ^= state << 25 & 2**64 - 1
        state ^= state >> 27
        values.append(state)
    return np.array(values, np.uint64)
