"""While the user's code runs, what it prints goes to standard error, since standard output holds the report."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from threading import Lock

_STDOUT, _STDERR = 1, 2
_C_LIBRARY = ctypes.CDLL(None) if os.name == "posix" else None


class _Diversion:
    """Standard output belongs to the whole process, so the first thread in diverts it and the last out restores it."""

    def __init__(self) -> None:
        self._lock, self._users, self._undo = Lock(), 0, ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._divert()
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._undo.close()

    def _divert(self) -> None:
        _flush()
        with suppress(OSError):  # a process may have no standard streams
            saved = os.dup(_STDOUT)
            self._undo.callback(os.close, saved)
            self._undo.callback(os.dup2, saved, _STDOUT)
            self._undo.callback(_flush)
            os.dup2(_STDERR, _STDOUT)
        self._undo.enter_context(redirect_stdout(sys.stderr))


def _flush() -> None:
    if sys.__stdout__ and not sys.__stdout__.closed:
        sys.__stdout__.flush()
    if _C_LIBRARY:
        _C_LIBRARY.fflush(None)


diverted_prints = _Diversion()
