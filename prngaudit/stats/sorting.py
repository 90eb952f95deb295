"""Sorting words that are spread about evenly, several times faster than a comparison sort."""

import numpy as np

from prngaudit.core.arrays import Counts, U, frozen
from prngaudit.core.intrinsics import multiply_high
from prngaudit.core.jit import kernel
from prngaudit.core.source import Words

_WIDEST_DIGIT = 12  # bits of one radix pass
_MOST_MARKS = 2**18  # words of the table of hashes: 2 MiB
_MOVES_A_WORD = 8  # after which insertion gives way to numpy's sort
_SCRAMBLE = U(0x9E3779B97F4A7C15)  # odd, so equal words stay equal and no others become so


def count_repeats(words: Words) -> int:
    """Count the words that equal an earlier one. Only those that share a hash with another are sorted."""
    if len(words) > 8 * _MOST_MARKS and words.max() < 2**32:
        # So many would crowd every slot of the table, and numpy sorts half words in vector registers.
        halves = words.astype(np.uint32)
        halves.sort()
        return int(np.count_nonzero(halves[1:] == halves[:-1]))
    # Small tables stay in the cache, so several rounds beat one large one. Each round hashes anew.
    rounds = 1
    if len(words) > _MOST_MARKS:
        rounds = 3 if len(words) > 8 * _MOST_MARKS else 2
    suspects = words
    for _ in range(rounds):
        marks = np.zeros(min(len(suspects) // 4 + 1, _MOST_MARKS), np.uint64)
        kept = np.empty_like(suspects)
        suspects = kept[: _keep_crowded(frozen(suspects), marks, kept)]
    ordered = sort_words(suspects, 64)
    return int(np.count_nonzero(ordered[1:] == ordered[:-1]))


def sort_words(words: Words, bits: int) -> Words:
    """Return a sorted copy of words below 2^bits: two radix passes on the top bits, then insertion."""
    digit = min(len(words).bit_length() // 2 + 1, _WIDEST_DIGIT, (bits + 1) // 2)
    spare, ordered = np.empty_like(words), np.empty_like(words)
    _distribute(frozen(words), U(max(bits - 2 * digit, 0)), np.zeros(2**digit, np.int64), spare)
    _distribute(frozen(spare), U(bits - digit), np.zeros(2**digit, np.int64), ordered)
    if not _insert(ordered, _MOVES_A_WORD * len(words)):
        ordered.sort()
    return ordered


@kernel
def _keep_crowded(words: Words, marks: Words, out: Words) -> int:
    """Copy to `out`, scrambled, the words that share their slot with another. Return how many there are.

    Each slot has two bits of `marks`: one for a first word, and one for a second.
    """
    slots = U(32 * len(marks))
    for word in words:
        slot = multiply_high(word * _SCRAMBLE, slots)
        once = U(1) << (slot << U(1) & U(63))
        marks[slot >> U(5)] |= once | (marks[slot >> U(5)] & once) << U(1)
    kept = U(0)
    for word in words:
        slot = multiply_high(word * _SCRAMBLE, slots)
        out[kept] = word * _SCRAMBLE
        kept += marks[slot >> U(5)] >> (slot << U(1) & U(63)) >> U(1) & U(1)
    return np.int64(kept)  # type: ignore[return-value]


@kernel
def _distribute(words: Words, shift: np.uint64, places: Counts, out: Words) -> None:
    """Copy the words to `out` in the order of one digit, by counting sort. `places` starts as zeros."""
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
