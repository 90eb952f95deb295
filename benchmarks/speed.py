"""Whole-process times and peak memory, as ratios to a yardstick measured in the same run.

    python benchmarks/speed.py [--repeats 3] [--producer 'PROGRAM ARGS'] [--deep]

The yardstick is PractRand's RNG_test on 1 GiB, if it is on PATH; otherwise a bare read of the same pipe. The producer
writes endless 64-bit words, and is `prngaudit stream sfc64` by default. Run it on a quiet machine. It needs POSIX.
The package's bytecode is written first, as pip would write it. A first run has an empty kernel cache.
"""

import argparse
import compileall
import os
import shlex
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

from tabulate import tabulate

import prngaudit

PRNGAUDIT = [sys.executable, "-m", "prngaudit"]
PRACTRAND = ["RNG_test", "stdin64", "-tlmin", "1GB", "-tlmax", "1GB", "-multithreaded"]
BARE_READ = [sys.executable, "-c", "import sys\nfor _ in range(1024): sys.stdin.buffer.read(2**20)"]
PIPED = [*PRNGAUDIT, "audit", "-", "--input", "u64", "--battery"]
SMALL_AUDIT = [*PRNGAUDIT, "audit", "pcg64", "-n", "1e5"]
FIRST_RUN = "audit pcg64 -n 1e5, first run"


class Cost(NamedTuple):
    seconds: float
    cores: float  # that it kept busy, on average
    mebibytes: float  # of its largest process


def cost(command: list[str], producer: list[str] | None = None, **environment: str) -> Cost:
    quiet = {"stderr": subprocess.DEVNULL, "env": os.environ | environment}
    with ExitStack() as stack:
        words = subprocess.DEVNULL
        if producer:
            producing = stack.enter_context(subprocess.Popen(producer, stdout=subprocess.PIPE, **quiet))
            stack.callback(producing.kill)
            words = producing.stdout
            words.peek(1)  # the producer's own start-up is not timed
        started = time.perf_counter()
        process = subprocess.Popen(command, stdin=words, stdout=subprocess.DEVNULL, **quiet)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{shlex.join(command)} exited with {process.returncode}")
    return Cost(
        seconds=seconds,
        cores=(usage.ru_utime + usage.ru_stime) / seconds,
        mebibytes=usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10),
    )


def first_run_cost() -> Cost:
    with tempfile.TemporaryDirectory() as empty:
        return cost(SMALL_AUDIT, NUMBA_CACHE_DIR=empty)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--producer", type=shlex.split, default=[*PRNGAUDIT, "stream", "sfc64", "--format", "raw"])
    parser.add_argument("--deep", action="store_true", help="add one deep run of 10 GiB")
    options = parser.parse_args()
    peer = shutil.which(PRACTRAND[0])
    yardstick = "PractRand, 1 GiB" if peer else "a bare read of 1 GiB"
    work = {
        yardstick: (PRACTRAND if peer else BARE_READ, options.producer),
        "audit - --battery standard": ([*PIPED, "standard"], options.producer),
        "audit - --battery quick": ([*PIPED, "quick"], options.producer),
        "compare": ([*PRNGAUDIT, "compare"], None),
        "audit pcg64": ([*PRNGAUDIT, "audit", "pcg64"], None),
        "audit pcg64 -n 1e5": (SMALL_AUDIT, None),
        "sampler box-muller": ([*PRNGAUDIT, "sampler", "box-muller"], None),
        "lcg mmix": ([*PRNGAUDIT, "lcg", "mmix"], None),
        **{words: ([*PRNGAUDIT, words], None) for words in ("--help", "list", "--version")},
    }
    compileall.compile_dir(Path(prngaudit.__file__).parent, quiet=1)
    for name, task in work.items():
        if name != yardstick:
            cost(*task)  # fills the kernel cache
    # Round by round, so that a slow spell of the machine falls on all alike.
    rounds = [
        {name: cost(*task) for name, task in work.items()} | {FIRST_RUN: first_run_cost()}
        for _ in range(options.repeats)
    ]
    costs = {
        name: Cost(*map(statistics.median, zip(*(one[name] for one in rounds), strict=True))) for name in rounds[0]
    }
    if options.deep:
        costs["audit - --battery deep, 10 GiB"] = cost([*PIPED, "deep", "--max-bytes", "10GiB"], options.producer)
    unit = costs[yardstick].seconds
    rows = [[name, one.seconds, one.seconds / unit, one.cores, one.mebibytes] for name, one in costs.items()]
    headings = ["Work", "Seconds", "Ratio", "Cores busy", "Peak MiB"]
    print(tabulate(rows, headings, "pipe", floatfmt=("", ".2f", ".2f", ".1f", ".0f")))


if __name__ == "__main__":
    main()
