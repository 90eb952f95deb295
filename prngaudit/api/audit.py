"""`prngaudit.audit`: one source through a battery."""

import os
from collections.abc import Callable, Iterable

from prngaudit.battery.plan import DEFAULT_ALPHA, DEFAULT_BATTERY, Plan, make_plan
from prngaudit.battery.result import Checkpoint
from prngaudit.battery.run import run_battery
from prngaudit.core.numbers import Seed, format_seed
from prngaudit.core.pool import worker_count
from prngaudit.core.progress import Progress, silent
from prngaudit.reports.audit import AuditReport
from prngaudit.reports.replay import replay_command
from prngaudit.sources.options import SourceOptions
from prngaudit.sources.resolve import open_source


def audit(
    source: object,
    *,
    battery: str = DEFAULT_BATTERY,
    seed: Seed | str | None = None,
    bits: int | str | None = None,
    range: tuple[int, int] | str | None = None,
    input: str | None = None,
    alpha: float | str = DEFAULT_ALPHA,
    n: int | float | str | None = None,
    max_bytes: int | str | None = None,
    bins: int | str | None = None,
    lags: int | str | None = None,
    only: str | Iterable[str] | None = None,
    skip: str | Iterable[str] | None = None,
    workers: int | str | None = None,
    progress: Progress = silent,
    on_checkpoint: Callable[[Checkpoint], None] | None = None,
) -> AuditReport:
    """Run a battery on a SOURCE string, an array or an object. The options are those of `prngaudit audit`.

    The report has `.verdict`, `.findings`, `.results` and `.to_frame()`. A sound source gets `fail` or `linear` in at
    most `alpha` of runs. `on_checkpoint` is called each time that the evidence so far has been judged.
    """
    plan = make_plan(battery, alpha=alpha, n=n, max_bytes=max_bytes, bins=bins, lags=lags, only=only, skip=skip)
    options = SourceOptions.parse(seed=seed, bits=bits, range=range, input=input)
    return audit_source(source, options, plan, worker_count(workers), progress, on_checkpoint)


def audit_source(
    source: object,
    options: SourceOptions,
    plan: Plan,
    workers: int = 1,
    progress: Progress = silent,
    on_checkpoint: Callable[[Checkpoint], None] | None = None,
) -> AuditReport:
    with open_source(source, options) as opened:
        run = run_battery(opened, plan, workers, progress, on_checkpoint)
    name = os.fsdecode(source) if isinstance(source, str | os.PathLike) else None
    return AuditReport(
        verdict=run.verdict,
        seed=None if opened.seed is None else format_seed(opened.seed),
        replay=name and replay_command("audit", name, **plan.replay(), **options.replay()),
        source=opened.reading,
        battery=plan.battery.name,
        alpha=plan.alpha,
        values=run.values,
        ended_early=run.ended_early,
        partial=run.partial,
        results=run.results,
        checkpoints=run.checkpoints,
    )
