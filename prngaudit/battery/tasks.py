"""The units of a battery's work. Each is a pure function, so it may run on any thread or machine."""

from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from prngaudit.battery.judge import Evaluation
from prngaudit.battery.plan import Plan
from prngaudit.battery.reader import CHUNK, Reader
from prngaudit.checks.block import BLOCK, Block, Tally
from prngaudit.checks.measurement import Measurement, most_telling
from prngaudit.checks.registry import Check
from prngaudit.checks.setting import Setting
from prngaudit.core.errors import Skip
from prngaudit.core.lazy import load
from prngaudit.core.pool import Pool
from prngaudit.core.progress import silent
from prngaudit.core.source import Source, Words
from prngaudit.models.base import OwnCounts

Tallies = dict[tuple[str, bool], Tally]  # by the name of its class, and whether it counts the leading bits
# In chunks. A segment's tallies take megabytes whatever its length, and a task that has begun cannot be stopped.
_SHORTEST, _LONGEST = 4, 128


def import_checks(plan: Plan) -> None:
    """Call it before any thread starts: threads that import one package at once can deadlock."""
    for check in plan.checks:
        check.load_measure()


def evaluate_sample(check: Check, sample: Block) -> Evaluation:
    views = [sample, sample.leading(sample.setting.width)] if _has_two_views(check, sample.setting) else [sample]
    return _best_view([Evaluation.of(partial(check.load_measure(), view), len(view), view.start) for view in views])


def _has_two_views(check: Check, setting: Setting) -> bool:
    """Whether the check reads the leading bits of the values, beside their own bits."""
    return check.reads_leading_bits and setting.hides_leading_bits


def _best_view(evaluations: list[Evaluation]) -> Evaluation:
    """One evaluation for all of a check's views, corrected for their number."""
    judged = [one for one in evaluations if one.has_p_value]
    if len(evaluations) == 1 or not judged:
        return evaluations[0]
    measurements = [one.measured for one in judged if isinstance(one.measured, Measurement)]
    return replace(judged[0], measured=most_telling(measurements, len(evaluations)))


def evaluate_counts(check: Check, counts: OwnCounts) -> Evaluation:
    return Evaluation.of(lambda: check.load_measure()(counts), counts.values)


def tally_values(plan: Plan, setting: Setting, start: int, values: Words) -> Tallies:
    """Count values that begin at `start`, a multiple of BLOCK.

    Each block goes through every tally that wants it while it is in the processor's cache.
    """
    streaming = {check.tally: check for check in plan.checks if check.tally}
    tallies: Tallies = {}
    for offset in range(0, len(values), BLOCK):
        block = Block(values[offset : offset + BLOCK], setting, start + offset)
        leading = None
        for name, check in streaming.items():
            if block.start >= plan.sample_size(check) and (block.start // BLOCK + 1) % check.every:
                continue
            _count_block(tallies, name, block)
            if _has_two_views(check, setting):
                leading = leading or block.leading(setting.width)
                _count_block(tallies, name, leading)
    return tallies


def _count_block(tallies: Tallies, name: str, block: Block) -> None:
    key = name, block.setting.is_scaled
    with suppress(Skip):
        if key not in tallies:
            tallies[key] = load(name)(block.setting)
        tallies[key].add(block)


def split_by_tally(plan: Plan, count: int) -> list[Plan]:
    """Deal the streaming checks into at most `count` plans. Checks that share a tally stay together."""
    names = list(dict.fromkeys(check.tally for check in plan.checks if check.tally))
    hands = [names[first::count] for first in range(min(count, len(names)))]
    return [replace(plan, checks=tuple(check for check in plan.checks if check.tally in hand)) for hand in hands]


def merge_tallies(total: Tallies, more: Tallies) -> None:
    for name, tally in more.items():
        if name in total:
            total[name].merge(tally)
        else:
            total[name] = tally


def evaluate_tally(check: Check, tallies: Tallies, setting: Setting) -> Evaluation:
    views = [setting, setting.leading(setting.width)] if _has_two_views(check, setting) else [setting]
    return _best_view([_evaluate_view(check, tallies, view) for view in views])


def _evaluate_view(check: Check, tallies: Tallies, setting: Setting) -> Evaluation:
    assert check.tally
    try:
        tally = tallies.get((check.tally, setting.is_scaled)) or load(check.tally)(setting)
        if not tally.values:
            raise Skip("there are no values")
        return Evaluation(check.load_measure()(tally), tally.values)
    except Skip as skip:
        return Evaluation(skip.with_traceback(None), 0)


@dataclass(frozen=True)
class Spread:
    """Where a run's tallies are counted, and how a worker there opens the source."""

    pool: Pool
    reopen: Callable[[], Source]


def tally_segment(reopen: Callable[[], Source], plan: Plan, setting: Setting, segment: range) -> tuple[int, Tallies]:
    """The tallies, and where they stop: early, if the stream ends or a value is out of range."""
    tallies: Tallies = {}
    with reopen() as source:
        reader = Reader(source, segment.stop, 1, silent)
        reader.leap_to(segment.start)
        while len(values := reader.take(segment.stop)):
            merge_tallies(tallies, tally_values(plan, setting, reader.position - len(values), values))
    return reader.position, tallies


def tallied_segments(spread: Spread, plan: Plan, setting: Setting, limit: int | None) -> Iterator[tuple[int, Tallies]]:
    """In order, to the stream's end. Tasks are sent ahead, so the workers count on while a checkpoint is judged."""
    pool = spread.pool
    plan = replace(plan, checks=tuple(check for check in plan.checks if check.tally), extra=())
    pool.prepare(import_checks, plan)
    segments = _segments(plan, limit, pool.threads)
    pending: deque[tuple[range, Future[tuple[int, Tallies]]]] = deque()
    while True:
        while len(pending) < 2 * pool.threads and (segment := next(segments, None)):
            pending.append((segment, pool.submit(tally_segment, spread.reopen, plan, setting, segment)))
        if not pending:
            return
        segment, task = pending.popleft()
        end, tallies = task.result()
        yield end, tallies
        if end < segment.stop:
            return


def _segments(plan: Plan, limit: int | None, threads: int) -> Iterator[range]:
    """None crosses a checkpoint. They grow with the run, so that early checkpoints come soon."""
    start = 0
    for checkpoint in plan.checkpoints(limit):
        while checkpoint is None or start < checkpoint:
            stop = start + CHUNK * min(max(start // (2 * threads * CHUNK), _SHORTEST), _LONGEST)
            stop = min(stop, checkpoint or stop)
            yield range(start, stop)
            start = stop
