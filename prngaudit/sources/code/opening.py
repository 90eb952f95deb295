"""Which code a source is, and its feed."""

import io
import os
from collections.abc import Sequence

from prngaudit.core.errors import InputError
from prngaudit.generators.catalogue import parse_generator
from prngaudit.sources.code.plugins import plugins
from prngaudit.sources.code.spec import CodeSpec, parse_code
from prngaudit.sources.feed import Feed
from prngaudit.sources.options import SourceOptions


def is_code(source: object) -> bool:
    if isinstance(source, str):
        return spec_of(source) is not None
    return not (isinstance(source, os.PathLike | Sequence) or hasattr(source, "__array__"))


def open_code(source: object, options: SourceOptions, wanted: int | None) -> Feed:
    # Each kind loads on use, so that no run pays for the imports of another.
    spec = spec_of(source) if isinstance(source, str) else None
    name = str(source) if spec else name_of(source)
    if spec and spec.kind == "command":
        from prngaudit.sources.code.command import CommandFeed

        if options.seed_symbol:
            raise InputError("--seed-symbol is for a library or a module: give a command its seed with {seed}")
        return CommandFeed(spec.place, name, options)
    if options.column is not None:
        raise InputError(f"--column is for a table, and {name} is code")
    if isinstance(source, io.IOBase):
        raise InputError("give a file by its path, not as an open file")
    if spec and spec.kind == "library":
        from prngaudit.sources.code.library import LibraryFeed

        return LibraryFeed(spec, name, options)
    from prngaudit.sources.code.python import PythonFeed

    return PythonFeed(spec or source, name, options, wanted)


def spec_of(source: str) -> CodeSpec | None:
    if source == "-" or parse_generator(source):
        return None
    if spec := parse_code(source):
        return spec
    plugin = None if os.path.isfile(source) else plugins().get(source.lower())  # noqa: PTH113 (never raises)
    return plugin.spec if plugin else None


def name_of(source: object) -> str:
    """With no address in it, so that the same seed gives the same report."""
    name = getattr(source, "__qualname__", None)
    return name if isinstance(name, str) else f"<{type(source).__name__}>"
