"""The one way that this package compiles a loop."""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])

_PATIENCE = 2  # seconds of compiling that pass without a word


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Says once why the run waits. numba sends no event for a kernel that it finds in its cache."""

    def __init__(self) -> None:
        self._spent, self._depth, self._since, self._told = 0.0, 0, 0.0, False

    def on_start(self, happening: Any) -> None:
        self._count(happening, 1)

    def on_end(self, happening: Any) -> None:
        self._count(happening, -1)

    def _count(self, happening: Any, step: int) -> None:
        if not str(getattr(happening.data["dispatcher"], "__module__", "")).startswith("prngaudit."):
            return
        now = time.monotonic()
        self._spent += (now - self._since) * (self._depth > 0)
        self._since, self._depth = now, self._depth + step
        if self._spent > _PATIENCE and not self._told:
            self._told = True
            logging.getLogger("prngaudit").info(
                "compiling its kernels for this machine; this is the first run, and later ones load them from a cache"
            )


event.register("numba:compile", _CompileNotice())


class _PromptCache(FunctionCache):  # type: ignore[misc]
    """numba's cache, less the 0.3 s that it spends setting up the compiler before it loads finished code."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)


def kernel(function: Function) -> Function:
    """Compile on first call, without the GIL, and cache on disk where any place is writable.

    A kernel cannot allocate: its caller passes every array. That spares the counting of references in inner loops.

    The cache notices changes to the kernel's own file only, so keep its callees and constants there.
    The exception is `core.intrinsics`, whose functions are single machine instructions.
    """
    compiled = numba.njit(_nrt=False, nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    with suppress(RuntimeError):  # nowhere to write: each run compiles anew
        compiled._cache = _PromptCache(function)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """A helper that only kernels call. It gets no Python wrapper, which saves compile time."""
    options = {"error_model": "numpy", "no_cpython_wrapper": True, "no_cfunc_wrapper": True, "forceinline": True}
    return cast(Function, numba.njit(**options)(function))
