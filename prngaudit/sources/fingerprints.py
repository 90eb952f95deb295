"""Digests that tell whether two machines hold the same file, program or Python code. None runs or imports it."""

import hashlib
import shutil
import sys
from collections.abc import Iterable
from contextlib import suppress
from importlib.machinery import PathFinder
from importlib.util import find_spec
from modulefinder import ModuleFinder
from pathlib import Path

_HASHED_WHOLE = 2**26  # bytes; reading terabytes on every worker would take longer than the audit
_PIECES, _PIECE = 256, 2**14


def of_folder(name: str, folder: Path) -> str | None:
    return "a folder" if (folder / name).is_dir() else None


def of_file(name: str, folder: Path) -> str | None:
    """A large file is known by its size, its modification time and pieces from all over it."""
    path = folder / name
    try:
        if not path.is_file():
            return None
        status = path.stat()
        if status.st_size <= _HASHED_WHOLE:
            return _digest([path.read_bytes()])
        pieces = [f"{status.st_size} {int(status.st_mtime)}".encode()]
        with path.open("rb") as file:
            for step in range(_PIECES + 1):
                file.seek((status.st_size - _PIECE) * step // _PIECES)
                pieces.append(file.read(_PIECE))
        return _digest(pieces)
    except OSError:
        return None


def of_program(name: str, folder: Path) -> str | None:
    if Path(name).name != name:
        return of_file(name, folder)
    found = shutil.which(name)
    return found and of_file(found, Path())


def of_script(name: str, folder: Path) -> str | None:
    """With what it imports from its own folder, or from beside its package."""
    if of_file(name, folder) is None:
        return None
    path = (folder / name).resolve()
    if (path.parent / "__init__.py").is_file():  # its imports may be relative
        *_, top = (parent for parent in path.parents if (parent / "__init__.py").is_file())
        return _of_files([path, *sorted(top.rglob("*.py"))])
    finder = ModuleFinder([str(path.parent)])
    with suppress(Exception):  # faulty code gets its message when it is run
        finder.run_script(str(path))
    files = [vars(module)["__file__"] for _, module in sorted(finder.modules.items())]
    return _of_files([path, *map(Path, filter(None, files))])


def of_module(name: str, folder: Path) -> str | None:
    """The whole of its top-level package, found as `load_module` finds it."""
    top = name.partition(".")[0]
    try:
        spec = PathFinder.find_spec(top, [str(folder.absolute())])
        if spec is None and top in sys.stdlib_module_names:
            return f"Python {sys.version_info.major}.{sys.version_info.minor}"
        if spec is None or spec.loader is None:  # a bare folder of that name yields to an installed package
            spec = find_spec(top) or spec
    except (ImportError, ValueError):
        return None
    if spec is None:
        return None
    if spec.submodule_search_locations:
        places = map(Path, spec.submodule_search_locations)
        return _of_files(path for place in places for path in sorted(place.rglob("*.py")))
    return spec.origin and of_script(spec.origin, Path())


def _of_files(paths: Iterable[Path]) -> str:
    return _digest(str(of_file(str(path), Path())).encode() for path in paths)


def _digest(pieces: Iterable[bytes]) -> str:
    digest = hashlib.blake2b(digest_size=16)
    for piece in pieces:
        digest.update(piece)
    return digest.hexdigest()
