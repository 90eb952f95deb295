"""Where the values of a text stand."""

import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from prngaudit.sources.files.text.numerals import GROUP_SPACES, Numerals

SPACES, WHOLE_LINE = " ", "\n"  # separators: any run of white space, and none at all

# A spreadsheet's errors start with # too, and are no comments.
_COMMENT = re.compile(r"^[ \t\"]*(?:#(?!N/?[AV]|DIV/0|[A-Z]+[!?]|#+$)|//|%|```).*|[ \t]#[ \t].*")
_SPACED_CELL = re.compile(rf'"[^"]*"|(?:[^\s]|(?<=\d)[{GROUP_SPACES}](?=\d\d\d))+')
R_LABELS = re.compile(r"^[ \t]*\[\d+,?\]|\[,\d+\]", re.M)
LIST_MARKS = re.compile(
    r"dtype=['<>|]*[\w.]+|shape=\([\d, ]*\)|^[ \t]*\w+[ \t]*(?:=|<-)(?=\s*(?:[\[{]|[\w.]*\())"
    r"|(?<![\w.])[a-z][\w.]*+\(|[][(){},;:'\"]",
    re.M,
)


@dataclass(frozen=True, kw_only=True)
class Layout:
    format: str = "text"
    separator: str = SPACES
    ornaments: re.Pattern[str] | None = None  # what stands around the values, and counts as a space
    numerals: Numerals = field(default_factory=Numerals)
    skip: int = 0  # lines above the first value
    columns: tuple[int, ...] | None = None  # None: every cell, however many a line has
    width: int = 0  # cells to a row, where columns are chosen
    is_indexed: bool = False  # the first column counts the rows
    label: tuple[int, str] | None = None  # only the rows that have this in this column
    column: str | None = None
    column_inferred: bool = False
    row_length: int | None = None
    known_range: tuple[int, int] | None = None
    stated_count: int | None = None
    notes: tuple[str, ...] = ()

    def cells(self, line: str) -> list[str]:
        """Of a line without its comment. Empty cells at its end are left out, so a blank row has none."""
        if self.ornaments:
            line = self.ornaments.sub(" ", line)
        if self.separator == SPACES:
            if self.numerals.thousands and self.numerals.thousands in GROUP_SPACES:
                cells = _SPACED_CELL.findall(line)
            else:
                cells = re.findall(r'"[^"]*"|\S+', line) if '"' in line else line.split()
        elif '"' in line and self.separator != WHOLE_LINE and len(line) < csv.field_size_limit():
            cells = next(csv.reader([line], delimiter=self.separator, skipinitialspace=True), [])
        else:
            cells = line.split(self.separator)
        cells = [_unquoted(cell.strip()) for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells


def without_comment(line: str) -> str:
    return _COMMENT.sub("", line) if "#" in line or "/" in line or "%" in line or "`" in line else line


def is_aside(cells: Sequence[str]) -> bool:
    """Whether the cells past a table's last column are a remark or a labelled figure, and not one value too many."""
    return len(cells) > 1 and any(cell[:1].isalpha() for cell in cells[: -1 if cells[0] else None])


def _unquoted(cell: str) -> str:
    if cell[:1] in "\"'=":  # Excel keeps digits as text with ="12" or '12
        return cell.removeprefix("=").strip("\"'").strip()
    return cell
