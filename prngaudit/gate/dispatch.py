"""Where a gate's checks run: in turn on this machine, or side by side on a cluster."""

from collections.abc import Sequence
from contextlib import chdir, closing

from prngaudit.core.errors import InputError
from prngaudit.core.pool import open_pool
from prngaudit.core.progress import Progress
from prngaudit.gate.task import Task
from prngaudit.gate.worker import Worker, run_alone
from prngaudit.reports.gate import GateCheck
from prngaudit.sources.code.opening import is_code
from prngaudit.sources.code.spec import parse_code


def run_here(tasks: Sequence[Task], progress: Progress) -> list[GateCheck]:
    checks = []
    with closing(Worker()) as worker:
        for done, task in enumerate(tasks):
            progress(task.name, done, len(tasks))
            checks.append(worker.run(task))
            if _imports_a_module(task):  # unlike a script, it cannot be forgotten, and would carry its state on
                worker.close()
    return checks


def run_on_cluster(tasks: Sequence[Task], scheduler: object, progress: Progress) -> list[GateCheck]:
    from prngaudit.sources.shipping import Need, needs_of, require_on_workers

    needs = []
    for task in tasks:
        with chdir(task.folder):
            own = [need._replace(folder=task.folder) for source in task.sources for need in needs_of(source)]
        needs += [Need("folder", str(task.folder)), *own]
    checks = []
    with open_pool(1, scheduler) as pool:
        require_on_workers(pool, needs)
        futures = [pool.submit(run_alone, task) for task in tasks]
        for done, future in enumerate(futures):
            progress(tasks[done].name, done, len(tasks))
            checks.append(future.result())
    return checks


def _imports_a_module(task: Task) -> bool:
    try:
        specs = [parse_code(source) for source in task.sources if is_code(source)]
    except InputError:
        return False
    return any(spec is None or spec.kind == "module" for spec in specs)  # None: an entry point
