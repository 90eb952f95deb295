"""Excel's .xlsx workbooks."""

from collections.abc import Iterator
from itertools import islice
from typing import Any
from zipfile import ZipFile

from prngaudit.core.errors import InputError, shortened, unknown
from prngaudit.core.numbers import format_size
from prngaudit.sources.files.byte_stream import MAX_HELD_BYTES, ByteStream
from prngaudit.sources.files.containers import reading
from prngaudit.sources.files.table.sheet import Table
from prngaudit.sources.files.text.numerals import COIN_WORD

MAX_UNPACKED_BYTES = 2**28
_LAST_ROW = 2**20  # Excel's
_PROBE_ROWS = 200
_ROWS_AT_ONCE = 200


def workbook_table(stream: ByteStream, column: str | None) -> Table:
    """The sheet that --column names, as in SHEET!COLUMN, or else the one with most values at its top."""
    with reading(stream.title, "workbook"):
        sheets = {sheet.title: sheet for sheet in _load(stream).worksheets}
        for sheet in sheets.values():
            sheet.reset_dimensions()  # some writers state them wrongly, and the rows past them would be lost
    name, mark, rest = (column or "").rpartition("!")
    if mark and name not in sheets:
        raise unknown("sheet", name, sheets)
    if not sheets:
        raise InputError(f"{stream.title} has no worksheet")
    if not mark:
        name = max(sheets, key=lambda name: _count_values(sheets[name], stream.title))
    others = "" if mark else shortened(", ".join(other for other in sheets if other != name), 100)
    notes = (f"Other sheets are not read: {others}. --column 'SHEET!' chooses one.",) * bool(others)
    return Table(_rows(sheets[name], stream.title), f"workbook, sheet {name!r}", rest or None, notes=notes)


def _load(stream: ByteStream) -> Any:
    if (stream.size or 0) > MAX_HELD_BYTES:
        raise InputError(f"{stream.title} is over the {format_size(MAX_HELD_BYTES)} of a workbook: save it as CSV")
    with ZipFile(stream.whole("a workbook")) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(f"{stream.title} unpacks to over {format_size(MAX_UNPACKED_BYTES)}: save it as CSV")
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise InputError("reading a workbook needs openpyxl: pip install openpyxl") from None
    return load_workbook(stream.whole("a workbook"), read_only=True, data_only=True, keep_links=False)


def _count_values(sheet: Any, title: str) -> int:
    """Among the first rows. Digits stored as text count too, and so do the sides of a coin."""
    cells = (str(cell) for row in islice(_rows(sheet, title), _PROBE_ROWS) for cell in row)
    return sum(cell.lstrip("-")[:1].isdigit() or bool(COIN_WORD.fullmatch(cell)) for cell in cells)


def _rows(sheet: Any, title: str) -> Iterator[tuple[object, ...]]:
    rows = sheet.iter_rows(values_only=True)
    for _ in range(_LAST_ROW // _ROWS_AT_ONCE + 2):
        with reading(title, "workbook"):
            batch = list(islice(rows, _ROWS_AT_ONCE))
        if not batch:
            return
        yield from batch
    raise InputError(f"{title} has more than the {_LAST_ROW:,} rows of a worksheet: save it as CSV")
