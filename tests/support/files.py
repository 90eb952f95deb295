"""Reading bytes as a file's would be read."""

import random
from io import BytesIO

from prngaudit.sources.files.formats import open_stream
from prngaudit.sources.options import SourceOptions


class Trickle:
    """A stream that gives a few bytes at a time, as a pipe may."""

    def __init__(self, data, seed):
        self._data, self._sizes = BytesIO(data), random.Random(seed)

    def readinto(self, space):
        return self._data.readinto(memoryview(space)[: self._sizes.randint(1, 40)])


def lines(items):
    return "".join(f"{item}\n" for item in items)


def read_bytes(data, name="data", **options):
    """All the values, and the feed that gave them."""
    stream = BytesIO(data) if isinstance(data, bytes) else data
    with open_stream(stream, name, SourceOptions.parse(**options)) as feed:
        values = feed.read(7).tolist()
        while len(block := feed.read(50_000)):
            values += block.tolist()
        return values, feed
