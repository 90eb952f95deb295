"""Calls in a process of their own, so that code which exits, crashes or hangs ends one call and not its caller."""

import os
import pickle
import signal
import sys
import time
import traceback
from contextlib import closing, suppress
from queue import Empty, SimpleQueue
from threading import Lock, Thread
from typing import IO, Any

from prngaudit.core.errors import AuditError, SourceError
from prngaudit.sources.code.child import Child
from prngaudit.sources.options import DEFAULT_TIMEOUT

_START = "import sys; sys.path[:] = sys.argv[1:]; from prngaudit.sources.code.apart import serve; serve()"
_BEAT_SECONDS = 0.2
_GRACE_SECONDS = 3.0  # our own imports and compiling also hold the GIL, and the source's own timeout says more
_LEAVING_SECONDS = 1.0
_BEAT, _GONE = "beat", "gone"


class Apart:
    """The process starts on first use, and again after each `close`. `work` names what it does: "the check"."""

    def __init__(self, work: str) -> None:
        self._work = work
        self._child: Child | None = None
        self._messages: SimpleQueue[Any] = SimpleQueue()

    def call(self, parcel: bytes, timeout: float) -> Any:
        """What the pickled callable returns or raises. A crash or a hang is a SourceError."""
        child = self._child or self._start()
        with suppress(OSError):  # a process that has died is found by the reading
            _send(child.input, parcel)
        patience = timeout and max(timeout, DEFAULT_TIMEOUT)  # until Python has started
        try:
            while (message := self._messages.get(timeout=patience or None)) == _BEAT:
                patience = timeout and timeout + _GRACE_SECONDS
        except Empty:
            subject = self._work[0].upper() + self._work[1:]
            raise SourceError(
                f"{subject} hung in compiled code for {timeout:g} s: give a longer timeout if it is only slow"
            ) from None
        if message == _GONE:
            raise child.failure(child.status(_LEAVING_SECONDS) or 0)
        result, error = message
        if error:
            raise error
        return result

    def close(self) -> None:
        if child := self._child:
            self._child = None
            child.input.close()
            child.status(_LEAVING_SECONDS)  # time for it to end the programs that it started
            child.close()

    def _start(self) -> Child:
        paths = [os.path.abspath(entry) for entry in sys.path]  # noqa: PTH100 (an entry may be empty)
        command = [sys.executable, "-P", "-c", _START, *paths]
        self._child = Child(command, f"Before it gave a verdict, {self._work}'s process", takes_input=True)
        self._messages = SimpleQueue()
        pipe = os.fdopen(os.dup(self._child.output.fileno()), "rb")
        Thread(target=_listen, args=(pipe, self._messages), name="prngaudit-apart", daemon=True).start()
        return self._child


def call_apart(work: str, parcel: bytes, timeout: float) -> Any:
    """A task: one call, in a fresh process."""
    with closing(Apart(work)) as process:
        return process.call(parcel, timeout)


def _send(pipe: IO[bytes], message: object) -> None:
    data = memoryview(pickle.dumps(message))
    while data:
        data = data[pipe.write(data) :]


def _listen(pipe: IO[bytes], messages: "SimpleQueue[Any]") -> None:
    with pipe, suppress(EOFError, OSError, pickle.UnpicklingError):
        while True:
            messages.put(pickle.load(pipe))
    messages.put(_GONE)


def serve() -> None:
    """The process's side. While a call runs it sends beats, which stop if compiled code keeps the GIL."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb", buffering=0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    parcels: SimpleQueue[bytes] = SimpleQueue()
    busy, sending = Lock(), Lock()

    def reply(message: object) -> None:
        with sending, suppress(OSError):
            _send(replies, message)

    def receive() -> None:
        with suppress(EOFError):
            while True:
                parcels.put(pickle.load(requests))
        os.kill(os.getpid(), signal.SIGTERM)  # the caller is done or dead; this signal also ends our children

    def beat() -> None:
        while True:
            time.sleep(_BEAT_SECONDS)
            if busy.locked():
                reply(_BEAT)

    for job in (receive, beat):
        Thread(target=job, daemon=True).start()
    while True:
        call = pickle.loads(parcels.get())
        reply(_BEAT)
        with busy:
            outcome = _attempt(call)
        reply(outcome)


def _attempt(call: Any) -> tuple[object, Exception | None]:
    try:
        return call(), None
    except AuditError as error:
        return None, error
    except Exception:
        return None, RuntimeError(traceback.format_exc())  # pickling would lose the traceback
