"""The units of a battery's work. Each is a pure function, so it may run on any thread or machine."""

from contextlib import suppress

from prngaudit.battery.judge import Look
from prngaudit.battery.plan import Plan
from prngaudit.battery.table import Check, load
from prngaudit.checks.block import Block
from prngaudit.checks.measurement import Skip
from prngaudit.checks.setting import Setting
from prngaudit.checks.tally import BLOCK, Tally
from prngaudit.core.source import Words

Tallies = dict[str, Tally]


def import_checks(plan: Plan) -> None:
    """Call it before any thread starts: threads that import one package at once can deadlock."""
    for check in plan.checks:
        load(check.measure)


def look_at_sample(check: Check, sample: Block) -> Look:
    try:
        return Look(load(check.measure)(sample), len(sample), sample.start)
    except Skip as skip:
        return Look(skip.with_traceback(None), 0, sample.start)


def tally_stretch(plan: Plan, setting: Setting, start: int, values: Words) -> Tallies:
    """`start` is a multiple of BLOCK. Each block goes through every tally that wants it while it is in cache."""
    streaming = {check.tally: check for check in plan.checks if check.tally}
    tallies: Tallies = {}
    for offset in range(0, len(values), BLOCK):
        block = Block(values[offset : offset + BLOCK], setting, start + offset)
        for name, check in streaming.items():
            if block.start < plan.reach(check) or (block.start // BLOCK + 1) % check.every == 0:
                with suppress(Skip):
                    if name not in tallies:
                        tallies[name] = load(name)(setting)
                    tallies[name].add(block)
    return tallies


def merge_tallies(total: Tallies, more: Tallies) -> None:
    for name, tally in more.items():
        if name in total:
            total[name].merge(tally)
        else:
            total[name] = tally


def look_at_tally(check: Check, tallies: Tallies, setting: Setting) -> Look:
    assert check.tally
    try:
        tally = tallies.get(check.tally) or load(check.tally)(setting)
        if not tally.values:
            raise Skip("there are no values")
        return Look(load(check.measure)(tally), tally.values)
    except Skip as skip:
        return Look(skip.with_traceback(None), 0)
