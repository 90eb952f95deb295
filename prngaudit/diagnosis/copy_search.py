"""Finds which values are copies of earlier ones, or their mirror images."""

import math
from dataclasses import dataclass

import numpy as np

from prngaudit.checks.block import Block
from prngaudit.core.arrays import Flags, U
from prngaudit.core.source import Words
from prngaudit.core.splitmix import splitmix64
from prngaudit.diagnosis.case import CLEAR
from prngaudit.stats.repeats import window_hashes

_WINDOW_BITS = 128  # of entropy in a window, so that none comes twice by chance
_SHORTEST_WINDOW = 64  # where neighbours depend on each other, a value adds far less than its own entropy
_NEARLY_ALL = 0.9
_MOST_WORKERS = 64
_NO_ACCIDENT = -25  # a log probability
_RARE_TIE = 0.01
_MOSTLY = 0.6  # a low bit that repeats can make half the values equal
_SELDOM = 50  # equal values to each near miss, where values are often equal by chance too
_MIRRORED = 0.95  # of the pairs; rounding spoils a few
_SELDOM_EQUAL = 0.5  # of the pairs must be of two different values
_OPENING = 32  # values, by whose mirror images a batch's length is found
_EXACT_SPAN = 2**16  # in a wider range, code may mirror x as m - x in place of m - 1 - x


@dataclass(frozen=True, kw_only=True)
class Copies:
    mask: Flags  # which values repeat an earlier one
    lag: int | None  # how far back the original lies, where that is mostly one distance
    tie: float = 0  # where every equal value at that lag is marked: the probability that one is equal by chance


def _tie_probability(keys: Words) -> float:
    """The probability that two of the values, drawn at random, are equal."""
    counts = np.unique(keys, return_counts=True)[1]
    return float(counts @ (counts - 1.0)) / max(len(keys) * (len(keys) - 1), 1)


def find_copies(keys: Words) -> Copies | None:
    """Find the values that are copies, at one distance or in long segments."""
    tie = _tie_probability(keys)
    if tie in (0, 1):
        return None
    hashed = splitmix64(keys, U(0))
    found = [one for one in (_at_one_lag(keys, hashed, tie), _replayed(hashed, tie)) if one]
    if not found:
        return None
    lag = max(found, key=lambda one: int(one.mask.sum())).lag
    mask = np.logical_or.reduce([one.mask for one in found])
    if not lag:
        return Copies(mask=mask, lag=None)
    equal = _equal_at(keys, lag)
    # The searches mark only what is beyond doubt. If the rest are equal far more often than by chance, they count too.
    rest, by_chance = np.count_nonzero(equal & ~mask), tie * np.count_nonzero(~mask)
    if not rest or rest > by_chance + CLEAR * math.sqrt(by_chance):
        return Copies(mask=equal, lag=lag, tie=_tie_probability(keys[~equal]))
    return Copies(mask=mask & equal, lag=lag)


def _equal_at(keys: Words, lag: int) -> Flags:
    return np.append(np.zeros(lag, bool), keys[lag:] == keys[:-lag])


def _replayed(hashed: Words, tie: float) -> Copies | None:
    """Find long windows that have come before, anywhere."""
    n = len(hashed)
    entropy = -math.log2(max(tie, float(np.mean(hashed[1:] == hashed[:-1]))))
    size = max(math.ceil(_WINDOW_BITS / entropy), _SHORTEST_WINDOW)
    if size >= n:
        return None
    keys = window_hashes(hashed, size)
    if np.diff(np.sort(keys)).all():
        return None
    order = np.argsort(keys, kind="stable")
    again = keys[order[1:]] == keys[order[:-1]]
    starts = order[1:][again]
    lags, times = np.unique(starts - order[:-1][again], return_counts=True)
    covering = np.bincount(starts, minlength=n + 1) - np.bincount(starts + size, minlength=n + 1)
    lag = int(lags[times.argmax()]) if times.max() > _NEARLY_ALL * len(starts) else None
    return Copies(mask=covering.cumsum()[:n] > 0, lag=lag)


def _at_one_lag(keys: Words, hashed: Words, tie: float) -> Copies | None:
    """Find short batches, or single values, that equal those a fixed distance back."""
    lag = _lag_of_nearest_equal(keys, tie) if tie < _RARE_TIE else _lag_of_most_equal(hashed)
    if not lag:
        return None
    equal = _equal_at(keys, lag)
    if (in_turn := _copied_in_turn(equal, lag)).any():
        return Copies(mask=in_turn, lag=lag)
    # Values that only stay close to each other would as often be one step apart.
    ranks = np.unique(keys, return_inverse=True)[1]
    near_misses = np.count_nonzero(np.abs(ranks[lag:] - ranks[:-lag]) == 1)
    if tie < _RARE_TIE:
        are_copies = equal.sum() > 2 * near_misses
    else:
        are_copies = equal.mean() > _MOSTLY and equal.sum() > _SELDOM * near_misses
    return Copies(mask=equal, lag=lag) if are_copies else None


def _copied_in_turn(equal: Flags, lag: int) -> Flags:
    """The values that are equal at the same places of every round, as when workers take turns."""
    n = len(equal)
    rounds = [lag * workers for workers in range(2, _MOST_WORKERS + 1)]
    sure = [size for size in rounds if n // size * math.log(equal.mean()) < _NO_ACCIDENT]
    always = [equal[: n // size * size].reshape(-1, size).all(axis=0) for size in sure]
    return np.resize(max(always, key=np.mean, default=np.zeros(1, bool)), n) & equal


def _lag_of_nearest_equal(keys: Words, tie: float) -> int | None:
    """Where equal values are rare: the commonest distance from one to the next, if it is far too common."""
    order = np.argsort(keys, kind="stable")
    times = np.bincount(np.diff(order)[keys[order[1:]] == keys[order[:-1]]])
    expected = len(keys) * tie
    return int(times.argmax()) if times.max() > expected + (CLEAR + 1) * math.sqrt(expected + 1) else None


def _lag_of_most_equal(hashed: Words) -> int | None:
    """The lag at which hashed values are most correlated, which they are only where equal, and not merely close."""
    n = len(hashed)
    centred = hashed / 2**64 - (hashed / 2**64).mean()
    products = np.fft.irfft(np.abs(np.fft.rfft(centred, 1 << (2 * n - 1).bit_length())) ** 2)[: n // 2 + 1]
    correlations = products[1:] / products[0]
    if correlations.max() * math.sqrt(n) < CLEAR + 1:
        return None
    return int(np.argmax(correlations > _NEARLY_ALL * correlations.max())) + 1


def find_mirrors(words: Block) -> Copies | None:
    """Find antithetic values: each batch, of any one length, is followed by its mirror image, as u is by 1 - u."""
    values, span, n = words.values, words.setting.span, len(words)
    tolerance = int(words.setting.fractions or span > _EXACT_SPAN)

    def mirror(these: Words, those: Words) -> Flags:
        return these + those - U((span - 1 - tolerance) % 2**64) <= U(2 * tolerance)

    lags = np.flatnonzero(mirror(values[1 : n // 2 + 1], values[:1])) + 1
    for place in range(1, min(_OPENING, n // 2)):
        lags = lags[(lags <= place) | mirror(values[lags + place], values[place : place + 1])]
    for lag in lags[:_OPENING].tolist():
        mask = np.arange(n) // lag % 2 == 1
        pairs = mask[lag:]
        # A value in the middle is its own mirror image, and may be most of a skewed sample.
        differ = (values[lag:] != values[:-lag])[pairs]
        if mirror(values[lag:], values[:-lag])[pairs].mean() > _MIRRORED and differ.mean() > _SELDOM_EQUAL:
            return Copies(mask=mask, lag=lag)
    return None
