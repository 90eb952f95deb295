"""Calling a user's vectorised function."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from prngaudit.core.errors import InputError, shortened
from prngaudit.sources.feed import Numbers


def checked_call(function: Callable[..., ArrayLike], what: str) -> Callable[[Numbers], Numbers]:
    """The function, made to give one real number for each point along its argument's last axis, or an InputError."""
    if not callable(function):
        raise InputError(f"{what} must be a function, not {shortened(repr(function))}")

    def call(points: Numbers) -> Numbers:
        count = points.shape[-1]
        if not count:
            return np.empty(0)
        try:
            values = np.array(function(points.copy()))  # it may change its argument, or reuse its result
        except Exception as error:
            raise InputError(f"{what} failed on an array of shape {points.shape}: {error!r}") from error
        if values.shape != (count,) or values.dtype.kind not in "biuf":
            raise InputError(
                f"{what} must give {count} real numbers for an array of shape {points.shape}, "
                f"not {values.dtype} of shape {values.shape}"
            )
        if (missing := np.isnan(values)).any():
            raise InputError(f"{what} gave NaN at {points[..., missing.argmax()]}")
        return values.astype(np.int64) if values.dtype == bool else values

    return call
