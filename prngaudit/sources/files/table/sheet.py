"""The rows of a workbook, of Parquet or of JSON, read by the same rules as a table in text."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from prngaudit.sources.feed import Feed
from prngaudit.sources.files.byte_stream import ByteStream
from prngaudit.sources.files.converters.numbers import TextFeed
from prngaudit.sources.files.table.inference import infer_layout
from prngaudit.sources.files.text.decoding import HEAD_CHARACTERS, with_plain_marks
from prngaudit.sources.files.text.splitter import Layout
from prngaudit.sources.files.text.text import Text
from prngaudit.sources.options import SourceOptions

_BREAKS = str.maketrans("\t\n\r", "   ")


@dataclass(frozen=True)
class Table:
    rows: Iterator[Iterable[object]]  # None is an empty cell
    format: str
    column: str | None  # what is left of --column, which may have chosen a sheet or a key
    has_header: bool | None = None  # None where the format does not say
    notes: tuple[str, ...] = ()


def open_table(stream: ByteStream, table: Table, options: SourceOptions, holds_tuples: bool) -> Feed:
    text = Text.of(stream, replace(options, column=table.column), _as_text(table.rows), unit="row")
    text = replace(text, has_header=table.has_header, holds_tuples=holds_tuples)
    feed = TextFeed(text, infer_layout(text, Layout(format=table.format, separator="\t")))
    feed.notes += table.notes
    return feed


def _as_cell(cell: object) -> str:
    """`str` of a number reads back exactly."""
    if isinstance(cell, str):
        return with_plain_marks(cell).translate(_BREAKS)
    return "" if cell is None else str(cell)


def _as_text(rows: Iterator[Iterable[object]]) -> Iterator[str]:
    lines, size = [], 0
    for row in rows:
        lines.append("\t".join(map(_as_cell, row)) + "\n")
        if (size := size + len(lines[-1])) > HEAD_CHARACTERS:
            yield "".join(lines)
            lines, size = [], 0
    yield "".join(lines)
