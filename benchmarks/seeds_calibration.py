"""How often `prngaudit seeds` finds fault with streams that are independent.

    python -m benchmarks.seeds_calibration --runs 5 -n 2048 -n 32768
    python -m benchmarks.seeds_calibration --runs 20 die coin --alpha 0.2

Every stream comes from numpy's SeedSequence and SFC64, in each of the forms that code gives values. Each form is tried
by seeds, by a stride, as several sources, by seeds and indices, and by splitting. It exits 1 if findings are too
frequent for the alpha.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import product
from typing import Any

import numpy as np
from scipy import stats

import prngaudit
from prngaudit.analyses.seeds.report import SeedsReport

# For each form: how it is drawn, and what the user declares.
FORMS: dict[str, tuple[Callable[[np.random.Generator, int], Any], dict[str, Any]]] = {
    "words": (lambda rng, n: rng.integers(0, 2**64, n, np.uint64), {"bits": 64}),
    "signed": (lambda rng, n: rng.integers(-(2**31), 2**31, n), {"bits": 32}),
    "prime": (lambda rng, n: rng.integers(1, 2**31 - 1, n), {"range": (1, 2**31 - 2)}),
    "bytes": (lambda rng, n: rng.integers(0, 256, n), {}),
    "percent": (lambda rng, n: rng.integers(1, 101, n), {}),
    "die": (lambda rng, n: rng.integers(1, 7, n), {"range": (1, 6)}),
    "coin": (lambda rng, n: rng.random(n) < 0.5, {}),
    "double": (lambda rng, n: rng.random(n), {}),
    "float32": (lambda rng, n: rng.random(n, np.float32), {}),
    "cast-float32": (lambda rng, n: rng.random(n).astype(np.float32), {}),
    "1-decimal": (lambda rng, n: rng.random(n).round(1), {}),
    "2-decimals": (lambda rng, n: rng.random(n).round(2), {}),
    "6-decimals": (lambda rng, n: rng.random(n).round(6), {}),
    "15-bit-float": (lambda rng, n: rng.integers(0, 2**15, n) / (2**15 - 1), {}),
}
WAYS = ("seeds", "stride", "sources", "index", "split")
_SURPRISE = 1e-5


class Stream:
    """One form of values, from a seed sequence."""

    def __init__(self, form: str, sequence: np.random.SeedSequence) -> None:
        self.form, self.sequence = form, sequence
        self._rng = np.random.Generator(np.random.SFC64(sequence))

    def values(self, n: int) -> Any:
        return FORMS[self.form][0](self._rng, n)


class SplittableStream(Stream):
    def split(self) -> "SplittableStream":
        return SplittableStream(self.form, self.sequence.spawn(1)[0])


def sound_sources(form: str, way: str, key: bytes) -> list[Any]:
    """`key` makes their streams differ from those of any other run."""

    def stream(seed: int, number: int, kind: type[Stream] = Stream) -> Any:
        return kind(form, np.random.SeedSequence(seed, spawn_key=(number, *key))).values

    def numbered(number: int) -> Any:
        return lambda seed, n: stream(seed, number)(n)

    if way == "index":
        return [lambda seed, index, n: stream(seed, index)(n)]
    if way == "split":
        return [lambda seed: stream(seed, 0, SplittableStream)]
    return [numbered(number) for number in range(3 if way == "sources" else 1)]


def sound_runs(
    forms: Iterable[str], sizes: Iterable[int], runs: int, alpha: float, ways: Iterable[str] = WAYS, **options: Any
) -> Iterator[tuple[str, str, int, SeedsReport]]:
    """Each run has streams of its own. `same-seed` involves no probability, and would wait on the clock."""
    for run, form, size, way in product(range(runs), forms, sizes, ways):
        sources = sound_sources(form, way, f"{run} {form} {size} {way}".encode())
        how: dict[str, Any] = {"stride": {"stride": 1000}, "sources": {}}.get(way, {"seed_bits": 12})
        common = {"n": size, "alpha": alpha, "skip": "same-seed", "timeout": 0, "workers": 1}
        yield form, way, size, prngaudit.seeds(*sources, **common, **how, **FORMS[form][1], **options)


def is_excessive(alarms: int, runs: int, alpha: float) -> bool:
    return bool(stats.binom.sf(alarms - 1, runs, alpha) < _SURPRISE)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("forms", nargs="*", default=list(FORMS), help=f"any of {', '.join(FORMS)}")
    parser.add_argument("--runs", type=int, default=3, help="for each form, size and way")
    parser.add_argument("-n", type=int, action="append", help="interleaved values; may be repeated")
    parser.add_argument("--alpha", type=float, default=0.05)
    parser.add_argument("--way", action="append", choices=WAYS, help="may be repeated; by default all")
    parser.add_argument("--only", help="as for `seeds`, to calibrate one part at the whole of alpha")
    given = parser.parse_args()
    ways, sizes = given.way or WAYS, given.n or (2048, 32768)
    tallies: dict[str, Counter[str]] = {name: Counter() for name in (*given.forms, *ways, "all")}
    for form, way, size, report in sound_runs(given.forms, sizes, given.runs, given.alpha, ways, only=given.only):
        for name in (form, way, "all"):
            tallies[name].update(["runs", report.verdict, *["borderline"] * bool(report.borderline)])
        for result in report.findings:
            print(f"{form} by {way}, n = {size}, log10 p = {result.log10_p:.1f}: {result.finding}", file=sys.stderr)
    columns = ("runs", "fail", "linear", "inconclusive", "borderline")
    print(f"{f'alpha {given.alpha:g}':14}", *(f"{column:>12}" for column in columns))
    excess = {name: is_excessive(t["fail"] + t["linear"], t["runs"], given.alpha) for name, t in tallies.items()}
    for name, tally in tallies.items():
        print(f"{name:14}", *(f"{tally[column]:12}" for column in columns), "TOO OFTEN" * excess[name])
    return int(any(excess.values()))


if __name__ == "__main__":
    sys.exit(main())
