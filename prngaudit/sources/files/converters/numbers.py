"""Text as a feed, a stretch at a time. Plain stretches take a fast path; the careful one has the last word."""

import re
from collections.abc import Iterator, Sequence
from string import hexdigits

import numpy as np

from prngaudit.core.errors import InputError, shortened
from prngaudit.sources.arrays import exact_array
from prngaudit.sources.feed import Numbers
from prngaudit.sources.files.raw import BlockFeed
from prngaudit.sources.files.remarks import MISSING, SUMMARY, Footer, is_prose
from prngaudit.sources.files.table.gaps import FILLER, Gaps
from prngaudit.sources.files.text.decoding import LONGEST_STRETCH, NOT_TEXT, is_binary, last_break
from prngaudit.sources.files.text.numerals import MAX_DIGITS
from prngaudit.sources.files.text.splitter import (
    LIST_MARKS,
    R_LABELS,
    SPACES,
    WHOLE_LINE,
    Layout,
    is_aside,
    without_comment,
)
from prngaudit.sources.files.text.text import Text

_WORTH_COMPILING = 2**20  # characters; below this, Python is done before numba has been imported
_TAIL = 1024  # characters at the end of a stretch in which rows that only look like the table's are looked for
_STARTS_WITH_A_WORD = re.compile(r'\n[ \t"]*[^\W\d]')
_GAPLESS = ". If each digit is a value, give their range, as in --range 0..9"
# What a cell that is no number may be instead.
_ADVICE = (
    (r"\*", ", but stands for repeated lines: dump with od -v, or with addresses"),
    (r"\.\.\.?|\u2026|\u22ee", ", but stands for values left out: write them all, as numpy.savetxt does"),
    (r"(?i)[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}", ", but a UUID: prngaudit sampler --dist uuid4 tests those"),
    (r"[^\W\d]\w*[:=].*", ", but a label: where all lines have one, --column LABEL chooses among them"),
)
_DECIMAL_TEXT = re.compile(r"[-+.\deE \t\n]*", re.A)


class TextFeed(BlockFeed):
    def __init__(self, text: Text, layout: Layout) -> None:
        # A spelling's name says more than the "text" or "list" that it was turned into.
        details = layout.format.split(", ")[bool(text.spellings) :]
        super().__init__(text.stream, ", ".join([*text.spellings, *details]), self._read(text.pieces))
        self.column = text.column or layout.column
        self.inferred = ("column",) * (text.column_inferred or bool(layout.column and layout.column_inferred))
        self.row_length, self.known_range, self.notes = layout.row_length, layout.known_range, layout.notes
        self._layout, self._remarks, self._footer = layout, text.remarks, Footer(text.remarks)
        self._line = 1  # on which the next stretch starts
        self._count = 0
        self._per_line = len(layout.columns) if layout.columns else layout.row_length or 1
        is_sample = (layout.width == 1 and not layout.numerals.run) or (text.holds_tuples and bool(layout.row_length))
        self._gaps = Gaps(text.remarks, refuses_scattered=is_sample and text.stream.is_program)
        # Some decoders leave empty lines, and so does the printing of a nested list.
        is_printed = layout.ornaments is R_LABELS or (layout.ornaments and not is_sample)
        self._lines_count = not (text.empties_lines or is_printed or layout.numerals.run)
        text.remarks.attach(self)

    def _read(self, text: Iterator[str]) -> Iterator[Numbers]:
        layout, seen, depth = self._layout, 0, 0
        for stretch in self._stretches(text):
            seen += len(stretch)
            if self._line <= layout.skip:
                *skipped, stretch = stretch.split("\n", layout.skip + 1 - self._line)
                self._line += len(skipped)
                depth += sum(line.count("[") - line.count("]") for line in skipped)
                if self._line <= layout.skip:
                    continue
            compiled = max(seen, self._stream.size or 0) > _WORTH_COMPILING
            plain = None if self._may_end_in_words(stretch) else read_plain(stretch, layout, compiled=compiled)
            if plain and self._may_lack_cells(stretch, *plain):
                plain = None
            if plain and len(plain[0]):
                self._footer.refuse()
            for numbers in self._read_carefully(stretch) if plain is None else self._with_gaps(stretch, *plain):
                self._count += len(numbers)
                yield numbers
            self._line += stretch.count("\n") if plain is None else plain[1]
            if layout.ornaments is LIST_MARKS:
                depth += stretch.count("[") - stretch.count("]")
        if not self._count:
            self._footer.refuse()
        self._footer.close()
        if layout.ornaments is LIST_MARKS and depth > 0:
            raise InputError(f"{self._stream.title} is cut short: its list has no closing bracket")
        if layout.stated_count not in (None, self._count):
            self._remarks.add(f"The header counts {layout.stated_count:,} values, but there are {self._count:,}.")

    def _may_end_in_words(self, stretch: str) -> bool:
        """The fast path skips the columns that are not read, and would take `Total,59.3` for one more row."""
        tail, layout = "\n" * (len(stretch) <= _TAIL) + stretch[-_TAIL:], self._layout
        return bool(layout.columns and (_STARTS_WITH_A_WORD if layout.is_indexed else SUMMARY).search(tail))

    def _is_full(self, stretch: str, numbers: Numbers, lines: int) -> bool:
        return len(numbers) == (lines + (not stretch.endswith("\n"))) * self._per_line

    def _may_lack_cells(self, stretch: str, numbers: Numbers, lines: int) -> bool:
        """The fast path does not see an empty cell at the end of a row."""
        layout = self._layout
        if layout.separator == SPACES or not layout.row_length or self._is_full(stretch, numbers, lines):
            return False
        return f"{layout.separator}\n" in stretch.replace(" ", "") + "\n"

    def _with_gaps(self, stretch: str, numbers: Numbers, lines: int) -> Iterator[Numbers]:
        if self._lines_count and not self._is_full(stretch, numbers, lines):
            return self._gaps.in_plain(stretch, self._line, numbers, self._per_line)
        self._gaps.filled(len(numbers) // self._per_line)
        return iter([numbers])

    def _stretches(self, text: Iterator[str]) -> Iterator[str]:
        rest = ""
        for piece in text:
            rest += piece
            cut = rest.rfind("\n") + 1
            if not cut and len(rest) > LONGEST_STRETCH:
                cut = self._cut_long_line(rest)
            if cut:
                yield rest[:cut]
                rest = rest[cut:]
        if rest:
            yield rest

    def _cut_long_line(self, line: str) -> int:
        if self._layout.columns or without_comment(line) != line:
            where = self._remarks.where(self._line)
            raise InputError(f"{where} is a row or comment of over {LONGEST_STRETCH:,} characters")
        if cut := last_break(line):
            return cut
        if self._layout.numerals.run:
            return len(line) // 2 * 2
        raise self._refusal(line, self._line)

    def _read_carefully(self, stretch: str) -> Iterator[Numbers]:
        """Gives the values before a fault first, so that a fault past the last value asked for is not met."""
        numbers: list[int | float] = []
        try:
            for number, line in enumerate(stretch.removesuffix("\n").split("\n"), self._line):
                if (content := without_comment(line)).strip():
                    self._read_line(content, number, numbers)
                elif self._lines_count and content == line != FILLER:
                    self._gaps.empty(number)
                if content != line:
                    self._remarks.add("Comments are passed over", number)
        except InputError:
            yield self._array(numbers)
            raise
        yield self._array(numbers)

    def _read_line(self, line: str, number: int, numbers: list[int | float]) -> None:
        cells = self._layout.cells(line)
        values: list[int | float] = []
        try:
            for cell in filter(None, chosen := self._chosen(cells, number)):
                values += self._values(cell, number)
        except InputError as error:
            if self._is_row(cells) or not is_prose(line):
                self._footer.refuse()
                numbers += values
                raise
            self._footer.hold(line, number, error)
        else:
            if values:
                self._footer.refuse()
            if chosen or not (cells or self._layout.ornaments):
                self._see_gaps(line, cells, chosen, number)
            numbers += values

    def _see_gaps(self, line: str, cells: list[str], chosen: list[str], number: int) -> None:
        layout, gaps = self._layout, self._gaps
        if not cells and layout.width <= 1 and '"' in line:
            gaps.nan(number)
        elif not cells:  # a spreadsheet's empty row
            gaps.empty(number)
        else:
            is_whole_row = not layout.columns and line.count(layout.separator) + 1 == layout.width
            at_end = max(layout.width - len(cells), 0) if is_whole_row and layout.separator != SPACES else 0
            gaps.cells(chosen.count("") + at_end, number)
            gaps.filled(any(chosen))

    def _is_row(self, cells: Sequence[str]) -> bool:
        """Whether a faulty line has the shape of the table's rows, and so is no footer."""
        layout = self._layout
        if not 1 < len(cells) == layout.width:
            return False
        if layout.separator == SPACES and 2 * sum(map(str.isalpha, cells)) > len(cells) and not layout.columns:
            return False  # 600 values written
        if layout.is_indexed or not (layout.columns and layout.columns[0]):
            return bool(re.fullmatch(r"[-+]?[\d.,]+[:.)]?", cells[0]))
        return not cells[0].endswith(":")

    def _chosen(self, cells: list[str], number: int) -> list[str]:
        layout, remark = self._layout, self._remarks.add
        if cells and layout.columns:
            first, label = layout.columns[0], cells[0].rstrip(": ")
            if len(cells) > layout.width:
                if not is_aside(cells[layout.width :]):
                    where = self._remarks.where(number)
                    raise InputError(f"{where} has {len(cells)} cells, and the table {layout.width} columns")
                remark("Cells beside the table are passed over", number)
            if (
                layout.label
                and len(cells) > max(first, layout.label[0])
                and cells[layout.label[0]].casefold() != layout.label[1].casefold()
            ):
                remark("Rows with other labels are passed over", number)
                return []
            # In `Mean,0.49,,0.31` the label is that of the figure beside it.
            is_figure = first > 2 and len(cells) > first and bool(cells[1]) and not all(cells[:first])
            if 0 < first < len(cells) and SUMMARY.fullmatch(label) and not (is_figure or layout.label):
                remark(f"The summary row {shortened(cells[0])!r} is passed over", number)
                return []
            is_short = len(cells) <= first and layout.numerals.parse(cells[0].rstrip(":)")) is None
            is_word = (
                layout.is_indexed
                and label[:1].isalpha()
                and not MISSING.fullmatch(label)
                and label.lower().strip(hexdigits)
            )
            if (is_short and not (layout.is_indexed and cells[0].isdigit())) or is_word:
                raise self._refusal(cells[0], number)
            cells = [cells[place] if place < len(cells) else "" for place in layout.columns]
        return cells

    def _values(self, cell: str, line: int) -> list[int | float]:
        numerals = self._layout.numerals
        number = numerals.parse(cell)
        if number is None:
            raise self._refusal(cell, line)
        if numerals.run or numerals.coin:
            digits, run = numerals.as_digits(cell), numerals.run or 1
            if len(digits) % run:
                raise InputError(f"{self._remarks.where(line)} has an odd number of hex digits, so not whole bytes")
            return [int(digits[place : place + run], numerals.base) for place in range(0, len(digits), run)]
        if isinstance(number, int) and not -(2**63) <= number < 2**64:
            if not numerals.fractional or number.bit_length() > 1023:
                advice = _GAPLESS * cell.isdigit()
                raise InputError(
                    f"{self._remarks.where(line)} has an integer of over 64 bits: {shortened(cell)}{advice}"
                )
            return [float(number)]
        return [number]

    def _array(self, numbers: list[int | float]) -> Numbers:
        if self._layout.numerals.fractional:
            return np.array(numbers, np.float64)
        return exact_array(numbers, self._stream.title)

    def _refusal(self, cell: str, line: int) -> InputError:
        where, numerals = self._remarks.where(line), self._layout.numerals
        if is_binary(cell):
            return InputError(f"{where} {NOT_TEXT}")
        if len(cell) > MAX_DIGITS and re.fullmatch(r"[-+.,\da-fx]+", cell[:MAX_DIGITS], re.I) and not numerals.run:
            return InputError(f"{where} has a number of over {MAX_DIGITS:,} digits{_GAPLESS * cell.isdigit()}")
        spelling = f" in this file's spelling ({numerals})" * bool(str(numerals))
        advice = next((advice for pattern, advice in _ADVICE if re.fullmatch(pattern, cell)), spelling)
        return InputError(f"{where} has {shortened(cell)!r}, which is not a number{advice}")


def read_plain(stretch: str, layout: Layout, compiled: bool) -> tuple[Numbers, int] | None:
    """The values and the count of line ends, or None where the careful reader must decide."""
    numerals = layout.numerals
    if numerals.thousands or numerals.percent or numerals.coin or layout.label:
        return None
    if not stretch.isascii() or (layout.ornaments and "#" in stretch):
        return None
    if layout.ornaments:
        stretch = layout.ornaments.sub(" ", stretch)
    if compiled and not numerals.run and layout.separator != WHOLE_LINE:
        from prngaudit.sources.files.text.scanner import scan

        if scanned := scan(stretch, layout):
            return scanned
    if layout.columns or layout.separator != SPACES:
        return None
    numbers = _run_together(stretch, numerals.base) if numerals.run else _spaced(stretch, layout)
    return None if numbers is None else (numbers, stretch.count("\n"))


def _run_together(stretch: str, base: int) -> Numbers | None:
    if base <= 10:
        digits = np.frombuffer(stretch.encode().translate(None, b" \t\n"), np.uint8) - np.uint8(ord("0"))
        return digits if digits.max(initial=0) < base else None
    try:
        return np.frombuffer(bytes.fromhex(stretch), np.uint8)
    except ValueError:
        return None


def _spaced(stretch: str, layout: Layout) -> Numbers | None:
    if layout.numerals.base != 10 or layout.numerals.point != "." or not _DECIMAL_TEXT.fullmatch(stretch):
        return None
    words = stretch.split()
    if max(map(len, words), default=0) > MAX_DIGITS:
        return None
    try:
        if layout.numerals.fractional:
            return np.fromiter(map(float, words), np.float64, len(words))
        return np.fromiter(map(int, words), np.int64 if "-" in stretch else np.uint64, len(words))
    except (ValueError, OverflowError):
        return None
