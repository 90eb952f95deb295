"""What stands above the values: titles, comments and the header."""

import math
import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from prngaudit.core.errors import InputError, shortened
from prngaudit.sources.files.remarks import MISSING, RULE_OR_PROMPT
from prngaudit.sources.files.table.columns import Rows
from prngaudit.sources.files.text.splitter import SPACES, Layout, without_comment
from prngaudit.sources.files.text.text import Text

_MISTYPED = re.compile(r"[-+]?(?:\d[\d.,]*+[^\s\d]{0,2}[\d.,]*|[^\s\d]?[.,]\d+)")
MAYBE_HEADER = "is pandas' header, delete it."
_MOST_QUOTED = 3
_SPREADSHEETS = (".csv", ".tsv", ".xlsx")


class Preamble(NamedTuple):
    length: int
    names: list[str]
    notes: tuple[str, ...]


def find_preamble(text: Text, lines: Sequence[str], layout: Layout, rows: Rows) -> Preamble:
    """`rows` are a sample of those that hold values."""
    sample = [cell for row in rows for cell in _chosen(row, layout)]
    above: list[int] = []
    doubt: list[str] = []
    for place, line in enumerate(lines):
        cells = layout.cells(without_comment(line))
        if not cells:
            continue
        if above and cells[0] in ("0", "1") and layout.separator != SPACES:
            is_cut = line.count(layout.separator) == layout.width - 1 >= len(cells)
            is_named = len(layout.cells(lines[above[-1]])) == layout.width == len(cells)
            if is_cut or (is_named and layout.columns and layout.columns[0]):
                break  # the first row, with its number, though it has no value or looks like pandas' header
        if text.has_header and not above:
            is_header: bool | None = True
        else:
            is_header = text.has_header is None and _is_numeric_header(text, cells, lines, place, layout, sample)
        if not is_header and _holds_values(cells, layout, sample):
            _refuse_lone_number(cells, layout, sample, text.remarks.where(place + 1))
            if is_header is None and not above:
                doubt = [f"Line {place + 1} is read as values. If {shortened(line.strip())!r} {MAYBE_HEADER}"]
            break
        above.append(place)
    else:
        return Preamble(0, [], ())  # with no values at all, the first word is the error
    while above and layout.width == 1 and lines[place - 1].strip() == '""':  # pandas' NaN, as the first value
        place -= 1
    worded = [at for at in above if not RULE_OR_PROMPT.fullmatch(lines[at].replace(":", "-"))]  # as |:--|--:|
    names = _names(lines[worded[-1]], layout) if worded else []
    if not names and place and lines[place - 1].startswith("#"):  # as numpy.savetxt writes a header
        names = _names(lines[place - 1].removeprefix("# "), layout)
    notes = [f"Line {at + 1} is read as a title or header: {shortened(lines[at].strip())!r}." for at in above]
    if len(notes) > _MOST_QUOTED:
        notes[1:-1] = [f"So are {len(notes) - 2} more of the first {place} lines."]
    if any(line.strip() and not without_comment(line).strip() for line in lines[:place]):
        notes.append("The comments above the values are passed over.")
    return Preamble(place, names, (*notes, *doubt))


def _is_numeric_header(
    text: Text, cells: Sequence[str], lines: Sequence[str], place: int, layout: Layout, sample: Sequence[str]
) -> bool | None:
    """pandas names its columns 0, 1, 2. None where such a row fits the values below it, and so is taken for some."""
    labels = list(cells[not cells[0] :])
    if not cells[0] and layout.columns and layout.columns[0] and len(cells) == layout.width:
        # Above the row numbers, only the header has an empty cell, whatever numbers name the columns.
        firsts = [row[0].removesuffix(".0") for line in lines[place + 1 : place + 4] if (row := layout.cells(line))]
        if firsts[:2] == ["0", "1"] or (firsts[:2] == ["1", "2"] and not place):
            return True
    if not sample or not any(labels == [str(n + first) for n in range(len(labels))] for first in (0, 1)):
        return False
    if not cells[0]:
        return bool(layout.columns and layout.columns[0] == 1) and len(cells) == layout.width and labels[0] == "0"
    is_above_index = bool(layout.columns and layout.columns[0] == 1) and len(cells) == layout.width - 1
    if layout.numerals.coin or (is_above_index and labels[0] == "0" and len(labels) > 1):  # as pandas prints a table
        return True
    below = [cell for line in lines[place + 1 :] for cell in _chosen(layout.cells(without_comment(line)), layout)]
    numbers = [number for number in map(layout.numerals.parse, below) if number is not None and abs(number) < 1e300]
    goes_on = all(a < b for a, b in pairwise([len(labels) - 1, *numbers[:12]]))
    if len(labels) > 1 and len(labels) >= layout.width - layout.numerals.fractional and median(map(len, sample)) > 3:
        return not (goes_on and len(numbers) >= 12 and numbers[0] <= len(labels) + 1)
    if labels[0] != "0" or len(labels) != layout.width or layout.ornaments or layout.numerals.run or goes_on:
        return False
    return text.options.column == "0" or _does_not_fit(len(labels), numbers, text) or None


def _does_not_fit(width: int, numbers: Sequence[int | float], text: Text) -> bool:
    """Whether a source of these numbers would hardly begin with 0 to `width` - 1."""
    if all(isinstance(number, float) for number in numbers):
        return len(numbers) >= 12  # pandas writes the value 0 as 0.0
    low, high = min(numbers), max(numbers)
    declared, expected = text.options.range, text.options.expected
    if expected and any(label not in numbers and not expected.gives(label) for label in range(width)):
        return True
    if declared and declared[0] <= low and high <= declared[1] and (declared[0] > 0 or declared[1] < width - 1):
        return True
    span = max(high, width - 1) - min(low, 0) + 1
    never_seen = ((high - low + 1) / span) ** len(numbers)
    if never_seen < (0.05 if low == 1 else 1e-4):
        return True
    # A lone 0 above wide integers is as often a generator's seed, unless the file is a spreadsheet's.
    return width * math.log10(span) > 6 if width > 1 else text.stream.suffix in _SPREADSHEETS and span > 1000


def _chosen(cells: Sequence[str], layout: Layout) -> list[str]:
    return [cell for place, cell in enumerate(cells) if cell and (layout.columns is None or place in layout.columns)]


def _holds_values(cells: Sequence[str], layout: Layout, sample: Sequence[str]) -> bool:
    """True also of a line with a fault among its values, which is then reported."""
    chosen, parse = _chosen(cells, layout), layout.numerals.parse
    shortest = min(map(len, sample), default=0)
    if layout.numerals.base == 16 and all(cell.isalpha() and 2 * len(cell) < shortest for cell in chosen):
        return False  # a, b, c above longer hex
    if _is_seed_line(cells) or (layout.numerals.coin and layout.width == 1 and "or" in map(str.lower, cells)):
        return False
    if layout.columns and layout.columns[0] and len(cells) == layout.width and cells[0].isdigit():
        return True  # it has a row number
    if layout.columns and len(cells) > layout.width and parse(cells[0]) is None and not cells[0][:1].isdigit():
        return False
    faulty = [cell for cell in chosen if parse(cell) is None]
    faulty = [cell for cell in faulty if not (layout.numerals.coin and parse(cell.strip(".!?")) is not None)]
    words = [cell for cell in faulty if not MISSING.fullmatch(cell) and not _MISTYPED.fullmatch(cell)]
    if not words:
        return bool(chosen)
    if chosen[0] == words[0] and (len(words) > 1 or len(cells) != layout.width):
        return False
    return 2 * len(words) <= len(chosen) and (len(cells) == layout.width or 2 * len(words) < len(chosen))


def _is_seed_line(cells: Sequence[str]) -> bool:
    """As above numpy's test vectors: `seed, 0xb`."""
    return len(cells) == 2 and min(cells)[:1].isdigit() and max(cells).lower().startswith("seed")


def _refuse_lone_number(cells: Sequence[str], layout: Layout, sample: Sequence[str], where: str) -> None:
    """A count or a seed above floats would be reported as a value out of range."""
    parse = layout.numerals.parse
    if len(cells) == 1 and layout.numerals.fractional and len(sample) > 20:
        lone = parse(cells[0])
        if isinstance(lone, int) and lone > 9 and all(0 <= (parse(cell) or 0) <= 1 for cell in sample):
            raise InputError(f"{where} is {shortened(cells[0])}, above floats: put # before it if it is no value")


def _names(line: str, layout: Layout) -> list[str]:
    names = layout.cells(line)
    if layout.width == 1 and layout.separator == SPACES:
        return names if len(names) == 1 else []
    if len(names) == layout.width - 1 and layout.columns and layout.columns[0]:
        names.insert(0, "")  # R and pandas give the index no name
    return names if len(names) >= layout.width > 0 and not _is_seed_line(names) else []
