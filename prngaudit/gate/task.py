"""One check of a gate, as a picklable task and the function that runs it anywhere."""

import traceback
from collections.abc import Mapping
from contextlib import chdir
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from prngaudit.core.errors import AuditError, InputError
from prngaudit.gate.judging import run_and_judge
from prngaudit.generators.catalogue import names_generator
from prngaudit.reports.base import Report
from prngaudit.reports.gate import GateCheck
from prngaudit.reports.replay import replay_command
from prngaudit.sources.code.loading import forget_scripts

_SEPARATORS = {"range": "..", "seed": "/"}  # with which the command line writes an array; else a comma


@dataclass(frozen=True, kw_only=True)
class Task:
    name: str
    run: str
    arguments: tuple[str, ...]
    options: Mapping[str, Any]
    allow: tuple[str, ...] = ()
    fail_on: str = "fail"
    folder: Path  # absolute; paths in the arguments start here

    @property
    def sources(self) -> tuple[str, ...]:
        return (*self.arguments, *filter(None, [self.options.get("source")]))

    def replay(self) -> str:
        """The command that runs it in `folder`."""
        options = {
            key: _SEPARATORS.get(key, ",").join(map(str, value)) if isinstance(value, list) else value
            for key, value in self.options.items()
        }
        fail_on = None if self.fail_on == "fail" else self.fail_on
        return replay_command(self.run, *self.arguments, **options, fail_on=fail_on)

    def crashed(self, reason: str) -> GateCheck:
        return GateCheck(
            name=self.name,
            run=self.run,
            verdict="error",
            summary=reason,
            alpha=self.options.get("alpha"),
            replay=self.replay(),
        )


def run_check(task: Task) -> GateCheck:
    """It changes the working folder while it runs, so a process must run one at a time."""
    forget_scripts()  # else what one check leaves in a script's globals would change the next, but not its replay
    try:
        with chdir(task.folder):
            judged = run_and_judge(task.run, task.arguments, task.options, task.allow, task.fail_on)
    except AuditError as error:
        return task.crashed(str(error))
    except Exception:
        return task.crashed(f"This is a fault in prngaudit, not a verdict on the source.\n{traceback.format_exc()}")
    return GateCheck(
        name=task.name,
        run=task.run,
        verdict=judged.verdict,
        summary=judged.summary,
        findings=judged.findings,
        unused_allow=judged.unused_allow,
        notes=_notes(judged.report),
        seed=judged.report.seed,
        alpha=task.options.get("alpha"),
        replay=replace(task, options=judged.options).replay(),
        report=judged.report.to_dict(),
    )


def _notes(report: Report) -> tuple[str, ...]:
    parts = [getattr(report, name, None) for name in ("source", "reference", "driver")]
    holders = [report, *parts, *getattr(report, "sources", ())]
    return tuple(dict.fromkeys(note for holder in holders for note in getattr(holder, "notes", ())))


def is_built_in(source: object) -> bool:
    try:
        return names_generator(source)
    except InputError:  # a faulty spec, which its own check will report
        return True
