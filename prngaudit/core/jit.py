"""The one way that this package compiles a loop."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first call, without the GIL, and cache on disk where any place is writable.

    A kernel cannot allocate: its caller passes every array. That spares the counting of references in inner loops.

    The cache notices changes to the kernel's own file only, so keep its callees and constants there.
    The exception is `core.intrinsics`, whose functions are single machine instructions.
    """
    options = {"_nrt": False, "nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(**options)(function))


def inline(function: Function) -> Function:
    """A helper that only kernels call. It gets no Python wrapper, which saves compile time."""
    options = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(**options)(function))
