"""Runs the checks that failed once more, on the run's first values with something changed."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from prngaudit.battery.judge import judge_together
from prngaudit.battery.plan import Plan
from prngaudit.battery.result import Result, findings
from prngaudit.battery.run import run_on_values
from prngaudit.battery.tasks import evaluate_counts
from prngaudit.checks.block import BLOCK, Block
from prngaudit.checks.registry import Check
from prngaudit.core.arrays import U
from prngaudit.core.source import Reading, Words
from prngaudit.diagnosis.sample import HeadSample, with_values
from prngaudit.models.base import Model

# Near 2^32, so that the checks of bits lose little, but with no pattern in its digits: then even the lowest bit of
# x * k // m depends on the leading digits of x.
_SCALED_SPAN = 4_274_229_517
_EVEN_BITS = 24  # from here on, the lower half of any range is too nearly uniform for a check to tell
_UNDIVIDED_BITS = 4  # a value this narrow has no top and bottom to tell apart


@dataclass(frozen=True)
class Experiments:
    """They have the sizes and the share of alpha that the checks had in the run.

    Where an `alpha` is given, it is for the checks together, in place of their share.
    """

    model: Model
    plan: Plan
    workers: int = 1

    def on_words(self, words: Block, checks: Iterable[Check], alpha: float | None = None) -> list[Result]:
        """The findings of those checks that read uniform words."""
        checks = tuple(check for check in checks if not check.is_own)
        if not checks or not len(words):
            return []
        # A run that stopped at its first failure would hide the others.
        battery = replace(self.plan.battery, first_checkpoint=None, resample=())
        alpha = alpha or self._share(len(checks))
        plan = replace(self.plan, battery=battery, checks=checks, alpha=alpha, n=len(words), max_bytes=None)
        setting = words.setting
        reading = Reading(
            name="",
            format="",
            span=setting.span,
            low=setting.low,
            fractions=setting.fractions,
            cells=setting.cells,
            row_length=setting.row_length,
        )
        return findings(run_on_values(words.values, reading, plan, self.workers).results)

    def on_sample(self, sample: HeadSample, checks: Iterable[Check], alpha: float | None = None) -> list[Result]:
        """The findings of the checks. The model's own run only while the samples are still the user's."""
        checks = tuple(checks)
        own = [check for check in checks if check.is_own]
        found: list[Result] = []
        if own and sample.places is not None and len(sample):
            counts = self.model.recount(sample.places, sample.setting.row_length)
            evaluations = {check: [evaluate_counts(check, counts)] for check in own}
            found = findings(judge_together(evaluations, alpha or self._share(len(own))))
        return found + self.on_words(sample.words, checks, alpha)

    def checks_of(self, results: Iterable[Result]) -> list[Check]:
        ids = {result.id for result in results}
        return [check for check in self.plan.checks if check.id in ids]

    def _share(self, checks: int) -> float:
        return self.plan.alpha * checks / len(self.plan.checks)


def has_two_ends(sample: Block) -> bool:
    """Whether the values are wide enough for their top bits and their low bits to be told apart."""
    return sample.setting.width > _UNDIVIDED_BITS


def leading_digits(sample: Block) -> Block:
    """What x / m or x * k // m makes of the values. They are uniform and independent if the values are."""

    def scaled(block: Block) -> Words:
        u, k = block.uniforms, U(_SCALED_SPAN)
        values = ((u >> U(32)) * k + ((u & U(2**32 - 1)) * k >> U(32))) >> U(32)
        # As whole words, or the checks of bits would scale them back, and so see the low bits again.
        setting = replace(block.setting, span=_SCALED_SPAN, noise_key=block.setting.noise_key ^ 2**63)
        return Block(values, setting, block.start).bits

    return _mapped(sample, scaled, 2**32) if has_two_ends(sample) else sample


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
