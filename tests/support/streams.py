"""Sound values, and sources made of arrays."""

import numpy as np

from prngaudit.battery.plan import make_plan
from prngaudit.battery.run import run_battery
from prngaudit.checks.block import Block
from prngaudit.checks.setting import Setting
from prngaudit.core.source import Reading, Source
from prngaudit.models.base import Model


def sound(count, span=2**32, seed=1):
    return np.random.default_rng(seed).integers(0, span, count, dtype=np.uint64)


def block(values, span=2**32, **setting):
    values = np.asarray(values, np.uint64)
    return Block(values, Setting(span=span, count=len(values), **setting))


class Stored(Source):
    def __init__(self, values, span=2**32):
        self.reading = Reading(name="stored", format="array", span=span)
        self.values, self.position = np.asarray(values, np.uint64), 0

    def read(self, count):
        values = self.values[self.position : self.position + count].copy()
        self.position += len(values)
        return values


def run(values, span=2**32, battery="quick", workers=1, **options):
    return run_battery(Model(Stored(values, span)), make_plan(battery, **{"n": len(values), **options}), workers)


def result(check, values, span=2**32, battery="quick", **options):
    """One check's result, at the default false-alarm rate."""
    return run(values, span, battery, only=check, **options).results[0]
