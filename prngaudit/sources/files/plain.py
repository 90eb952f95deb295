"""The fast paths for a stretch of text that holds nothing unusual."""

import re

import numpy as np

from prngaudit.sources.feed import Numbers
from prngaudit.sources.files.layout import SPACES, WHOLE_LINE, Layout
from prngaudit.sources.files.numerals import MAX_DIGITS

_DECIMAL_TEXT = re.compile(r"[-+.\deE \t\n]*", re.A)


def read_plain(stretch: str, layout: Layout, compiled: bool) -> tuple[Numbers, int] | None:
    """The values and the count of line ends, or None where the careful reader must look."""
    numerals = layout.numerals
    if not stretch.isascii() or numerals.thousands or (layout.ornaments and "#" in stretch):
        return None
    if layout.ornaments:
        stretch = layout.ornaments.sub(" ", stretch)
    if compiled and not numerals.run and layout.separator != WHOLE_LINE:
        from prngaudit.sources.files.scanning import scan

        if scanned := scan(stretch, layout):
            return scanned
    if layout.columns or layout.separator != SPACES:
        return None
    numbers = _run_together(stretch, numerals.base) if numerals.run else _spaced(stretch, layout)
    return None if numbers is None else (numbers, stretch.count("\n"))


def _run_together(stretch: str, base: int) -> Numbers | None:
    if base == 2:
        bits = np.frombuffer(stretch.encode().translate(None, b" \t\n"), np.uint8) - np.uint8(ord("0"))
        return bits if bits.max(initial=0) <= 1 else None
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
