"""The entry point: runs the command line, and turns every error into one message and exit code 2."""

import atexit
import errno
import gc
import logging
import os
import signal
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from prngaudit.cli.supervisor import Supervisor
from prngaudit.core.errors import AuditError, SourceError
from prngaudit.core.verdict import EXIT_ERROR
from prngaudit.core.version import BANNER
from prngaudit.render.formats import visible
from prngaudit.render.github import for_log

_BY_SIGNAL = 128  # a shell's exit code for death by signal n is 128 + n
EXIT_INTERRUPTED = _BY_SIGNAL + signal.SIGINT
_YOUNG_OBJECTS = 200_000  # importing numba makes this many that all live on; collecting among them is wasted
_OUT_OF_MEMORY = "there is not enough memory for this run, so there is no verdict: ask for less data or fewer --workers"
_NO_ROOM = ("can't start new thread", "failed to map segment")  # Python and the loader give these no error number
_STANDARD_DESCRIPTORS = 3


def main() -> None:
    run_as_process(dispatch)


def dispatch() -> NoReturn:
    """Run the command line, and exit. Only a verdict gives exit code 1, which Python would give to any exception."""
    try:
        code = _run(sys.argv[1:])
    except AuditError as error:
        code = _complain("\n".join(map(visible, str(error).split("\n"))))
    except Exception as error:
        if _is_out_of_memory(error):
            code = _complain(_OUT_OF_MEMORY)
        else:
            code = _complain("this is a fault in prngaudit, not a verdict on the source", traceback.format_exc())
    sys.exit(code)


def _run(arguments: list[str]) -> int:
    """Return the exit code. Two command lines do without typer, which takes longer to load than they to run."""
    if arguments == ["--version"]:
        from prngaudit.cli.output import write_text

        write_text(f"{BANNER}\n")
        return 0
    from prngaudit.cli.commands import run_command

    if arguments == ["list"]:
        return run_command("list", {})
    from prngaudit.cli.app import parse
    from prngaudit.cli.carets import warn_of_lost_carets

    name, given = parse(arguments)
    warn_of_lost_carets(arguments)
    try:
        return run_command(name, given)
    except SystemExit as ending:
        raise SourceError(f"the code under test called sys.exit({ending.code}), so there is no verdict") from None


def _is_out_of_memory(error: BaseException) -> bool:
    """Tell whether an allocation failed: for an object, a thread's stack or a shared library."""
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
        return True
    if isinstance(error, RuntimeError | ImportError | OSError) and any(sign in str(error) for sign in _NO_ROOM):
        return True
    cause = error.__cause__ or error.__context__
    return cause is not None and _is_out_of_memory(cause)


def _complain(message: str, details: str = "") -> int:
    with suppress(OSError, ValueError):  # standard error is full or closed
        print(for_log(f"{details}prngaudit: {message}"), file=sys.stderr)
    return EXIT_ERROR


def run_as_process(work: Callable[[], None]) -> NoReturn:
    """Treats SIGTERM as Ctrl-C, and after either one exits without waiting for tasks that are under way."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # spares starting threads that no sum may use
    gc.set_threshold(_YOUNG_OBJECTS)
    _fill_closed_descriptors()
    _show_notices()
    supervisor = Supervisor()
    received: list[int] = []

    def interrupt(number: int, frame: object) -> None:
        if len(received) < max(supervisor.signals_passed_on, 1):  # Ctrl-C comes twice: directly, and passed on
            received.append(number)
            raise KeyboardInterrupt

    code = 0
    try:
        supervisor.start(interrupt)
        work()
    except SystemExit as ending:
        code = int(ending.code or 0)
    except KeyboardInterrupt:
        code = EXIT_INTERRUPTED
    if received and code == EXIT_INTERRUPTED:
        code = _BY_SIGNAL + received[0]
    _flush()
    supervisor.record(code, received[0] if received else 0)
    if received:
        _exit_at_once(code)
    gc.freeze()
    sys.exit(code)


def _fill_closed_descriptors() -> None:
    """Put the null device where a standard stream is closed, or the next file to be opened would take its number."""
    while (descriptor := os.open(os.devnull, os.O_RDWR)) < _STANDARD_DESCRIPTORS:
        pass
    os.close(descriptor)
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w")  # noqa: PTH123, SIM115


def _show_notices() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(logging.Formatter("prngaudit: %(message)s"))
    logger = logging.getLogger("prngaudit")
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    logger.propagate = False


def _exit_at_once(code: int) -> NoReturn:
    try:
        atexit._run_exitfuncs()  # these end any child process
        _flush()
    finally:
        os._exit(code)


def _flush() -> None:
    for stream in filter(None, (sys.stdout, sys.stderr)):
        with suppress(OSError, ValueError):  # its reader has gone, or it is closed
            stream.flush()
