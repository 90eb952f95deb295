"""What a source needs of another machine, and the refusal of one that exists only on this."""

import io
import os
import shlex
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from prngaudit.core.errors import InputError, shortened
from prngaudit.core.pool import Pool
from prngaudit.generators.catalogue import parse_generator
from prngaudit.sources import fingerprints
from prngaudit.sources.code.opening import name_of, spec_of
from prngaudit.sources.code.spec import CodeSpec

_STAY = "or leave out --scheduler"
_FINGERPRINTS: dict[str, Callable[[str, Path], str | None]] = {
    "folder": fingerprints.of_folder,
    "file": fingerprints.of_file,
    "library": fingerprints.of_file,
    "program": fingerprints.of_program,
    "script": fingerprints.of_script,
    "module": fingerprints.of_module,
}


class Need(NamedTuple):
    kind: str
    name: str
    folder: Path = Path()  # where a relative name starts; by default each machine's own working folder

    def fingerprint(self) -> str | None:
        return _FINGERPRINTS[self.kind](self.name, self.folder)


def needs_of(source: object) -> list[Need]:
    """A source that is merely faulty needs nothing: it gets its own message when it is opened."""
    if not isinstance(source, str | os.PathLike):
        return [Need("module", name) for name in sorted(pack(source, name_of(source))[1])]
    if isinstance(source, str):
        try:
            if parse_generator(source):
                return []
            spec = spec_of(source)
        except InputError:
            return []
        if spec:
            return _needs_of_code(spec)
    name = os.fsdecode(source)
    if name == "-" or (os.path.exists(name) and not Path(name).is_file() and not Path(name).is_dir()):  # noqa: PTH110
        title = "standard input" if name == "-" else f"the pipe or device {name}"
        raise InputError(f"{title} exists only on this machine: save it to a file that the workers see, {_STAY}")
    return [Need("file", name)]


def require_on_workers(pool: Pool, needs: Iterable[Need]) -> None:
    if wanted := {need: need.fingerprint() for need in dict.fromkeys(needs)}:
        pool.prepare(_require, wanted, Path.cwd())


def pack(thing: object, name: str) -> tuple[bytes, set[str]]:
    """It pickled, with any lambdas and closures, and the packages that unpickling it imports."""
    from cloudpickle import Pickler

    packages: set[str] = set()

    class Noting(Pickler):  # type: ignore[misc]
        def reducer_override(self, part: Any) -> Any:
            reduced = super().reducer_override(part)
            if isinstance(part, ModuleType):
                packages.add(part.__name__.partition(".")[0])
            elif reduced is NotImplemented and isinstance(part, type | FunctionType):
                packages.add(part.__module__.partition(".")[0])
            return reduced

    parcel = io.BytesIO()
    try:
        Noting(parcel).dump(thing)
    except Exception as error:
        raise InputError(
            f"{name} exists only in this process ({shortened(str(error), 100)}): name it as path.py:name, {_STAY}"
        ) from None
    return parcel.getvalue(), packages - {"cloudpickle", "prngaudit"}


def _needs_of_code(spec: CodeSpec) -> list[Need]:
    if spec.kind == "library" and Path(spec.place).name == spec.place and not Path(spec.place).exists():
        raise InputError(f"each machine would load its own {spec.place}: give the library's path, {_STAY}")
    if spec.kind != "command":
        return [Need(spec.kind, spec.place)]
    try:
        program, *words = shlex.split(spec.place)
    except ValueError:
        return []
    files = [name for word in words for name in (word, word.partition("=")[2]) if os.path.isfile(name)]  # noqa: PTH113
    return [Need("program", program), *(Need("script" if name.endswith(".py") else "file", name) for name in files)]


def _require(wanted: Mapping[Need, str | None], home: Path) -> None:
    """On a worker. Each message goes on from the worker's name."""
    for need, theirs in wanted.items():
        if (own := need.fingerprint()) == theirs:
            continue
        fault = "lacks the" if own is None else "has another version of the" if theirs else "alone has the"
        cure = "give every machine the same"
        if need.kind != "folder" and not (need.folder / need.name).is_absolute() and Path.cwd() != home:
            cure += f" (it works in {Path.cwd()}, so a path may need to be absolute)"
        raise InputError(f"{fault} {need.kind} {need.name}: {cure}, {_STAY}")
