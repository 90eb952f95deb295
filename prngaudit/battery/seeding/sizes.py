"""How much to draw. It follows from the kind of source and the options, never from the clock."""

import math
from dataclasses import dataclass, replace

from prngaudit.battery.plan import Plan
from prngaudit.core.errors import InputError
from prngaudit.generators.catalogue import names_generator
from prngaudit.sources.code.opening import is_code
from prngaudit.sources.code.spec import parse_code

LONG_STREAMS = 16  # how many are interleaved
MOST_VALUES = 2**25  # the interleaved streams are held in memory
_WINDOW_BITS = 128  # chance matches no window this long, among all the places compared and at the least --alpha
_GROWTH = {"standard": (4, 8), "deep": (16, 16)}  # of the streams and of the values


@dataclass(frozen=True)
class Sizes:
    streams: int  # whose first values are compared
    values: int  # of the interleaved streams together
    skippable: int  # values that may be read only to get past them
    cheap_to_open: bool = True


_BUILT_IN = Sizes(4096, 2**21, 2**30)
_FILE = Sizes(4096, 2**21, 2**28)
_PYTHON = Sizes(2048, 2**20, 2**25)
_CODE = {"library": Sizes(2048, 2**21, 2**29), "command": Sizes(64, 2**20, 2**26, cheap_to_open=False)}


def sizes_for(source: object, plan: Plan, value_bytes: int) -> Sizes:
    usual = _usual(source)
    if plan.n or plan.max_bytes:
        values = plan.limit(value_bytes) or 0
        if values > MOST_VALUES:
            raise InputError(f"seeds interleaves at most {MOST_VALUES:,} values, not {values:,}: ask for fewer")
    else:
        values = plan.battery.values or usual.values * _GROWTH.get(plan.battery.name, (1, 1))[1]
    streams = usual.streams * _GROWTH.get(plan.battery.name, (1, 1))[0]
    return replace(usual, streams=min(streams, max(values // LONG_STREAMS, 2 * LONG_STREAMS)), values=values)


def window(span: int) -> int:
    """How many equal values in succession are beyond chance. A power of two."""
    return max(4, 1 << (math.ceil(_WINDOW_BITS / math.log2(span)) - 1).bit_length())


def head_length(span: int) -> int:
    """What is read of even the shortest stream."""
    return max(32, 2 * window(span))


def _usual(source: object) -> Sizes:
    if names_generator(source):
        return _BUILT_IN
    if not is_code(source):
        return _FILE
    spec = parse_code(source) if isinstance(source, str) else None
    return _CODE.get(spec.kind, _PYTHON) if spec else _PYTHON
