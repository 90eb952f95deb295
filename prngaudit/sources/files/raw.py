"""Raw words from a file or a pipe."""

import numpy as np
from numpy.typing import DTypeLike

from prngaudit.sources.feed import Feed, Numbers
from prngaudit.sources.files.inlet import Inlet


class RawFeed(Feed):
    def __init__(self, inlet: Inlet, word_type: DTypeLike, format: str) -> None:
        self._inlet, self._type = inlet, np.dtype(word_type)
        self.name, self.format, self.value_bytes = inlet.name, format, self._type.itemsize
        self.can_leap = inlet.size is not None
        if self._type.kind == "u":
            self.known_range = (0, 256**self.value_bytes - 1)

    def read(self, count: int) -> Numbers:
        words = np.empty(count, self._type.newbyteorder("="))
        whole, spare = divmod(self._inlet.fill(words.view(np.uint8).data), self.value_bytes)
        if spare:
            self.notes += (f"The input ends with {spare} of a word's {self.value_bytes} bytes, which were not used.",)
        return words[:whole] if self._type.isnative else words[:whole].byteswap(inplace=True)

    def leap(self, count: int) -> None:
        self._inlet.leap(count * self.value_bytes)

    def close(self) -> None:
        self._inlet.close()
