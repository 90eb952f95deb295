"""Where tasks run. Kernels release the GIL, so threads keep every core busy."""

import os
from collections.abc import Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from contextlib import contextmanager

from prngaudit.core.errors import InputError
from prngaudit.core.numbers import parse_integer

MAX_WORKERS = 256
_DEFAULT_LIMIT = 8  # each worker holds its own tallies, and one reader feeds no more than this


def worker_count(workers: int | str | None) -> int:
    if workers is None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return min(cores or 1, _DEFAULT_LIMIT)
    count = parse_integer(workers, "--workers", 1)
    if count > MAX_WORKERS:
        raise InputError(f"--workers must be at most {MAX_WORKERS}, not {count}")
    return count


@contextmanager
def open_pool(workers: int) -> Iterator[Executor]:
    """A pool that drops its queued tasks on the way out, so that an error or Ctrl-C ends the work at once."""
    pool = ThreadPoolExecutor(workers, thread_name_prefix="prngaudit")
    try:
        yield pool
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
