"""numpy's .npy files."""

import math
import warnings
from collections.abc import Iterator
from io import BytesIO
from itertools import chain
from typing import Any

import numpy as np
from numpy.lib import format as npy_format

from prngaudit.core.errors import InputError
from prngaudit.core.numbers import format_size
from prngaudit.sources.feed import Feed, Numbers
from prngaudit.sources.files.byte_stream import ByteStream
from prngaudit.sources.files.raw import BlockFeed
from prngaudit.sources.files.table.columns import Column, describe_columns, named_columns, rising_columns, unread_notes
from prngaudit.sources.options import SourceOptions

NPY_MAGIC = b"\x93NUMPY"
_MAX_FORTRAN_BYTES = 2**29  # an array stored by columns must be held whole to be read by rows
_LONGEST_HEADER = 2**14
_BLOCK_BYTES = 2**20
_SAMPLE_ROWS = 500
_WIDEST_TABLE = 64


def open_npy(stream: ByteStream, options: SourceOptions) -> Feed:
    column = options.column
    shape, by_columns, dtype = _header(stream)
    if dtype.hasobject:
        raise InputError(f"{stream.title} holds Python objects, which need pickle: save an array of numbers instead")
    fields = dtype.names or ()
    width = len(fields) or (shape[-1] if len(shape) > 1 else 1)
    if fields and column is None and width > 1:
        raise InputError(f"{stream.title} holds records: choose with --column from {', '.join(fields)}")
    chosen = None if column is None else named_columns(column, fields, width)
    kept = [fields[place] for place in chosen or (0,)] if fields else []
    for kind in [dtype[name] for name in kept] or [dtype]:
        if kind.kind not in "biuf" or kind.itemsize > 8:
            raise InputError(f"{stream.title} must hold integers or floats of up to 64 bits, not {kind}")
    if len({dtype[name] for name in kept}) > 1:
        raise InputError(f"those columns of {stream.title} differ in type: give --column one of them")
    by_columns = by_columns and sum(length > 1 for length in shape) > 1
    if by_columns and math.prod(shape) * dtype.itemsize > _MAX_FORTRAN_BYTES:
        limit = format_size(_MAX_FORTRAN_BYTES)
        raise InputError(f"{stream.title} is in Fortran order and over {limit}: save numpy.ascontiguousarray of it")

    pieces = _items(stream, shape, by_columns, dtype)
    counters: list[Column] = []
    if column is None and not fields and len(shape) == 2 and 1 < width <= _WIDEST_TABLE and shape[0]:
        first = next(pieces)
        pieces, counters = chain([first], pieces), _counters(first, width)
        chosen = tuple(sorted(set(range(width)) - {counter.place for counter in counters})) if counters else None

    def blocks() -> Iterator[Numbers]:
        done = 0
        for items in pieces:
            start, done = done, done + len(items)
            if kept:
                items = np.stack([items[name] for name in kept], axis=1).ravel()
            elif chosen is not None:
                items = items[np.isin(np.arange(start, done) % width, chosen)]
            yield items.astype(np.uint8 if items.dtype == bool else items.dtype.newbyteorder("="), copy=False)
        if stream.peek(1):
            feed.notes += ("More bytes follow the array, perhaps another array; they were not read.",)

    feed = BlockFeed(stream, f".npy array of {dtype.name}", blocks())
    if dtype.kind == "b":
        feed.known_range = (0, 1)
    if chosen is not None:
        feed.column = describe_columns(chosen, fields)
    if (row_length := len(chosen) if chosen else width) > 1:
        feed.row_length, feed.notes = row_length, (f"The array of shape {shape} is read row by row.",)
    if counters:
        feed.inferred = ("column",)
        feed.notes += unread_notes(counters, ())
    return feed


def _counters(items: Numbers, width: int) -> list[Column]:
    cells = items[: min(len(items) // width, _SAMPLE_ROWS) * width]
    return rising_columns([Column(place, len(cells) // width, cells[place::width].tolist()) for place in range(width)])


def _header(stream: ByteStream) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    start = BytesIO(stream.peek(_LONGEST_HEADER))
    try:
        version = npy_format.read_magic(start)[0]
        read = npy_format.read_array_header_1_0 if version == 1 else npy_format.read_array_header_2_0
        with warnings.catch_warnings(action="ignore"):  # numpy remarks on headers that Python 2 wrote
            header = read(_as_version_2(start) if version == 3 else start)
    except Exception:  # numpy's parser lets through whatever its tokenizer raises
        header = None
    if header is None or min(header[0], default=0) < 0 or not 0 < header[2].itemsize <= _BLOCK_BYTES:
        raise InputError(f"{stream.title} has a damaged .npy header")
    stream.take(start.tell())
    return header


def _as_version_2(start: BytesIO) -> BytesIO:
    """Version 3 differs only in that its header is UTF-8, and numpy has no public reader for it."""
    header = start.read(int.from_bytes(start.read(4), "little")).decode().encode("ascii", "backslashreplace")
    return BytesIO(len(header).to_bytes(4, "little") + header)


def _items(stream: ByteStream, shape: tuple[int, ...], by_columns: bool, dtype: np.dtype[Any]) -> Iterator[Numbers]:
    left = total = math.prod(shape)
    while left:
        items = np.empty(left if by_columns else min(left, _BLOCK_BYTES // dtype.itemsize), dtype)
        got = stream.fill(items.view(np.uint8).data) // dtype.itemsize
        left -= got
        if got < len(items):
            raise InputError(f"{stream.title} is cut short: it holds {total - left:,} of its {total:,} values")
        yield items.reshape(shape, order="F").ravel() if by_columns else items
