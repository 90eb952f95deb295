"""The SOURCE strings that name code."""

import os
import re
from dataclasses import dataclass
from typing import Literal

from prngaudit.core.errors import InputError

_COMMAND_PREFIX = "cmd:"
_LIBRARY = re.compile(r"\.(so(\.\d+)*|dylib|dll)$", re.IGNORECASE)


@dataclass(frozen=True)
class CodeSpec:
    kind: Literal["command", "library", "script", "module"]
    place: str  # the command line, path or module
    name: str = ""  # what to take from that place


def parse_code(source: str) -> CodeSpec | None:
    """None for anything else. A file wins over code of the same name, so a file's name may hold a colon."""
    if os.path.lexists(source):
        if source.lower().endswith(".py") or _LIBRARY.search(source):
            raise InputError(f"{source} is code: say what in it gives the values, as in {source}:NAME")
        return None
    if source.startswith(_COMMAND_PREFIX):
        return CodeSpec("command", source.removeprefix(_COMMAND_PREFIX))
    place, _, name = source.rpartition(":")  # the last colon, since a path may start with a drive letter
    if place.lower().endswith(".py") or _LIBRARY.search(place):
        if not _is_dotted(name):
            raise InputError(f"{source} must end with a bare name, as in {place}:NAME")
        return CodeSpec("library" if _LIBRARY.search(place) else "script", place, name)
    if ("." in place or os.sep in place) and os.path.isfile(place):  # noqa: PTH113 (never raises)
        raise InputError(f"{place} is neither a .py file nor a shared library; for a table's column give --column")
    return CodeSpec("module", place, name) if _is_dotted(place) and _is_dotted(name) else None


def _is_dotted(name: str) -> bool:
    return all(part.isidentifier() for part in name.split("."))
