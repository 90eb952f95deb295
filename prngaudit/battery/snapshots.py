"""The few values that an audit's pictures are drawn from. Reports hold these records, so they import nothing heavy."""

from dataclasses import dataclass
from typing import Literal

COORDINATE = ">u2"  # how a point's x and y are packed
STEPS = 2**16


@dataclass(frozen=True, kw_only=True)
class Points:
    """`packed` is base64, as JSON numbers would take five times the room: x and y in turn, in STEPS of their ranges."""

    x_range: tuple[float, float]
    y_range: tuple[float, float]
    packed: str


@dataclass(frozen=True, kw_only=True)
class Pairs:
    """The distinct pairs (u[n], u[n+1]) in one corner of the unit square."""

    values: int  # from the first so many
    points: Points


@dataclass(frozen=True, kw_only=True)
class EdgeOn:
    """Tuples seen along a relation: y is the relation's sum, and x a direction within its planes."""

    check: str  # the id of the result that states the relation
    form: Literal["planes", "folded", "xor"]  # folded: the sum is taken modulo the height of the y range
    expression: str
    points: Points


@dataclass(frozen=True, kw_only=True)
class LowBits:
    bits: int
    packed: str  # base64: the low byte of each of the first values
    caveat: str = ""


@dataclass(frozen=True, kw_only=True)
class Snapshots:
    pairs: Pairs | None = None
    relation: EdgeOn | None = None
    low_bits: LowBits | None = None
