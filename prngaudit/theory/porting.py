"""What can go wrong when a x + c is computed in another language's numbers."""

from dataclasses import dataclass

from prngaudit.core.numbers import BigInt


@dataclass(frozen=True)
class Porting:
    largest: BigInt  # a (m - 1) + c, with a and c as they were written
    overflows_double: bool
    overflows_int64: bool
    overflows_uint64: bool
    schrage_applies: bool
    schrage_q: BigInt | None
    schrage_r: BigInt | None


def porting(a: int, c: int, m: int) -> Porting:
    """Schrage's method writes m = a q + r, and keeps every product under m provided that r < q."""
    largest = a * (m - 1) + c
    q, r = divmod(m, a % m) if a % m else (None, None)
    applies = q is not None and r is not None and r < q
    return Porting(largest, largest > 2**53, largest >= 2**63, largest >= 2**64, applies, q, r)
