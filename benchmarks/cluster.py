"""What a cluster is worth to a `deep` run: its serial part, and the speed-up to expect from that.

    python benchmarks/cluster.py [--size 16GiB] [--long 1TiB]

It times one run on a local Dask cluster of one and of two workers, of one thread each. The serial part is the CPU time
of this process, which holds the client and the scheduler, less what they use while idle. It has three parts: the start,
each doubling, and each segment that comes back. Those give the serial part of a long run, and Amdahl's law gives its
speed-up. The estimate takes no credit for the client working while the workers do, and leaves out the network.
"""

import argparse
import pickle
import statistics
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from distributed import Client
from tabulate import tabulate

import prngaudit
from prngaudit.battery.plan import make_plan
from prngaudit.battery.spread import segment_places, work_segment
from prngaudit.battery.tasks import Tallies, merge_tallies
from prngaudit.checks.setting import DEEP, Setting
from prngaudit.core.numbers import format_size, parse_size
from prngaudit.sources.opening import open_source

SOURCE, VALUE_BYTES = "pcg64", 8
CORES = (2, 16, 256)
STEADY_FROM = 2**25  # values; from here on, every doubling costs the client about the same
TIMED_SEGMENTS = 20
IDLE_SECONDS = 5


class Timing(NamedTuple):
    wall: float
    serial: float  # CPU seconds here
    start: float  # of those, up to STEADY_FROM
    doubling: float  # of those, for each later checkpoint


class SegmentCost(NamedTuple):
    serial: float  # CPU seconds to receive and merge one
    work: float  # a worker's CPU seconds for each value


@contextmanager
def local_cluster(workers: int) -> Iterator[Client]:
    with Client(n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as client:
        prngaudit.audit(SOURCE, battery="deep", n=2**24, scheduler=client)  # loads every kernel
        yield client


def serial_clock() -> Callable[[], float]:
    """Return a clock of this process's CPU time from now, less what Dask's heartbeats take meanwhile."""
    started, spent = time.perf_counter(), time.process_time()
    time.sleep(IDLE_SECONDS)
    idle_rate = (time.process_time() - spent) / (time.perf_counter() - started)
    started, spent = time.perf_counter(), time.process_time()
    return lambda: time.process_time() - spent - idle_rate * (time.perf_counter() - started)


def time_run(client: Client, size: int) -> Timing:
    marks: dict[int, float] = {}
    serial = serial_clock()
    started = time.perf_counter()

    def mark(checkpoint) -> None:
        marks[checkpoint.values] = serial()

    prngaudit.audit(SOURCE, battery="deep", max_bytes=size, scheduler=client, workers=1, on_checkpoint=mark)
    steady = [cpu for values, cpu in marks.items() if values >= STEADY_FROM]
    return Timing(
        wall=time.perf_counter() - started,
        serial=serial(),
        start=steady[0],
        doubling=statistics.median(later - earlier for earlier, later in pairwise(steady)),
    )


def timed_segment(place: range) -> tuple[bytes, float]:
    """On a worker: return a segment's result as it would travel, and the CPU seconds that it took."""
    plan, setting = make_plan("deep"), Setting(span=2**64, count=2**20, effort=DEEP)
    spent = time.thread_time()
    segment = work_segment(partial(open_source, SOURCE), plan, setting, place, resamples=False)
    return pickle.dumps(segment), time.thread_time() - spent


def time_segments(client: Client, values: int) -> SegmentCost:
    """Have the last segment of a long run worked once, and then fetch and merge it many times."""
    *_, (place, _) = segment_places(make_plan("deep"), values, max(CORES))
    remote = client.submit(timed_segment, place)
    worked = remote.result()[1]
    total: Tallies = {}
    serial = serial_clock()
    for _ in range(TIMED_SEGMENTS):
        pickled = client.submit(itemgetter(0), remote, pure=False).result()
        merge_tallies(total, pickle.loads(pickled).tallies)
    return SegmentCost(serial=serial() / TIMED_SEGMENTS, work=worked / len(place))


def expected(timing: Timing, segment: SegmentCost, values: int, cores: int) -> list[float]:
    """Return the cores, the serial seconds, their share of the time on one core, and the speed-up."""
    plan = make_plan("deep")
    doublings = sum(checkpoint > STEADY_FROM for checkpoint in plan.checkpoints(values))
    segments = len(list(segment_places(plan, values, cores)))
    serial, work = timing.start + doublings * timing.doubling + segments * segment.serial, values * segment.work
    return [cores, serial, serial / (serial + work), (serial + work) / (serial + work / cores)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--size", type=partial(parse_size, what="--size"), default="16GiB", help="1GiB or more")
    parser.add_argument("--long", type=partial(parse_size, what="--long"), default="1TiB", help="the run to expect")
    options = parser.parse_args()
    values = options.long // VALUE_BYTES
    with local_cluster(1) as client:
        one = time_run(client, options.size)
    with local_cluster(2) as client:
        two, segment = time_run(client, options.size), time_segments(client, values)

    measured = [[count, run.wall, run.serial, one.wall / run.wall] for count, run in enumerate((one, two), 1)]
    print(f"Measured on {format_size(options.size)}:\n")
    print(tabulate(measured, ["Workers", "Seconds", "Serial seconds", "Speed-up"], "pipe", floatfmt=".2f"))
    print(
        f"\nThe serial part is {two.start:.1f} s at the start, {two.doubling:.2f} s a doubling and "
        f"{1000 * segment.serial:.0f} ms a segment. A worker takes {segment.work * 2**30 / VALUE_BYTES:.2f} s a GiB."
    )
    print(f"\nExpected on {format_size(options.long)}:\n")
    rows = [expected(two, segment, values, cores) for cores in CORES]
    headings = ["Cores", "Serial seconds", "Serial part", "Speed-up"]
    print(tabulate(rows, headings, "pipe", floatfmt=("", ".0f", ".1%", ".1f")))


if __name__ == "__main__":
    main()
