"""A feed over blocks of numbers of any size."""

from collections.abc import Iterator

import numpy as np

from prngaudit.sources.arrays import join_numbers
from prngaudit.sources.feed import Feed, Numbers
from prngaudit.sources.files.inlet import Inlet


class BlockFeed(Feed):
    def __init__(self, inlet: Inlet, format: str, blocks: Iterator[Numbers]) -> None:
        self.name, self.format = inlet.name, format
        self._inlet, self._blocks = inlet, blocks
        self._rest: Numbers = np.empty(0, np.uint64)

    def read(self, count: int) -> Numbers:
        pieces = []
        while count > len(self._rest) and (block := next(self._blocks, None)) is not None:
            pieces.append(self._rest)
            count, self._rest = count - len(self._rest), block
        pieces.append(self._rest[:count])
        self._rest = self._rest[count:]
        return join_numbers(pieces, self._inlet.title)

    def close(self) -> None:
        self._inlet.close()
