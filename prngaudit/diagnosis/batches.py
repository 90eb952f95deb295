"""The means of successive batches of values, which show drift, and how far dependence inflates a variance."""

from typing import Literal, NamedTuple

import numpy as np

from prngaudit.checks.block import Block
from prngaudit.core.arrays import Floats, U

Feature = Literal["mean", "spread", "ones"] | int  # a number stands for that bit

_BATCHES = 64
_SHORTEST_BATCH = 10
_CLUSTERED = 4  # the variance of batch means over that of independent values
_THINNING = 8  # how much thinner than that ratio a sample is drawn, to leave it nearly independent


class BatchMeans(NamedTuple):
    means: Floats
    variance: float  # that independent values would give them


def batch_size(count: int) -> int:
    return max(count // _BATCHES, _SHORTEST_BATCH)


def batch_means(words: Block, each_bit: bool = False) -> dict[Feature, BatchMeans]:
    """The mean of each feature of a value in each batch."""
    size = batch_size(len(words))
    values = words.values[: len(words) // size * size].reshape(-1, size)
    levels = (values - values.min()).astype(float)
    series: dict[Feature, Floats] = {
        "mean": levels,
        "spread": np.abs(levels - levels.mean()),
        "ones": np.bitwise_count(values),
    }
    features = {name: BatchMeans(one.mean(axis=1), float(one.var()) / size) for name, one in series.items()}
    for bit in range(words.setting.width if each_bit else 0):
        means = np.count_nonzero(values & U(1 << bit), axis=1) / size
        features[bit] = BatchMeans(means, float(means.mean() * (1 - means.mean())) / size)
    return features


def independent_count(words: Block) -> int:
    """How many of the values can be drawn at random and still be nearly independent of each other."""
    features = batch_means(words).values()
    inflation = max((np.var(means) / variance for means, variance in features if variance), default=0)
    return len(words) if inflation < _CLUSTERED else int(len(words) / (_THINNING * inflation))
