"""How often sound samplers get small p-values from `prngaudit sampler`.

    python -m benchmarks.sampler_calibration --runs 200 -n 100 -n 10000
    python -m benchmarks.sampler_calibration --runs 1 -n 8388608 --battery
    python -m benchmarks.sampler_calibration --power --runs 100 -n 100

A valid p-value is under t in at most t of runs. It exits 1 if any check's count is too high for that.
--power counts how often slight faults fail, beside the one test of scipy's that suits each, at the same alpha.
"""

import argparse
import sys
from collections.abc import Iterable

import numpy as np
from scipy import signal, stats

import prngaudit
from tests.support.sampler_p_values import LEVELS, is_excessive, p_values
from tests.support.sound_samplers import SOUND

_Z = 6  # the size of each fault, in standard errors
# Each is a change to standard normal values x, by the amount d = _Z / sqrt(n), with the p-value of a test made for it.
FAULTS = {
    "mean": (lambda x, d: x + d, lambda x: 2 * stats.norm.sf(abs(x.mean()) * len(x) ** 0.5)),
    "variance": (lambda x, d: x * np.exp(d / 2**0.5), lambda x: 2 * stats.chi2.sf(x @ x, len(x))),
    "lag 1": (
        lambda x, d: signal.lfilter([(1 - d * d) ** 0.5], [1, -d], x),
        lambda x: stats.pearsonr(x[:-1], x[1:]).pvalue,
    ),
    "trend": (
        lambda x, d: x + d * 3**0.5 * np.linspace(-1, 1, len(x)),
        lambda x: stats.linregress(np.arange(len(x)), x).pvalue,
    ),
}


def show_power(sizes: Iterable[int], runs: int, alpha: float = 1e-6) -> None:
    print(f"{'fault':10} {'n':>6} {'prngaudit':>10} {'scipy':>6}")
    for size in sizes:
        for name, (spoil, p_value) in FAULTS.items():
            samples = [spoil(np.random.default_rng(run).normal(size=size), _Z / size**0.5) for run in range(runs)]
            reports = (prngaudit.sampler(x, dist="norm", alpha=alpha, workers=1) for x in samples)
            ours = np.mean([report.verdict == "fail" for report in reports])
            print(f"{name:10} {size:6} {ours:10.2f} {np.mean([p_value(x) < alpha for x in samples]):6.2f}")


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("samplers", nargs="*", default=list(SOUND), help=f"any of {', '.join(SOUND)}")
    parser.add_argument("--runs", type=int, default=20)
    parser.add_argument("-n", type=int, action="append", help="values in a run; may be repeated")
    parser.add_argument("--battery", action="store_true", help="run the battery on the transform too")
    parser.add_argument("--power", action="store_true")
    given = parser.parse_args()
    if given.power:
        show_power(given.n or (100, 1000), given.runs)
        return 0
    found = p_values(given.samplers, given.n or (100, 10_000), given.runs, given.battery)
    print(f"{'check':20} {'runs':>6}", *(f"{f'p<{level:g}':>9}" for level in LEVELS))
    for check, values in found.items():
        shares = (f"{np.mean(np.array(values) < level):9.5f}" for level in LEVELS)
        print(f"{check:20} {len(values):6}", *shares, "TOO OFTEN" * is_excessive(values))
    return int(any(map(is_excessive, found.values())))


if __name__ == "__main__":
    sys.exit(main())
