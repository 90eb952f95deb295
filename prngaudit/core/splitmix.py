"""SplitMix64 (Steele, Lea and Flood, "Fast splittable pseudorandom number generators", 2014)."""

from typing import Any

GAMMA = 0x9E3779B97F4A7C15
FIRST_MULTIPLIER, SECOND_MULTIPLIER = 0xBF58476D1CE4E5B9, 0x94D049BB133111EB
_MASK = 2**64 - 1


def splitmix64(seed: Any, n: Any) -> Any:
    """Value number n, counted from 1, of the stream from `seed`.

    It takes Python integers, uint64 arrays, or uint64 words inside a kernel, as `inline(splitmix64)`: every operand
    but the shifts is above 2^63, so numba keeps it unsigned.
    """
    z = (seed + n * GAMMA) & _MASK
    z = (z ^ z >> 30) * FIRST_MULTIPLIER & _MASK
    z = (z ^ z >> 27) * SECOND_MULTIPLIER & _MASK
    return z ^ z >> 31
