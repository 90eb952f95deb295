"""The grids that numbers are rounded to, and the cell that each of their points stands for."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from prngaudit.core.arrays import Floats
from prngaudit.rounding.floats import rounded_to_bits
from prngaudit.rounding.twice import DoubleRounding

Mode = Literal["rounded", "rounded down", "cut toward zero", "rounded up"]
MODES: tuple[Mode, ...] = ("rounded", "rounded down", "cut toward zero", "rounded up")


class Rounding(ABC):
    text: str

    @abstractmethod
    def steps(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """The nearest points of the grid, and the steps from them to the next below and above."""

    def interval(self, x: Floats, mode: Mode) -> tuple[Floats, Floats]:
        """What rounds to each value lies above the first array, up to the second."""
        x, down, up = self.steps(x)
        if mode == "rounded":
            return x - down / 2, x + up / 2
        floored, ceiled = np.nextafter([x, x + up], -np.inf), (x - down, x)
        if mode == "cut toward zero":
            return np.where(x > 0, floored[0], ceiled[0]), np.where(x < 0, ceiled[1], floored[1])
        return (floored[0], floored[1]) if mode == "rounded down" else ceiled

    def round(self, x: Floats, mode: Mode) -> Floats:
        nearest, down, up = self.steps(x)
        left, right = self.interval(nearest, mode)
        return np.asarray(nearest - down * (x <= left) + up * (x > right))


@dataclass(frozen=True)
class Binary(Rounding):
    """The floats of one type."""

    kind: type[np.floating[Any]]
    text: str

    def steps(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        largest = np.finfo(self.kind).max
        narrow = x.clip(-largest, largest).astype(self.kind)
        x = narrow.astype(np.float64)
        return x, x - np.nextafter(narrow, -largest), np.nextafter(narrow, largest) - x


@dataclass(frozen=True)
class ScaledBinary(Rounding):
    """Floats of so many significant bits that were then scaled and shifted in a wider type."""

    bits: int
    factor: float
    shift: float
    least: float  # their smallest step, which is that of the subnormal ones
    text: str

    def steps(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        y, normal = (x - self.shift) / self.factor, self.least * 2**self.bits
        y = np.where(np.abs(y) < normal, np.rint(y / self.least) * self.least, rounded_to_bits(y, self.bits))
        significands, exponents = np.frexp(np.maximum(np.abs(y), 0.75 * normal))
        outward = np.ldexp(self.factor, exponents - self.bits)
        inward = np.where(significands == 0.5, outward / 2, outward)
        return y * self.factor + self.shift, np.where(y > 0, inward, outward), np.where(y > 0, outward, inward)


@dataclass(frozen=True)
class Fixed(Rounding):
    denominator: float
    text: str
    offset: float = 0

    def steps(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        step = np.full(len(x), 1 / self.denominator)
        return np.rint((x - self.offset) * self.denominator) / self.denominator + self.offset, step, step


@dataclass(frozen=True)
class Significant(Rounding):
    digits: int
    text: str

    def steps(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        decade = np.floor(np.log10(np.maximum(np.abs(x), 1e-290)) + 1e-13)
        outward = 10.0 ** (decade + 1 - self.digits)
        units = np.rint(x / outward)
        inward = np.where(np.abs(units) == 10 ** (self.digits - 1), outward / 10, outward)
        return units * outward, np.where(x > 0, inward, outward), np.where(x > 0, outward, inward)


@dataclass(frozen=True)
class Characters(Rounding):
    """As many decimals as fit in this width, as str(x)[:6] or a spreadsheet's General format leaves."""

    width: int
    text: str

    def steps(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        x = np.rint(x / (step := self._step(x))) * step
        return x, self._step(x - step / 200), self._step(x + step / 200)

    def _step(self, x: Floats) -> Floats:
        before = np.floor(np.log10(np.maximum(np.abs(x), 1)) + 1e-13) + 1 + (x < 0)
        return np.asarray(10.0 ** -np.maximum(self.width - before - 1, 0))


@dataclass(frozen=True)
class Printed(Rounding):
    """Narrow floats that were rounded again, so that each cell of the `outer` grid holds a whole number of them."""

    inner: Binary
    outer: Rounding
    text: str

    def steps(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        return self.outer.steps(x)

    def interval(self, x: Floats, mode: Mode) -> tuple[Floats, Floats]:
        x, _, step = self.steps(x)
        left, right = self.outer.interval(x, mode)
        nudge = np.where(np.rint(x / step) % 2, -8, 8) * np.abs(np.spacing(x))  # a tie goes to the even digit
        return self._between_floats(left - nudge), self._between_floats(right + nudge)

    def _between_floats(self, edges: Floats) -> Floats:
        nearest, down, up = self.inner.steps(edges)
        return np.where(nearest <= edges, nearest + up / 2, nearest - down / 2)


@dataclass(frozen=True)
class RoundedTwice(Rounding):
    outer: Rounding
    twice: DoubleRounding
    text: str

    def steps(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        return self.outer.steps(x)

    def interval(self, x: Floats, mode: Mode) -> tuple[Floats, Floats]:
        x, down, up = self.steps(x)
        return self._edge_above(x - down, down), self._edge_above(x, up)

    def _edge_above(self, x: Floats, step: Floats) -> Floats:
        m = np.where(step < 1, np.rint(1 / step), 1 / step)
        return self.twice.upper_edges(np.rint(x * m), m) / m


@dataclass(frozen=True)
class ByColumn(Rounding):
    """For whole rows that lie end to end."""

    grids: tuple[Rounding, ...]
    text: str

    def steps(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        columns = x.reshape(-1, len(self.grids)).T
        steps = np.stack([grid.steps(column) for grid, column in zip(self.grids, columns, strict=True)], axis=-1)
        nearest, down, up = steps.reshape(3, -1)
        return nearest, down, up


DOUBLE = Binary(np.float64, "double floats")
SINGLE = Binary(np.float32, "float32")
HALF = Binary(np.float16, "float16")
