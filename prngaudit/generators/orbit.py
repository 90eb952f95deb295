"""The successive states of one LCG, a block at a time, by the fastest exact arithmetic for its modulus."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from prngaudit.core.source import Words
from prngaudit.generators import lcg_kernels
from prngaudit.generators.lcg_kernels import LANES
from prngaudit.generators.parameters import LcgParameters

_WORD = 2**64


class Orbit:
    """With `reuse`, each block overwrites the last: page faults on fresh memory can cost more than the arithmetic."""

    def __init__(self, parameters: LcgParameters, state: int, reuse: bool = False) -> None:
        self.parameters, self.state = parameters, state
        self._reuse, self._kept = reuse, np.empty(0, np.uint64)
        self._leap = parameters.leap(LANES)
        self._power_of_two = parameters.m.bit_count() == 1

    def skip(self, count: int) -> None:
        self.state = self.parameters.advance(self.state, count)

    def states(self, count: int) -> tuple[NDArray[Any], ...]:
        """The next states: one array of words, a low and a high array, or else one array of Python integers."""
        m = self.parameters.m
        if m <= _WORD:
            return (self._single_words(count),)
        if self._power_of_two and m <= _WORD**2:
            return self._double_words(count)
        return (np.array(self._step(count), dtype=object),)

    def values(self, count: int) -> Words:
        """The next outputs."""
        parameters, states = self.parameters, self.states(count)
        values: Words = states[0]
        if values.dtype == object:
            return np.fromiter(map(parameters.output, states[0]), np.uint64, count)
        if len(states) == 2:
            lowest = parameters.out[1] if parameters.out else parameters.state_bits - 64
            if lowest >= 64:
                values = states[1] >> np.uint64(lowest - 64)
            else:
                values = values >> np.uint64(lowest) | states[1] << np.uint64(63 - lowest) << np.uint64(1)
        elif parameters.out:
            values >>= np.uint64(parameters.out[1])
        if parameters.out:
            values &= np.uint64(parameters.span - 1)
        return values

    def _space(self, count: int) -> Words:
        if not self._reuse:
            return np.empty(count, np.uint64)
        if len(self._kept) < count:
            self._kept = np.empty(count, np.uint64)
        return self._kept[:count]

    def _step(self, count: int) -> list[int]:
        a, c, m, x = self.parameters.a, self.parameters.c, self.parameters.m, self.state
        states = [x := (a * x + c) % m for _ in range(count)]
        self.state = x
        return states

    def _single_words(self, count: int) -> Words:
        states = self._space(count)
        states[:LANES] = self._step(min(count, LANES))
        if count > LANES:
            (a, c), m, word = self._leap, self.parameters.m, np.uint64
            if self._power_of_two:
                lcg_kernels.fill_masked(states, word(a), word(c), word(m - 1))
            elif m < 2**32:
                lcg_kernels.fill_narrow(states, word(a), word(c), word(m), word((a << 32) // m))
            else:
                lcg_kernels.fill_wide(states, word(a), word(c), word(m), word((a << 64) // m))
            self.state = int(states[-1])
        return states

    def _double_words(self, count: int) -> tuple[Words, Words]:
        low, high = self._space(2 * count).reshape(2, count)
        first = self._step(min(count, LANES))
        low[:LANES], high[:LANES] = [x % _WORD for x in first], [x >> 64 for x in first]
        if count > LANES:
            a, c = (np.array([x % _WORD, x >> 64], np.uint64) for x in self._leap)
            lcg_kernels.fill_double(low, high, a, c, np.uint64((self.parameters.m - 1) >> 64))
            self.state = int(high[-1]) << 64 | int(low[-1])
        return low, high
