"""Tracebacks that show the user's frames and none of ours."""

import traceback
from pathlib import Path
from types import FrameType

from prngaudit.core.errors import SourceError, shortened

_OURS = (str(Path(__file__).parents[2] / "_")[:-1], "<frozen ")
_PLUMBING = ("threading.py", "contextlib.py", str(Path("importlib", "__init__.py")))
_SHOWN = 4


def failure(name: str, error: BaseException) -> SourceError:
    if isinstance(error, SystemExit):
        what = f"called sys.exit({shortened(repr(error.code), 200)})"
    else:
        what = f"raised {type(error).__name__}: {shortened(str(error), 500)}".removesuffix(": ")
    return SourceError(f"{name} {what}{_shown(traceback.extract_tb(error.__traceback__))}")


def whereabouts(frame: FrameType | None) -> str:
    """Lines to end a message with."""
    return _shown(traceback.extract_stack(frame)) if frame else ""


def _shown(stack: traceback.StackSummary) -> str:
    theirs = [frame for frame in stack if not frame.filename.startswith(_OURS)]
    theirs = [frame for frame in theirs if not frame.filename.endswith(_PLUMBING)]
    if len(theirs) > _SHOWN:  # the first is surely the user's, while the last may lie deep in a library
        theirs = [theirs[0], *theirs[1 - _SHOWN :]]
    return "".join(
        f'\n  File "{frame.filename}", line {frame.lineno}, in {frame.name}'
        + (f"\n    {shortened(frame.line, 200)}" if frame.line else "")
        for frame in theirs
    )
