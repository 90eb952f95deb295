"""The p-values of each check on sound samplers of numbers. The tests run a few, and a benchmark runs many."""

import sys
from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from scipy import stats

import prngaudit
from prngaudit.checks.registry import OWN_CHECKS
from tests.support.sound_samplers import SOUND

LEVELS = (0.1, 0.01, 1e-3, 1e-4, 1e-6)
_SURPRISE = 1e-5


def p_values(names: Iterable[str], sizes: Iterable[int], runs: int, battery: bool = False) -> dict[str, list[float]]:
    """By check. Each run has its own seed."""
    found, sizes = defaultdict(list), list(sizes)
    for name in names:
        draw, distribution = SOUND[name]
        own = [check.id for check in OWN_CHECKS["numbers"]]
        for size in sizes:
            for run in range(runs):
                values = draw(np.random.default_rng([run, size, *name.encode()]), size)
                report = prngaudit.sampler(
                    values, dist=distribution, n=values.size, only=None if battery else own, workers=1
                )
                for result in report.results:
                    if result.outcome != "skipped":
                        found[result.id].append(result.p_value)
                for result in report.findings:
                    print(f"{name}, n = {size}, run {run}: {result.finding}", file=sys.stderr)
    return found


def is_excessive(found: list[float]) -> bool:
    counts = [sum(p < level for p in found) for level in LEVELS]
    return bool((stats.binom.sf(np.array(counts) - 1, len(found), LEVELS) < _SURPRISE).any())
