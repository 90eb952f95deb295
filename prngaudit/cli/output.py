"""Where a command's text goes: checked before the work starts, and written whole or not at all."""

import errno
import glob
import io
import os
import re
import shutil
import sys
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from prngaudit.core.errors import InputError, unknown
from prngaudit.render.formats import FORMATS, SUFFIXES
from prngaudit.render.github import for_log

if TYPE_CHECKING:
    from prngaudit.render.report import Report

_FILE_WIDTH = 100
_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(?P<process>\d+)(?:/task/\d+)?)/fd/(?P<number>\d+)")
_MOST_LINKS = 8
_WINDOWS = os.name == "nt"


class Destination:
    """A report's format and place. Make it first, so that a bad -o is refused before the long work."""

    def __init__(
        self,
        format: str | None,
        path: Path | None,
        inputs: Iterable[str] = (),
        plots: bool = False,
        verbose: bool = False,
    ) -> None:
        self.format = format or SUFFIXES.get(path.suffix.lower() if path else "", "table")
        self.path = path
        self.verbose = verbose or path is not None  # a file shows everything
        self.plots = plots and self.format == "markdown"  # HTML holds its own
        if self.format not in FORMATS:
            raise unknown("format", self.format, FORMATS)
        inputs = list(inputs)
        check_writable(path, inputs)
        if plots and (path is None or _is_stream(path)):
            raise InputError("--plots writes pictures beside a Markdown file: name it, as in -o report.md")
        if plots and self.format not in ("markdown", "html"):
            raise InputError(f"the {self.format} format has no pictures: for --plots, use -o report.md or report.html")
        if self.plots and path:
            from prngaudit.render.formats.markdown import picture_file

            for picture in path.parent.glob(picture_file(glob.escape(path.stem), "*")):
                check_writable(picture, inputs)

    def write(self, report: "Report") -> None:
        if self.plots and self.path:
            _write_illustrated(report, self.path)
            return
        width = _FILE_WIDTH if self.path else shutil.get_terminal_size().columns
        text = report.render(self.format, verbose=self.verbose, width=width)
        if self.path is None or _is_stream(self.path):
            text = for_log(text)
        for_terminal = self.path is None and self.format == "table"
        if for_terminal and _shows_colour():
            from prngaudit.render.formats.table import coloured

            text = coloured(text)
        with open_output(self.path) as out:
            out.write(text.encode(sys.stdout.encoding if for_terminal else "utf-8", "backslashreplace"))


def write_text(text: str) -> None:
    """Write to standard output."""
    check_writable(None)
    with open_output(None) as out:
        out.write(text.encode(sys.stdout.encoding, "backslashreplace"))


def _write_illustrated(report: "Report", path: Path) -> None:
    """No file is replaced until all are whole, and the text goes last, so that it never links to a missing picture."""
    text, pictures = report._illustrated(path.stem)
    contents = {path: text.encode("utf-8", "backslashreplace")}
    contents |= {path.with_name(name): content for name, content in pictures.items()}
    with ExitStack() as drafts:
        for target, content in contents.items():
            out = drafts.enter_context(open_output(target))
            out.write(content)
            out.flush()
    if not pictures:
        print(f"prngaudit: this {report.command} report has no pictures", file=sys.stderr)


def _shows_colour() -> bool:
    understood = os.environ.get("TERM") != "dumb" and (not _WINDOWS or "WT_SESSION" in os.environ)
    return sys.stdout.isatty() and understood and not os.environ.get("NO_COLOR")


def check_writable(path: Path | None, inputs: Iterable[str] = ()) -> None:
    """Refuse a path that cannot be written, or that one of the SOURCE strings in `inputs` reads."""
    if path is None:
        if sys.stdout is None:
            raise InputError("cannot write the output: standard output is closed")
        return
    try:
        if path.is_dir():
            raise InputError(f"cannot write {path}: it is a folder")
        if path.is_file() and any(_is_read_by(path, source) for source in inputs):
            raise InputError(f"cannot write {path}: it is the input")
        if not _is_stream(path):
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
        elif _is_stream(path):
            with _open_stream(path) as out:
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
    except OSError as error:
        closed_on_windows = _WINDOWS and error.errno == errno.EINVAL and path is None
        if not (isinstance(error, BrokenPipeError) or closed_on_windows):
            raise InputError(f"cannot write {path or 'the output'}: {error.strerror}") from None
        # Python flushes standard output again at exit, and would complain then.
        if sys.stdout:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _is_stream(path: Path) -> bool:
    """Whether it is written where it stands, and never replaced. Behind /dev/stdout there may be a log."""
    return path.exists() and (not path.is_file() or _descriptor(path) is not None)


def _open_stream(path: Path) -> BinaryIO:
    """A copy of our own descriptor shares its place in the file, so the shell's later output follows ours."""
    if (named := _descriptor(path)) and named["process"] in (None, str(os.getpid())):
        return os.fdopen(os.dup(int(named["number"])), "wb")
    return path.open("ab" if named else "wb")


def _descriptor(path: Path) -> re.Match[str] | None:
    """The open file that a path such as /dev/stdout names. Only the last link, to the file itself, is not followed."""
    for _ in range(_MOST_LINKS):
        path = path.parent.resolve() / path.name
        if (named := _DESCRIPTOR.fullmatch(str(path))) or not path.is_symlink():
            return named
        path = path.parent / path.readlink()
    return None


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
