"""The bytes of a file or a pipe: read once, with a look ahead and a limit on silence."""

import os
import select
import stat
import sys
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from io import BufferedReader, FileIO, RawIOBase
from pathlib import Path
from threading import Thread
from typing import Any, TypeVar

from prngaudit.core.errors import InputError, SourceError

Result = TypeVar("Result")

_PIPE_BYTES = 2**20  # the most that Linux grants without privilege
_LONGEST_WAIT = 2 * 10**6  # seconds; poll counts milliseconds in 32 bits
_CAN_POLL = hasattr(select, "poll")


class Silence(SourceError):
    """A pipe gave nothing for as long as --timeout allows."""


class Inlet(RawIOBase):
    def __init__(self, stream: Any, name: str, timeout: float | None = None, owned: bool = False) -> None:
        self.name, self.title = name, _title(name)
        self._owned, self._ahead, self._ended = stream if owned else None, b"", False
        # A buffer in between would hold bytes that waiting on the descriptor cannot see.
        self._stream = stream.raw if isinstance(stream, BufferedReader) and not stream.seekable() else stream
        self._is_pipe = isinstance(self._stream, FileIO) and not stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
        self._timeout = min(timeout, _LONGEST_WAIT) if timeout else None
        if self._is_pipe:
            _enlarge_pipe(stream.fileno())

    def readable(self) -> bool:
        return True

    def readinto(self, space: Any) -> int:
        """What is there now, and at least one byte before the end."""
        if not self._ahead:
            return self._receive(space)
        count = min(len(space), len(self._ahead))
        space[:count], self._ahead = self._ahead[:count], self._ahead[count:]
        return count

    def fill(self, space: memoryview) -> int:
        """Fills less than all of `space` only at the end."""
        filled = 0
        while filled < len(space) and (got := self.readinto(space[filled:])):
            filled += got
        return filled

    def take(self, count: int) -> bytes:
        """The next `count` bytes; fewer only at the end."""
        space = memoryview(bytearray(count))
        return bytes(space[: self.fill(space)])

    def peek(self, count: int) -> bytes:
        """As `take`, but they are read again."""
        start = self.take(count)
        self._ahead = start + self._ahead
        return start

    def close(self) -> None:
        if self._owned is not None:
            self._owned.close()
        super().close()

    def _receive(self, space: Any) -> int:
        if self._ended:
            return 0
        try:
            count = self._await(space) if self._is_pipe else self._stream.readinto(space)
        except OSError as error:
            raise _unreadable(self.title, error) from None
        self._ended = not count
        return int(count or 0)

    def _await(self, space: Any) -> int:
        if not _CAN_POLL:
            return int(_within(self._timeout, self.title, partial(self._stream.readinto, space)))
        waiter = select.poll()
        waiter.register(self._stream, select.POLLIN)
        while waiter.poll(self._timeout and self._timeout * 1000):
            if (count := self._stream.readinto(space)) is not None:  # None: a non-blocking pipe woke for nothing
                return int(count)
        raise _silence(self.title, self._timeout)


def open_inlet(name: str, timeout: float | None) -> Inlet:
    if name == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("nothing is piped to standard input: try PROGRAM | prngaudit ... -")
        return Inlet(sys.stdin.buffer, name, timeout)
    path = Path(name)
    try:
        if path.is_dir():
            raise InputError(f"cannot read {name}: it is a folder")
        # Opening a named pipe waits for its writer.
        file = _within(timeout if path.is_fifo() else None, name, partial(path.open, "rb", buffering=0))
    except OSError as error:
        raise _unreadable(name, error) from None
    return Inlet(file, name, timeout, owned=True)


def _within(timeout: float | None, title: str, blocking: Callable[[], Result]) -> Result:
    """For a call that cannot be polled. Its thread is a daemon, so that a call that never returns holds up no exit."""
    if not timeout:
        return blocking()
    outcome: Future[Result] = Future()

    def call() -> None:
        try:
            outcome.set_result(blocking())
        except Exception as error:
            outcome.set_exception(error)

    Thread(target=call, daemon=True).start()
    try:
        return outcome.result(min(timeout, _LONGEST_WAIT))
    except TimeoutError:
        raise _silence(title, timeout) from None


def _title(name: str) -> str:
    return "standard input" if name == "-" else name


def _silence(title: str, timeout: float | None) -> Silence:
    return Silence(f"{title} was silent for {timeout:g} s: give a longer --timeout if it is only slow")


def _unreadable(title: str, error: OSError) -> InputError:
    return InputError(f"cannot read {title}: {error.strerror or error}")


def _enlarge_pipe(descriptor: int) -> None:
    """With the default 64 KiB, writer and reader spend their time waking each other."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):  # not a pipe, or over the user's limit
            fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
