"""A child process that cannot block on its standard error, and is always reaped with all that it started."""

import atexit
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from typing import IO, cast

from prngaudit.core.errors import InputError, SourceError, shortened

_KEPT_BYTES = 4096
_SHOWN_LINES = 6
_DRAIN_SECONDS = 0.5  # a process that has left the group may hold the pipe open for ever

_living: set["Child"] = set()


class Crash(SourceError):
    """A process was killed by a signal, and not by its own abort(), which is how C code reports a failed assertion."""


class Child:
    def __init__(self, arguments: Sequence[str], name: str, takes_input: bool = False) -> None:
        self._name, self._last_words = name, b""
        try:
            self._process = subprocess.Popen(
                arguments,
                bufsize=0,
                stdin=subprocess.PIPE if takes_input else subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                start_new_session=True,  # ignored where there are no process groups
            )
        except (OSError, ValueError) as error:
            raise InputError(f"cannot run {arguments[0]}: {getattr(error, 'strerror', error)}") from None
        self.input, self.output = cast(IO[bytes], self._process.stdin), cast(IO[bytes], self._process.stdout)
        self._drain = threading.Thread(target=self._keep_last_words, name="prngaudit-stderr", daemon=True)
        self._drain.start()
        _living.add(self)
        _watch_signals()

    def status(self, seconds: float | None) -> int | None:
        """Its exit status, or None if it is still running after that long."""
        try:
            return self._process.wait(seconds)
        except subprocess.TimeoutExpired:
            return None

    def failure(self, status: int) -> SourceError:
        if status >= 0:
            return self.error(f"{self._name} exited with status {status}")
        error = self.error(f"{self._name} was killed by signal {-status} ({signal.strsignal(-status)})")
        return error if -status == signal.SIGABRT else Crash(str(error))

    def error(self, sentence: str) -> SourceError:
        """Ends the child, and quotes the last of its standard error."""
        return SourceError(sentence + "".join(f"\n  {shortened(line, 200)}" for line in self.last_lines()))

    def last_lines(self) -> list[str]:
        self.close()
        return [line for line in self._last_words.decode(errors="replace").splitlines() if line.strip()][-_SHOWN_LINES:]

    def close(self) -> None:
        if self not in _living:
            return
        self.kill()
        self._process.wait()
        _living.discard(self)
        _watch_signals()
        for pipe in (self._process.stdin, self._process.stdout):
            if pipe:
                pipe.close()
        self._drain.join(_DRAIN_SECONDS)

    def kill(self) -> None:
        with suppress(OSError):  # it has gone already
            if sys.platform != "win32":
                os.killpg(self._process.pid, signal.SIGKILL)
        self._process.kill()

    def _keep_last_words(self) -> None:
        with cast(IO[bytes], self._process.stderr) as pipe:
            while chunk := pipe.read(2**16):
                self._last_words = (self._last_words + chunk)[-_KEPT_BYTES:]


def _watch_signals() -> None:
    """A child in a group of its own gets none of the signals that end us, so while there is one they are passed on."""
    if sys.platform != "win32" and threading.current_thread() is threading.main_thread():
        old, new = (signal.SIG_DFL, _end_together) if _living else (_end_together, signal.SIG_DFL)
        for number in (signal.SIGTERM, signal.SIGHUP):
            if signal.getsignal(number) == old:
                signal.signal(number, new)


def _end_together(number: int, frame: object) -> None:
    for child in list(_living):
        child.kill()
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)


@atexit.register
def _close_all() -> None:
    for child in list(_living):
        child.close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_living.clear)  # they are not the fork's to end
