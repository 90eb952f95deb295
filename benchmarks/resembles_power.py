"""How many samples `prngaudit resembles` needs to find a change, beside scipy's two-sample tests at the same alpha.

    python -m benchmarks.resembles_power
    python -m benchmarks.resembles_power "normal, shifted" --alpha 0.001 --trials 40

Each figure is the least size of each side, in steps of 2^(1/4), at which 4 trials in 5 find the change. scipy's tests
get one field at a time, with alpha shared among the fields. It exits 1 if `resembles` needs over three times the
samples of the best of them, or misses a change.
"""

import argparse
import math
import sys
import warnings
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import signal, special, stats

import prngaudit

Draw = Callable[[Generator, int], Any]
Finder = Callable[[Any, Any, float], bool]

POWER = 0.8
MOST_RATIO = 3
STEPS = 4  # to each doubling
FIRST_STEP, LAST_STEP = 7 * STEPS, 17 * STEPS
BINS, LEAST_EXPECTED = 20, 5  # for chi2_contingency


def normal(rng: Generator, n: int) -> Any:
    return rng.standard_normal(n)


def weighted(weights: Any) -> Draw:
    return lambda rng, n: rng.choice(len(weights), n, p=np.divide(weights, np.sum(weights)))


def dice(rng: Generator, n: int, most_sixes: float = math.inf) -> Any:
    """Three dice, each rolled again and added while it shows 6."""
    return (6 * np.minimum(rng.geometric(5 / 6, (n, 3)) - 1, most_sixes) + rng.integers(1, 6, (n, 3))).sum(axis=1)


def correlated(rng: Generator, n: int, rho: float) -> Any:
    return signal.lfilter([math.sqrt(1 - rho**2)], [1, -rho], rng.standard_normal(n + 100))[100:]


def pairs(rng: Generator, n: int, rho: float) -> Any:
    return rng.multivariate_normal([0, 0], [[1, rho], [rho, 1]], n)


def bag(rng: Generator, n: int) -> Any:
    """Seven pieces, dealt in a fresh order again and again."""
    return rng.permuted(np.tile(np.arange(7), (n // 7 + 1, 1)), axis=1).ravel()[:n]


def parity_bits(rng: Generator, n: int) -> Any:
    """Any two of the three are independent."""
    bits = rng.integers(0, 2, (n, 3))
    bits[:, 2] = np.where(rng.random(n) < 0.2, bits[:, 0] ^ bits[:, 1], bits[:, 2])
    return bits


def pity(rng: Generator, n: int, chance: float, cap: int) -> Any:
    hits = np.cumsum(np.minimum(rng.geometric(chance, n), cap)) - 1
    return np.isin(np.arange(n), hits).astype(int)


# The old code and the new. In the last five, every field alone keeps its distribution.
CHANGES: dict[str, tuple[Draw, Draw]] = {
    "normal, shifted": (normal, lambda rng, n: rng.normal(0.15, 1, n)),
    "normal, wider": (normal, lambda rng, n: rng.normal(0, 1.15, n)),
    "normal to Student's t": (normal, lambda rng, n: rng.standard_t(6, n) / math.sqrt(1.5)),
    "normal, clipped at 2.5": (normal, lambda rng, n: normal(rng, n).clip(-2.5, 2.5)),
    "exponential, slower": (lambda rng, n: rng.exponential(1, n), lambda rng, n: rng.exponential(1.15, n)),
    "Cauchy, shifted": (lambda rng, n: rng.standard_cauchy(n), lambda rng, n: rng.standard_cauchy(n) + 0.3),
    "uniform, rippled": (
        lambda rng, n: rng.random(n),
        lambda rng, n: (u := rng.random(n)) + np.sin(10 * np.pi * u) / 150,
    ),
    "Poisson, higher": (lambda rng, n: rng.poisson(4, n), lambda rng, n: rng.poisson(4.3, n)),
    "coin, biased": (weighted([50, 50]), weighted([44, 56])),
    "die, loaded": (weighted([1] * 6), weighted([1, 1, 1.4, 1, 1, 1])),
    "100 items, each a little off": (
        weighted([1] * 100),
        weighted(1 + 0.2 * np.random.default_rng(0).choice([-1, 1], 100)),
    ),
    "a rare item is lost": (weighted([900, 95, 5]), weighted([900, 95, 0])),
    "exploding dice, capped": (dice, partial(dice, most_sixes=1)),
    "successive values correlate": (normal, partial(correlated, rho=0.15)),
    "draws come from a bag": (weighted([1] * 7), bag),
    "a pity timer, at the same rate": (
        partial(pity, chance=0.05, cap=20),
        partial(pity, chance=0.05 / (1 - 0.95**20), cap=10**9),
    ),
    "two fields lose their link": (partial(pairs, rho=0.15), partial(pairs, rho=0)),
    "a third bit follows two": (lambda rng, n: rng.integers(0, 2, (n, 3)), parity_bits),
}


def ks(ours: Any, theirs: Any) -> float:
    return stats.ks_2samp(ours, theirs, method="asymp").pvalue


def anderson(ours: Any, theirs: Any) -> float:
    """scipy gives no p-value under 0.001. There the limiting distribution's tail is used, sqrt(3) erfc(sqrt(x))."""
    found = stats.anderson_ksamp([ours, theirs])
    statistic = 1 + found.statistic * math.sqrt(2 * (math.pi**2 - 9) / 3)
    return found.pvalue if found.pvalue > 0.001 else min(math.sqrt(3) * special.erfc(math.sqrt(statistic)), 0.001)


def chi2(ours: Any, theirs: Any) -> float:
    """Over the values, with the rare ones pooled; or over equally likely bins, where the values are continuous."""
    both = np.concatenate([ours, theirs])
    if (both % 1).any():
        both = np.quantile(both, np.arange(1, BINS) / BINS).searchsorted(both)
    _, cells, counts = np.unique(both, return_inverse=True, return_counts=True)
    cells = np.where(counts[cells] < 2 * LEAST_EXPECTED, len(counts), cells)
    table = np.array([np.bincount(side, minlength=len(counts) + 1) for side in np.split(cells, 2)])
    return stats.chi2_contingency(table[:, table.any(axis=0)]).pvalue


def by_field(test: Callable[[Any, Any], float]) -> Finder:
    def finds(ours: Any, theirs: Any, alpha: float) -> bool:
        fields = list(zip(ours.reshape(len(ours), -1).T, theirs.reshape(len(theirs), -1).T, strict=True))
        return any(test(*field) <= alpha / len(fields) for field in fields)

    return finds


def resembles(ours: Any, theirs: Any, alpha: float) -> bool:
    return prngaudit.resembles(ours, theirs, alpha=alpha).verdict == "fail"


def least_size(finds: Finder, change: tuple[Draw, Draw], alpha: float, trials: int, start: int) -> float:
    """Double the size from step `start` until the change is found often enough, and then bisect."""

    @cache
    def is_enough(step: int) -> bool:
        n, misses = round(2 ** (step / STEPS)), 0
        for trial in range(trials):
            rng = np.random.default_rng([trial, step])
            misses += not finds(change[1](rng, n), change[0](rng, n), alpha)
            if misses > round((1 - POWER) * trials):
                return False
        return True

    high = start
    while not is_enough(high):
        if (high := high + STEPS) > LAST_STEP:
            return math.inf
    while high > FIRST_STEP and is_enough(high - STEPS):
        high -= STEPS
    for stride in (2, 1):
        high -= stride * (high > FIRST_STEP and is_enough(high - stride))
    return round(2 ** (high / STEPS))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("changes", nargs="*", default=list(CHANGES), help=f"any of: {'; '.join(CHANGES)}")
    parser.add_argument("--alpha", type=float, default=1e-6)
    parser.add_argument("--trials", type=int, default=20, help="at each size")
    given, is_short = parser.parse_args(), False
    warnings.simplefilter("ignore")  # of the p-values that anderson_ksamp caps
    print(f"{'change':32} {'ks_2samp':>9} {'anderson':>9} {'chi2':>9} {'resembles':>9} {'ratio':>6}")
    for name in given.changes:
        search = partial(least_size, change=CHANGES[name], alpha=given.alpha, trials=given.trials)
        theirs = [search(by_field(test), start=FIRST_STEP) for test in (ks, anderson, chi2)]
        best = min(theirs)
        ours = search(resembles, start=round(STEPS * math.log2(best)) if best < math.inf else FIRST_STEP)
        is_short |= ours == math.inf or ours > MOST_RATIO * best
        sizes = " ".join(f"{size:9,}" if size < math.inf else f"{'-':>9}" for size in (*theirs, ours))
        print(f"{name:32} {sizes} {f'{ours / best:.2f}' if best < math.inf else '':>6}", flush=True)
    return int(is_short)


if __name__ == "__main__":
    sys.exit(main())
