"""`prngaudit.compare`: generators side by side."""

import os
import time
from collections.abc import Iterable, Mapping
from concurrent.futures import as_completed
from dataclasses import replace
from itertools import chain
from typing import Unpack

from prngaudit.api.audit import audit_source
from prngaudit.api.exact import exact_figures
from prngaudit.api.keywords import AuditKeywords, audit_options
from prngaudit.battery.plan import Plan
from prngaudit.battery.tasks import import_checks
from prngaudit.core.errors import InputError
from prngaudit.core.numbers import format_seed
from prngaudit.core.pool import open_pool, worker_count
from prngaudit.core.progress import Progress, silent
from prngaudit.core.source import DEFAULT_SEED, StrayValue
from prngaudit.core.verdict import worst
from prngaudit.generators.catalogue import entries, parse_generator
from prngaudit.reports.compare import Compared, CompareReport
from prngaudit.reports.replay import replay_command
from prngaudit.sources.code.opening import is_code
from prngaudit.sources.options import SourceOptions
from prngaudit.sources.resolve import open_source

_TIMED_BLOCK = 2**16
_UNTIMED = 2**18  # values that may have been drawn already, to infer the range
_TIMED_SECONDS = 0.05


def compare(
    sources: Iterable[object] | Mapping[str, object] | str | None = None,
    *,
    speed: bool = False,
    workers: int | str | None = None,
    progress: Progress = silent,
    **keywords: Unpack[AuditKeywords],
) -> CompareReport:
    """Audit each of a list of sources, or of a dict that names them. The default is the well-known generators.

    The keywords are those of `audit`. `bits`, `range`, `input` and `column` describe the sources that are not built
    in. `alpha` holds for each source alone.
    `speed` adds values a second for the sources that take a seed. The report has `.generators` and `.to_frame()`.
    """
    options, plan = audit_options(compare, keywords)
    if plan.limit(1) is None:
        raise InputError("a deep comparison would never end on a sound generator: add --max-bytes or -n")
    given = _named(sources)
    named = given or [(None, entry.name) for entry in entries() if entry.in_default_set]
    tasks = [(name, source, _options_for(source, options)) for name, source in named]
    count = worker_count(workers)
    import_checks(plan)
    with open_pool(count) as pool:
        progress("Comparing", 0, len(tasks))
        futures = {
            pool.submit(compare_one, *task, plan, max(count // len(tasks), 1)): place
            for place, task in enumerate(tasks)
            if not is_code(task[1])
        }
        # Code takes turns on this thread: two sources may share one global state, and only here does Ctrl-C reach it.
        code = ((place, compare_one(*task, plan, count)) for place, task in enumerate(tasks) if is_code(task[1]))
        done: dict[int, Compared] = {}
        for place, row in chain(code, ((futures[future], future.result()) for future in as_completed(futures))):
            done[place] = row
            progress(f"Compared {row.name}", len(done), len(tasks))
    rows = [done[place] for place in sorted(done)]
    if speed:  # one at a time, with nothing else running
        rows = [_timed(row, *task[1:]) for row, task in zip(rows, tasks, strict=True)]
    specs = [os.fsdecode(source) for name, source in given if name is None and isinstance(source, str | os.PathLike)]
    replay = replay_command("compare", *specs, **plan.replay(), **options.replay(), speed=speed)
    return CompareReport(
        verdict=worst(row.verdict for row in rows),
        seed=format_seed(DEFAULT_SEED if options.seed is None else options.seed),
        replay=replay if len(specs) == len(given) else None,
        battery=plan.battery.name,
        alpha=plan.alpha,
        generators=tuple(rows),
    )


def compare_one(name: str | None, source: object, options: SourceOptions, plan: Plan, workers: int) -> Compared:
    report = audit_source(source, options, plan, workers)
    exact = exact_figures(source, options.seed) if isinstance(source, str) else None
    reading = report.source
    entry = parse_generator(source) if isinstance(source, str) else None
    return Compared(
        name=name or reading.name,
        verdict=report.verdict,
        main_finding=next((result.summary for result in report.findings), None),
        seed=report.seed,
        values=report.values,
        state_bits=reading.state_bits,
        output_bits=entry.output_bits if entry else (reading.span - 1).bit_length(),
        exact_period=exact.period if exact else None,
        min_merit=exact.min_merit if exact else None,
        source=reading,
        results=report.results,
    )


def _named(sources: Iterable[object] | Mapping[str, object] | str | None) -> list[tuple[str | None, object]]:
    if isinstance(sources, Mapping):
        return [(str(name), source) for name, source in sources.items()]
    if sources is None:
        return []
    listed = list(sources) if isinstance(sources, Iterable) and not isinstance(sources, str) else [sources]
    if sum(isinstance(source, str) and source == "-" for source in listed) > 1:
        raise InputError("standard input can be read only once")
    return [(None, source) for source in listed]


def _options_for(source: object, options: SourceOptions) -> SourceOptions:
    """A built-in generator knows its own range. Parsing it here also refuses a bad spec before any work."""
    built_in = isinstance(source, str) and parse_generator(source)
    return SourceOptions(seed=options.seed) if built_in else options


def _timed(row: Compared, source: object, options: SourceOptions) -> Compared:
    if row.seed is None:  # a file or a pipe: its speed is not a generator's, and it may not be read again
        return row
    best, spent = 0.0, 0.0
    # Asked for no more than the untimed start, a function of (seed, n) ends there, and shows no speed of a copy.
    with open_source(source, options, _UNTIMED) as opened:
        try:
            opened.read(_UNTIMED)
            while spent < _TIMED_SECONDS:
                started = time.perf_counter()
                got = len(opened.read(_TIMED_BLOCK))
                elapsed = time.perf_counter() - started
                if got < _TIMED_BLOCK:
                    break
                best, spent = max(best, got / elapsed), spent + elapsed
        except StrayValue:
            pass  # the audit has reported it
    return replace(row, values_per_second=best or None)
