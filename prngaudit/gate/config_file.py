"""Finding and reading the TOML file that holds a gate."""

import os
import tomllib
from pathlib import Path
from typing import Any

from prngaudit.core.errors import InputError

PROJECT_FILE = "pyproject.toml"
_EXAMPLE = 'a [[tool.prngaudit.check]] with a name and a source, such as source = "rng.py:next_value"'


def find_config(given: str | os.PathLike[str] | None) -> Path:
    """The file as it is named from the working folder."""
    if given is not None:
        return Path(given)
    here = Path.cwd()
    for folder in (here, *here.parents):
        # Only the nearest counts: the checks of an enclosing project say nothing about this one.
        if (folder / PROJECT_FILE).is_file():
            return Path(os.path.relpath(folder / PROJECT_FILE))
    raise InputError(f"there is no {PROJECT_FILE} here or above: write one with {_EXAMPLE}, or give --config FILE")


def read_table(path: Path) -> dict[str, Any]:
    """[tool.prngaudit], or the top level of a file that is the gate's own."""
    try:
        data = path.read_bytes()
        document = tomllib.loads(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    except UnicodeError:
        raise InputError("it is not UTF-8 text, as TOML must be") from None
    except ValueError as error:
        raise InputError(f"it is not valid TOML: {error}") from None
    tool = document.get("tool")
    table = tool.get("prngaudit") if isinstance(tool, dict) else None
    if table is None:
        if path.name == PROJECT_FILE or tool is not None:
            raise InputError(f"it has no [tool.prngaudit]: add {_EXAMPLE}")
        return document
    if "check" in document:
        raise InputError("it has both [tool.prngaudit] and a top-level [[check]]: write [[tool.prngaudit.check]]")
    if not isinstance(table, dict):
        raise InputError("tool.prngaudit must be a table, headed [tool.prngaudit]")
    return table
