"""The layout of a text, inferred from its first lines."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

from prngaudit.core.errors import InputError
from prngaudit.sources.files.columns import Column, are_unlike, describe_columns, named_columns, value_columns
from prngaudit.sources.files.inlet import title_of
from prngaudit.sources.files.layout import LIST_MARKS, SPACES, Layout, without_comment
from prngaudit.sources.files.numerals import Numerals, infer_numerals
from prngaudit.sources.files.preamble import Preamble, Rows, find_preamble
from prngaudit.sources.files.separators import delimited, infer_separator
from prngaudit.sources.options import SourceOptions

_DECLARED_SEPARATOR = re.compile(r'"?sep=([^\w"])"?\W*', re.I)
_WORD = re.compile(r"[^\W\d_a-fA-FxX]")  # a letter that no number has
_BETWEEN_TUPLES = re.compile(r"[])]\s*,\s*[(\[]")
_SAMPLE_ROWS = 500
_TOP_LINES = 50


def infer_layout(lines: Sequence[str], name: str, options: SourceOptions, known: Layout | None = None) -> Layout:
    """`known` has the separator, where the text was made from the cells of another format."""
    title = title_of(name)
    if lines and (declared := _DECLARED_SEPARATOR.fullmatch(lines[0])):
        known, lines = delimited(declared[1]), ["", *lines[1:]]
    content = [line for line in map(without_comment, lines) if line.strip()]
    body = _body(content)
    if not body:
        return known or Layout()
    layout = known or infer_separator(body, content[:_TOP_LINES])
    rows = [row for row in map(layout.cells, body) if row] or [[""]]
    usual_width, regular = Counter(map(len, rows)).most_common(1)[0]
    is_table = layout.separator != SPACES or regular >= 0.8 * len(rows) - 1
    if layout.ornaments is LIST_MARKS:
        _refuse_unlike_tuples(body[0], layout, title)
    width = max(usual_width, len(rows[0])) if is_table else 0
    columns = [Column.of(rows, place) for place in range(width)] if width > 1 and len(rows) > 1 else []
    values = value_columns(columns)
    places = tuple(column.place for column in values) if 0 < len(values) < width else None
    layout = replace(layout, columns=places, width=width, numerals=_numerals(rows, places))
    preamble = find_preamble(lines, layout, rows, title, PurePath(name).suffix.lower() == ".csv")
    if options.column is not None:
        if not is_table:
            raise InputError(f"--column is for a table, and the lines of {title} hold varying numbers of values")
        width = max(width or usual_width, len(preamble.names))
        places = named_columns(options.column, preamble.names, width)
        layout = replace(layout, columns=places, width=width, numerals=_numerals(rows, places))
    elif are_unlike(values, any(preamble.names)):
        choices = describe_columns([column.place for column in values], preamble.names)
        raise InputError(f"the columns of {title} hold unlike values: choose with --column from {choices}, or all")
    else:
        _refuse_bare_index(values or [Column.of(rows, 0)], max(width, len(preamble.names)), title)
    layout = replace(layout, numerals=_settled(layout.numerals, title, options), column_inferred=not options.column)
    return _described(layout, preamble, columns, usual_width if regular >= max(len(rows) - 1, 2) else None)


def _body(content: Sequence[str]) -> list[str]:
    """Lines that are sure to be below any title and header."""
    numbered = [line for line in content if re.search(r"\d", line) or not _WORD.search(line)]
    numbered = [line for line in numbered if re.search(r"\w", line)]
    plain = [line for line in numbered if not _WORD.search(line)]
    if 2 * sum(map(len, plain)) >= sum(map(len, numbered)):
        return plain[len(plain) > 3 or (len(plain) > 1 and not re.search(r"\d", plain[0])) :][:_SAMPLE_ROWS]
    return numbered[min(len(numbered) // 2, _TOP_LINES) :][:_SAMPLE_ROWS]


def _numerals(rows: Rows, places: tuple[int, ...] | None) -> Numerals:
    cells = [cell for row in rows for place, cell in enumerate(row) if cell and (places is None or place in places)]
    return infer_numerals(cells[: 4 * _SAMPLE_ROWS])


def _refuse_bare_index(values: Sequence[Column], width: int, title: str) -> None:
    """Beside a column that is empty or unreadable, the row numbers must not be audited in its place."""
    if len(values) == 1 < width and values[0].is_index(beside_fractions=False):
        raise InputError(f"only column {values[0].place + 1} of {title} has numbers, and they count up: give --column")


def _refuse_unlike_tuples(line: str, layout: Layout, title: str) -> None:
    """Rows that share a line, as in [(0, 0.3), (1, 0.8)], can only be read whole."""
    rows = [layout.cells(part) for part in _BETWEEN_TUPLES.split(line)[:_SAMPLE_ROWS]]
    columns = [Column.of(rows, place) for place in range(len(rows[0]))] if len(rows) > 1 else []
    if len(value_columns(columns)) < len(columns) or are_unlike(columns, named=False):
        raise InputError(f"the tuples of {title} hold an index or unlike values: write one a line, or as CSV")


def _settled(numerals: Numerals, title: str, options: SourceOptions) -> Numerals:
    if not numerals.doubtful:
        return numerals
    if options.range or options.bits:
        return Numerals(thousands=",")
    raise InputError(
        f"in {title}, a comma as in 1,234 may mark decimals or thousands: "
        "give --range LO..HI if they are whole numbers, or else write decimal points"
    )


def _described(layout: Layout, preamble: Preamble, columns: Sequence[Column], per_line: int | None) -> Layout:
    notes = preamble.notes
    places = layout.columns or tuple(range(layout.width))
    unread = [column.place for column in columns if column.filled and column.place not in places]
    if unread and layout.column_inferred:
        labels = describe_columns(unread, preamble.names)
        notes += (f"Not read, as an index or text: column {labels}. --column chooses otherwise.",)
    row_length = len(layout.columns) if layout.columns else per_line
    if layout.numerals.run or row_length == 1 or (layout.ornaments and layout.format.startswith("R ")):
        row_length = None
    return replace(
        layout,
        format=", ".join(
            filter(None, [layout.format, str(layout.numerals), f"{row_length} to a row" * bool(row_length)])
        ),
        skip=preamble.length,
        column=describe_columns(places, preamble.names) if layout.columns or any(preamble.names) else None,
        row_length=row_length,
        known_range=(0, layout.numerals.base**layout.numerals.run - 1) if layout.numerals.run else None,
        notes=notes,
    )
