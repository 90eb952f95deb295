"""Sorting words that are spread about evenly, several times faster than a comparison sort."""

import numpy as np

from prngaudit.checks.block import Counts, U, frozen
from prngaudit.core.jit import kernel
from prngaudit.core.source import Words

_WIDEST_DIGIT = 12
_SCRAMBLE = U(0x9E3779B97F4A7C15)  # odd, so equal words stay equal and no others become so


def sort_words(words: Words, bits: int) -> Words:
    """A sorted copy of words below 2^bits: two radix passes on the top bits, then insertion."""
    return _sort_in_place(words.copy(), bits)


def count_repeats(words: Words) -> int:
    """How many words equal an earlier one."""
    ordered = _sort_in_place(words * _SCRAMBLE, 64)
    return int(np.count_nonzero(ordered[1:] == ordered[:-1]))


def _sort_in_place(words: Words, bits: int) -> Words:
    digit = min(len(words).bit_length() // 2 + 1, _WIDEST_DIGIT, (bits + 1) // 2)
    spare = np.empty_like(words)
    _distribute(frozen(words), U(max(bits - 2 * digit, 0)), np.zeros(2**digit, np.int64), spare)
    _distribute(frozen(spare), U(bits - digit), np.zeros(2**digit, np.int64), words)
    if not _insert(words, 8 * len(words)):
        words.sort()
    return words


@kernel
def _distribute(words: Words, shift: np.uint64, places: Counts, out: Words) -> None:
    mask = U(len(places) - 1)
    for word in words:
        places[(word >> shift) & mask] += 1
    total = 0
    for digit in range(len(places)):
        places[digit], total = total, total + places[digit]
    for word in words:
        bucket = (word >> shift) & mask
        out[U(places[bucket])] = word
        places[bucket] += 1


@kernel
def _insert(words: Words, moves: int) -> bool:
    """Insertion sort. It gives up after `moves`, as it must on the clustered words of a faulty source."""
    for i in range(1, len(words)):
        word = words[U(i)]
        place = i
        while place > 0 and words[U(place - 1)] > word:
            words[U(place)] = words[U(place - 1)]
            place -= 1
        words[U(place)] = word
        moves -= i - place
        if moves < 0:
            return False
    return True
