"""Sound values of every span and form, audited, for counting false alarms.

The tests run a few, and a benchmark runs many.
"""

import itertools
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from scipy import stats

import prngaudit

SPANS = (2, 6, 1000, 2**15, 2**31 - 1, 2**32, 2**53, 2**64)
GENERATORS = (np.random.PCG64, np.random.SFC64, np.random.Philox)
ALPHAS = (0.05, 0.01)
LEVELS = (0.5, 0.1, 0.01, 0.001)
SURPRISE = 1e-3  # of the whole table: an excess this unlikely counts against a check


class Trial(NamedTuple):
    span: int
    size: int
    alarms: dict[float, bool]
    p_values: dict[str, float]


def trial(seed: int, span: int, size: int, skip: str = "") -> Trial:
    values = np.random.Generator(GENERATORS[seed % len(GENERATORS)](seed)).integers(0, span, size, dtype=np.uint64)
    reports = {}
    for alpha in ALPHAS:
        # Thresholds only tighten with alpha, so a run that is clean at one level is clean at the next.
        if not reports or reports[min(reports)].findings:
            reports[alpha] = prngaudit.audit(values, range=(0, span - 1), alpha=alpha, skip=skip, workers=1)
    alarms = {alpha: alpha in reports and bool(reports[alpha].findings) for alpha in ALPHAS}
    judged = [result for result in reports[ALPHAS[0]].results if result.outcome != "skipped"]
    return Trial(span, size, alarms, {result.id: result.p_value or 0.0 for result in judged})


def designs(runs: int, sizes: tuple[int, ...]) -> list[tuple[int, int, int]]:
    grid = itertools.cycle(itertools.product(SPANS, sizes))
    return [(seed, *next(grid)) for seed in range(runs)]


def p_values_by_check(trials: list[Trial]) -> dict[str, np.ndarray]:
    by_check = defaultdict(list)
    for one in trials:
        for check, p in one.p_values.items():
            by_check[check].append(p)
    return {check: np.array(p_values) for check, p_values in by_check.items()}


def excesses(trials: list[Trial]) -> list[str]:
    """Where alarms or small p-values are more common than their level allows, beyond the luck of the draw."""
    shares = {f"findings at alpha {alpha}": (np.array([t.alarms[alpha] for t in trials]), alpha) for alpha in ALPHAS}
    for check, p_values in p_values_by_check(trials).items():
        shares |= {f"{check}: p <= {level}": (p_values <= level, level) for level in LEVELS}
    return [
        f"{name} in {hits.mean():.4f} of {len(hits)} runs"
        for name, (hits, level) in shares.items()
        if stats.binom.sf(hits.sum() - 1, len(hits), level) < SURPRISE / len(shares)
    ]
