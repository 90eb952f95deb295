"""Raw words from a file or a pipe."""

import numpy as np

from prngaudit.sources.feed import Numbers
from prngaudit.sources.files import FileFeed
from prngaudit.sources.options import INPUT_TYPES


class RawFeed(FileFeed):
    def __init__(self, name: str, word_type: str) -> None:
        super().__init__(name)
        self._type = np.dtype(INPUT_TYPES[word_type])
        self.format, self.value_bytes = f"raw {word_type}", self._type.itemsize
        if self._type.kind == "u":
            self.known_range = (0, 256**self.value_bytes - 1)

    def read(self, count: int) -> Numbers:
        words = np.empty(count, self._type.newbyteorder("="))
        space, filled = words.view(np.uint8).data, 0
        try:
            while filled < len(space) and (got := self._file.readinto(space[filled:])):
                filled += got
        except OSError as error:
            raise self._unreadable(error) from None
        whole, spare = divmod(filled, self.value_bytes)
        if spare:
            self.notes += (f"The input ends with {spare} of a word's {self.value_bytes} bytes, which were not used.",)
        return words[:whole] if self._type.isnative else words[:whole].byteswap(inplace=True)
