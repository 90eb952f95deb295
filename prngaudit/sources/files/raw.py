"""Raw words from a file or a pipe."""

import numpy as np

from prngaudit.sources.feed import Feed, Numbers
from prngaudit.sources.files.inlet import Inlet
from prngaudit.sources.options import INPUT_TYPES


class RawFeed(Feed):
    def __init__(self, inlet: Inlet, word_type: str) -> None:
        self._inlet, self.name = inlet, inlet.name
        self._type = np.dtype(INPUT_TYPES[word_type])
        self.format, self.value_bytes = f"raw {word_type}", self._type.itemsize
        if self._type.kind == "u":
            self.known_range = (0, 256**self.value_bytes - 1)

    def read(self, count: int) -> Numbers:
        words = np.empty(count, self._type.newbyteorder("="))
        whole, spare = divmod(self._inlet.fill(words.view(np.uint8).data), self.value_bytes)
        if spare:
            self.notes += (f"The input ends with {spare} of a word's {self.value_bytes} bytes, which were not used.",)
        return words[:whole] if self._type.isnative else words[:whole].byteswap(inplace=True)

    def close(self) -> None:
        self._inlet.close()
