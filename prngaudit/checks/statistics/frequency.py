"""How often each value of each bit, byte and 16-bit field comes. One set of counts serves all three."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from prngaudit.checks.block import Block, Counts, U
from prngaudit.checks.fit import LEAST_EXPECTED
from prngaudit.checks.measurement import Measurement, Skip, about_bits, among, most_extreme, require
from prngaudit.checks.setting import Setting
from prngaudit.checks.statistics.counts import equal_cells, share_of
from prngaudit.checks.tally import Tally
from prngaudit.core.jit import kernel
from prngaudit.core.source import Words

_FIELD = 16


class Fields(Tally):
    """Counting runs in one-byte cells, which stay in the cache. Each time that one wraps, `counts` takes its 256."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        shape = (-(-setting.width // _FIELD), 2 ** min(setting.width, _FIELD))
        self.counts, self.pending = np.zeros(shape, np.int64), np.zeros(shape, np.uint8)
        self.carried = False  # until then `counts` is untouched, and need not even be read

    def _count(self, block: Block) -> None:
        self.carried |= _count_fields(block.bits, self.pending, self.counts)

    def merge(self, other: "Fields") -> None:
        self.values += other.values
        self.counts += other.pending
        if other.carried:
            self.counts += other.counts
        self.carried = True

    def split(self, size: int) -> Iterator[tuple[range, Counts]]:
        """The counts of each run of `size` bits, from the lowest. The top run may be shorter."""
        for low in range(0, self.setting.width, size):
            bits = range(low, min(low + size, self.setting.width))
            field = self.counts[low // _FIELD] + self.pending[low // _FIELD]
            yield bits, field.reshape(-1, 2 ** len(bits), 2 ** (low % _FIELD)).sum(axis=(0, 2))


def bit_frequency(fields: Fields) -> Measurement:
    require(fields.values, 16)
    ones = [
        int(counts.reshape(-1, 2, 1 << index)[:, 1].sum())
        for bits, counts in fields.split(8)
        for index in range(len(bits))
    ]
    bit = max(range(len(ones)), key=lambda bit: abs(2 * ones[bit] - fields.values))
    summary = f"bit {bit} biased" if 0 < ones[bit] < fields.values else f"bit {bit} never changes"
    return about_bits(
        fields.setting,
        among(len(ones), share_of(ones[bit], fields.values, 0.5, f"Bit {bit} is 1", summary, f"worst is bit {bit}")),
    )


def byte_frequency(fields: Fields) -> Measurement:
    return _evenness(fields, 8, 1)


def field_frequency(fields: Fields) -> Measurement:
    return _evenness(fields, _FIELD, 8)


def _evenness(fields: Fields, size: int, covered: int) -> Measurement:
    """`covered` is the width that a narrower check already sees whole."""
    if fields.setting.width <= covered:
        raise Skip(f"needs values of more than {covered} bit{'s' * (covered > 1)}")
    require(fields.values, LEAST_EXPECTED * 2 ** min(size, fields.setting.width))
    measurements = []
    for bits, counts in fields.split(size):
        label, summary = f"bits {bits[0]} to {bits[-1]}", f"bits {bits[0]}-{bits[-1]} uneven"
        measurements.append(equal_cells(counts, label.capitalize(), summary, label, lambda cell: f"hold {cell:#x}"))
    return about_bits(fields.setting, most_extreme(measurements))


@kernel
def _count_fields(words: Words, pending: NDArray[np.uint8], counts: Counts) -> bool:
    carried = False
    for field in range(len(counts)):
        cells, shift = pending[field], U(_FIELD * field)
        for word in words:
            cell = (word >> shift) & U(0xFFFF)
            cells[cell] += np.uint8(1)
            if not cells[cell]:
                counts[field, cell] += 256
                carried = True
    return carried
