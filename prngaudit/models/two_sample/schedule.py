"""How the two sides' samples are cut into runs, and the runs into batches that fit in memory."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from prngaudit.core.arrays import Counts
from prngaudit.stats.permutation import Groups

MOST_RATIO = 8  # of the larger side to the smaller. All the rest of it would narrow the noise by under 6%
_BATCH_VALUES = 2**21
_PIECE_VALUES = 2**17  # of one run at a time
_SHORTEST_PIECE = 16  # samples


@dataclass(frozen=True)
class Round:
    """One piece of each run of a group."""

    group: int
    length: int


@dataclass(frozen=True, kw_only=True)
class Schedule:
    groups: Groups
    lengths: Counts  # of the runs of each group
    width: int  # about how many values a sample holds

    @classmethod
    def of(cls, source_size: int, reference_size: int, group_count: int, width: int) -> "Schedule":
        """Give the smaller side one run in each group, and the larger as many as it can fill."""
        smaller, larger = sorted((source_size, reference_size))
        group_count = min(group_count, smaller)
        lengths = smaller // group_count + (np.arange(group_count) < smaller % group_count)
        times, spare = divmod(min(larger, MOST_RATIO * smaller), smaller)
        sizes = 1 + times + (np.cumsum(lengths) <= spare)
        return cls(groups=Groups(sizes, source_size <= reference_size), lengths=lengths, width=width)

    @property
    def longest_piece(self) -> int:
        return min(max(_PIECE_VALUES // self.width, _SHORTEST_PIECE), int(self.lengths.max()))

    @property
    def pieces(self) -> Counts:
        """How many each run is drawn in."""
        return np.repeat(-(-self.lengths // self.longest_piece), self.groups.sizes)

    @property
    def samples(self) -> int:
        """Of both sides."""
        return int(self.lengths @ self.groups.sizes)

    def batches(self) -> Iterator[list[Round]]:
        batch: list[Round] = []
        values, longest = 0, self.longest_piece
        for group, (length, size) in enumerate(zip(self.lengths.tolist(), self.groups.sizes.tolist(), strict=True)):
            count = -(-length // longest)
            for piece in range(count):
                batch.append(Round(group, length // count + (piece < length % count)))
                values += batch[-1].length * size * self.width
                if values >= _BATCH_VALUES:
                    yield batch
                    batch, values = [], 0
        if batch:
            yield batch
