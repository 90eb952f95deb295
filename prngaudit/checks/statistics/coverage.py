"""Whether the values reach both ends of their range. If not, most other checks fail too, and this one says why."""

import math

from prngaudit.checks.block import Block
from prngaudit.checks.measurement import Measurement, most_extreme, require


def coverage(sample: Block) -> Measurement:
    require(len(sample), 1)
    least, most = int(sample.values.min()), int(sample.values.max())
    return most_extreme([_end(sample, most, sample.setting.span - 1), _end(sample, least, 0)])


def _end(sample: Block, reached: int, end: int) -> Measurement:
    setting = sample.setting
    missed, top = abs(end - reached), end > 0
    kept = (setting.span - missed) / setting.span
    bits = max(reached.bit_length(), 1)
    narrower = top and setting.is_power_of_two and not setting.fractions and not setting.low and bits < setting.width
    remedy = f"has only {bits} bits, say so with --bits {bits}" if narrower else "has a narrower range, give --range"
    return Measurement(
        statistic=missed / setting.span,
        log_p=len(sample) * (math.log(kept) if kept < 0.5 else math.log1p(-missed / setting.span)),
        detail=f"the {'greatest' if top else 'least'} value is {setting.value_text(reached)}",
        finding=f"None of {len(sample):,} values is {'above' if top else 'below'} {setting.value_text(reached)}, "
        f"though the range goes to {setting.value_text(end)}."
        + f" If the generator {remedy}."
        * (not setting.fractions),
        summary=f"only {bits} bits" if narrower else f"{'top' if top else 'bottom'} end missing",
    )
