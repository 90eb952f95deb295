"""Are the p-values honest? Runs the quick battery on sound generators, over many spans and sizes.

    python -m benchmarks.calibration [--runs 4800] [--largest 300000] [--workers N]

Each run has its own seed and is judged at every level. It exits 1 if the share of runs with a finding passes a
level, or if any check gives small p-values more often than it should.
"""

import argparse
import os
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import numpy as np
from tabulate import tabulate

from tests.support.sound_uniforms import ALPHAS, LEVELS, SPANS, designs, excesses, p_values_by_check, trial

SIZES = (100, 300, 1000, 3000, 10_000, 30_000, 100_000, 300_000, 1_000_000, 5_000_000)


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
