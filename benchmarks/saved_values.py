"""Do sound uniform values still pass once people have rounded, printed, cast and saved them?

    python -m benchmarks.saved_values [--runs 1500] [--smallest 100] [--largest 1000000] [--match TEXT] [--workers N]

Each run takes one source, one way of keeping its values and one size, with a seed of its own, and audits the result
with no option. It exits 1 if any run has a finding. A refusal, as of words that lost their low digits, is counted.
"""

import argparse
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from tabulate import tabulate

from tests.support.saved_uniforms import designs, trial

# How often each size comes. Small samples are the commonest, and the cheapest.
SIZES = {100: 24, 300: 18, 1000: 18, 3000: 14, 10_000: 12, 30_000: 7, 100_000: 5, 1_000_000: 2}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=1500)
    parser.add_argument("--smallest", type=int, default=min(SIZES))
    parser.add_argument("--largest", type=int, default=max(SIZES))
    parser.add_argument("--match", default="", help="only the cases whose names hold this text")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--workers", type=int)
    options = parser.parse_args()
    sizes = {size: weight for size, weight in SIZES.items() if options.smallest <= size <= options.largest}
    chosen = designs(options.runs, sizes, options.match, options.first_seed)
    trials = []
    with ProcessPoolExecutor(options.workers) as pool:
        for one in pool.map(trial, *zip(*chosen, strict=True)):
            trials.append(one)
            if one.verdict not in ("pass", "refused"):
                print(f"{one.verdict}: {one.case}, {one.size} values, seed {one.seed}: {one.reason}", flush=True)
    verdicts = ("pass", "refused", "linear", "fail", "inconclusive")
    counts = Counter((one.size, one.verdict) for one in trials)
    rows = [[size, *(counts[size, verdict] for verdict in verdicts)] for size in sizes]
    rows.append(["all", *(sum(one.verdict == verdict for one in trials) for verdict in verdicts)])
    print(tabulate(rows, ["Values", *verdicts]))
    print("\nRefused:", "; ".join(sorted({one.case for one in trials if one.verdict == "refused"})) or "none")
    return any(one.verdict not in ("pass", "refused") for one in trials)


if __name__ == "__main__":
    sys.exit(main())
