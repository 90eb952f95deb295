"""Files and pipes as feeds. The format is told by the content, so a pipe reads as a file does."""

from typing import IO

from prngaudit.sources.feed import Feed
from prngaudit.sources.files.formats import open_format
from prngaudit.sources.files.inlet import Inlet, open_inlet
from prngaudit.sources.options import SourceOptions


def open_file(name: str, options: SourceOptions) -> Feed:
    """A path, or "-" for standard input."""
    return _open(open_inlet(name, options.timeout), options)


def open_stream(stream: IO[bytes], name: str, options: SourceOptions) -> Feed:
    """A binary stream that nothing has read yet. It need not seek, and the caller closes it.

    A pipe that stays silent for `options.timeout` raises `inlet.Silence`, here or in any `read`.
    """
    return _open(Inlet(stream, name, options.timeout), options)


def _open(inlet: Inlet, options: SourceOptions) -> Feed:
    try:
        return open_format(inlet, options)
    except BaseException:
        inlet.close()
        raise
