"""gzip, bzip2 and xz, around any format."""

import re
import zlib
from collections.abc import Iterator
from importlib import import_module

from prngaudit.core.errors import InputError
from prngaudit.sources.files.inlet import Inlet, derived_inlet

# Each name, its module, and a start long enough that raw words do not have it by chance.
_KINDS = (
    ("gzip", "gzip", re.compile(rb"\x1f\x8b\x08[\x00-\x1f].{4}[\x00\x02\x04]", re.DOTALL)),
    ("bzip2", "bz2", re.compile(rb"BZh[1-9]1AY&SY")),
    ("xz", "lzma", re.compile(rb"\xfd7zXZ\x00")),
)
_LONGEST_START = 10
_PIECE = 2**18


def decompressed(inlet: Inlet) -> tuple[Inlet, str | None]:
    """The bytes inside, and the name of the compression if there is one."""
    start = inlet.peek(_LONGEST_START)
    for name, module, magic in _KINDS:
        if magic.match(start):
            return derived_inlet(inlet, _pieces(inlet, name, module)), name
    return inlet, None


def _pieces(inlet: Inlet, name: str, module: str) -> Iterator[bytes]:
    library = import_module(module)
    try:
        with library.open(inlet, "rb") as file:
            while piece := file.read1(_PIECE):
                yield piece
    except EOFError:
        raise InputError(f"{inlet.title} is cut short: its {name} data ends early") from None
    except (OSError, zlib.error, getattr(library, "LZMAError", OSError)) as error:
        raise InputError(f"{inlet.title} is damaged {name}: {error}") from None
