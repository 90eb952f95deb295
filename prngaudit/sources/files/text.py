"""Text with one number a line."""

from codecs import BOM_UTF8
from io import BufferedReader

import numpy as np

from prngaudit.core.errors import InputError, shortened
from prngaudit.sources.arrays import integer_array
from prngaudit.sources.feed import Feed, Numbers
from prngaudit.sources.files.inlet import Inlet

_LONGEST_LINE = 1000  # so that binary input with no line end is refused, not buffered


class TextFeed(Feed):
    format = "text, one number a line"
    inferred = ("format",)
    _line = 0

    def __init__(self, inlet: Inlet) -> None:
        self._file, self.name = BufferedReader(inlet), inlet.name

    def close(self) -> None:
        self._file.close()

    def read(self, count: int) -> Numbers:
        numbers: list[int | float] = []
        try:
            while len(numbers) < count and (line := self._file.readline(_LONGEST_LINE + 1)):
                self._line += 1
                if len(line) > _LONGEST_LINE or not line.isspace():
                    numbers.append(self._number(line.removeprefix(BOM_UTF8) if self._line == 1 else line))
        except OSError as error:
            raise InputError(str(error)) from None
        integers = [number for number in numbers if isinstance(number, int)]
        return integer_array(integers, self.name) if len(integers) == len(numbers) else np.array(numbers, np.float64)

    def _number(self, line: bytes) -> int | float:
        if len(line) <= _LONGEST_LINE:
            try:
                whole = line.strip().lstrip(b"+-").isdigit()
                return int(line) if whole and abs(float(line)) < 2.0**100 else float(line)
            except ValueError:
                pass
        text = line.decode(errors="replace").strip()
        if "\ufffd" in text or not text.replace("\t", " ").isprintable():
            raise InputError(f"line {self._line} of {self.name} is not text: for raw words give --input, such as u32")
        raise InputError(f"line {self._line} of {self.name} is not one number: {shortened(text)!r}")
