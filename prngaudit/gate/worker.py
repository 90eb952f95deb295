"""Runs tasks in a process of their own, so that code which exits, crashes or hangs ends one check and not the gate."""

import pickle
from contextlib import closing
from functools import partial

from prngaudit.core.errors import AuditError
from prngaudit.gate.task import Task, run_check
from prngaudit.reports.gate import GateCheck
from prngaudit.sources.code.apart import Apart
from prngaudit.sources.options import DEFAULT_TIMEOUT, SourceOptions


class Worker(Apart):
    def __init__(self) -> None:
        super().__init__("the check")

    def run(self, task: Task) -> GateCheck:
        try:
            check: GateCheck = self.call(pickle.dumps(partial(run_check, task)), _timeout(task))
        except AuditError as error:
            check = task.crashed(str(error))
        if check.verdict == "error":  # what failed may still be running, or have left the process unsound
            self.close()
        return check


def run_alone(task: Task) -> GateCheck:
    """For a cluster's worker, whose threads share a working folder and whose death would take other tasks along."""
    with closing(Worker()) as worker:
        return worker.run(task)


def _timeout(task: Task) -> float:
    if task.run == "lcg":  # it runs none of the user's code, and factoring may hold the GIL for long
        return 0
    try:
        return SourceOptions.parse(timeout=task.options.get("timeout")).timeout
    except AuditError:  # the check itself reports that
        return DEFAULT_TIMEOUT
