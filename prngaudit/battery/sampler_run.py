"""One pass over a sampler: its values are summed up as the battery reads their probability transform."""

from dataclasses import replace

from prngaudit.battery.judge import Look, judge, verdict_of
from prngaudit.battery.result import Result, Run
from prngaudit.battery.run import run_battery
from prngaudit.battery.sampler_plan import SamplerPlan
from prngaudit.battery.table import Check, load
from prngaudit.checks.measurement import Skip
from prngaudit.checks.sampler.shuffles import ShuffleSummary
from prngaudit.checks.sampler.summary import Summary
from prngaudit.core.progress import Progress
from prngaudit.distributions.marginal import Marginal
from prngaudit.distributions.shuffles import Shuffles
from prngaudit.distributions.stream import UniformStream

_STRAY_MEANING = "Code that relies on the law's support can index out of bounds, or carry NaN into every result."


def run_sampler(
    stream: UniformStream, plan: SamplerPlan, workers: int, progress: Progress
) -> tuple[Run, Summary | ShuffleSummary]:
    transform = stream.transform
    assert isinstance(transform, Marginal | Shuffles)
    summary = ShuffleSummary(transform) if isinstance(transform, Shuffles) else Summary(transform, stream.bits)
    stream.observe = summary.add
    run = run_battery(stream, replace(plan.battery, alpha=plan.battery.alpha - plan.own_alpha), workers, progress)
    results = (
        *(replace(result, meaning=_STRAY_MEANING) for result in run.results if result.id == "range"),
        *(judge(check, [_look(check, summary)], plan.own_alpha / len(plan.own)) for check in plan.own),
        *(_about_uniforms(result, stream) for result in run.results if result.id != "range"),
    )
    verdict = verdict_of(results, summary.values)
    if run.partial and verdict != "fail":
        verdict = run.verdict
    ended_early = run.ended_early and stream.ran_out
    return replace(run, verdict=verdict, values=summary.values, results=results, ended_early=ended_early), summary


def _look(check: Check, summary: Summary | ShuffleSummary) -> Look:
    try:
        return Look(load(check.measure)(summary), summary.values)
    except Skip as skip:
        return Look(skip, 0)


def _about_uniforms(result: Result, stream: UniformStream) -> Result:
    if result.finding is None or not stream.reading.fractions:
        return result
    return replace(result, finding=f"After the transform to uniforms: {result.finding}")
