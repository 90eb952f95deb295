"""Processes that compile kernels side by side. Within one process, numba compiles one at a time.

While a pool of threads is open, each thread that meets an uncompiled kernel hands it to one of these processes. So
nothing is compiled that the run does not call, and a run that finds all in the cache starts none.
"""

import gc
import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, partial
from threading import BoundedSemaphore, Lock
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from prngaudit.core.subprocesses import WorkerProcess

_MOST_PROCESSES = 4  # each takes some 150 MiB, and a second to start
_TIMEOUT_SECONDS = 120


class Compilers:
    def __init__(self) -> None:
        self.is_open = False
        self._lock, self._places = Lock(), BoundedSemaphore(_MOST_PROCESSES)
        self._idle: list[WorkerProcess] = []

    @contextmanager
    def opened(self) -> Iterator[None]:
        self.is_open = bool(sys.executable) and not getattr(sys, "frozen", False)  # there must be a Python to start
        try:
            yield
        finally:
            self._close()

    def compile(self, kernel: Any, signature: Any) -> bytes | None:
        """Return the kernel's machine code as the cache stores it. After None, the caller must compile it itself."""
        with self._places:
            process = self._take()
            if process is None:
                return None
            try:
                from numba.core.serialize import dumps

                request = partial(_compile_here, dumps((kernel, signature)))
                code: bytes = process.call(pickle.dumps(request), _TIMEOUT_SECONDS)
            except Exception:  # a fault of the kernel's own comes again in the caller, with its traceback
                self._close()
                return None
            finally:
                self._give_back(process)
        return code

    def _take(self) -> "WorkerProcess | None":
        from prngaudit.core.subprocesses import WorkerProcess

        with self._lock:
            if not self.is_open:
                return None
            return self._idle.pop() if self._idle else WorkerProcess("the compiler")

    def _give_back(self, process: "WorkerProcess") -> None:
        with self._lock:
            if self.is_open:
                self._idle.append(process)
            else:
                process.close()

    def _close(self) -> None:
        with self._lock:
            self.is_open = False
            while self._idle:
                self._idle.pop().close()


def _compile_here(pickled: bytes) -> bytes:
    """Compile a kernel that has come by value, with its callees and constants."""
    _set_up()
    from prngaudit.core.kernel_cache import machine_code

    kernel, signature = pickle.loads(pickled)
    # numba would import the kernel's module, and with it scipy, though it needs only the name.
    sys.modules.setdefault(kernel.__module__, ModuleType(kernel.__module__))
    kernel.compile(signature)
    return machine_code(kernel.overloads[signature])


@cache
def _set_up() -> None:
    """Spare a compiler process work that no kernel needs."""
    gc.disable()  # the process is short-lived
    sys.modules["scipy"] = None  # type: ignore[assignment]  # numba would import it to look for BLAS


compilers = Compilers()
