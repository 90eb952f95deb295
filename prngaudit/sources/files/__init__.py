"""Files and pipes as feeds."""

from typing import IO

from prngaudit.sources.feed import Feed
from prngaudit.sources.files.inlet import Inlet, open_inlet
from prngaudit.sources.files.raw import RawFeed
from prngaudit.sources.files.text import TextFeed
from prngaudit.sources.options import SourceOptions


def open_file(name: str, options: SourceOptions) -> Feed:
    """A path, or "-" for standard input."""
    return _open(open_inlet(name, getattr(options, "timeout", None)), options)


def open_stream(stream: IO[bytes], name: str, options: SourceOptions) -> Feed:
    """A binary stream that nothing has read yet. It need not seek, and the caller closes it.

    A pipe that stays silent for `options.timeout` raises `inlet.Silence`, here or in any `read`.
    """
    return _open(Inlet(stream, name, getattr(options, "timeout", None)), options)


def _open(inlet: Inlet, options: SourceOptions) -> Feed:
    return RawFeed(inlet, options.input) if options.input else TextFeed(inlet)
