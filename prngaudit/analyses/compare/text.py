"""How a comparison writes its figures, and lays out its tables."""

import math
from collections.abc import Mapping, Sequence

from prngaudit.analyses.compare.row import Compared, Held
from prngaudit.core.numbers import LongInt, format_power
from prngaudit.render.document import Table

_NARROW = 9  # characters: 2^19937-1
_WIDE = 26  # characters: 2^64 written out, with its commas
_TUPLES = {2: "pairs", 3: "triples"}


def table_of(columns: Mapping[str, Sequence[str]], left: Sequence[str]) -> Table:
    """A table without the columns that are empty. Those named in `left` are text, and the others figures."""
    shown = {heading: cells for heading, cells in columns.items() if any(cells)}
    align = "".join("l" if heading in left else "r" for heading in shown)
    return Table(list(shown), list(zip(*shown.values(), strict=True)), align)


def size_text(count: int) -> str:
    """A number of values, rounded down to a power of two where it would be too long for its column."""
    return f"{count:,}" if count < 10**5 else f"2^{count.bit_length() - 1}"


def holds_text(row: Compared, held: Held) -> str:
    if not row.is_measured:
        return ""
    return (">" if held.is_lower_bound else "") + size_text(held.values)


def period_text(period: int | None, in_full: bool = False) -> str:
    """As 2^31-2 or in digits, where either fits, and else roughly."""
    if period is None:
        return ""
    power = format_power(LongInt(period))
    if not power.isdigit():
        exact = power
    elif len(power) <= _WIDE:
        exact = f"{period:,}"
    else:
        exact = ""
    return exact if 0 < len(exact) <= (_WIDE if in_full else _NARROW) else f"~2^{math.log2(period):.1f}"


def short_period_text(row: Compared) -> str:
    return (">=" if row.least_period else "") + period_text(row.period)


def planes_text(dimension: int, count: int) -> tuple[str, str]:
    """The points and what they lie on, as in ("triples", "15 planes")."""
    surface = "line" if dimension == 2 else "plane"
    return _TUPLES.get(dimension, f"{dimension}-tuples"), f"{count:,} {surface}{'' if count == 1 else 's'}"


def count_range_text(counts: Sequence[int]) -> str:
    least, most = min(counts), max(counts)
    return f"{least:,}" if least == most else f"{least:,} to {most:,}"
