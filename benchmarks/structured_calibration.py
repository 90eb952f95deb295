"""How often sound samplers of labels, strings, hands and points get a finding from `prngaudit sampler`.

    python -m benchmarks.structured_calibration --runs 300
    python -m benchmarks.structured_calibration sphere dirichlet --runs 2000 --no-battery -n 100000

The runs of a kind go through its parameters and sizes in turn, each with its own seed. At most alpha of them may get a
finding, and it exits 1 if a kind has too many for that.
"""

import argparse
import sys
from collections import Counter

from tests.support.sound_structures import SOUND, is_excessive, reports

SIZES = (100, 300, 100, 1000, 100, 300, 10_000)  # samples; 7 is prime to every number of cases


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kinds", nargs="*", default=list(SOUND), help=f"any of {', '.join(SOUND)}")
    parser.add_argument("--runs", type=int, default=300, help="of each kind")
    parser.add_argument("-n", type=int, action="append", help="samples in a run; may be repeated")
    parser.add_argument("--no-battery", action="store_true", help="run only each kind's own checks")
    given, excessive = parser.parse_args(), False
    print(f"{'kind':20} {'runs':>5} {'alarms':>6} {'least p':>8}  checks that raised them")
    for name in given.kinds:
        alarms, checks, least = 0, Counter[str](), 0.0
        for report in reports(name, given.runs, given.n or SIZES, not given.no_battery):
            alarms += report.verdict != "pass"
            checks.update(result.id for result in report.findings)
            least = min(least, *(result.log10_p or 0 for result in report.results))
        excessive |= (too_often := is_excessive(alarms, given.runs))
        named = ", ".join(f"{check} {count}" for check, count in checks.most_common())
        print(f"{name:20} {given.runs:5} {alarms:6} {10**least:8.1e}  {named}", "TOO OFTEN" * too_often, flush=True)
    return int(excessive)


if __name__ == "__main__":
    sys.exit(main())
