"""Empty lines and cells among the values: a way to lay them out, or values that are missing.

A sampler that gives nothing on some draws is at fault, and the values that are left would pass.
"""

from collections.abc import Iterable, Iterator, Sequence

from prngaudit.core.errors import InputError
from prngaudit.sources.files.text.remarks import Remarks

FILLER = "\v"  # a line that a decoder has emptied, and that is no gap in the input
_MOST_SHAPES = 4
_SHORT_BLOCK = 2  # lines
_UNEVEN = 20  # the ratio of the longest block to the shortest
_ADVICE = "If the source gave nothing or NaN there, that is a fault in it. If not, remove"


class Gaps:
    """Is told of each line in turn, and raises InputError at the value that follows a missing one.

    A shape is the length of a block of lines and that of the gap below it. Double spacing and equal blocks have few
    shapes, and batches that were pasted together are all long. Lines that are empty at random are neither.
    """

    def __init__(self, remarks: Remarks) -> None:
        self._remarks = remarks
        self._block = self._gap = self._empty = 0  # lines
        self._first: int | None = None
        self._shapes: set[tuple[int, int]] = set()
        self._lengths: tuple[int, ...] = ()  # of the shortest block and the longest
        self._is_short = False  # the last row ends early
        self.holes: dict[int, int] = {}  # by column, the line of an empty cell that no value has followed

    def empty(self, line: int) -> None:
        if self._is_short:  # the last row of a block need not be full
            self.holes.clear()
        if self._block:
            self._gap, self._first = self._gap + 1, self._first or line

    def filled(self, lines: int = 1) -> None:
        if self._gap and lines:
            shape, self._empty, self._block, self._gap = (self._block, self._gap), self._empty + self._gap, 0, 0
            if shape not in self._shapes:
                self._judge(shape)
        self._block += lines

    def _judge(self, shape: tuple[int, int]) -> None:
        unit = self._remarks.unit
        self._remarks.add(f"Empty {unit}s among the values are passed over", self._first)
        self._shapes.add(shape)
        shortest, longest = self._lengths = min((shape[0], *self._lengths)), max((shape[0], *self._lengths))
        if len(self._shapes) > _MOST_SHAPES and (shortest <= _SHORT_BLOCK or longest > _UNEVEN * shortest):
            raise InputError(
                f"{self._remarks.title} has empty {unit}s scattered among its values, {self._empty:,} so far "
                f"and the first on {unit} {self._first:,}. {_ADVICE} the gaps"
            )

    def row(self, cells: Sequence[str], line: int) -> None:
        """An empty cell with a value below it is a missing value. Columns may only differ in where they end."""
        self._is_short = bool(cells[0]) and not cells[-1]
        for place, cell in enumerate(cells):
            if not cell:
                self.holes.setdefault(place, line)
            elif place in self.holes:
                raise self.missing(self.holes[place])

    def missing(self, line: int) -> InputError:
        return InputError(f"{self._remarks.where(line)} has an empty cell, with values after it. {_ADVICE} the gap")

    def among(self, lines: Iterable[str]) -> Iterator[str]:
        """The lines that are not empty."""
        for number, line in enumerate(lines, 1):
            if line.strip():
                self.filled()
                yield line
            elif line != FILLER:
                self.empty(number)
