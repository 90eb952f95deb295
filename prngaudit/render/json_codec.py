"""Frozen records to JSON values and back, guided by their type annotations."""

import dataclasses
import math
from collections.abc import Mapping
from decimal import Decimal
from functools import cache
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin, get_type_hints

from prngaudit.core.errors import InputError, shortened
from prngaudit.core.frozen import FrozenMapping
from prngaudit.core.numbers import BigInt, LongInt

_EXACT_IN_JSON = 2**53
_MOST_DIGITS = 100_000  # reading a number takes time as the square of its length


def encode(value: Any, hint: Any = Any) -> Any:
    """A record as JSON values. NaN and infinities become null, and integers that may pass 2^53 become strings."""
    if value is None or isinstance(value, str | bool):
        return value
    hint = _without_none(hint)
    if dataclasses.is_dataclass(value):
        record: type = type(value)
        return {name: encode(getattr(value, name), kind) for name, kind in _fields(record).items()}
    if isinstance(value, Mapping):
        return {key: encode(item, (get_args(hint) or (Any,))[-1]) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [encode(item, kind) for item, kind in zip(value, _item_hints(hint, len(value)), strict=True)]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    return str(LongInt(value)) if hint == BigInt or abs(value) > _EXACT_IN_JSON else int(value)


def decode(data: Any, hint: Any, where: str = "the report") -> Any:
    """The record of type `hint` that `encode` wrote. Unknown keys are ignored; absent ones take their defaults."""
    if hint is Any or (data is None and NoneType in get_args(hint)):
        return data
    hint = _without_none(hint)
    origin = get_origin(hint)
    if isinstance(hint, type) and dataclasses.is_dataclass(hint) and isinstance(data, dict):
        given = {name: decode(data[name], kind, name) for name, kind in _fields(hint).items() if name in data}
        try:
            return hint(**given)
        except TypeError:
            raise InputError(f"{where} lacks some of {', '.join(sorted(_fields(hint).keys() - given))}") from None
    if origin is Mapping and isinstance(data, dict):
        return FrozenMapping({key: decode(item, get_args(hint)[1], key) for key, item in data.items()})
    if origin is tuple and isinstance(data, list) and len(kinds := _item_hints(hint, len(data))) == len(data):
        return tuple(decode(item, kind, where) for item, kind in zip(data, kinds, strict=True))
    if hint in (int, BigInt) and isinstance(data, str) and data.removeprefix("-").isdecimal():
        return _integer(data, where)
    if hint is float and (data is None or type(data) is int):
        return math.nan if data is None else float(data)
    if type(data) is (int if hint == BigInt else hint) or (origin is Literal and data in get_args(hint)):
        return data
    raise InputError(f"{where} cannot be {shortened(repr(data))}")


def _integer(digits: str, where: str) -> int:
    if len(digits) > _MOST_DIGITS:
        raise InputError(f"{where} has over {_MOST_DIGITS:,} digits")
    return LongInt(Decimal(digits))


@cache
def _fields(record: type) -> dict[str, Any]:
    """The types of the fields that are stored, which are those that make two records equal."""
    hints = get_type_hints(record, include_extras=True)
    return {field.name: hints[field.name] for field in dataclasses.fields(record) if field.compare}


def _without_none(hint: Any) -> Any:
    if get_origin(hint) in (Union, UnionType):
        kinds = [kind for kind in get_args(hint) if kind is not NoneType]
        return kinds[0] if len(kinds) == 1 else Any
    return hint


def _item_hints(hint: Any, count: int) -> tuple[Any, ...]:
    kinds = get_args(hint) or (Any, ...)
    return kinds[:1] * count if kinds[-1] is ... else kinds
