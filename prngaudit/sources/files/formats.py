"""Files and pipes as feeds. The format is told by the content, so a pipe reads as a file does."""

import re
from collections.abc import Callable
from dataclasses import replace
from typing import IO

from prngaudit.core.errors import InputError
from prngaudit.sources.feed import Feed
from prngaudit.sources.files.byte_stream import ByteStream, open_byte_stream
from prngaudit.sources.files.containers import SIGNATURE_BYTES, ZIP_MAGIC, Content, refuse_unread_format, unwrapped
from prngaudit.sources.files.matlab import open_mat
from prngaudit.sources.files.npy import NPY_MAGIC, open_npy
from prngaudit.sources.files.parquet import parquet_table
from prngaudit.sources.files.raw import RawFeed
from prngaudit.sources.files.spellings.table import BYTE_SPELLINGS, read_text
from prngaudit.sources.files.table.sheet import Table, open_table
from prngaudit.sources.files.text.decoding import decode, is_text
from prngaudit.sources.files.text.text import Text
from prngaudit.sources.files.workbook import workbook_table
from prngaudit.sources.options import INPUT_TYPES, SourceOptions

BYTES_IF_BINARY = "bytes if binary"  # as `input`: what would be refused as NotText is read as u8

# Each signature, the name of its format, and its reader.
_BINARY: tuple[tuple[bytes, str, Callable[[ByteStream, str | None], Feed | Table]], ...] = (
    (ZIP_MAGIC, "a workbook", workbook_table),  # any other zip has been unwrapped
    (NPY_MAGIC, "a .npy file", open_npy),
    (b"MATLAB 5.0 MAT-file", "a MATLAB file", open_mat),
    (b"PAR1", "a Parquet file", parquet_table),
)
_RAW_PROBE = 256  # bytes; random ones are all printable less than once in 2^300
_IS_TEXT = "is text, and --input is for raw words: leave it out"
_PRINTABLE = re.compile(rb"[\t\n\r -~]*")


def open_file(name: str, options: SourceOptions) -> Feed:
    """A path, or "-" for standard input."""
    return open_content(open_byte_stream(name, options.timeout), options, _open_numbers)


def open_stream(file: IO[bytes], name: str, options: SourceOptions) -> Feed:
    """A program's output, or any binary stream, that nothing has read yet. It need not seek, and the
    caller closes it.

    A pipe that stays silent for `options.timeout` raises `Silence`, here or in any `read`.
    """
    return open_content(ByteStream(file, name, options.timeout, is_program=True), options, _open_numbers)


def open_content(stream: ByteStream, options: SourceOptions, opener: Callable[[Content, SourceOptions], Feed]) -> Feed:
    """What `opener` makes of the input without its wrappings."""
    try:
        content = unwrapped(stream, options.column)
        feed = opener(content, replace(options, column=content.column))
    except BaseException:
        stream.close()
        raise
    feed.format += content.wrappings
    feed.notes += content.notes
    if options.input not in INPUT_TYPES:
        feed.inferred = ("format", *feed.inferred)
    return feed


def open_binary(content: Content, options: SourceOptions) -> Feed | Table | None:
    """None for text."""
    stream = content.stream
    start = ZIP_MAGIC if content.is_workbook else stream.peek(SIGNATURE_BYTES)
    for signature, what, reader in _BINARY:
        if start.startswith(signature) and (content.is_workbook or not is_text(stream)):  # PAR1 may be a header
            if options.input in INPUT_TYPES:
                raise InputError(f"{stream.title} is {what}, which states its own type: leave out --input")
            return reader(stream, options.column)
    refuse_unread_format(stream, as_words=options.input is not None)
    if options.input == BYTES_IF_BINARY:
        return None if is_text(stream) else _open_raw(stream, "u8", options)
    return _open_raw(stream, options.input, options) if options.input else None


def _open_numbers(content: Content, options: SourceOptions) -> Feed:
    stream = content.stream
    if found := open_binary(content, options):
        return open_table(stream, found, options, holds_tuples=False) if isinstance(found, Table) else found
    encoding, pieces = decode(stream)
    feed = read_text(Text.of(stream, replace(options, input=None), pieces))
    feed.format += f", {encoding}" if encoding else ""
    return feed


def _open_raw(stream: ByteStream, word_type: str, options: SourceOptions) -> Feed:
    """Text read as raw words would fail a sound generator, so it is looked for first."""
    if options.column is not None:
        raise InputError("--column is for a table, not for raw words")
    start = stream.peek(_RAW_PROBE)
    if len(start) == _RAW_PROBE and _PRINTABLE.fullmatch(start) and len(set(start)) > 2:
        # A trial on the first bytes leaves the stream unread, in case they are words after all.
        trial = Text.of(stream, options, iter([stream.peek(16 * _RAW_PROBE).decode("latin-1").replace("\r", "")]))
        for decoder in BYTE_SPELLINGS:
            if decoder(trial):
                if feed := decoder(Text.of(stream, options, decode(stream)[1])):
                    return feed
                raise InputError(f"{stream.title} {_IS_TEXT}")
        if options.range is None and b"\n" in start:
            raise InputError(f"{stream.title} {_IS_TEXT}")
    return RawFeed(stream, INPUT_TYPES[word_type], f"raw {word_type}")
