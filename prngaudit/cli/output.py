"""Where a command's text goes: checked before the work starts, and written whole or not at all."""

import io
import os
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from prngaudit.core.errors import InputError, unknown
from prngaudit.reports.formats import FORMATS, SUFFIXES

if TYPE_CHECKING:
    from prngaudit.reports.base import Report


class Destination:
    """A report's format and place. Make it first, so that a bad -o is refused before the long work."""

    def __init__(self, format: str | None, path: Path | None, inputs: Iterable[str] = ()) -> None:
        self.format = format or SUFFIXES.get(path.suffix.lower() if path else "", "table")
        self.path = path
        if self.format not in FORMATS:
            raise unknown("format", self.format, FORMATS)
        check_writable(path, inputs)

    def write(self, report: "Report") -> None:
        text = report.render(self.format)
        encoding = "utf-8" if self.path or self.format != "table" else sys.stdout.encoding
        with open_output(self.path) as out:
            out.write(text.encode(encoding, "backslashreplace"))


def check_writable(path: Path | None, inputs: Iterable[str] = ()) -> None:
    """Refuse a path that cannot be written, or that one of the SOURCE strings in `inputs` reads."""
    if path is None:
        return
    try:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if path.is_file() and any(_is_read_by(path, source) for source in inputs):
            raise InputError(f"cannot write {path}: it is the input")
        if not _is_device(path):
            probe = _draft_path(path)
            probe.touch()
            probe.unlink()
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


@contextmanager
def open_output(path: Path | None) -> Iterator[BinaryIO]:
    """Standard output, or a draft that replaces `path` once it is whole. A closed pipe ends the writing quietly."""
    try:
        if path is None:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        elif _is_device(path):
            with path.open("wb") as out:
                yield out
        else:
            draft = _draft_path(path)
            try:
                with draft.open("wb") as out:
                    yield out
                if path.exists():
                    draft.chmod(path.stat().st_mode)
                draft.replace(path.resolve())
            finally:
                draft.unlink(missing_ok=True)
    except BrokenPipeError:
        # Python flushes standard output again at exit, and would complain then.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        raise InputError(f"cannot write {path or 'the output'}: {error.strerror}") from None


def _is_device(path: Path) -> bool:
    return path.exists() and not path.is_file()


def _draft_path(path: Path) -> Path:
    return path.resolve().with_name(f".{path.name[:100]}.{os.getpid()}.draft")


def _is_read_by(path: Path, source: str) -> bool:
    if source == "-":
        try:
            return os.path.samestat(os.fstat(sys.stdin.fileno()), path.stat())
        except (OSError, io.UnsupportedOperation):
            return False
    named = [source, source.rpartition(":")[0], *source.removeprefix("cmd:").split()]
    return any(os.path.isfile(name) and path.samefile(name) for name in named)  # noqa: PTH113 (never raises)
