import numba
import pytest
from numba.core import event

from prngaudit import InputError
from prngaudit.core import jit


def test_only_options_that_numba_knows_are_passed():
    assert jit._supported(_nrt=False, no_such_option=True) == {"_nrt": False}


@pytest.mark.parametrize(("module", "notices"), [("prngaudit.example", 1), ("users_code", 0)])
def test_a_long_compile_is_explained_once(monkeypatch, caplog, module, notices):
    monkeypatch.setattr(jit, "_NOTICE_SECONDS", 0)
    monkeypatch.setitem(event._registered, "numba:compile", [jit._CompileNotice()])
    caplog.set_level("INFO", "prngaudit")
    for function in (lambda x: x + 1, lambda x: x + 2):
        function.__module__ = module
        numba.njit(function)(1)
    assert caplog.text.count("compiling its kernels") == notices


def test_without_the_compiler_a_kernel_is_refused(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(InputError, match="NUMBA_DISABLE_JIT"):
        jit.kernel(lambda: 1)()
