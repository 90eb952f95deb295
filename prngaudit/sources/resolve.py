"""Which source a SOURCE is."""

import os
from collections.abc import Sequence
from dataclasses import replace

from prngaudit.core.errors import InputError, shortened, unknown
from prngaudit.core.source import Source
from prngaudit.generators.build import build
from prngaudit.generators.catalogue import SPEC_PREFIXES, Entry, entries, parse_generator
from prngaudit.sources.adapter import FeedSource
from prngaudit.sources.arrays import ArrayFeed
from prngaudit.sources.feed import Feed
from prngaudit.sources.files import open_file
from prngaudit.sources.generated import GeneratorFeed
from prngaudit.sources.options import SourceOptions

_NOTHING_DECLARED = SourceOptions()


def open_source(source: object, options: SourceOptions = _NOTHING_DECLARED) -> Source:
    """Integers in a known range, from a SOURCE string, a path or an array. The caller closes it."""
    if isinstance(source, str) and (entry := parse_generator(source)):
        return _open_generator(entry, options)
    feed = open_feed(source, options)
    try:
        return FeedSource(feed, options)
    except BaseException:
        feed.close()
        raise


def open_feed(source: object, options: SourceOptions = _NOTHING_DECLARED) -> Feed:
    """The numbers as the user would see them, with no range asked or checked. The caller closes it."""
    if isinstance(source, str):
        if entry := parse_generator(source):
            return GeneratorFeed(_open_generator(entry, options))
        if source != "-" and not os.path.lexists(source):
            raise _not_found(source)
    if isinstance(source, str | os.PathLike):
        return open_file(os.fsdecode(source), options)
    if options.input:
        raise InputError("--input is for a file or a pipe, not for values in memory")
    if isinstance(source, Sequence) or hasattr(source, "__array__"):
        return ArrayFeed(source)
    raise InputError(f"a source must be a SOURCE string, a path or an array, not {type(source).__name__}")


def _open_generator(entry: Entry, options: SourceOptions) -> Source:
    own = (entry.low, entry.low + entry.span - 1)
    if options.input:
        raise InputError(f"--input is for a file or a pipe, and {entry.name} is a generator")
    if options.range not in (None, own) or options.bits not in (None, entry.output_bits):
        raise InputError(f"{entry.name} has its own range, {own[0]}..{own[1]}: leave out --bits and --range")
    source = build(entry, options.seed)
    if os.path.isfile(entry.name):  # noqa: PTH113 (never raises)
        note = f"This is the built-in generator; for the file of that name, write ./{entry.name}."
        source.reading = replace(source.reading, notes=(*source.reading.notes, note))
    return source


def _not_found(source: str) -> InputError:
    prefix, colon, body = source.partition(":")
    if colon and "=" in body:
        return unknown("kind of generator", prefix, SPEC_PREFIXES)
    if source.lower() in SPEC_PREFIXES:
        return InputError(f"{source} needs its parameters, as in lcg:a=17,c=43,m=100 or combined:a=3/5,m=7/11")
    if "." in source or os.sep in source:
        return InputError(f"cannot read {shortened(source, 200)}: no such file")
    return unknown("generator or file", source, (entry.name for entry in entries()))
