import numba
import pytest

from prngaudit import InputError
from prngaudit.core import jit


def test_only_options_that_numba_knows_are_passed():
    assert jit._supported(_nrt=False, no_such_option=True) == {"_nrt": False}


def test_a_long_compile_is_explained_once(monkeypatch, caplog, tmp_path):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(jit, "_NOTICE_SECONDS", -1)
    monkeypatch.setattr(jit, "_notice", jit._CompileNotice())
    caplog.set_level("INFO", "prngaudit")
    assert [jit.kernel(function)(1) for function in (lambda x: x + 1, lambda x: x + 2)] == [2, 3]
    assert caplog.text.count("compiling its kernels") == 1


def test_without_the_compiler_a_kernel_is_refused(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", 1)
    with pytest.raises(InputError, match="NUMBA_DISABLE_JIT"):
        jit.kernel(lambda: 1)()
