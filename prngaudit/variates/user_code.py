"""Calling a user's function on many points."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from prngaudit.core.errors import InputError, shortened
from prngaudit.sources.feed import Numbers


def checked_call(function: Callable[..., ArrayLike], what: str) -> Callable[..., Numbers]:
    """The function, made to take an array for each argument and give a real number for each point, or an InputError."""
    if not callable(function):
        raise InputError(f"{what} must be a function, not {shortened(repr(function))}")

    def call(*arguments: Numbers) -> Numbers:
        if not len(arguments[0]):
            return np.empty(0)
        try:
            values = _evaluate(function, arguments)
        except Exception as error:
            raise InputError(f"{what} raised {error!r}") from error
        if values.shape != arguments[0].shape or values.dtype.kind not in "biuf":
            raise InputError(f"{what} must give one real number for each point, not {shortened(repr(values[0]))}")
        if (missing := np.isnan(values)).any():
            raise InputError(f"{what} is NaN at {point_text(arguments, int(missing.argmax()))}")
        return values.astype(np.int64) if values.dtype == bool else values

    return call


def point_text(arguments: tuple[Numbers, ...], place: int) -> str:
    return shortened(", ".join(f"{argument[place]:g}" for argument in arguments))


def _evaluate(function: Callable[..., ArrayLike], arguments: tuple[Numbers, ...]) -> Numbers:
    """All at once where the function takes arrays, and point by point where it is written for numbers."""
    try:
        # It may change its arguments, or reuse its result.
        values = np.array(function(*(argument.copy() for argument in arguments)))
        if values.shape == arguments[0].shape:
            return values
    except (TypeError, ValueError):
        pass
    return np.array(list(map(function, *(argument.tolist() for argument in arguments))))
