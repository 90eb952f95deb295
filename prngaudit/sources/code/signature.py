"""What a function or a class asks for: a seed, a count, both or neither."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from inspect import Parameter
from typing import Any

from numpy.random import BitGenerator, RandomState

from prngaudit.core.errors import InputError, shortened

_COUNT_NAMES = ("n", "size", "count", "length", "num", "nbytes", "n_bytes", "num_bytes", "n_samples", "num_samples")
_LEAST_DEFAULT_COUNT = 100  # a smaller default, as in n=6, is more likely a die's sides


@dataclass(frozen=True)
class Signature:
    seed: Parameter | None = None
    count: Parameter | None = None
    order: tuple[Parameter, ...] = ()

    def call(self, function: Callable[..., Any], seed: object, count: int) -> Any:
        given = {wanted.name: value for wanted, value in ((self.seed, seed), (self.count, count)) if wanted}
        positional = [given.pop(p.name, p.default) for p in self.order if p.kind is Parameter.POSITIONAL_ONLY]
        return function(*positional, **given)


_SEED_ALONE = Parameter("seed", Parameter.POSITIONAL_ONLY)


def read_signature(function: Callable[..., Any], name: str) -> Signature:
    try:
        whole = inspect.signature(function)
    except (TypeError, ValueError):  # compiled code may not say
        seeded = isinstance(function, type) and issubclass(function, BitGenerator | RandomState)
        return Signature(_SEED_ALONE, None, (_SEED_ALONE,)) if seeded else Signature()
    named = tuple(p for p in whole.parameters.values() if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD))
    required = [p for p in named if p.default is p.empty]
    seed = next((p for p in (*required, *named) if _is_seed(p)), None)
    count = next((p for p in required if p.name.lower() in _COUNT_NAMES), None)
    unnamed = [p for p in required if p not in (seed, count)]
    if unnamed and not seed:
        seed = unnamed.pop(0)
    if unnamed and not count and not isinstance(function, type) and not inspect.isgeneratorfunction(function):
        count = unnamed.pop(0)
    if unnamed or (count and isinstance(function, type)):
        raise InputError(
            f"{name} takes {shortened(str(whole), 100)}, but a source takes (), (seed) or (seed, n): "
            "wrap it in a function that does"
        )
    if seed and not count and not isinstance(function, type) and not inspect.isgeneratorfunction(function):
        count = next((p for p in named if _is_optional_count(p)), None)
    return Signature(seed, count, named)


def takes_one_argument(function: object) -> bool:
    if not callable(function):
        return False
    try:
        inspect.signature(function).bind(0)
    except TypeError:
        return False
    except ValueError:  # compiled code may not say
        pass
    return True


def _is_seed(parameter: Parameter) -> bool:
    name = parameter.name.lower()
    named = name == "random_state" or ("seed" in name.split("_") and name != "seed_bits")
    return named and not isinstance(parameter.default, list)  # seed=[1] is an old way to keep a state


def _is_optional_count(parameter: Parameter) -> bool:
    default = parameter.default
    large = isinstance(default, int) and default >= _LEAST_DEFAULT_COUNT
    return parameter.name.lower() in _COUNT_NAMES and (default is None or large)
