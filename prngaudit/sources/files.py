"""Opening a file or standard input for a feed."""

import sys
from contextlib import suppress
from io import BufferedReader
from pathlib import Path
from typing import cast

from prngaudit.core.errors import InputError
from prngaudit.sources.feed import Feed

_PIPE_BYTES = 2**20  # the most that Linux grants without privilege


class FileFeed(Feed):
    def __init__(self, name: str) -> None:
        self.name = name
        if name == "-" and (sys.stdin is None or sys.stdin.isatty()):
            raise InputError("nothing is piped to standard input: try PROGRAM | prngaudit ... -")
        try:
            self._file = cast(BufferedReader, sys.stdin.buffer) if name == "-" else Path(name).open("rb")  # noqa: SIM115
        except OSError as error:
            raise self._unreadable(error) from None
        _enlarge_pipe(self._file)

    def close(self) -> None:
        if self.name != "-":
            self._file.close()

    def _unreadable(self, error: OSError) -> InputError:
        reason = "it is a folder" if isinstance(error, IsADirectoryError) else error.strerror
        return InputError(f"cannot read {self.name}: {reason}")


def _enlarge_pipe(file: BufferedReader) -> None:
    """With the default 64 KiB, writer and reader spend their time waking each other."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):  # not a pipe, or over the user's limit
            fcntl.fcntl(file.fileno(), fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
