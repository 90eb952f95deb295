"""One pass over a sampler: its own checks on the samples, and a battery on their transform, at one false-alarm rate."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from prngaudit.analyses.sampler.arrangement import find_arrangement
from prngaudit.analyses.sampler.causes import OF_ORDER, find_causes
from prngaudit.analyses.sampler.plan import SamplerPlan
from prngaudit.analyses.sampler.series import series_of
from prngaudit.battery.causes import Cause
from prngaudit.battery.judge import Evaluation, judge_together, verdict_of
from prngaudit.battery.plan import Plan
from prngaudit.battery.result import Result, Run
from prngaudit.battery.run import run_battery
from prngaudit.checks.marginal.summary import Summary
from prngaudit.checks.registry import Check
from prngaudit.core.arrays import Floats
from prngaudit.core.lazy import load
from prngaudit.core.progress import Progress
from prngaudit.distributions.distribution import Distribution
from prngaudit.distributions.transforms.base import Marginal
from prngaudit.distributions.transforms.continuous import Continuous
from prngaudit.distributions.transforms.conversion import refuse_converted
from prngaudit.models.numbers import UniformStream
from prngaudit.models.sample_reader import SampleReader
from prngaudit.models.samples import SampleStream
from prngaudit.models.series import Series
from prngaudit.models.structured.kind import Kind
from prngaudit.sources.feed import Feed

_OUT_OF_RANGE_MEANING = (
    "Code that relies on the distribution's support can index out of bounds, or carry NaN into every result."
)


class Trial(ABC):
    stream: UniformStream | SampleStream
    text: str  # of the distribution
    counts: Summary | Kind  # what the sampler's own checks measure

    @property
    @abstractmethod
    def head(self) -> Floats:
        """A row of numbers for each of the first samples."""

    @property
    @abstractmethod
    def caveat(self) -> str | None:
        """A sentence on coarse rounding that a pass would rely on."""

    @property
    def advice(self) -> Mapping[str, str]:
        """By check, where the distribution has its own."""
        return {}

    def causes(self, results: Sequence[Result], own: Sequence[Check]) -> tuple[Cause, ...]:
        return find_causes(results, own, self.advice, self.head)

    @abstractmethod
    def series(self) -> Series: ...

    @abstractmethod
    def _fresh_counts(self) -> Summary | Kind | None:
        """Of as many samples again, from past the limit."""

    @abstractmethod
    def _about_the_transform(self, finding: str) -> str: ...

    def _sized(self, plan: Plan) -> Plan:
        """The plan, in the values that the battery reads."""
        return plan

    def run(self, plan: SamplerPlan, workers: int, progress: Progress) -> Run:
        battery = self._sized(replace(plan.battery, alpha=plan.battery.alpha - plan.own_alpha))
        run = run_battery(self.stream, battery, workers, progress)
        settles = plan.battery.may_read_on and not (self.stream.ran_out or run.partial or battery.battery.endless)
        results = (
            *(replace(result, meaning=_OUT_OF_RANGE_MEANING) for result in run.results if result.id == "range"),
            *self._own_results(plan, settles, already_failed=run.verdict == "fail"),
            *(
                replace(result, finding=result.finding and self._about_the_transform(result.finding))
                for result in run.results
                if result.id != "range"
            ),
        )
        verdict = verdict_of(results, self.counts.values)
        if run.partial and verdict != "fail":
            verdict = run.verdict
        ended_early = run.ended_early and self.stream.ran_out
        return replace(run, verdict=verdict, values=self.counts.values, results=results, ended_early=ended_early)

    def _own_results(self, plan: SamplerPlan, settles: bool, already_failed: bool) -> tuple[Result, ...]:
        values = self.counts.values
        evaluations = {check: [replace(_evaluate(check, self.counts), confirmable=settles)] for check in plan.own}
        results = judge_together(evaluations, plan.own_alpha)
        suspects = [check for check, result in zip(plan.own, results, strict=True) if result.borderline]
        undecided = suspects and not already_failed and verdict_of(results, values) != "fail"
        if not (settles and undecided and (fresh := self._fresh_counts())):
            return results
        for check in suspects:
            evaluations[check].append(replace(_evaluate(check, fresh, values), retry=True))
        return judge_together(evaluations, plan.own_alpha)


def _evaluate(check: Check, counts: Summary | Kind, start: int = 0) -> Evaluation:
    return Evaluation.of(lambda: load(check.measure)(counts), counts.values, start)


class NumberTrial(Trial):
    stream: UniformStream
    counts: Summary

    def __init__(self, feed: Feed, distribution: Distribution, limit: int | None, rounding: str | None) -> None:
        self.stream, self.text = UniformStream(feed, distribution, limit, rounding), distribution.text
        self._row_length = feed.row_length
        self.counts = self._summary()
        self.stream.observe = self.counts.add

    def run(self, plan: SamplerPlan, workers: int, progress: Progress) -> Run:
        run, transform, history = super().run(plan, workers, progress), self.stream.transform, self.counts.history
        if run.verdict != "fail":
            return replace(run, verdict="inconclusive") if transform.too_coarse else run
        beyond_rounding = {"range", *(check.id for check in plan.own if check.cause in OF_ORDER)}
        is_proved = any(result.outcome == "fail" and result.id in beyond_rounding for result in run.results)
        if isinstance(transform, Continuous) and history and not is_proved:
            refuse_converted(transform, history.coded.keys.astype(float), history.coded.counts)
        return run

    def _summary(self) -> Summary:
        assert isinstance(self.stream.transform, Marginal)
        return Summary(self.stream.transform, self.stream.bits, self._row_length, self.stream.position)

    @property
    def head(self) -> Floats:
        return self.counts.first_values[:, None]

    @property
    def caveat(self) -> str | None:
        return self.stream.transform.caveat

    def causes(self, results: Sequence[Result], own: Sequence[Check]) -> tuple[Cause, ...]:
        transform, failed = self.counts.transform, any(result.outcome == "fail" for result in results)
        arrangement = (
            find_arrangement(self.counts.first_values, self._row_length, transform.distribution) if failed else None
        )
        causes = find_causes(results, own, self.advice, self.head, arrangement, self.counts.is_saturated)
        if failed and transform.excuse and not arrangement and causes[0].id not in ("short-period", "copies"):
            return (replace(causes[0], advice=f"{transform.excuse} {causes[0].advice}"), *causes[1:])
        return causes

    def series(self) -> Series:
        return series_of(self.counts)

    def _fresh_counts(self) -> Summary:
        self.stream.show_fresh((fresh := self._summary()).add, self.counts.values)
        return fresh

    def _about_the_transform(self, finding: str) -> str:
        return f"After the transform to uniforms: {finding}" if self.stream.reading.fractions else finding


class KindTrial(Trial):
    stream: SampleStream
    counts: Kind

    def __init__(
        self, reader: SampleReader, kind: Kind, another: Callable[[], Kind], limit: int | None, may_have_header: bool
    ) -> None:
        self.counts, self.text = kind, kind.text
        self._samples = limit and max(limit // kind.counts_as, 1)
        self.stream = SampleStream(reader, kind, another, self._samples, may_have_header)

    @property
    def head(self) -> Floats:
        return self.stream.first_words

    @property
    def caveat(self) -> str | None:
        return self.counts.caveat

    @property
    def advice(self) -> Mapping[str, str]:
        return {**self.counts.advice, "range": self.stream.advice or ""}

    def series(self) -> Series:
        return self.counts.series() if self.counts.count else Series()

    def _fresh_counts(self) -> Kind | None:
        return self.stream.fresh()

    def _about_the_transform(self, finding: str) -> str:
        return f"{self.counts.view}: {finding}"

    def _sized(self, plan: Plan) -> Plan:
        values = self._samples and self._samples * self.counts.width
        if not plan.may_read_on:
            return replace(plan, n=values, max_bytes=None)
        return replace(plan, battery=replace(plan.battery, values=values, max_bytes=None))
