"""Several streams arranged as one, for the battery."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from statistics import median_low

import numpy as np

from prngaudit.battery.plan import Plan
from prngaudit.battery.result import Run
from prngaudit.battery.run import run_battery
from prngaudit.battery.seeding.steps import column
from prngaudit.battery.seeding.streams import Bundle, Stream, ordinal
from prngaudit.checks.block import Block
from prngaudit.checks.setting import Setting
from prngaudit.core.source import Reading, Source, Words

_COMMON_BITS = 32


@dataclass(frozen=True, eq=False)
class Arrangement:
    subject: str  # opens a finding
    values: Words
    reading: Reading


def across(bundle: Bundle, neighbours: Sequence[Stream], place: int) -> Arrangement | None:
    streams, values = column(neighbours, place)
    if len(streams) < 2:
        return None
    subject = f"The {ordinal(place)} values of neighbouring {bundle.ranged(streams)} are no random stream"
    return Arrangement(subject, values, streams[0].reading)


def interleaved(bundle: Bundle, group: Sequence[Stream]) -> Arrangement | None:
    """A few streams that end early are left out, or they would cut the others short."""
    if len(group) < 2:
        return None
    length = median_low(len(stream.values) for stream in group)
    if bundle.noun == "source":
        length = min(len(stream.values) for stream in group)
    streams = [stream for stream in group if len(stream.values) >= length]
    reading, rows = streams[0].reading, [stream.values[:length] for stream in streams]
    if len({(stream.reading.low, stream.reading.span) for stream in streams}) > 1:
        reading = replace(reading, low=0, fractions=False, resolution=None)
    if len({stream.reading.span for stream in streams}) > 1:
        reading = replace(reading, span=2**_COMMON_BITS)
        rows = [_on_common_scale(stream, place)[:length] for place, stream in enumerate(streams)]
    subject = f"Interleaved, the streams of {bundle.named(streams)} are no random stream"
    return Arrangement(subject, np.stack(rows, axis=1).ravel(), reading)


def _on_common_scale(stream: Stream, place: int) -> Words:
    """The top bits of (x + noise) / span, which are uniform whatever the span. No two streams share their noise."""
    digest = hashlib.blake2b(f"{place} {stream.values[:64].tolist()}".encode(), digest_size=8).digest()
    setting = Setting(span=stream.reading.span, count=len(stream.values), noise_key=int.from_bytes(digest, "little"))
    return Block(stream.values, setting).fractions >> np.uint64(64 - _COMMON_BITS)


def run_on(values: Words, reading: Reading, plan: Plan) -> Run:
    """A task: the battery on values in memory."""
    return run_battery(_Held(values, reading), plan)


class _Held(Source):
    def __init__(self, values: Words, reading: Reading) -> None:
        self._unread, self.reading = values, replace(reading, row_length=None)

    def read(self, count: int) -> Words:
        values, self._unread = self._unread[:count], self._unread[count:]
        return values.copy()
