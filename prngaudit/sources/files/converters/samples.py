"""Samples that need not be numbers: labels, strings and rows of cells, from the same files and pipes."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from itertools import chain, dropwhile, islice, tee
from typing import IO, Any

from prngaudit.core.errors import InputError
from prngaudit.sources.arrays import as_objects
from prngaudit.sources.feed import Feed, Numbers
from prngaudit.sources.files.byte_stream import ByteStream, open_byte_stream
from prngaudit.sources.files.containers import Content
from prngaudit.sources.files.formats import open_binary, open_content
from prngaudit.sources.files.json_values import as_table, find_array, is_json, open_array
from prngaudit.sources.files.printed_lists import find_list, is_r_vector, list_items, r_items
from prngaudit.sources.files.remarks import Remarks
from prngaudit.sources.files.spellings.punctuation import whole_rows
from prngaudit.sources.files.spellings.table import read_text
from prngaudit.sources.files.table.columns import Column, Rows, describe_columns, named_columns
from prngaudit.sources.files.table.gaps import FILLER, Gaps
from prngaudit.sources.files.table.sheet import Table, open_table
from prngaudit.sources.files.text.decoding import decode, lines_of, stretches, with_plain_marks
from prngaudit.sources.files.text.text import Text
from prngaudit.sources.options import SourceOptions

_NAN = "\0"  # stands for a line of only `""`, which is an empty cell and no empty line
_SEPARATORS = "\t;,"
_LIST_OF_STRINGS = re.compile(r'\s*+\[\s*+\[?\s*+"[^"\n]*+"\s*+,\s*+"')
_PYTHONS_QUOTE = re.compile(r"""(?:[^"']++|"(?:[^"\\]|\\.)*+")*+'""")
_TOKEN = re.compile(r"[^\s,;|\[\](){}\"']+")
_NUMBER = re.compile(r"[-+\u2212]?\.?\d[-+.\deE]*|0x[\da-f]+", re.I)
_FENCE = re.compile(r"\s*+```[\w+-]*+\s*+")
_ABOVE_FENCE = 20  # lines
_SAMPLE_ROWS = 200
_MOST_COUNTERS = 8  # row numbers and times come among the first columns


class ItemFeed(Feed):
    """Its `read` gives an array of Python objects."""

    def __init__(self, stream: ByteStream, format: str, items: Iterator[Any], remarks: Remarks | None = None) -> None:
        self.name, self.format, self._stream, self._items = stream.name, format, stream, items
        if remarks:
            remarks.attach(self)

    def read(self, count: int) -> Numbers:
        items = as_objects(list(islice(self._items, count)))
        self.is_code_page = self._stream.is_code_page
        return items

    def close(self) -> None:
        self._stream.close()


def open_file_items(name: str, options: SourceOptions, rows: bool = False) -> Feed:
    """Lines or cells as strings, or with `rows` lists of them. Rows of numbers, and binary arrays, give numbers."""
    return open_content(open_byte_stream(name, options.timeout), options, partial(_open, rows=rows))


def open_stream_items(file: IO[bytes], name: str, options: SourceOptions, rows: bool = False) -> Feed:
    """As `open_file_items`, for what `open_stream` takes."""
    return open_content(ByteStream(file, name, options.timeout, is_program=True), options, partial(_open, rows=rows))


def _open(content: Content, options: SourceOptions, rows: bool) -> Feed:
    stream = content.stream
    if found := open_binary(content, options):
        return _from_table(stream, found, options, rows) if isinstance(found, Table) else found
    text = replace(Text.of(stream, options, decode(stream, verbatim=True)[1]), holds_tuples=True)
    if is_json(text) or (_LIST_OF_STRINGS.match(text.head.text) and not _PYTHONS_QUOTE.match(text.head.text)):
        return _from_json(text, rows)
    if any(map(_FENCE.fullmatch, text.head.lines[:_ABOVE_FENCE])):
        text.remarks.add("Only the lines inside a Markdown fence are read.")
        text = text.decoded("", _inside_fences(text.pieces))
    if options.column is None and is_r_vector(text):
        return ItemFeed(stream, "R console output", r_items(text), text.remarks)
    if options.column is None and (start := find_list(text, rows)) is not None:
        return ItemFeed(stream, "printed list", list_items(text, start, rows), text.remarks)
    if rows and _are_numbers([_TOKEN.findall(line) for line in text.content[:_SAMPLE_ROWS]]):
        return read_text(text.decoded("", map(with_plain_marks, text.pieces)))
    is_table = options.column is not None or stream.suffix in (".csv", ".tsv")
    lines = lines_of(whole_rows(text.pieces) if is_table else text.pieces, stream.title)
    if not (is_table or rows):
        filled = Gaps(text.remarks, stream.is_program).among(lines)
        return ItemFeed(stream, "text, one sample a line", filled, text.remarks)
    sample = [re.sub(r'"[^"]*"', "", line) for line in text.head.lines[:_SAMPLE_ROWS] if line.strip()]
    separator = next((mark for mark in _SEPARATORS if 2 * sum(mark in line for line in sample) > len(sample)), None)
    if rows and (not separator or 2 * sum(line.startswith(("[", "(", "{")) for line in sample) > len(sample)):
        split: Callable[[str], list[str]] = _TOKEN.findall
    else:
        split = partial(_split, separator=separator or "\n", title=stream.title)
    cells = ([FILLER] if line == FILLER else [_NAN] if line.strip() == '""' else split(line) for line in lines)
    feed = _from_cells(stream, Table(cells, "table", options.column), rows, "line")
    text.remarks.attach(feed)
    return feed


def _inside_fences(pieces: Iterator[str]) -> Iterator[str]:
    is_inside = False
    for stretch in stretches(pieces):
        lines = stretch.split("\n")
        for place, line in enumerate(lines):
            is_fence = bool(_FENCE.fullmatch(line))
            is_inside ^= is_fence
            if (is_fence or not is_inside) and (line or place < len(lines) - 1):
                lines[place] = FILLER
        yield "\n".join(lines)


def _split(line: str, separator: str, title: str) -> list[str]:
    if separator == "\n":
        return [line[1:-1].replace('""', '"') if len(line) > 1 and line[0] == line[-1] == '"' else line]
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"{title} has a row that cannot be split: {error}") from None


def _from_json(text: Text, rows: bool) -> Feed:
    stream = text.stream
    array = find_array(text)
    some = list(islice(array.items(), _SAMPLE_ROWS))
    if (array.column is not None or any(isinstance(item, dict) for item in some)) and (
        table := as_table(array, stream.title)
    ):
        return _from_table(stream, table, text.options, rows)
    if rows and not any(
        isinstance(cell, str) for item in some for cell in (item if isinstance(item, list) else [item])
    ):
        return open_array(text, array)
    feed = ItemFeed(stream, f"JSON array{array.origin}", iter(array.items()))
    feed.notes = array.notes
    return feed


def _from_table(stream: ByteStream, table: Table, options: SourceOptions, rows: bool) -> Feed:
    some = list(map(_texts, islice(table.rows, _SAMPLE_ROWS)))
    table = replace(table, rows=chain(some, table.rows))
    if rows and _are_numbers(some):
        return open_table(stream, table, options, holds_tuples=True)
    return _from_cells(stream, table, rows)


def _texts(row: Iterable[object]) -> list[str]:
    return ["" if cell is None else FILLER if cell == FILLER else str(cell).strip() for cell in row]


def _are_numbers(rows: Rows) -> bool:
    """Some column holds numbers that are no index, and none mixes them with words, as the ranks of cards do."""
    body = [row for row in rows[len(rows) // 4 :] if any(row)]
    found = False
    for place in range(min(max(map(len, body), default=0), _SAMPLE_ROWS)):
        cells = [row[place] for row in body if place < len(row) and row[place]]
        numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
        if 0.1 * len(cells) < numbers < 0.9 * len(cells) and len(cells) - numbers > 2:
            return False
        found = found or (2 * numbers > len(cells) and not Column.of_cells(cells, place).is_index())
    return found or all(_NUMBER.fullmatch(cell) for row in body for cell in row if cell)


def _from_cells(stream: ByteStream, table: Table, rows: bool, unit: str = "row") -> Feed:
    """A first row that is not known to be a header stays, since only the caller knows which samples are valid."""
    ahead, numbered = tee((at, row) for at, row in enumerate(map(_texts, table.rows), 1) if row != [FILLER])
    head = list(islice(((at, row) for at, row in ahead if any(row) and row != [_NAN]), _SAMPLE_ROWS))
    some = [row for _, row in head]
    width = max(map(len, some), default=1)
    top = _header_place(some, table)
    names = some[top] if top is not None else []
    body, notes = some[0 if top is None else top + 1 :], table.notes
    if table.column is not None:
        places = named_columns(table.column, names, width)
    else:
        used = sorted({place for row in body for place, cell in enumerate(row) if cell}) or [0]
        counters = [place for place in used[:_MOST_COUNTERS] if Column.of(body, place).is_index()]
        counters = counters if len(counters) < len(used) else []
        places = tuple(place for place in used if place not in counters)
        if len(places) > 1 and not rows:
            choices = describe_columns(places, names or some[0])
            raise InputError(f"{stream.title} has several columns: choose with --column from {choices}")
        if counters:
            notes += (
                f"Not read, as a counter: column {describe_columns(counters, names)}. --column chooses otherwise.",
            )

    remarks, header = Remarks(stream.title, unit), 0 if top is None else head[top][0]

    def samples(gaps: Gaps) -> Iterator[list[str]]:
        for number, row in dropwhile(lambda pair: pair[0] <= header, numbered):
            if row == [_NAN] and (rows or width == 1):
                gaps.nan(number)
            elif row == [_NAN] or not any(row):
                gaps.empty(number)
            else:
                cells = [row[place] if place < len(row) else "" for place in places]
                cells += row[width:] if table.column is None else []  # a row that is too long is the caller's to refuse
                gaps.cells(cells.count(""), number)
                if any(cells):
                    gaps.filled()
                    yield list(filter(None, cells))

    read = samples(Gaps(remarks, stream.is_program))
    feed = ItemFeed(stream, table.format, read if rows else chain.from_iterable(read), remarks)
    feed.notes = notes + ("The rows above the header are passed over.",) * bool(top)
    feed.column = describe_columns(places, names) if names or len(places) < width else None
    return feed


def _header_place(rows: Rows, table: Table) -> int | None:
    """The row that has the name which --column gives, or a word above a column of row numbers."""
    if table.has_header is not None:
        return 0 if table.has_header and rows else None
    if table.column and table.column != "all" and not table.column.replace(",", "").isdecimal():
        wanted = {table.column.casefold(), table.column.split(",")[0].strip().casefold()}
        return next((at for at, row in enumerate(rows) if wanted & set(map(str.casefold, row))), 0 if rows else None)
    counts_up = rows and len(rows[0]) > 1 and rows[0] == [str(place) for place in range(len(rows[0]))]
    if table.column and counts_up and (table.column == "0" or not set(rows[0]) <= set(chain.from_iterable(rows[1:]))):
        return 0  # pandas' names for columns that have none
    is_indexed = len(rows) > 1 and len(rows[1]) > 1 and Column.of(rows[1:], 0).is_index()
    return 0 if is_indexed and not rows[0][0].isdigit() else None
