"""The time of `prngaudit resembles` on a million numbers a side, over that of `sampler` on a million, and its memory.

    python -m benchmarks.resembles_speed
    python -m benchmarks.resembles_speed --rounds 5 --largest 1e8

Each command is a process of its own, and its best round counts. It exits 1 if the ratio of the wall-clock times is over
2. It needs a POSIX system.
"""

import argparse
import os
import subprocess
import sys
import time
from typing import NamedTuple

MOST_RATIO = 2
SOURCE = "numpy.random:Generator.standard_normal(rng, n)"
SAMPLER, RESEMBLES = ["sampler", SOURCE, "--dist", "norm"], ["resembles", SOURCE, SOURCE]


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    mebibytes: float


def cost_of(arguments: list[str], n: str) -> Cost:
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "prngaudit", *arguments, "-n", n], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{arguments[0]} exited with {process.returncode}")
    unit = 2**20 if sys.platform == "darwin" else 2**10
    return Cost(time.perf_counter() - began, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / unit)


def show(title: str, cost: Cost) -> None:
    print(f"{title:22} {cost.seconds:7.2f} s {cost.cpu_seconds:7.2f} s of CPU {cost.mebibytes:6.0f} MiB", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--largest", default="1e7", help="a size at which to show that the memory has stopped growing")
    given = parser.parse_args()
    theirs, ours = (min(cost_of(command, "1e6") for _ in range(given.rounds)) for command in (SAMPLER, RESEMBLES))
    show("sampler, 1e6", theirs)
    show("resembles, 1e6 a side", ours)
    show(f"resembles, {given.largest} a side", cost_of(RESEMBLES, given.largest))
    print(f"ratio {ours.seconds / theirs.seconds:.2f}, and {ours.cpu_seconds / theirs.cpu_seconds:.2f} in CPU time")
    return int(ours.seconds > MOST_RATIO * theirs.seconds)


if __name__ == "__main__":
    sys.exit(main())
