"""How often `prngaudit resembles` fails a sound rewrite, for each shape of sample.

    python -m benchmarks.resembles_calibration
    python -m benchmarks.resembles_calibration records "pity timer" --pairs 2000

The two sides of a pair are written differently, and have one distribution. The pairs go through several sizes and
numbers of runs in turn, each with its own seed. At most alpha of them may fail, and it exits 1 if a shape has too many
failures for that.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import signal, stats

import prngaudit
from tests.support.sound_structures import ALPHA, is_excessive

Draw = Callable[[Generator, int], Any]

SIZES = (300, 1000, 300, 3000, 1000)
RUNS = (32, 32, 32, 32, 32, 128)  # the fewer are quicker, and leave the exact test less help from any limit theorem
WEIGHTS = 1 / np.arange(1, 201) ** 2 / (1 / np.arange(1, 201) ** 2).sum()  # most of these labels come on one side only
LABELS = np.array([f"item{place}" for place in range(len(WEIGHTS))])
SITES = np.array([1, 2, 3, 5, 8]) / 19


def picks_by_keys(rng: Generator, n: int) -> Any:
    return np.argsort(rng.exponential(size=(n, len(SITES))) / SITES)[:, :3]


def picks_by_gumbel(rng: Generator, n: int) -> Any:
    return np.argsort(-np.log(SITES) - rng.gumbel(size=(n, len(SITES))))[:, :3]


def rotations(angles: Any) -> Any:
    return np.stack([np.cos(angles), -np.sin(angles), np.sin(angles), np.cos(angles)], axis=1).reshape(-1, 2, 2)


def monsters(bosses: Any, noise: Any) -> Any:
    return {"kind": np.where(bosses, "boss", "grunt"), "health": 50 + 10 * bosses + 10 * noise}


def pity_counted(rng: Generator, n: int) -> Any:
    drops, since = [], 0
    for chance in rng.random(n):
        since = 0 if chance < 0.1 or since == 7 else since + 1
        drops.append("common" if since else "rare")
    return drops


def pity_by_waits(rng: Generator, n: int) -> Any:
    return np.where(np.isin(np.arange(n), np.cumsum(np.minimum(rng.geometric(0.1, n), 8)) - 1), "rare", "common")


def weather_by_days(rng: Generator, n: int) -> Any:
    return (rng.integers(2) + np.cumsum(rng.random(n) < 0.05)) % 2


def weather_by_spells(rng: Generator, n: int) -> Any:
    return (rng.integers(2) + np.cumsum(rng.geometric(0.05, n)).searchsorted(np.arange(n), "right")) % 2


def autoregressive(rng: Generator, n: int) -> Any:
    return signal.lfilter([1], [1, -0.8], rng.standard_normal(n + 100))[100:]


def cauchy_by_tangent(rng: Generator, n: int) -> Any:
    return np.tan(np.pi * (rng.random(n) - 0.5))


def dice(rng: Generator, n: int) -> Any:
    return rng.integers(1, 7, (n, 2)).sum(axis=1)


# Code that is restarted for each run.
RESTARTED: dict[str, tuple[Draw, Draw]] = {
    "numbers with heavy tails": (lambda rng, n: rng.standard_cauchy(n), cauchy_by_tangent),
    "numbers with ties": (
        lambda rng, n: rng.poisson(3, n) * 0.1,
        lambda rng, n: (rng.poisson(1, n) + rng.poisson(2, n)) / 10,
    ),
    "labels": (
        lambda rng, n: rng.choice(LABELS, n, p=WEIGHTS),
        lambda rng, n: LABELS[WEIGHTS.cumsum()[:-1].searchsorted(rng.random(n))],
    ),
    "strings": (
        lambda rng, n: [f"#{code:03x}" for code in rng.integers(16**3, size=n)],
        lambda rng, n: ["#" + "".join(row) for row in rng.choice(list("0123456789abcdef"), (n, 3))],
    ),
    "rows": (picks_by_keys, picks_by_gumbel),
    "sets": (
        lambda rng, n: list(map(set, picks_by_keys(rng, n).tolist())),
        lambda rng, n: list(map(set, picks_by_gumbel(rng, n).tolist())),
    ),
    "matrices": (
        lambda rng, n: rotations(rng.uniform(-np.pi, np.pi, n)),
        lambda rng, n: rotations(np.arctan2(*rng.standard_normal((2, n)))),
    ),
    "records": (
        lambda rng, n: monsters(rng.random(n) < 0.2, rng.standard_normal(n)),
        lambda rng, n: monsters(rng.integers(5, size=n) == 0, stats.norm.ppf(rng.random(n))),
    ),
    "pity timer": (pity_counted, pity_by_waits),
    "Markov chain": (weather_by_days, weather_by_spells),
    "random walk": (lambda rng, n: rng.standard_cauchy(n).cumsum(), lambda rng, n: cauchy_by_tangent(rng, n).cumsum()),
}
# Stored samples, which are cut into blocks, with each side's size as a multiple of the pair's.
STORED: dict[str, tuple[Draw, Draw, tuple[float, float]]] = {
    "stored, of unequal sizes": (dice, dice, (3.4, 1)),
    "stored, with heavy tails": (*RESTARTED["numbers with heavy tails"], (1, 7)),
    "stored pity timer": (pity_counted, pity_by_waits, (10, 10)),
    "stored Markov chain": (weather_by_days, weather_by_spells, (20, 20)),
    "stored autoregression": (autoregressive, autoregressive, (10, 15)),
}


def compare(shape: str, pair: int) -> Any:
    size = SIZES[pair % len(SIZES)]
    if shape in RESTARTED:
        runs = RUNS[pair % len(RUNS)]
        return prngaudit.resembles(*RESTARTED[shape], n=size, runs=runs, seed=pair, alpha=ALPHA, timeout=0)
    *draws, multiples = STORED[shape]
    rng = np.random.default_rng(pair)
    sides = [draw(rng, int(size * multiple)) for draw, multiple in zip(draws, multiples, strict=True)]
    return prngaudit.resembles(*sides, alpha=ALPHA)


def main() -> int:
    shapes = [*RESTARTED, *STORED]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("shapes", nargs="*", default=shapes, help=f"any of: {'; '.join(shapes)}")
    parser.add_argument("--pairs", type=int, default=300, help="of each shape")
    given, excessive = parser.parse_args(), False
    print(f"{'shape':26} {'pairs':>5} {'failed':>6} {'no verdict':>10} {'least p':>8}  checks that failed them")
    for shape in given.shapes:
        verdicts, checks, least = Counter[str](), Counter[str](), 0.0
        for report in (compare(shape, pair) for pair in range(given.pairs)):
            verdicts[report.verdict] += 1
            checks.update(result.id for result in report.findings)
            least = min(least, *(result.log10_p or 0 for result in report.results))
        excessive |= (too_often := is_excessive(verdicts["fail"], given.pairs))
        named = ", ".join(f"{check} {count}" for check, count in checks.most_common())
        counts = f"{given.pairs:5} {verdicts['fail']:6} {verdicts['inconclusive']:10}"
        print(f"{shape:26} {counts} {10**least:8.1e}  {named}", "TOO OFTEN" * too_often, flush=True)
    return int(excessive)


if __name__ == "__main__":
    sys.exit(main())
