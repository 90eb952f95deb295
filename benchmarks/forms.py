"""Whether a fault hides behind the form of the values, or behind the command that reads them.

    python benchmarks/forms.py [GENERATOR ...] [--size 100000]

Each weak generator's values become fractions u, and are then written as people's code writes them. A cell has the
verdicts of `audit` and `sampler`. A hole, marked *, is a cell where the two differ, or where one is milder than the
verdict on the leading bit alone. A form that leaves some leading bits in doubt need not show a fine relation.
"""

import argparse
from collections.abc import Callable
from typing import Any

import numpy as np
from tabulate import tabulate

import prngaudit
from prngaudit.core.errors import InputError
from prngaudit.generators.catalogue import entries
from prngaudit.sources.opening import open_source
from prngaudit.sources.options import SourceOptions

SEED = 12345
SEVERITY = {"refused": 0, "inconclusive": 0, "pass": 0, "linear": 1, "fail": 2}
OTHERS = (
    "lagged:lags=103/250,op=xor,m=2^32",
    "lagged:lags=4187/9689,op=xor,m=2^32",
    "lagged:lags=24/55,op=add,m=2^32",
    "lcg:a=9301,c=49297,m=233280",
)
Verdicts = tuple[str, str]  # of audit, and of sampler


def verdict(command: Callable[..., Any], values: np.ndarray, **options: Any) -> str:
    try:
        return command(values, **options).verdict
    except InputError:
        return "refused"


def integers(low: int, high: int) -> Callable[[np.ndarray], Verdicts]:
    def verdicts(u: np.ndarray) -> Verdicts:
        values = low + ((high - low + 1) * u).astype(np.int64)
        dist = f"randint:low={low},high={high + 1}"
        return verdict(prngaudit.audit, values, range=(low, high)), verdict(prngaudit.sampler, values, dist=dist)

    return verdicts


def decimals(places: int) -> Callable[[np.ndarray], Verdicts]:
    def verdicts(u: np.ndarray) -> Verdicts:
        values = u.round(places)
        return verdict(prngaudit.audit, values), verdict(prngaudit.sampler, values, dist="uniform")

    return verdicts


FORMS = {
    "die": integers(1, 6),
    "0..100": integers(0, 100),
    "0..999": integers(0, 999),
    "3 decimals": decimals(3),
    "6 decimals": decimals(6),
}
IN_DOUBT = ("0..100", "3 decimals")  # one leading bit in 1,000 or more is wrong, since a cell straddles the middle


def fractions(spec: str, size: int) -> np.ndarray:
    with open_source(spec, SourceOptions(seed=SEED)) as source:
        return np.minimum(source.read(size) / source.reading.span, 1 - 2.0**-53)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("generators", nargs="*", default=[*(entry.name for entry in entries()), *OTHERS])
    parser.add_argument("--size", type=int, default=100_000)
    given = parser.parse_args()
    rows, holes = [], 0
    for spec in given.generators:
        u = fractions(spec, given.size)
        if prngaudit.audit(spec, seed=SEED, n=given.size).verdict == "pass":
            continue
        leading = prngaudit.audit((u >= 0.5).astype(np.int64), range=(0, 1)).verdict
        row = [spec, leading]
        for name, form in FORMS.items():
            audited, sampled = form(u)
            least = "pass" if leading == "linear" and name in IN_DOUBT else leading
            is_hole = audited != sampled or SEVERITY[audited] < SEVERITY[least]
            holes += is_hole
            row.append(f"{audited} / {sampled}{' *' if is_hole else ''}")
        rows.append(row)
    print(tabulate(rows, ["generator", "leading bit", *FORMS], "github"))
    print(f"\n{holes} holes in {len(FORMS) * len(rows)} cells, on {len(rows)} weak generators")
    return int(holes > 0)


if __name__ == "__main__":
    raise SystemExit(main())
