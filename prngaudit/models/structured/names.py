"""The user's labels and cards: matching them however they are spelled, and quoting them in a finding."""

import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import suppress
from enum import Enum
from itertools import islice
from numbers import Real
from typing import Any

import numpy as np

from prngaudit.core.arrays import Counts
from prngaudit.core.errors import SourceError, printable, shortened
from prngaudit.models.structured.kind import Samples, is_collection

UNKNOWN = -1
_MOST_REMEMBERED = 2**16  # spellings; objects that are equal only to themselves would fill any table
_MOST_SHOWN = 12
_DEEPEST_SHOWN = 3
_LONGEST_SHOWN = 60


def text_of(item: Any) -> str:
    """Return the sample as a file or --dist would spell it."""
    try:
        return _text_of(item)
    except Exception as error:
        problem = f"{type(error).__name__}: {shortened(printable(error), _LONGEST_SHOWN)}"
        raise SourceError(f"a sample of type {type(item).__name__} cannot be printed ({problem})") from None


def _text_of(item: Any) -> str:
    if isinstance(item, np.generic | np.ndarray):
        item = item.tolist()
    if isinstance(item, Enum):
        return str(item.name)
    if isinstance(item, bytes | bytearray):
        return item.decode(errors="replace")
    if isinstance(item, float) and item.is_integer():
        return str(int(item))
    kind: Any = type(item)
    if kind.__repr__ is object.__repr__ and kind.__str__ is object.__str__ and getattr(item, "__dict__", None):
        return f"{kind.__name__}({', '.join(map(_text_of, vars(item).values()))})"  # its own text is its address
    return str(item)


def quoted(item: Any, depth: int = 0) -> str:
    """Return the sample as a finding shows it, cut to a readable size."""
    if is_collection(item):
        shown = [] if depth == _DEEPEST_SHOWN else [quoted(part, depth + 1) for part in islice(item, _MOST_SHOWN)]
        if len(shown) < len(item):
            shown.append("...")
        return f"[{', '.join(shown)}]"
    if isinstance(item, float | np.floating):
        return f"{item:.7g}"
    text = shortened(text_of(item), _LONGEST_SHOWN)
    return text if item is None or (isinstance(item, Real) and not isinstance(item, Enum)) else f'"{text}"'


class Names:
    """Numbers the items from 0. An item that equals none of them may still be spelled as one is."""

    def __init__(self, items: Iterable[Any] = ()) -> None:
        self.items: dict[int, Any] = {}
        self._by_item: dict[Any, int] = {}
        self._by_text: dict[str, int] = {}
        for code, item in enumerate(items):
            self.add(item, code)

    def add(self, item: Any, code: int) -> None:
        self.items[code], self._by_item[item] = item, code
        for spelling in _spellings(item):
            self._by_text.setdefault(spelling, code)
        if isinstance(item, str):  # its own spelling is no other's, though 00 may stand for 0 where there is no 0
            self._by_text[item] = code

    def codes(self, items: Samples) -> Counts:
        if isinstance(items, np.ndarray) and items.ndim == 1 and items.dtype != object:
            distinct, places = np.unique(items, return_inverse=True)
            return self.codes(distinct.tolist())[places]
        try:
            return np.fromiter(map(self._by_item.__getitem__, items), np.int64, len(items))
        except (KeyError, TypeError):
            return np.fromiter(map(self.code, items), np.int64, len(items))

    def code(self, item: Any) -> int:
        with suppress(KeyError, TypeError):  # an item need not be hashable
            return self._by_item[item]
        code = next((self._by_text[text] for text in _spellings(item) if text in self._by_text), UNKNOWN)
        if code != UNKNOWN and len(self._by_item) < _MOST_REMEMBERED:
            with suppress(TypeError):
                self._by_item[item] = code
        return code


def _spellings(item: Any) -> Iterator[str]:
    yield (text := text_of(item))
    yield text.strip()
    yield text.strip().strip("\"'")
    if not text.isascii():  # macOS writes an accent as a character of its own, and web pages have no-break spaces
        yield unicodedata.normalize("NFC", " ".join(text.split()).strip("\"'"))
    if text in ("True", "False"):  # TOML, JSON and most languages write them in lower case
        yield text.lower()
    if isinstance(item, Enum):
        yield from (text_of(item.value), str(item))
    with suppress(ValueError):
        yield text_of(float(text)) if len(text) < 16 else text  # 1.0 is 1, but long ids differ beyond a float's digits
