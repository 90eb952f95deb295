"""One pass over a source: this thread reads while the pool checks, and the evidence is judged at each checkpoint.

A streaming check keeps counts of the whole stream so far. A sample check tests the first values, and may be run again
(resampled) on the latest values that it has not seen, for either of two reasons:

- The battery asks for it as a routine, to catch a source that goes bad late.
- Its last result was borderline. Testing the same values again would prove nothing, but fresh values give an
  independent p-value: a real fault shows again, and a fluke does not.

If a result is still borderline at the end, and the user set no size, the run reads on for fresh values to settle it.
`judge` accounts for every evaluation, so resampling does not raise the false-alarm rate.
"""

import hashlib
import math
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from dataclasses import replace
from typing import Protocol

from prngaudit.battery.judge import Evaluation, judge_together, out_of_range_result, verdict_of
from prngaudit.battery.plan import Plan
from prngaudit.battery.reader import CHUNK, Reader
from prngaudit.battery.result import Checkpoint, Result, Run
from prngaudit.battery.tasks import (
    Spread,
    Tallies,
    evaluate_sample,
    evaluate_tally,
    import_checks,
    merge_tallies,
    tallied_segments,
    tally_stretch,
)
from prngaudit.checks.block import Block
from prngaudit.checks.registry import Check
from prngaudit.checks.setting import QUICK, Setting
from prngaudit.core.errors import Skip
from prngaudit.core.pool import open_threads
from prngaudit.core.progress import Progress, silent
from prngaudit.core.source import Source, Words

_KEYING_VALUES = 256


class Observer(Protocol):
    """Sees the samples that pass through a run."""

    def see_start(self, head: Block) -> None: ...

    def see_sample(self, check: str, sample: Block) -> None: ...


def run_battery(
    source: Source,
    plan: Plan,
    workers: int = 1,
    progress: Progress = silent,
    on_checkpoint: Callable[[Checkpoint], None] | None = None,
    spread: Spread | None = None,
    observer: Observer | None = None,
) -> Run:
    """The result is the same for any workers, spread or not. An endless battery turns Ctrl-C into a partial result."""
    with open_threads(workers) as pool:
        return _Pass(source, plan, pool, workers, progress, spread, observer).run(on_checkpoint)


class _Pass:
    def __init__(
        self,
        source: Source,
        plan: Plan,
        pool: Executor,
        workers: int,
        progress: Progress,
        spread: Spread | None,
        observer: Observer | None,
    ) -> None:
        self.source, self.plan, self.pool, self.workers = source, plan, pool, workers
        self.progress, self.spread, self.observer = progress, spread, observer
        self.segments: Iterator[tuple[int, Tallies]] | None = None
        self.limit = plan.limit(source.reading.value_bytes)
        self.reader = Reader(source, self.limit, plan.battery.sample, progress)
        self.sampled = [check for check in plan.checks if not check.tally]
        self.streamed = [check for check in plan.checks if check.tally]
        self.evaluations: dict[str, list[Evaluation]] = {check.id: [] for check in plan.checks}
        self.seen_to = dict.fromkeys(self.evaluations, 0)  # values before this are not fresh to the check
        self.pending: list[tuple[Check, bool, Future[Evaluation]]] = []  # the flag marks a retry
        self.tallying: deque[tuple[int, Future[Tallies]]] = deque()
        self.tallies: Tallies = {}
        self.tallied: int | None = 0  # None while a merge is under way, when Ctrl-C would find the tallies torn
        self.checkpoints: list[Checkpoint] = []

    def run(self, on_checkpoint: Callable[[Checkpoint], None] | None) -> Run:
        try:
            for index, position in enumerate(self.plan.checkpoints(self.limit)):
                if not index:
                    self._start(position)
                if self.segments:
                    self._gather_to(position, self.segments)
                else:
                    self._stream_to(position)
                self._evaluate(first=not index)
                checkpoint = self._checkpoint(self.reader.position)
                if on_checkpoint:
                    on_checkpoint(checkpoint)
                if self.reader.finished or (checkpoint.verdict == "fail" and self.plan.battery.stops_on_failure):
                    break
        except KeyboardInterrupt:
            if not self.plan.battery.endless:
                raise
            return self._cut_short()
        return self._outcome(partial=False)

    def _start(self, first_checkpoint: int | None) -> None:
        head = self.reader.peek(first_checkpoint)
        self.setting = self._setting(head)
        import_checks(self.plan)
        if self.spread:
            self.segments = tallied_segments(self.spread, self.plan, self.setting, self.limit)
        sample = Block(head[:first_checkpoint], self.setting, 0, self.source.walk_state)
        for check in self.sampled:
            self._submit(check, sample.first(self.plan.sample_size(check)))
        if self.observer:
            self.observer.see_start(Block(head, self.setting))

    def _setting(self, head: Words) -> Setting:
        reading = self.source.reading
        # Noise keyed by the data is repeatable, yet no source can be in step with it, and no two runs share its luck.
        digest = hashlib.blake2b(head[:_KEYING_VALUES].astype("<u8").tobytes(), digest_size=8).digest()
        cells = reading.cells
        if cells and len(head) >= CHUNK and getattr(self.source, "folds_one", False):
            cells = replace(cells, ends=(0, 1))  # either may yet come
        return Setting(
            span=reading.span,
            count=len(head),
            low=reading.low,
            fractions=reading.fractions,
            cells=cells,
            row_length=reading.row_length,
            effort=self.plan.battery.effort,
            bins=self.plan.bins,
            lags=self.plan.lags,
            level=self.plan.level,
            noise_key=int.from_bytes(digest, "little"),
        )

    def _submit(self, check: Check, sample: Block, retry: bool = False) -> None:
        self.seen_to[check.id] = sample.start + len(sample)
        self.pending.append((check, retry, self.pool.submit(evaluate_sample, check, sample)))
        if self.observer:
            self.observer.see_sample(check.id, sample)

    def _stream_to(self, position: int | None) -> None:
        while len(values := self.reader.take(position)):
            if self.streamed:
                start = self.reader.position - len(values)
                task = self.pool.submit(tally_stretch, self.plan, self.setting, start, values)
                self.tallying.append((self.reader.position, task))
                self._merge(leave=self.workers + 1)
        self._merge(leave=0)

    def _gather_to(self, position: int | None, segments: Iterator[tuple[int, Tallies]]) -> None:
        end = self.reader.position
        while end != position and (segment := next(segments, None)):
            self._add(*segment)
            end = segment[0]
            self.progress(self.source.reading.name, end, self.limit)
        self.reader.catch_up(end, position)

    def _merge(self, leave: int) -> None:
        while len(self.tallying) > leave:
            end, task = self.tallying.popleft()
            self._add(end, task.result())

    def _add(self, end: int, more: Tallies) -> None:
        self.tallied = None
        merge_tallies(self.tallies, more)
        self.tallied = end

    def _evaluate(self, first: bool) -> None:
        self._evaluate_tallies()
        self._collect()
        self._resample(first)
        if self.reader.finished and self._can_read_on and verdict_of(self._results(), self.reader.position) != "fail":
            self._settle()

    @property
    def _can_read_on(self) -> bool:
        return self.plan.may_read_on and not self.reader.exhausted

    def _resample(self, first: bool) -> None:
        """Run sample checks again on the latest values, as the module's docstring explains."""
        battery, finished = self.plan.battery, self.reader.finished
        routine = battery.resample if finished or (battery.resamples_midway and not first) else ()
        suspects, brief = self._suspects(), replace(self.setting, effort=QUICK)
        sizes = {
            check: fresh
            for check in self.sampled
            if (check in suspects or check.family in routine)
            and (fresh := min(self.reader.position - self.seen_to[check.id], self.plan.sample_size(check)))
        }
        if sizes:
            latest = self.reader.latest(max(sizes.values()))
            for check, fresh in sizes.items():
                setting = self.setting if check in suspects or self._can_learn_more(check, fresh) else brief
                values = latest[-fresh:]
                sample = Block(values, setting, self.reader.position - len(values))
                self._submit(check, sample, retry=check.family not in routine)
            self._collect()

    def _can_learn_more(self, check: Check, fresh: int) -> bool:
        """A search that has had a sample as large runs again only in case the source has changed, so briefly."""
        return check.family != "structure" or fresh > max(one.values for one in self.evaluations[check.id])

    def _suspects(self) -> tuple[Check, ...]:
        """The checks with a borderline result that has not been tried again."""
        borderline = {result.id for result in self._results() if result.borderline}
        return tuple(c for c in self.plan.checks if c.id in borderline and not self.evaluations[c.id][-1].retry)

    def _settle(self) -> None:
        """Give the suspects as many values again, from past the limit, as a stream of their own."""
        if not (suspects := self._suspects()):
            return
        count = max(
            self.reader.position if check.tally else self.evaluations[check.id][-1].values for check in suspects
        )
        plan = replace(self.plan, checks=suspects, n=count)
        second = _Pass(self.source, plan, self.pool, self.workers, self.progress, None, None)
        second._start(None)
        second._stream_to(None)
        second._evaluate_tallies()
        second._collect()
        for check in suspects:
            self.evaluations[check.id].append(replace(second.evaluations[check.id][0], retry=True))
        self.reader.out_of_range = second.reader.out_of_range

    def _evaluate_tallies(self) -> None:
        final = self.reader.finished
        tasks = [self.pool.submit(evaluate_tally, check, self.tallies, self.setting) for check in self.streamed]
        for check, one in zip(self.streamed, [task.result() for task in tasks], strict=True):
            self.evaluations[check.id].append(replace(one, final=final, confirmable=final and self._can_read_on))

    def _collect(self) -> None:
        for check, retry, task in self.pending:
            more = not self.reader.finished or self.reader.position > self.seen_to[check.id]
            final = not (more and check.family in self.plan.battery.resample)
            one = replace(task.result(), final=final, confirmable=more or self._can_read_on, retry=retry)
            self.evaluations[check.id].append(one)
        self.pending.clear()

    def _results(self) -> tuple[Result, ...]:
        unrun = [Evaluation(Skip("stopped before it had run"), 0)]
        evaluations = {check: self.evaluations[check.id] or unrun for check in self.plan.checks}
        results = judge_together(evaluations, self.plan.alpha, self.reader.finished)
        if found := self.reader.out_of_range:
            return (out_of_range_result(found.sentence, found.position), *results)
        return results

    def _checkpoint(self, values: int) -> Checkpoint:
        results = self._results()
        now = [
            (evaluations[-1].evidence, name)
            for name, evaluations in self.evaluations.items()
            if evaluations and evaluations[-1].values
        ]
        evidence, name = min(now, default=(None, None))
        log10_p = None if evidence is None else evidence / math.log(10)
        self.checkpoints.append(
            Checkpoint(values=values, verdict=verdict_of(results, values), log10_p=log10_p, check=name)
        )
        return self.checkpoints[-1]

    def _cut_short(self) -> Run:
        if self.tallied and (not self.checkpoints or self.tallied > self.checkpoints[-1].values):
            self._evaluate_tallies()
            self._checkpoint(self.tallied)
        return self._outcome(partial=True)

    def _outcome(self, partial: bool) -> Run:
        results = self._results()
        values = self.checkpoints[-1].values if self.checkpoints else 0
        verdict = verdict_of(results, values)
        ended_early = self.reader.exhausted and self.reader.finished and not self.reader.out_of_range
        fell_short = ended_early and self.source.is_code and self.plan.n  # for a file or an array, n is only a cap
        if (fell_short or (partial and self.limit is not None)) and verdict != "fail":
            verdict = "inconclusive"  # less was read than the user asked for
        return Run(
            verdict=verdict,
            values=values,
            results=results,
            checkpoints=tuple(self.checkpoints),
            ended_early=ended_early,
            partial=partial,
        )
