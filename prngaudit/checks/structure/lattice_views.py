"""The ways to read a word as a fraction u, any of which may hide a lattice."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from prngaudit.checks.block import Block, U
from prngaudit.checks.setting import Setting
from prngaudit.core.numbers import format_divisor, format_power
from prngaudit.core.source import Words

NARROWEST = 16  # a smaller span has no room between the planes
_REVERSED_BYTE = np.array([int(f"{byte:08b}"[::-1], 2) for byte in range(256)], np.uint8)


@dataclass(frozen=True)
class View:
    words: Words  # u in units of 2^-64; uniform on `span` levels if the source is sound
    span: int
    definition: str  # of u, for the finding
    name: str = ""  # empty for the values themselves


def views(sample: Block) -> Iterator[View]:
    setting = sample.setting
    width = setting.width
    if setting.span >= NARROWEST:
        yield View(sample.levels, setting.span, _plain_definition(setting))
    for bits in (32, 16):
        if width >= bits + 8:
            yield View(sample.bits << U(64 - bits), 2**bits, f"(x mod 2^{bits}) / 2^{bits}", f"low {bits} bits")
    if not setting.is_power_of_two:
        return
    if width >= 16 and width % 8 == 0:
        yield View(sample.values.byteswap(), 2**width, f"(x with its bytes reversed) / 2^{width}", "reversed bytes")
    if width >= 16:
        mirrored = _REVERSED_BYTE[sample.values.byteswap().view(np.uint8)].view(np.uint64)
        yield View(mirrored, 2**width, f"(x with its bits reversed) / 2^{width}", "reversed bits")
    for bits in (32, 64):
        if width < bits and bits % width == 0:
            yield from _joined(sample.values, width, bits)


def _plain_definition(setting: Setting) -> str:
    if setting.fractions:
        return "the value"
    shifted = f"(x {'+' if setting.low < 0 else '-'} {format_power(abs(setting.low))})" if setting.low else "x"
    return f"{shifted} / {format_divisor(setting.span)}"


def _joined(values: Words, width: int, bits: int) -> Iterator[View]:
    """Bytes or bits may be the pieces of a wider generator's words."""
    count = bits // width
    pieces = values[: len(values) // count * count].reshape(-1, count)
    shifts = np.arange(64 - bits, 64, width, dtype=np.uint64)
    for order, first in ((shifts, "lowest"), (shifts[::-1], "highest")):
        definition = f"({count} values joined into a word, the first {first}) / 2^{bits}"
        yield View((pieces << order).sum(axis=1, dtype=np.uint64), 2**bits, definition, f"{bits}-bit words")
