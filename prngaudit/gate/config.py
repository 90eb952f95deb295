"""A gate's config as tasks. All of it is checked before any task runs, and nothing in it is ignored."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from prngaudit.analyses.registry import COMMANDS
from prngaudit.battery.plan import DEFAULT_ALPHA, DEFAULT_BATTERY, find_battery, parse_alpha, split_ids
from prngaudit.core.errors import InputError, shortened, unknown
from prngaudit.core.verdict import exit_code
from prngaudit.gate.judgement import finding_ids, parse_allow
from prngaudit.gate.keys import GATED, check_type, keys_of, spelled
from prngaudit.gate.matrix import Combination, combinations, refuse_placeholders
from prngaudit.gate.task import Task, kind_of
from prngaudit.gate.toml_file import read_toml
from prngaudit.sources.options import LAYOUT_NAMES
from prngaudit.variates.specs import NAMES

_ALIASES = {"values": "n"}  # the long form of -n
# A check that sets one side of a pair takes no default for the other.
_RIVALS = (
    ({"bits"}, {"range"}),
    ({"n"}, {"max_bytes"}),
    ({"source"}, {"a", "c", "m"}),
    ({"stride"}, {"seed_bits"}),
    ({"reference"}, {"revision"}),
)
_READING_KEYS = ("bits", "range", "input", "column", "seed_symbol", *LAYOUT_NAMES)
PROJECT_FILE = "pyproject.toml"
_EXAMPLE = 'a [[tool.prngaudit.check]] with a name and a source, such as source = "rng.py:next_value"'


@dataclass(frozen=True)
class Config:
    alpha: float
    tasks: tuple[Task, ...]


def read_config(path: Path) -> Config:
    """Read and check a config, with each matrix spread into its checks."""
    with _within(str(path)):
        defaults = _normalised(read_table(path))
        tables = defaults.pop("check", [])
        if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
            raise InputError("each check needs double brackets: [[tool.prngaudit.check]], or [[check]] at top level")
        command = _command(defaults.pop("run", "audit"))
        _check_defaults(defaults)
        alpha = parse_alpha(defaults.pop("alpha", DEFAULT_ALPHA))
        if not tables:
            raise InputError("it has no checks: add a [[tool.prngaudit.check]], or a [[check]] at top level")
        tasks: dict[str, Task] = {}
        for place, table in enumerate(tables, 1):
            name = table.get("name")
            with _within(f"check {shortened(name)!r}" if isinstance(name, str) else f"check {place}"):
                for task in _tasks({"run": command} | _normalised(table), defaults, path.absolute().parent):
                    if tasks.setdefault(task.name, task) is not task:
                        raise InputError(f"an earlier check has that name, {shortened(task.name)!r}")
        return Config(alpha, tuple(tasks.values()))


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _normalised(table: Mapping[str, Any]) -> dict[str, Any]:
    normal: dict[str, Any] = {}
    for key, value in table.items():
        name = _ALIASES.get(key, key.replace("-", "_"))
        if name in normal:
            raise InputError(f"{spelled(name)} is given twice")
        normal[name] = value
    return normal


def _command(given: object) -> str:
    check_type("run", given, frozenset({str}))
    if given not in GATED:
        raise unknown("command to run", str(given), GATED)
    return str(given)


def _check_defaults(defaults: Mapping[str, Any]) -> None:
    if "matrix" in defaults:
        raise InputError("a matrix belongs to one check, and is no default: put it under that check's heading")
    for key, value in defaults.items():
        # Lazily, since asking a command for its keys imports it.
        kinds = (keys_of(command)[key] for command in GATED if key in keys_of(command))
        if (first := next(kinds, None)) is None:
            valid = {"check", "run", *(name for command in GATED for name in keys_of(command))}
            raise unknown("key", key, sorted(map(spelled, valid)))
        check_type(key, value, first if type(value) in first else first.union(*kinds))
    if "allow" in defaults:
        valid = {name for command in GATED for name in finding_ids(command, defaults.get("checks"))}
        parse_allow(defaults["allow"], sorted(valid))
    exit_code("pass", defaults.get("fail_on", "fail"))


def _tasks(own: dict[str, Any], defaults: Mapping[str, Any], folder: Path) -> Iterator[Task]:
    """The task of a check, or one for each combination of its matrix."""
    name = own.pop("name", None)
    if not isinstance(name, str) or not name.strip():
        raise InputError('it needs a name, as in name = "dice"')
    if "matrix" not in own:
        task = _task(name, own, defaults, folder)
        for source in task.arguments:
            refuse_placeholders(source)
        yield task
        return
    for combination in map(Combination, combinations(own.pop("matrix"))):
        filled = combination.filled(own)
        keys = keys_of(_command(filled["run"]))
        taken = {key: value for key, value in defaults.items() if key in keys and key not in own}
        task = _task(combination.name(name), filled, {**defaults, **combination.filled(taken)}, folder)
        combination.require_all_used()
        yield replace(task, matrix_name=name)


def _task(name: str, own: dict[str, Any], defaults: Mapping[str, Any], folder: Path) -> Task:
    """Make one task of a check's own keys and the defaults that apply to it."""
    command = _command(own.pop("run"))
    keys = keys_of(command)
    for key in own:
        if key not in keys:
            raise _misplaced(key, command)
    if "alpha" in own:
        raise InputError("alpha is the false-alarm rate of the whole gate: set it at the top level")
    if command == "sampler" and "spec" not in own and "spec" not in defaults and "source" in {*own, *defaults}:
        own["spec"] = own.pop("source", defaults.get("source"))
        defaults = {key: value for key, value in defaults.items() if key != "source"}
    options = _applying(defaults, own, command) | own
    for key, value in options.items():
        check_type(key, value, keys[key])
    arguments = _take_arguments(options, command)
    if "-" in (*arguments, options.get("source")):
        raise InputError("a gate cannot read standard input: name a file, or a program with cmd:")
    battery = find_battery(options.get("battery", DEFAULT_BATTERY))
    if battery.endless and not {"n", "max_bytes"} & options.keys():
        raise InputError(f"the {battery.name} battery never ends on a sound source: give n or max-bytes")
    fail_on = options.pop("fail_on", "fail")
    exit_code("pass", fail_on)
    allow = parse_allow(options.pop("allow", ()), finding_ids(command, options.get("checks")))
    return Task(
        name=name, run=command, arguments=arguments, options=options, allow=allow, fail_on=fail_on, folder=folder
    )


def _misplaced(key: str, command: str) -> InputError:
    if takers := [other for other in GATED if key in keys_of(other)]:
        return InputError(f'{spelled(key)} is no key of run = "{command}", but of {", ".join(takers)}')
    return unknown("key", spelled(key), ["name", "run", "matrix", *map(spelled, keys_of(command))])


def _applying(defaults: Mapping[str, Any], own: Mapping[str, Any], command: str) -> dict[str, Any]:
    """The defaults that this check takes."""
    taken = {key: value for key, value in defaults.items() if key in keys_of(command)}
    unwanted = {key for pair in _RIVALS for one, other in (pair, pair[::-1]) if one & own.keys() for key in other}
    unwanted |= _needless({**taken, **own}, command)
    if "allow" in taken:
        valid = split_ids(finding_ids(command, own.get("checks", taken.get("checks"))))
        taken["allow"] = [name for name in split_ids(taken["allow"]) if name in valid]
    return {key: value for key, value in taken.items() if key not in unwanted}


def _needless(keys: Mapping[str, Any], command: str) -> set[str]:
    """The keys that this check's sources have no use for."""
    if command == "sampler" and str(keys.get("spec")).partition(":")[0].lower() not in NAMES:
        return {"source", "uniforms", "bits", "range"}
    given = [keys[key] for key in ("source", "reference") if key in keys]
    sources = [item for one in given for item in (one if isinstance(one, list) else [one])]
    needless = set(_READING_KEYS) if all(kind_of(source) == "generator" for source in sources) else set()
    if command == "seeds" and "stride" not in keys and not any("index" in str(source) for source in sources):
        needless.add("streams")
    return needless | {"seed_bits", "stride", "streams"} if len(sources) > 1 else needless


def _take_arguments(options: dict[str, Any], command: str) -> tuple[str, ...]:
    arguments: list[str] = []
    for argument in (option for option in COMMANDS[command].options if option.place == "argument"):
        given = options.pop(argument.name, [])
        items = given if isinstance(given, list) else [given]
        if not items and argument.required:
            raise InputError(f'run = "{command}" needs a {argument.name}')
        for item in items:
            check_type(f"each {argument.name}", item, frozenset({str}))
        if argument.name == "reference" and bool(items) == ("revision" in options):
            raise InputError(f'run = "{command}" needs a reference or a revision' + ", not both" * bool(items))
        arguments += items
    return tuple(arguments)


def find_config(given: str | os.PathLike[str] | None) -> Path:
    """Find the given config or the nearest pyproject.toml, as it is named from the working folder."""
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
    document = read_toml(path)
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
