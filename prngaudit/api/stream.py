"""`prngaudit.stream`: a source's values, as text or packed."""

import warnings
from collections.abc import Callable, Generator, Iterator
from typing import Unpack

from prngaudit.api.keywords import source_options
from prngaudit.core.errors import InputError, SourceError, unknown
from prngaudit.core.numbers import parse_integer
from prngaudit.core.progress import Progress, silent
from prngaudit.core.source import StrayValue
from prngaudit.sources.feed import Numbers
from prngaudit.sources.lines import as_lines
from prngaudit.sources.options import SourceKeywords, SourceOptions
from prngaudit.sources.packing import Packer
from prngaudit.sources.resolve import open_feed, open_source

_BLOCK = 2**15


def stream(
    source: object,
    *,
    n: int | str | None = None,
    format: str = "text",
    notify: Callable[[str], None] = warnings.warn,
    progress: Progress = silent,
    **keywords: Unpack[SourceKeywords],
) -> Generator[bytes, None, None]:
    """The first `n` values of a source, or all of them, in chunks of bytes. The source opens at the first chunk.

    `text` is the values as read, one a line. `raw` packs only the bits that exist, little-endian.
    `notify` gets a sentence for whatever the bytes cannot show: a repaired seed, rejected values, a short input.
    """
    writers = {"text": _text, "raw": _raw}
    if format not in writers:
        raise unknown("format", format, writers)
    count = None if n is None else parse_integer(n, "-n", 0)
    options = source_options(stream, keywords)
    return writers[format](source, options, count, notify, progress)


def _text(
    source: object, options: SourceOptions, count: int | None, notify: Callable[[str], None], progress: Progress
) -> Generator[bytes, None, None]:
    with open_feed(source, options, count) as feed:
        yield from map(as_lines, _blocks(feed.read, lambda: feed.notes, count, notify, progress))


def _raw(
    source: object, options: SourceOptions, count: int | None, notify: Callable[[str], None], progress: Progress
) -> Generator[bytes, None, None]:
    with open_source(source, options, count) as opened:
        packer = Packer(opened.reading.span)
        if packer.accepted < packer.span:
            rejected = packer.span - packer.accepted
            notify(
                f"The range holds {packer.span:,} values, which is no power of two. To stay unbiased, the top "
                f"{rejected:,} ({100 * rejected / packer.span:.2g}%) are rejected, and any other gives the "
                f"{packer.bits} bits of (value - lowest) // {packer.cell}."
            )
        elif packer.cell > 1:
            notify(f"Each value gives the {packer.bits} bits of (value - lowest) // {packer.cell}.")
        try:
            for values in _blocks(opened.read, lambda: opened.reading.notes, count, notify, progress):
                if chunk := packer.pack(values):
                    yield chunk
                elif count is None and len(values) == _BLOCK:
                    raise SourceError(f"{_BLOCK:,} values in a row were rejected: the source is stuck")
        except StrayValue as stray:
            raise InputError(f"cannot pack the values: {stray}") from None
        last, spare = packer.finish()
        if spare:
            notify(f"The last {spare} of the bits do not fill a byte, and are not written.")
        yield last


def _blocks(
    read: Callable[[int], Numbers],
    notes: Callable[[], tuple[str, ...]],
    count: int | None,
    notify: Callable[[str], None],
    progress: Progress,
) -> Iterator[Numbers]:
    done = told = 0
    while done != count:
        wanted = _BLOCK if count is None else min(_BLOCK, count - done)
        block = read(wanted)
        done += len(block)
        for note in notes()[told:]:
            notify(note)
            told += 1
        if not done:
            raise InputError("the source holds no values")
        progress("Writing values", done, count)
        yield block
        if len(block) < wanted:
            if count is not None:
                notify(f"The source ended after {done:,} of the {count:,} values asked for.")
            return
