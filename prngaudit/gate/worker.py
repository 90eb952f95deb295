"""Runs tasks in a process of their own, so that code which exits, crashes or hangs ends one check and not the gate."""

import os
import pickle
import signal
import sys
import time
from contextlib import suppress
from queue import Empty, SimpleQueue
from threading import Lock, Thread
from typing import IO

from prngaudit.core.errors import AuditError
from prngaudit.gate.task import Task, run_check
from prngaudit.reports.gate import GateCheck
from prngaudit.sources.code.child import Child
from prngaudit.sources.options import DEFAULT_TIMEOUT, SourceOptions

_START = "import sys; sys.path[:] = sys.argv[1:]; from prngaudit.gate.worker import serve; serve()"
_BEAT_SECONDS = 0.2
_GRACE_SECONDS = 3.0  # our own imports and compiling also hold the GIL, and the source's own timeout says more
_LEAVING_SECONDS = 1.0
_BEAT, _GONE = "beat", "gone"


class Worker:
    """The process starts on first use, and again after each `close`."""

    def __init__(self) -> None:
        self._child: Child | None = None
        self._messages: SimpleQueue[GateCheck | str] = SimpleQueue()

    def run(self, task: Task) -> GateCheck:
        child = self._child or self._start()
        with suppress(OSError):  # a process that has died is found by the reading
            _send(child.input, task)
        timeout = _timeout(task)
        patience = timeout and max(timeout, DEFAULT_TIMEOUT)  # until Python has started
        try:
            while (message := self._messages.get(timeout=patience or None)) == _BEAT:
                patience = timeout and timeout + _GRACE_SECONDS
        except Empty:
            message = task.crashed(
                f"The check hung in compiled code for {timeout:g} s: give a longer timeout if it is only slow"
            )
        if not isinstance(message, GateCheck):
            message = task.crashed(str(child.failure(child.status(_LEAVING_SECONDS) or 0)))
        if message.verdict == "error":  # what failed may still be running, or have left the process unsound
            self.close()
        return message

    def close(self) -> None:
        if child := self._child:
            self._child = None
            child.input.close()
            child.status(_LEAVING_SECONDS)  # time for it to end the programs that it started
            child.close()

    def _start(self) -> Child:
        paths = [os.path.abspath(entry) for entry in sys.path]  # noqa: PTH100 (an entry may be empty)
        command = [sys.executable, "-P", "-c", _START, *paths]
        self._child = Child(command, "Before it gave a verdict, the check's process", takes_input=True)
        self._messages = SimpleQueue()
        pipe = os.fdopen(os.dup(self._child.output.fileno()), "rb")
        Thread(target=_listen, args=(pipe, self._messages), name="prngaudit-gate", daemon=True).start()
        return self._child


def _timeout(task: Task) -> float:
    if task.run == "lcg":  # it runs none of the user's code, and factoring may hold the GIL for long
        return 0
    try:
        return SourceOptions.parse(timeout=task.options.get("timeout")).timeout
    except AuditError:  # the check itself reports that
        return DEFAULT_TIMEOUT


def _send(pipe: IO[bytes], message: object) -> None:
    data = memoryview(pickle.dumps(message))
    while data:
        data = data[pipe.write(data) :]


def _listen(pipe: IO[bytes], messages: "SimpleQueue[GateCheck | str]") -> None:
    with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(pipe))
    messages.put(_GONE)


def serve() -> None:
    """The worker's side. While a task runs it sends beats, which stop if compiled code keeps the GIL."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    tasks: SimpleQueue[Task] = SimpleQueue()
    busy, sending = Lock(), Lock()

    def reply(message: object) -> None:
        with sending, suppress(OSError):
            _send(replies, message)

    def receive() -> None:
        with suppress(EOFError):
            while True:
                tasks.put(pickle.load(requests))
        os.kill(os.getpid(), signal.SIGTERM)  # the gate is done or dead; this signal also ends our children

    def beat() -> None:
        while True:
            time.sleep(_BEAT_SECONDS)
            if busy.locked():
                reply(_BEAT)

    for job in (receive, beat):
        Thread(target=job, daemon=True).start()
    while True:
        task = tasks.get()
        reply(_BEAT)
        with busy:
            check = run_check(task)
        reply(check)
