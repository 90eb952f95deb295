"""What each check costs, beside what it finds and what it alone finds.

    python -m benchmarks.checks

The cost is processor time on a sound source of 64-bit words: the whole of `quick`, and the whole of `standard`.
Checks that share their counts each show the full cost of them. The finds are by `quick`, among benchmarks/faults.py.
"""

import time
from collections import defaultdict

from tabulate import tabulate

import prngaudit
from benchmarks.faults import FAULTS
from prngaudit.battery import run, tasks
from prngaudit.battery.plan import make_plan
from prngaudit.checks.block import Tally
from prngaudit.checks.registry import CHECKS
from prngaudit.models.base import Model
from prngaudit.sources.opening import open_source


def costs(battery: str) -> dict[str, float]:
    """Seconds by check id, from one run with a clock around each tally and each evaluation."""
    spent: dict[str, float] = defaultdict(float)

    def clocked(function, name_of):
        def call(first, *rest):
            started = time.thread_time()
            try:
                return function(first, *rest)
            finally:
                spent[name_of(first)] += time.thread_time() - started

        return call

    add = Tally.add
    Tally.add = clocked(add, lambda tally: type(tally).__name__)
    run.evaluate_sample = clocked(tasks.evaluate_sample, lambda check: check.id)
    run.evaluate_tally = clocked(tasks.evaluate_tally, lambda check: check.id)
    try:
        with open_source("sfc64") as source:
            run.run_battery(Model(source), make_plan(battery))
    finally:
        Tally.add, run.evaluate_sample, run.evaluate_tally = add, tasks.evaluate_sample, tasks.evaluate_tally
    return {check.id: spent[check.id] + spent[str(check.tally).rpartition(":")[2]] for check in CHECKS}


def main() -> None:
    finders = {}
    for name, make in FAULTS.items():
        values, span = make()
        finders[name] = [result.id for result in prngaudit.audit(values, range=(0, span - 1)).findings]
    timed = [costs(battery) for battery in ("quick", "standard")]
    rows = [
        [
            f"`{check.id}`",
            *(1000 * seconds[check.id] for seconds in timed),
            sum(check.id in ids for ids in finders.values()),
            "; ".join(name for name, ids in finders.items() if ids == [check.id]),
        ]
        for check in CHECKS
    ]
    print(tabulate(rows, ["Check", "`quick`, ms", "`standard`, ms", "Finds", "Alone finds"], "pipe", floatfmt=".0f"))
    missed = [name for name, ids in finders.items() if not ids]
    print(f"\n{len(FAULTS) - len(missed)} of {len(FAULTS)} found." + f" Missed: {'; '.join(missed)}." * bool(missed))


if __name__ == "__main__":
    main()
