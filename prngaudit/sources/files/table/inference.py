"""The layout of a text, inferred from its first lines: which cells hold the values, and how they are written."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from prngaudit.core.errors import InputError, shortened
from prngaudit.sources.files.remarks import is_prose
from prngaudit.sources.files.table.columns import (
    Column,
    Rows,
    are_unlike,
    describe_columns,
    is_periodic,
    named_columns,
    unread_notes,
    value_columns,
)
from prngaudit.sources.files.table.header import Preamble, find_preamble
from prngaudit.sources.files.text.numerals import COIN_WORD, Numerals, infer_numerals, may_be_gapless
from prngaudit.sources.files.text.separator import delimited, infer_separator
from prngaudit.sources.files.text.splitter import LIST_MARKS, SPACES, Layout, is_aside, without_comment
from prngaudit.sources.files.text.text import Text

_DECLARED_SEPARATOR = re.compile(r'"?sep=([^\w"])"?\W*', re.I)
_WORD = re.compile(r"[^\W\d_a-fA-FxX]")  # a letter that no number has
_NUMBER = re.compile(r"\d[\w.:-]*")
_BETWEEN_TUPLES = re.compile(r"[])]\s*,\s*[(\[]")
_SAMPLE_ROWS = 500
_TOP_LINES = 50
_MOST_LABELS = 16
_WORD_DIGITS = 20  # of a 64-bit integer
_MOST_PRIZES = 64  # different values; more are no accident of their digits


def infer_layout(text: Text, known: Layout | None = None) -> Layout:
    """`known` has the separator, where the text was made from the cells of another format."""
    lines, content, title, choice = text.head.lines, text.content, text.stream.title, text.options.column
    if lines and (declared := _DECLARED_SEPARATOR.fullmatch(lines[0])):
        known, lines, content = delimited(declared[1]), ["", *lines[1:]], content[1:]
    if not (body := _body(content)):
        return known or Layout()
    layout = known or infer_separator(body, content[:_TOP_LINES])
    rows: Rows = [row for row in map(layout.cells, body) if row] or [[""]]
    usual_width, regular = Counter(map(len, rows)).most_common(1)[0]
    is_table = layout.separator != SPACES or regular >= 0.8 * len(rows) - 1
    if layout.ornaments is LIST_MARKS:
        _refuse_unlike_tuples(body[0], layout, title)
    width = max(usual_width, len(rows[0])) if is_table else 0
    columns = [Column.of(rows, place) for place in range(width)] if width > 1 and len(rows) > 1 else []
    above = content[: min(content.index(body[0]), _TOP_LINES)]
    has_names = any(len(cells) == width > 0 and not cells[0][:1].isdigit() for cells in map(layout.cells, above))
    values = value_columns(columns, has_names)
    places = tuple(column.place for column in values) if 0 < len(values) < width else None
    layout = replace(layout, columns=places, width=width, numerals=_numerals(text, rows, places))
    if places is None and _has_asides(content, layout):
        layout = replace(layout, columns=tuple(range(width)))
    preamble = find_preamble(text, lines, layout, rows)
    names = preamble.names
    labels = _row_labels(rows, columns, values, bool(names))
    if choice is not None and choice.casefold() in labels and choice.casefold() not in map(str.casefold, names):
        place, label = labels[choice.casefold()]
        rows = _labelled(rows, place, label)
        layout = replace(layout, label=(place, label), numerals=_numerals(text, rows, places))
    elif choice is not None:
        if not is_table:
            raise InputError(f"--column is for a table, and the lines of {title} hold varying numbers of values")
        width = max(width or usual_width, len(names))
        places = named_columns(choice, names, width)
        layout = replace(layout, columns=places, width=width, numerals=_numerals(text, rows, places))
    else:
        if not text.holds_tuples:
            _refuse_unlike(rows, columns, values, names, labels, title)
        _refuse_bare_index(values or [Column.of(rows, 0)], max(width, len(names)), title)
        layout = _without_named_figures(layout, lines[preamble.length :], names, usual_width, text)
    layout = replace(
        layout,
        numerals=_settled(layout, rows, text),
        column_inferred=not choice,
        is_indexed=bool(columns and layout.columns and layout.columns[0] and columns[0].is_index(is_likely=True)),
    )
    return _described(layout, preamble, columns, usual_width if regular >= max(len(rows) - 1, 2) else None)


def _body(content: Sequence[str]) -> list[str]:
    """Lines that are sure to be below any title and header, and above any footer."""
    tossed = [line for line in content if COIN_WORD.search(line) and not re.search(r"\d", line)]
    if 2 * sum(map(len, tossed)) > sum(map(len, content)) or 2 * len(tossed) > len(content):
        return tossed[min(len(tossed) // 2, _TOP_LINES) :][:_SAMPLE_ROWS]
    numbered = [line for line in content if re.search(r"\d", line) or not _WORD.search(line)]
    numbered = [line for line in numbered if re.search(r"\w", line)]
    plain = [line for line in numbered if not _WORD.search(line)]
    if 2 * sum(map(len, plain)) >= sum(map(len, numbered)) or 2 * _count_numbers(plain) > _count_numbers(numbered):
        plain = plain[: -1 if len(plain) > 1 and is_prose(plain[-1]) and not is_prose(plain[-2]) else None]
        return plain[len(plain) > 3 or (len(plain) > 1 and not re.search(r"\d", plain[0])) :][:_SAMPLE_ROWS]
    return numbered[min(len(numbered) // 2, _TOP_LINES) :][:_SAMPLE_ROWS]


def _count_numbers(lines: Sequence[str]) -> int:
    return sum(len(_NUMBER.findall(line)) for line in lines)


def _cells(rows: Rows, places: tuple[int, ...] | None) -> list[str]:
    chosen = rows if places is None else ([row[place] for place in places if place < len(row)] for row in rows)
    return [cell for row in chosen for cell in row if cell][: 4 * _SAMPLE_ROWS]


def _numerals(text: Text, rows: Rows, places: tuple[int, ...] | None) -> Numerals:
    if text.numerals:
        return text.numerals
    if _are_expected(cells := _cells(rows, places), text):
        return Numerals()
    numerals = infer_numerals(cells, text.options.range)
    # --dist alone must not cut ordinary integers into digits: a sampler that forgot its `% 10` would pass.
    is_in_doubt = numerals == Numerals() and (may_be_gapless(cells) or max(map(len, cells), default=0) > _WORD_DIGITS)
    return infer_numerals(cells, text.options.whole_range) if is_in_doubt else numerals


def _are_expected(cells: Sequence[str], text: Text) -> bool:
    """Prizes of 1, 10 and 100 look like binary words. Whole numbers that --dist gives are read as they stand."""
    expected = text.options.expected
    plain = Counter(cell for cell in cells if re.fullmatch(r"0|[1-9][0-9]{0,17}", cell))
    if not expected or len(plain) > _MOST_PRIZES:
        return False
    return sum(count for cell, count in plain.items() if expected.gives(int(cell))) > 0.9 * len(cells)


def _has_asides(content: Sequence[str], layout: Layout) -> bool:
    rows = map(layout.cells, content[:_TOP_LINES] if layout.separator != SPACES else ())
    return any(row and layout.numerals.parse(row[0]) is not None and is_aside(row[layout.width :]) for row in rows)


def _without_named_figures(
    layout: Layout, lines: Sequence[str], names: Sequence[str], usual: int, text: Text
) -> Layout:
    """The header names more columns than nearly all rows fill, as `U,Mean` does."""
    if layout.separator == SPACES or len(names) <= usual:
        return layout
    widths = [len(layout.cells(without_comment(line))) for line in lines[:_SAMPLE_ROWS]]
    places = tuple(place for place in layout.columns or range(usual) if place < usual)
    if not places or not 0 < 10 * sum(width > usual for width in widths) <= len(widths):
        return layout
    unread = describe_columns([place for place in range(usual, len(names)) if names[place]], names)
    text.remarks.add(f"Not read, since few rows fill it: column {unread}. --column chooses otherwise.")
    return replace(layout, columns=places, width=max(len(names), layout.width))


def _row_labels(
    rows: Rows, columns: Sequence[Column], values: Sequence[Column], named: bool
) -> dict[str, tuple[int, str]]:
    """The place of each word that says what its row holds, as in `Random,512` and `Temp,23`, by its lower case.

    Under a header they must take turns, or they may as well be outcomes such as `hit` and `miss`.
    """
    for column in columns if len(values) == 1 else ():
        words = [row[column.place] for row in rows if len(row) > max(column.place, values[0].place)]
        counts = Counter(map(str.casefold, words))
        words = [word for word in words if counts[word.casefold()] > 2]
        if column.is_text and 1 < len(set(words)) <= _MOST_LABELS:
            is_leading = not named and column.place < values[0].place
            if is_leading or is_periodic([word.casefold() for word in words]):
                return {word.casefold(): (column.place, word) for word in words}
    return {}


def _labelled(rows: Rows, place: int, label: str) -> Rows:
    return [row for row in rows if place < len(row) and row[place].casefold() == label.casefold()]


def _refuse_unlike(
    rows: Rows,
    columns: Sequence[Column],
    values: Sequence[Column],
    names: Sequence[str],
    labels: dict[str, tuple[int, str]],
    title: str,
) -> None:
    """Different quantities, read as one stream, would fail a sound source."""
    # With no header to say that it is a counter, a column that goes round may be a generator's fault.
    unnamed = [] if any(names) else [column for column in columns if column.counts_round and not column.is_index()]
    candidates = sorted({column.place: column for column in (*values, *unnamed)}.values(), key=lambda one: one.place)
    if are_unlike(candidates, any(names)):
        choices = describe_columns([column.place for column in candidates], names)
        raise InputError(f"the columns of {title} hold unlike values: choose with --column from {choices}, or all")
    groups = (_labelled(rows, place, label) for place, label in labels.values())
    if are_unlike([Column.of(group, values[0].place) for group in groups], named=True):
        choices = shortened(", ".join(label for _, label in labels.values()), 100)
        raise InputError(f"the rows of {title} hold unlike values: choose a label with --column from {choices}")


def _refuse_bare_index(values: Sequence[Column], width: int, title: str) -> None:
    """Beside a column that is empty or unreadable, the row numbers must not be audited in its place."""
    if len(values) == 1 < width and values[0].is_index():
        raise InputError(f"only column {values[0].place + 1} of {title} has numbers, and they count up: give --column")


def _refuse_unlike_tuples(line: str, layout: Layout, title: str) -> None:
    """Rows that share a line, as in [(0, 0.3), (1, 0.8)], can only be read whole."""
    rows = [layout.cells(part) for part in _BETWEEN_TUPLES.split(line)[:_SAMPLE_ROWS]]
    columns = [Column.of(rows, place) for place in range(len(rows[0]))] if len(rows) > 1 else []
    if len(value_columns(columns)) < len(columns) or are_unlike(columns, named=False):
        raise InputError(f"the tuples of {title} hold an index or unlike values: write one a line, or as CSV")


def _settled(layout: Layout, rows: Rows, text: Text) -> Numerals:
    """Where two readings are possible, a declared range decides."""
    numerals, title = layout.numerals, text.stream.title
    if text.options.range or text.options.bits or (numerals.doubtful and text.options.whole_range):
        return Numerals(thousands=",") if numerals.doubtful else numerals
    if numerals.doubtful:
        raise InputError(
            f"in {title}, a comma as in 1,234 may mark decimals or thousands: "
            "give --range LO..HI if they are whole numbers, or else write decimal points"
        )
    cells = _cells(rows, layout.columns)
    if numerals == Numerals() and may_be_gapless(cells) and not _are_expected(cells, text):
        digits = sorted(set("".join(filter(str.isdigit, cells))))
        raise InputError(
            f"in {title}, {shortened(cells[0], 20)} may be one number, or values with no gaps between them: "
            f"give --range {digits[0]}..{digits[-1]} to read each digit, or else the numbers' own --range or --bits"
        )
    return numerals


def _described(layout: Layout, preamble: Preamble, columns: Sequence[Column], per_line: int | None) -> Layout:
    notes = preamble.notes
    places = layout.columns or tuple(range(layout.width))
    chosen = set(places)
    unread = [column for column in columns if column.filled and column.place not in chosen]
    if unread and layout.column_inferred:
        notes += unread_notes(unread, preamble.names, "a counter, text or derived figures")
    row_length = len(layout.columns) if layout.columns else per_line
    if layout.numerals.run or row_length == 1 or (layout.ornaments and layout.format.startswith("R ")):
        row_length = None
    column = describe_columns(places, preamble.names) if layout.columns or any(preamble.names) else None
    return replace(
        layout,
        format=", ".join(
            filter(None, [layout.format, str(layout.numerals), f"{row_length} to a row" * bool(row_length)])
        ),
        skip=preamble.length,
        column=layout.label[1] if layout.label else column,
        row_length=row_length,
        known_range=layout.numerals.known_range,
        notes=notes,
    )
