"""The keys that a check takes, and their types. They are read off the public functions, so the two cannot drift."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from inspect import Parameter, signature
from types import UnionType
from typing import Union, get_args, get_origin, get_type_hints

from prngaudit.analyses.registry import COMMANDS
from prngaudit.core.errors import InputError, shortened
from prngaudit.core.lazy import load

GATED = tuple(name for name, command in COMMANDS.items() if command.in_gate)

Kinds = frozenset[type]
_TEXT, _ARRAY = frozenset[type]({str}), frozenset[type]({list})
_NUMBER = frozenset[type]({int, float})  # TOML reads 1e6 as a float
_KINDS: dict[object, Kinds] = {
    str: _TEXT,
    object: _TEXT,
    int: _NUMBER,
    float: _NUMBER,
    bool: frozenset({bool}),
    Mapping: frozenset({dict}),
    **dict.fromkeys((tuple, list, Iterable, Sequence), _ARRAY),
}
_WORDS: dict[type, str] = {str: "a string", int: "a number", list: "an array", dict: "a table", bool: "true or false"}


@cache
def keys_of(command: str) -> Mapping[str, Kinds]:
    """Each key, spelled with underscores, and the TOML types that it takes."""
    function = load(COMMANDS[command].function)
    hints = get_type_hints(function)
    keys: dict[str, Kinds] = {}
    for name, parameter in signature(function).parameters.items():
        if parameter.kind is Parameter.VAR_POSITIONAL:
            keys["source"] |= _ARRAY
        elif name != "scheduler":  # it is the whole gate that is spread, not one check
            keys[name] = _kinds(hints[name])
    if "dist" in keys:
        keys["dist"] |= {dict}  # of labels and their weights
    if COMMANDS[command].finding_ids:
        keys["allow"] = _TEXT | _ARRAY
    if "battery" in keys:
        keys["fail_on"] = _TEXT
    return {name: kinds for name, kinds in keys.items() if kinds}  # a callback has no TOML type


def check_type(key: str, value: object, kinds: Kinds) -> None:
    flat = not isinstance(value, list) or all(type(item) in (str, int, float) for item in value)
    if type(value) not in kinds or not flat:
        wanted = " or ".join(word for kind, word in _WORDS.items() if kind in kinds)
        raise InputError(f"{spelled(key)} must be {wanted}, not {shortened(repr(value))}")


def spelled(key: str) -> str:
    return key.replace("_", "-")


def _kinds(hint: object) -> Kinds:
    if get_origin(hint) in (Union, UnionType):
        return frozenset().union(*map(_kinds, get_args(hint)))
    return _KINDS.get(get_origin(hint) or hint, frozenset())
