"""Sound samplers, crossed with the ways in which people round, print, cast and save values. None may fail.

    python -m benchmarks.sampler_habits --runs 1500

Run k is made from the seed k alone, so `--first k --runs 1` repeats it. It exits 1 if any run fails or is refused.
"""

import argparse
import sys
from collections import Counter

from tests.support.saved_samples import verdicts


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--runs", type=int, default=1500)
    parser.add_argument("--first", type=int, default=0, help="the seed of the first run")
    given, outcomes, sizes, least = parser.parse_args(), Counter(), Counter(), 0
    for verdict, size, log10_p, story in verdicts(range(given.first, given.first + given.runs)):
        outcomes[verdict] += 1
        sizes[size] += 1
        least = min(least, log10_p)
        if verdict != "pass" or log10_p < -5:
            print(f"{verdict}: {story}", flush=True)
        if outcomes.total() % 100 == 0:
            print(f"After {outcomes.total():,} runs: {dict(outcomes)}", file=sys.stderr)
    print(f"Verdicts: {dict(outcomes)}\nRuns of each size: {dict(sorted(sizes.items()))}")
    print(f"Least p-value: {10**least:.2g}")
    return int(outcomes["pass"] + outcomes["inconclusive"] < given.runs)


if __name__ == "__main__":
    sys.exit(main())
