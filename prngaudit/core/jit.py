"""The one way that this package compiles a loop.

numba's public interface does the work. Three extras use its private parts, and each is dropped if those change: the
cache on disk, options that shorten compiling, and the notice of a long compile.
"""

import logging
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

from prngaudit.core.errors import InputError
from prngaudit.core.kernel_cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

_NOTICE_SECONDS = 2  # of compiling, before the user is told why the run waits


def kernel(function: Function) -> Function:
    """Compile on first call, without the GIL, and keep the result in the user's cache folder.

    A kernel cannot allocate: its caller passes every array. That spares the counting of references in inner loops.
    """
    if getattr(getattr(numba, "config", None), "DISABLE_JIT", False):
        return cast(Function, _refuse)
    options = {"nogil": True, "error_model": "numpy", **_supported(_nrt=False, no_cfunc_wrapper=True)}
    compiled = numba.njit(**options)(function)
    compiled._cache = KernelCache(compiled)
    return cast(Function, compiled)


def inline(function: Function) -> Function:
    """A helper that only kernels call. It gets no Python wrapper, which saves compile time."""
    options = _supported(no_cpython_wrapper=True, no_cfunc_wrapper=True, forceinline=True)
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


def _refuse(*arguments: object) -> None:
    raise InputError("NUMBA_DISABLE_JIT is set, and prngaudit's kernels work only when compiled: unset it for this run")


def _supported(**options: bool) -> dict[str, bool]:
    """Those of these undocumented options that this numba knows. It would refuse another only when it compiles."""
    try:
        from numba.core.cpu import CPUTargetOptions
    except ImportError:
        return {}
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


class _CompileNotice:
    """Says once why the run waits. numba sends no event for a kernel that it finds in its cache."""

    def __init__(self) -> None:
        self._spent, self._depth, self._since, self._told = 0.0, 0, 0.0, False

    def notify(self, event: Any) -> None:
        try:
            module, step = event.data["dispatcher"].__module__, 1 if event.is_start else -1
        except (AttributeError, KeyError, TypeError):
            return
        if not str(module).startswith("prngaudit."):
            return
        now = time.monotonic()
        self._spent += (now - self._since) * (self._depth > 0)
        self._since, self._depth = now, self._depth + step
        if self._spent > _NOTICE_SECONDS and not self._told:
            self._told = True
            logging.getLogger("prngaudit").info(
                "compiling its kernels for this machine; this is the first run, and later ones load them from a cache"
            )


with suppress(Exception):
    from numba.core import event as _events

    _events.Listener.register(_CompileNotice)
    _events.register("numba:compile", _CompileNotice())
