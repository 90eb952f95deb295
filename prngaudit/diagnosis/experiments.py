"""Runs the checks that failed once more, on the run's first values with something changed."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from prngaudit.battery.plan import Plan
from prngaudit.battery.result import Result, findings
from prngaudit.battery.run import run_on_values
from prngaudit.checks.block import BLOCK, Block
from prngaudit.checks.registry import Check
from prngaudit.core.arrays import U
from prngaudit.core.source import Reading, Words

# Near 2^32, so that the checks of bits lose little, but with no pattern in its digits: then even the lowest bit of
# x * k // m depends on the leading digits of x.
_SCALED_SPAN = 4_274_229_517
_EVEN_BITS = 24  # from here on, the lower half of any range is too nearly uniform for a check to tell
_UNDIVIDED_BITS = 4  # a value this narrow has no top and bottom to tell apart


@dataclass(frozen=True)
class Bench:
    """Experiments have the sizes and the share of alpha that the checks had in the run."""

    plan: Plan
    workers: int = 1

    def findings(self, sample: Block, checks: Iterable[Check], alpha: float | None = None) -> list[Result]:
        """`alpha` is for these checks together, in place of their share."""
        if not (checks := tuple(checks)) or not len(sample):
            return []
        alpha = alpha or self.plan.alpha * len(checks) / len(self.plan.checks)
        # A run that stopped at its first failure would hide the others.
        battery = replace(self.plan.battery, first_checkpoint=None, resample=())
        plan = replace(self.plan, battery=battery, checks=checks, alpha=alpha, n=len(sample), max_bytes=None)
        reading = Reading(name="", format="", span=sample.setting.span, row_length=sample.setting.row_length)
        return findings(run_on_values(sample.values, reading, plan, self.workers).results)

    def checks_of(self, results: Iterable[Result]) -> list[Check]:
        ids = {result.id for result in results}
        return [check for check in self.plan.checks if check.id in ids]


def with_values(sample: Block, values: Words, span: int | None = None) -> Block:
    """Other values, on the same range or on [0, span)."""
    setting = replace(sample.setting, span=span, cells=None) if span else sample.setting
    return Block(values.astype(np.uint64, copy=False), setting)


def has_two_ends(sample: Block) -> bool:
    return sample.setting.width > _UNDIVIDED_BITS


def leading_digits(sample: Block) -> Block:
    """What x / m or x * k // m makes of the values. They are uniform and independent if the values are."""

    def scaled(block: Block) -> Words:
        u, k = block.uniforms, U(_SCALED_SPAN)
        values: Words = ((u >> U(32)) * k + ((u & U(2**32 - 1)) * k >> U(32))) >> U(32)
        return values

    return _mapped(sample, scaled, _SCALED_SPAN) if has_two_ends(sample) else sample


def low_bits(sample: Block) -> Block:
    """What x % k or a mask makes of the values: their lower half."""
    span = 1 << (sample.setting.width + 1) // 2
    if sample.setting.width >= _EVEN_BITS:  # the noise in `bits` would blur a lattice
        return with_values(sample, sample.values & U(span - 1), span)
    return _mapped(sample, lambda block: block.bits & U(span - 1), span) if has_two_ends(sample) else sample


def _mapped(sample: Block, function: Callable[[Block], Words], span: int) -> Block:
    """Block by block, so that the intermediate arrays stay small."""
    values = np.empty_like(sample.values)
    for start in range(0, len(values), BLOCK):
        values[start : start + BLOCK] = function(Block(sample.values[start : start + BLOCK], sample.setting, start))
    return with_values(sample, values, span)
