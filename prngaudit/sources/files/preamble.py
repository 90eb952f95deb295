"""The title and the header above the values. A line that may hold values is never taken for either in silence."""

import re
from collections.abc import Sequence
from statistics import median
from typing import NamedTuple

from prngaudit.core.errors import InputError, shortened
from prngaudit.sources.files.layout import SPACES, Layout, without_comment

_MISSING = re.compile(r"na|n/a|null|none|-|\?|#.*", re.I)
_MISTYPED = re.compile(r"[-+]?(?:\d[\d.,]*[^\s\d]{0,2}[\d.,]*|[^\s\d]?[.,]\d+)")
_MOST_QUOTED = 3

Rows = Sequence[Sequence[str]]


class Preamble(NamedTuple):
    length: int
    names: list[str]
    notes: tuple[str, ...]


def find_preamble(lines: Sequence[str], layout: Layout, rows: Rows, title: str, is_csv: bool) -> Preamble:
    """`rows` are a sample of those that hold values."""
    sample = [cell for row in rows for cell in _chosen(row, layout)]
    above: list[int] = []
    for place, line in enumerate(lines):
        cells = layout.cells(without_comment(line))
        if not cells:
            continue
        if not _is_numeric_header(cells, layout, sample, is_csv and not above) and _holds_values(cells, layout, sample):
            _refuse_lone_number(cells, layout, sample, f"line {place + 1} of {title}")
            break
        above.append(place)
    else:
        return Preamble(0, [], ())  # with no values at all, the first word is the error
    names = _names(lines[above[-1]], layout) if above else []
    if not names and place and lines[place - 1].startswith("#"):  # as numpy.savetxt writes a header
        names = _names(lines[place - 1].removeprefix("# "), layout)
    notes = [f"Line {at + 1} is read as a title or header: {shortened(lines[at].strip())!r}." for at in above]
    if len(notes) > _MOST_QUOTED:
        notes[1:-1] = [f"So are {len(notes) - 2} more of the first {place} lines."]
    if any(line.strip() and not without_comment(line).strip() for line in lines[:place]):
        notes.append("The comments above the values are passed over.")
    return Preamble(place, names, tuple(notes))


def _chosen(cells: Sequence[str], layout: Layout) -> list[str]:
    return [cell for place, cell in enumerate(cells) if cell and (layout.columns is None or place in layout.columns)]


def _holds_values(cells: Sequence[str], layout: Layout, sample: Sequence[str]) -> bool:
    """True also of a line with a fault among its values, which is then reported."""
    chosen, parse = _chosen(cells, layout), layout.numerals.parse
    shortest = min(map(len, sample), default=0)
    if layout.numerals.base == 16 and all(cell.isalpha() and 2 * len(cell) < shortest for cell in chosen):
        return False  # a, b, c above longer hex
    if _is_seed_line(cells):
        return False
    if layout.columns and layout.columns[0] and len(cells) == layout.width and cells[0].isdigit():
        return True  # it has a row number
    if layout.columns and len(cells) > layout.width and not cells[0][:1].isdigit():
        return False
    faulty = [cell for cell in chosen if parse(cell) is None]
    words = [cell for cell in faulty if not _MISSING.fullmatch(cell) and not _MISTYPED.fullmatch(cell)]
    if not words:
        return bool(chosen)
    if chosen[0] == words[0] and (len(words) > 1 or len(cells) != layout.width):
        return False
    return 2 * len(words) <= len(chosen) and (len(cells) == layout.width or 2 * len(words) < len(chosen))


def _is_seed_line(cells: Sequence[str]) -> bool:
    """As above numpy's test vectors: `seed, 0xb`."""
    return len(cells) == 2 and min(cells)[:1].isdigit() and max(cells).lower().startswith("seed")


def _is_numeric_header(cells: Sequence[str], layout: Layout, sample: Sequence[str], is_first_of_csv: bool) -> bool:
    """pandas names columns 0, 1, 2; a row like that counts as a header only above values that are unlike it."""
    labels = list(cells[not cells[0] :])
    if not sample or not any(labels == [str(n + first) for n in range(len(labels))] for first in (0, 1)):
        return False
    if not cells[0]:
        return bool(layout.columns and layout.columns[0] == 1) and len(cells) == layout.width and labels[0] == "0"
    length = median(map(len, sample))
    if len(labels) == 1:
        return is_first_of_csv and labels == ["0"] and layout.numerals.fractional and length > 12
    return length > 3 and len(labels) >= layout.width - layout.numerals.fractional


def _refuse_lone_number(cells: Sequence[str], layout: Layout, sample: Sequence[str], where: str) -> None:
    """A count or a seed above fractions would be reported as a value out of range."""
    parse = layout.numerals.parse
    if len(cells) == 1 and layout.numerals.fractional and len(sample) > 20:
        lone = parse(cells[0])
        if isinstance(lone, int) and lone > 9 and all(0 <= (parse(cell) or 0) <= 1 for cell in sample):
            raise InputError(f"{where} is {shortened(cells[0])}, above fractions: put # before it if it is no value")


def _names(line: str, layout: Layout) -> list[str]:
    names = layout.cells(line)
    if layout.width == 1 and layout.separator == SPACES:
        return names if len(names) == 1 else []
    if len(names) == layout.width - 1 and layout.columns and layout.columns[0]:
        names.insert(0, "")  # R and pandas give the index no name
    return names if len(names) >= layout.width > 0 and not _is_seed_line(names) else []
