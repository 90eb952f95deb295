"""Runs the user's Python code, so that an exception or a hang becomes one SourceError."""

import contextvars
import ctypes
import sys
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from queue import SimpleQueue
from threading import Thread
from typing import Any, TypeVar

from prngaudit.core.errors import AuditError, SourceError
from prngaudit.sources.code.frames import failure, whereabouts
from prngaudit.sources.code.prints import diverted_prints
from prngaudit.sources.files.inlet import Silence

Result = TypeVar("Result")

_GLANCE_SECONDS = 0.1


class _Abandoned(BaseException):
    """Raised inside code that nothing waits for any more."""


class Guard:
    """With a timeout, all calls run on one thread: a daemon, so that a call that never returns holds up no exit."""

    def __init__(self, name: str, timeout: float) -> None:
        self._name, self._timeout = name, timeout
        self._calls: SimpleQueue[tuple[Callable[[], Any], Future[Any]] | None] = SimpleQueue()
        self._thread: Thread | None = None
        if timeout:
            context = contextvars.copy_context()  # the caller's settings for decimal and numpy
            self._thread = Thread(target=context.run, args=(self._serve,), name="prngaudit-source", daemon=True)
            self._thread.start()

    def run(self, call: Callable[[], Result], progress: Callable[[], int] = int) -> Result:
        """The call is not silent for as long as `progress()` keeps changing."""
        with diverted_prints():
            if not self._timeout:
                return self._attempt(call)
            if self._thread is None:
                raise SourceError(f"{self._name} was stopped, and cannot be read again")
            outcome: Future[Result] = Future()
            try:
                self._calls.put((call, outcome))
                self._await(self._thread, outcome, progress)
            except BaseException:
                self._abandon(self._thread)
                raise
            return outcome.result()

    def close(self) -> None:
        if self._thread:
            self._calls.put(None)
            self._thread.join()
            self._thread = None

    def _attempt(self, call: Callable[[], Result]) -> Result:
        try:
            return call()
        except (AuditError, KeyboardInterrupt, _Abandoned):
            raise
        except BaseException as error:
            raise failure(self._name, error) from error

    def _serve(self) -> None:
        try:
            while request := self._calls.get():
                call, outcome = request
                try:
                    outcome.set_result(self._attempt(call))
                except (AuditError, KeyboardInterrupt) as error:
                    outcome.set_exception(error)
        except _Abandoned:
            pass

    def _await(self, thread: Thread, outcome: Future[Any], progress: Callable[[], int]) -> None:
        seen, heard = progress(), time.monotonic()
        while not wait([outcome], min(self._timeout, _GLANCE_SECONDS)).done:
            if (now := progress()) != seen:
                seen, heard = now, time.monotonic()
            elif time.monotonic() - heard >= self._timeout and not outcome.done():
                where = whereabouts(sys._current_frames().get(thread.ident or 0))
                raise Silence(
                    f"{self._name} was silent for {self._timeout:g} s: "
                    f"give a longer --timeout if it is only slow{where}"
                )

    def _abandon(self, thread: Thread) -> None:
        """A Python loop ends at once. A blocking call ends its thread when it returns."""
        self._thread = None
        ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread.ident or 0), ctypes.py_object(_Abandoned))
        self._calls.put(None)
        thread.join(_GLANCE_SECONDS)
