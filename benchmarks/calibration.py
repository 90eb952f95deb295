"""Are the p-values honest? Runs the quick battery on sound generators, over many spans and sizes.

    python benchmarks/calibration.py [--runs 4800] [--largest 300000] [--workers N]

Each run has its own seed and is judged at every level. It exits 1 if the share of runs with a finding passes a
level, or if any check gives small p-values more often than it should.
"""

import argparse
import itertools
import os
import sys
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from scipy import stats
from tabulate import tabulate

import prngaudit

SPANS = (2, 6, 1000, 2**15, 2**31 - 1, 2**32, 2**53, 2**64)
SIZES = (100, 300, 1000, 3000, 10_000, 30_000, 100_000, 300_000, 1_000_000, 5_000_000)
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


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=4800)
    parser.add_argument("--smallest", type=int, default=SIZES[0])
    parser.add_argument("--largest", type=int, default=300_000)
    parser.add_argument("--skip", default="", help="check ids to leave out, with commas between")
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    sizes = tuple(size for size in SIZES if options.smallest <= size <= options.largest)
    with ProcessPoolExecutor(options.workers) as pool:
        trials = list(
            pool.map(partial(trial, skip=options.skip), *zip(*designs(options.runs, sizes), strict=True), chunksize=8)
        )

    groups = {"all": trials}
    groups |= {f"span {span}": [t for t in trials if t.span == span] for span in SPANS}
    groups |= {f"{size} values": [t for t in trials if t.size == size] for size in sizes}
    rows = [[name, len(g), *(np.mean([t.alarms[a] for t in g]) for a in ALPHAS)] for name, g in groups.items() if g]
    print(tabulate(rows, ["Runs", "Count", *(f"Findings at {alpha}" for alpha in ALPHAS)], floatfmt=".4f"), end="\n\n")
    rows = [
        [check, len(p), *(np.mean(p <= level) for level in LEVELS), f"{p.min():.1e}"]
        for check, p in p_values_by_check(trials).items()
    ]
    headers = ["Check", "Runs", *(f"p <= {level}" for level in LEVELS), "Least p"]
    print(tabulate(rows, headers, floatfmt=".4f", disable_numparse=[len(headers) - 1]), end="\n\n")
    problems = excesses(trials)
    print("\n".join(problems) or "Every share is within its level.")
    return bool(problems)


if __name__ == "__main__":
    sys.exit(main())
