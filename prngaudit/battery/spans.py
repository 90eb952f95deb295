"""One stream's tallies, counted far and wide: each task opens the source itself, so no values travel."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from dataclasses import dataclass

from prngaudit.battery.plan import Plan
from prngaudit.battery.reader import STRETCH, Reader
from prngaudit.battery.tasks import Tallies, import_checks, merge_tallies, tally_stretch
from prngaudit.checks.setting import Setting
from prngaudit.core.pool import Pool
from prngaudit.core.progress import silent
from prngaudit.core.source import Source

# In stretches. A span's tallies are some megabytes whatever its length, and a task that has begun cannot be stopped.
_SHORTEST, _LONGEST = 4, 128


@dataclass(frozen=True)
class Spread:
    """Where a run's tallies are counted, and how a worker there opens the source."""

    pool: Pool
    reopen: Callable[[], Source]


def tally_span(reopen: Callable[[], Source], plan: Plan, setting: Setting, span: range) -> tuple[int, Tallies]:
    """The task. It also says where it stopped: short of the span's end at the stream's end, or at a stray value."""
    tallies: Tallies = {}
    with reopen() as source:
        reader = Reader(source, span.stop, 1, silent)
        reader.leap_to(span.start)
        while len(values := reader.take(span.stop)):
            merge_tallies(tallies, tally_stretch(plan, setting, reader.position - len(values), values))
    return reader.position, tallies


def tallied_spans(spread: Spread, plan: Plan, setting: Setting, limit: int | None) -> Iterator[tuple[int, Tallies]]:
    """In order, to the stream's end. Tasks are sent ahead, so the workers count on while a checkpoint is judged."""
    pool = spread.pool
    pool.prepare(import_checks, plan)
    spans = _spans(plan, limit, pool.threads)
    pending: deque[tuple[range, Future[tuple[int, Tallies]]]] = deque()
    while True:
        while len(pending) < 2 * pool.threads and (span := next(spans, None)):
            pending.append((span, pool.submit(tally_span, spread.reopen, plan, setting, span)))
        if not pending:
            return
        span, task = pending.popleft()
        end, tallies = task.result()
        yield end, tallies
        if end < span.stop:
            return


def _spans(plan: Plan, limit: int | None, threads: int) -> Iterator[range]:
    """None crosses a checkpoint. They grow with the run, so that early checkpoints come soon."""
    start = 0
    for checkpoint in plan.checkpoints(limit):
        while checkpoint is None or start < checkpoint:
            stop = start + STRETCH * min(max(start // (2 * threads * STRETCH), _SHORTEST), _LONGEST)
            stop = min(stop, checkpoint or stop)
            yield range(start, stop)
            start = stop
