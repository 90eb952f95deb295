"""The balance of each bit within each stretch of the stream, so that a passing fault is not lost in the total."""

from typing import Self

import numpy as np

from prngaudit.checks.block import Block, Counts, U
from prngaudit.checks.laws import LOG_2
from prngaudit.checks.measurement import Measurement, Skip, about_bits, among
from prngaudit.checks.setting import Setting
from prngaudit.checks.tally import BLOCK, Tally
from prngaudit.core.jit import kernel
from prngaudit.core.source import Words

_LANES = U(0x0101010101010101)
_LANE_LIMIT = 192  # a byte-wide counter holds 255; this many suits the vector units


class Stretches(Tally):
    """Stretches of 1, 2, 4, ... blocks. One waits here only until its neighbour comes, so memory grows as log n."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.waiting: dict[tuple[int, int], tuple[Counts, int]] = {}
        self.worst = (-1.0, 0, 0, 0, 0)  # z^2, start, values, bit, ones

    def _count(self, block: Block) -> None:
        ones = np.zeros(64, np.int64)
        _count_ones(block.bits, ones)
        self._enter(0, block.start // BLOCK, ones[: self.setting.width], len(block))

    def merge(self, other: Self) -> None:
        self.values += other.values
        self.worst = max(self.worst, other.worst)
        for (level, index), (ones, values) in other.waiting.items():
            self._enter(level, index, ones, values)

    def _enter(self, level: int, index: int, ones: Counts, values: int) -> None:
        bit = int(np.abs(2 * ones - values).argmax())
        count = int(ones[bit])
        self.worst = max(self.worst, ((2 * count - values) ** 2 / values, (index << level) * BLOCK, values, bit, count))
        if neighbour := self.waiting.pop((level, index ^ 1), None):
            self._enter(level + 1, index // 2, ones + neighbour[0], values + neighbour[1])
        else:
            self.waiting[level, index] = ones, values


def drift(stretches: Stretches) -> Measurement:
    if stretches.values <= BLOCK:
        raise Skip(needs=2 * BLOCK)
    square, start, values, bit, ones = stretches.worst
    where = f"values {start + 1:,} to {start + values:,}"
    measurement = Measurement(
        statistic=square**0.5,
        log_p=min(LOG_2 - square / 2, 0),  # Hoeffding's bound, which holds for a stretch of any length
        detail=f"worst is bit {bit} in {where}",
        finding=f"In {where}, bit {bit} is 1 in {ones / values:.3%} of cases, not half.",
        summary=f"bit {bit} drifts",
    )
    return about_bits(
        stretches.setting, among(2 * -(-stretches.values // BLOCK) * stretches.setting.width, measurement)
    )


@kernel
def _count_ones(words: Words, ones: Counts) -> None:
    for start in range(0, len(words), _LANE_LIMIT):
        piece = words[start : start + _LANE_LIMIT]
        a = b = c = d = e = f = g = h = U(0)
        for i in range(len(piece)):
            word = piece[i]
            a += word & _LANES
            b += (word >> U(1)) & _LANES
            c += (word >> U(2)) & _LANES
            d += (word >> U(3)) & _LANES
            e += (word >> U(4)) & _LANES
            f += (word >> U(5)) & _LANES
            g += (word >> U(6)) & _LANES
            h += (word >> U(7)) & _LANES
        for byte in range(8):
            for bit, lanes in enumerate((a, b, c, d, e, f, g, h)):
                ones[8 * byte + bit] += np.int64((lanes >> U(8 * byte)) & U(255))
