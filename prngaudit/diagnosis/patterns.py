"""Finds the plain patterns that make many checks fail at once: copies, drift and biased bits.

These searches only explain a failure, and never cause one, so their thresholds are rough and on the safe side.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from prngaudit.checks.block import Block
from prngaudit.core.arrays import Floats, U
from prngaudit.core.source import Words
from prngaudit.core.splitmix import GAMMA, splitmix64
from prngaudit.diagnosis.experiments import with_values

_Mask = NDArray[np.bool_]
_CLEAR = 5  # standard errors
_WINDOW_BITS = 128  # of entropy in a window, so that none comes twice by chance
_SHORTEST_WINDOW = 64  # where neighbours depend on each other, a value adds far less than its own entropy
_MOST_WORKERS = 64
_RARE_TIE = 0.01
_MOSTLY = 0.6  # a low bit that repeats can make half the values equal
_SELDOM = 50  # equal values to each near miss, where values are often equal by chance too
_MIRRORED = 0.95  # of the pairs; rounding spoils a few
_OPENING = 32  # values, by whose mirror images a batch's length is found
_BATCHES = 64
_SHORTEST_BATCH = 10
_DRIFT = 4  # a Brownian bridge passes this once in 10^13, which leaves room for the error in its estimated variance
_CLUSTERED = 4  # the variance of batch means over that of independent values


@dataclass(frozen=True)
class Copies:
    mask: _Mask  # which values repeat an earlier one
    lag: int | None  # how far back the original lies, where that is mostly one distance


def find_copies(sample: Block) -> Copies | None:
    hashed = splitmix64(sample.values, U(0))
    counts = np.unique(sample.values, return_counts=True)[1]
    tie = float(((counts / len(sample)) ** 2).sum())  # the probability that two values are equal
    if len(counts) < 2:
        return None
    found = [one for one in (_at_one_lag(sample.values, hashed, tie), _replayed(hashed, tie)) if one]
    if not found:
        return None
    most = max(found, key=lambda one: int(one.mask.sum()))
    mask = np.logical_or.reduce([one.mask for one in found])
    if not most.lag:
        return Copies(mask, None)
    equal = _equal_at(sample.values, most.lag)
    # The searches mark only what is beyond doubt. If the rest are equal far more often than by chance, they count too.
    rest, chance = np.count_nonzero(equal & ~mask), tie * np.count_nonzero(~mask)
    return Copies(equal if rest > chance + _CLEAR * math.sqrt(chance) else mask & equal, most.lag)


def _equal_at(values: Words, lag: int) -> _Mask:
    return np.append(np.zeros(lag, bool), values[lag:] == values[:-lag])


def find_stuck_columns(sample: Block) -> tuple[int, list[int]] | None:
    """The length of a row, and the columns that never change while others do. A plain stream may have rows too."""
    values, known = sample.values, sample.setting.row_length
    for row in [known] if known else range(2, min(_MOST_WORKERS, len(values) // _OPENING) + 1):
        table = values[: len(values) // row * row].reshape(-1, row)
        if len(table) < _SHORTEST_BATCH or not (table[:_OPENING] == table[0]).all(axis=0).any():
            continue
        constant = (table == table[0]).all(axis=0)
        others = table[:, ~constant]
        # A value that fills most of the other columns can fill one by chance.
        if others.size and (len(table) - 1) * math.log(max(np.isin(others, table[0, constant]).mean(), 0.1)) < -20:
            return row, np.flatnonzero(constant).tolist()
    return None


def _replayed(hashed: Words, tie: float) -> Copies | None:
    """Long windows that have come before, anywhere."""
    n = len(hashed)
    entropy = -math.log2(max(tie, float(np.mean(hashed[1:] == hashed[:-1]))))
    size = max(math.ceil(_WINDOW_BITS / entropy), _SHORTEST_WINDOW)
    if size >= n:
        return None
    # A polynomial hash of every window, from running sums modulo 2^64.
    sums = np.cumsum(np.append(U(0), hashed * np.cumprod(np.full(n, GAMMA, np.uint64))))
    keys = (sums[size:] - sums[:-size]) * np.cumprod(np.full(n - size + 1, pow(GAMMA, -1, 2**64), np.uint64))
    if np.diff(np.sort(keys)).all():
        return None
    order = np.argsort(keys, kind="stable")
    again = keys[order[1:]] == keys[order[:-1]]
    starts = order[1:][again]
    lags, times = np.unique(starts - order[:-1][again], return_counts=True)
    covering = np.bincount(starts, minlength=n + 1) - np.bincount(starts + size, minlength=n + 1)
    return Copies(covering.cumsum()[:n] > 0, int(lags[times.argmax()]) if times.max() > 0.9 * len(starts) else None)


def _at_one_lag(values: Words, hashed: Words, tie: float) -> Copies | None:
    """Short batches, or single values, that equal those a fixed distance back."""
    n = len(values)
    if not (lag := _lag_of_nearest_equal(values, tie) if tie < _RARE_TIE else _lag_of_most_equal(hashed)):
        return None
    equal = _equal_at(values, lag)
    # Workers that take turns make copies at the same places of every round.
    rounds = [lag * workers for workers in range(2, _MOST_WORKERS + 1)]
    sure = [size for size in rounds if n // size * math.log(equal.mean()) < -25]
    always = [equal[: n // size * size].reshape(-1, size).all(axis=0) for size in sure]
    if always and (places := max(always, key=np.mean)).any():
        return Copies(np.resize(places, n) & equal, lag)
    # Values that only stay close to each other would as often be one step apart.
    ranks = np.unique(values, return_inverse=True)[1]
    neighbours = np.count_nonzero(np.abs(ranks[lag:] - ranks[:-lag]) == 1)
    if tie < _RARE_TIE:
        return Copies(equal, lag) if equal.sum() > 2 * neighbours else None
    return Copies(equal, lag) if equal.mean() > _MOSTLY and equal.sum() > _SELDOM * neighbours else None


def _lag_of_nearest_equal(values: Words, tie: float) -> int | None:
    """Where equal values are rare: the commonest distance from one to the next, if it is far too common."""
    if np.diff(np.sort(values)).all():
        return None
    order = np.argsort(values, kind="stable")
    times = np.bincount(np.diff(order)[values[order[1:]] == values[order[:-1]]])
    expected = max(len(values) * tie - 1, 0)  # each value is equal to itself
    return int(times.argmax()) if times.max() > expected + (_CLEAR + 1) * math.sqrt(expected + 1) else None


def _lag_of_most_equal(hashed: Words) -> int | None:
    """Hashed values are correlated only where they are equal, and not where they are merely close."""
    n = len(hashed)
    centred = hashed / 2**64 - (hashed / 2**64).mean()
    products = np.fft.irfft(np.abs(np.fft.rfft(centred, 1 << (2 * n - 1).bit_length())) ** 2)[: n // 2 + 1]
    correlations = products[1:] / products[0]
    if correlations.max() * math.sqrt(n) < _CLEAR + 1:
        return None
    return int(np.argmax(correlations > 0.9 * correlations.max())) + 1


def find_mirrors(sample: Block) -> Copies | None:
    """Antithetic values: each batch, of any one length, is followed by its mirror image, as u is by 1 - u."""
    values, span, n = sample.values, sample.setting.span, len(sample)
    slack = int(sample.setting.fractions or span > 2**16)  # for rounding, and for m - x in place of m - 1 - x

    def mirror(these: Words, those: Words) -> _Mask:
        return these + those - U((span - 1 - slack) % 2**64) <= U(2 * slack)

    lags = np.flatnonzero(mirror(values[1 : n // 2 + 1], values[:1])) + 1
    for place in range(1, min(_OPENING, n // 2)):
        lags = lags[(lags <= place) | mirror(values[lags + place], values[place : place + 1])]
    for lag in lags[:_OPENING].tolist():
        mask = np.arange(n) // lag % 2 == 1
        if mirror(values[lag:], values[:-lag])[mask[lag:]].mean() > _MIRRORED:
            return Copies(mask, lag)
    return None


def without_repeats(sample: Block) -> Block | None:
    """Where many different values come again, in a range so wide that few should: the first of each."""
    n, again = len(sample), np.diff(ordered := np.sort(sample.values)) == 0
    repeats = np.count_nonzero(again)
    if repeats < max(n / 20, 5 * n**2 / sample.setting.span) or len(np.unique(ordered[1:][again])) < _CLEAR**2:
        return None
    return with_values(sample, sample.values[np.sort(np.unique(sample.values, return_index=True)[1])])


@dataclass(frozen=True)
class Change:
    place: int  # how many values come before it
    feature: str | int  # "mean", "spread", "ones", or a bit


def find_change(sample: Block) -> Change | None:
    """By the cumulative sums of batch means. Their variance comes from neighbouring batches, so dependence between
    nearby values is not taken for drift."""
    features = _batch_means(sample, each_bit=True)
    for name, (means, least_variance) in features.items():
        steps = np.abs(np.diff(means))
        # Half of all normal values lie within 0.6745 standard deviations. A median ignores the change itself.
        variance = max(np.median(steps) ** 2 / (2 * 0.6745**2), least_variance)
        sums = np.abs(np.cumsum(means - means.mean()))
        if variance and sums.max() > _DRIFT * math.sqrt(variance * len(means)):
            return Change(int(sums.argmax() + 1) * batch_size(len(sample)), name)
    return None


def independent_count(sample: Block) -> int:
    """How many of the values can be drawn at random and still be nearly independent of each other."""
    features = _batch_means(sample, each_bit=False).values()
    inflation = max((np.var(means) / variance for means, variance in features if variance), default=0)
    return len(sample) if inflation < _CLUSTERED else int(len(sample) / (8 * inflation))


def batch_size(count: int) -> int:
    return max(count // _BATCHES, _SHORTEST_BATCH)


def _batch_means(sample: Block, each_bit: bool) -> dict[str | int, tuple[Floats, float]]:
    """For each feature of a value, its mean in each batch, and the variance that independent values would give that."""
    size = batch_size(len(sample))
    values = sample.values[: len(sample) // size * size].reshape(-1, size)
    levels = (values - values.min()).astype(float)
    series = {"mean": levels, "spread": np.abs(levels - levels.mean()), "ones": np.bitwise_count(values)}
    features: dict[str | int, tuple[Floats, float]] = {
        name: (one.mean(axis=1), float(one.var()) / size) for name, one in series.items()
    }
    if each_bit and sample.setting.is_power_of_two and not sample.setting.fractions:
        for bit in range(sample.setting.width):
            means = np.count_nonzero(values & U(1 << bit), axis=1) / size
            features[bit] = means, float(means.mean() * (1 - means.mean())) / size
    return features


def biased_bits(sample: Block) -> dict[int, float]:
    """The share of ones in each bit that is biased. Bits that are biased alike all get their common share."""
    n, width = len(sample), sample.setting.width
    shares = np.array([np.count_nonzero(sample.values & U(1 << bit)) / n for bit in range(width)])
    error, common = 0.5 / math.sqrt(n), float(shares.mean())
    alike = (((shares - common) / error) ** 2).sum() < width + _CLEAR * math.sqrt(2 * width)
    if alike and abs(common - 0.5) * math.sqrt(width) > (_CLEAR - 1) * error:
        return dict.fromkeys(range(width), common)
    return {bit: float(share) for bit, share in enumerate(shares) if abs(share - 0.5) > _CLEAR * error}


def balanced(sample: Block, shares: dict[int, float], rng: np.random.Generator) -> Block:
    """With just enough of each bit's commoner value flipped, at random, to make it even."""
    values = sample.values.copy()
    for bit, share in shares.items():
        places = np.flatnonzero((values >> U(bit) & U(1)) == (share > 0.5))
        flips = rng.binomial(len(places), 1 - 0.5 / max(share, 1 - share))
        values[rng.choice(places, flips, replace=False, shuffle=False)] ^= U(1 << bit)
    return with_values(sample, values)


def by_rank(sample: Block, rng: np.random.Generator, batch: int | None = None) -> Block:
    """Uniform values in the same order of size, within each batch. Independent values of any one distribution give
    independent uniform ones, so what the checks still find is dependence."""
    size = batch or len(sample)
    values = sample.values[: len(sample) // size * size].reshape(-1, size)
    mixed = rng.permuted(np.broadcast_to(np.arange(size), values.shape), axis=1)  # this breaks ties at random
    order = np.take_along_axis(mixed, np.take_along_axis(values, mixed, 1).argsort(axis=1), 1)
    uniform = np.empty_like(values)
    np.put_along_axis(uniform, order, np.sort(rng.integers(sample.setting.span, size=values.shape, dtype=U)), 1)
    return with_values(sample, uniform.ravel())


def shuffled(sample: Block, rng: np.random.Generator, batch: int | None = None) -> Block:
    """Within each batch. It keeps the distribution, and removes all dependence."""
    size = batch or len(sample)
    values = sample.values[: len(sample) // size * size].reshape(-1, size)
    return with_values(sample, rng.permuted(values, axis=1).ravel())
