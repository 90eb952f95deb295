"""Python's numbers as arrays, with none rounded on the way."""

from array import array
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from numbers import Integral, Real
from reprlib import repr as brief
from typing import Any

import numpy as np

from prngaudit.core.errors import SourceError
from prngaudit.sources.feed import Numbers

NOTHING: Numbers = np.empty(0, np.uint64)
BYTES = (bytes, bytearray, memoryview)


def is_number(item: object) -> bool:
    return isinstance(item, Real | Decimal | np.bool_) or (isinstance(item, np.ndarray) and not item.ndim)


def is_row(item: object) -> bool:
    return isinstance(item, list | tuple | array) or (hasattr(item, "__array__") and not is_number(item))


def as_numbers(items: Sequence[Any], name: str, position: int) -> Numbers:
    """`position` values came before these."""
    for code in "Qq":  # unlike numpy, `array` refuses a float or a string where it wants an integer
        with suppress(TypeError, OverflowError):
            return np.asarray(array(code, items))
    kinds = set(map(type, items))
    if kinds == {float} or (len(kinds) == 1 and isinstance(items[0], np.floating)):
        return np.array(items)
    for place, item in enumerate(items, position + 1):
        if not is_number(item):
            hint = ": is a `return` missing?" if item is None else ""
            raise SourceError(f"value {place:,} of {name} is {brief(item)}, not a number{hint}")
        if isinstance(item, int) and not -(2**63) <= item < 2**64:
            raise SourceError(
                f"value {place:,} of {name} is an integer of {item.bit_length():,} bits, "
                "which fits no 64-bit word: mask it, or split it into words"
            )
    if not all(issubclass(kind, Integral | np.bool_) for kind in kinds):
        return np.array(items, np.float64)
    if np.bool_ in kinds:
        return as_numbers(list(map(int, items)), name, position)
    raise SourceError(f"{name} gives both negative values and values from 2^63 up, which fit no one 64-bit type")


def flattened(rows: Any, name: str, position: int) -> Numbers:
    """A copy, since the code may fill the same array again."""
    if np.ma.is_masked(rows):
        raise SourceError(f"{name} gives an array with masked values")
    table = np.array(rows, object) if isinstance(rows, list | tuple) else np.asarray(rows)
    if table.dtype.kind not in "biuf":
        return as_numbers(table.ravel().tolist(), name, position)
    return table.astype(np.uint8 if table.dtype == bool else table.dtype.newbyteorder("="), order="C").ravel()


def joined(pieces: Sequence[Numbers], name: str) -> Numbers:
    pieces = [piece for piece in pieces if len(piece)]
    if len(pieces) < 2:
        return pieces[0] if pieces else NOTHING
    kinds = {piece.dtype.kind for piece in pieces}
    if kinds == {"i", "u"}:  # numpy would make floats of them
        return as_numbers([value for piece in pieces for value in piece.tolist()], name, 0)
    return np.concatenate(pieces)
