"""The range of integers that came with none, inferred only where the sample leaves no real doubt."""

import numpy as np

from prngaudit.core.errors import InputError
from prngaudit.sources.feed import Numbers
from prngaudit.sources.scale import IntegerScale

_NO_VERDICT_BELOW = 100  # so few values are `inconclusive`, and a guess can do no harm
_DENSE = 10  # at this many draws to a value, an end of the range is missed with a chance of e^-10
_PLAUSIBLE = 1e-4  # the least chance that a sound source stays as far inside a usual range as the sample does
_SPARSE = 4
_LONGEST_SAMPLE = 2**22


def needs_more(sample: Numbers) -> bool:
    """Whether a longer sample could settle the very ends, which a long audit would miss if they were off by one."""
    if sample.dtype.kind == "f":
        return False
    seen = int(sample.max()) - int(sample.min()) + 1
    is_settled = sample.min() == 0 and seen & seen - 1 == 0
    return not is_settled and len(sample) < min(2 * _DENSE * seen, _LONGEST_SAMPLE) and seen <= _LONGEST_SAMPLE


def infer_range(sample: Numbers, name: str) -> IntegerScale:
    low, high, count = int(sample.min()), int(sample.max()), len(sample)
    seen = high - low + 1
    if (low, high) == (-1, 1) and count >= _NO_VERDICT_BELOW and sample.all():
        raise InputError(f"{name} holds only -1 and 1: write them as 0 and 1, or give --range -1..1 if 0 can occur")
    if seen > 1 and count >= _DENSE * seen:
        return IntegerScale(low, high)
    usual = min((scale for scale in _usual_ranges() if scale.low <= low and high <= scale.high), key=lambda s: s.span)
    if count < _NO_VERDICT_BELOW or (seen / usual.span) ** count >= _PLAUSIBLE:
        return usual
    # A stuck source, or one that keeps to a few of the values between its ends, fails whatever its range is.
    if seen == 1 or _SPARSE * len(np.unique(sample)) < min(count, seen):
        return usual
    raise InputError(
        f"cannot tell the range of {name}: its first {count:,} values run from {low} to {high}. "
        "Give --range LO..HI or --bits N"
    )


def _usual_ranges() -> list[IntegerScale]:
    return [
        *(IntegerScale(0, 2**bits - 1) for bits in range(1, 65)),
        *(IntegerScale(-(2**bits), 2**bits - 1) for bits in range(64)),
        *(IntegerScale(low, 10**digits - 1 + low) for digits in range(1, 20) for low in (0, 1)),
        *(IntegerScale(0, 10**digits) for digits in range(1, 20)),
        *(IntegerScale(1, 2**bits) for bits in range(1, 64)),
        IntegerScale(1, 6),
    ]
