"""What differs between operating systems."""

import ctypes
import os
import shlex

import pytest

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs a POSIX system")


def shell_words(line):
    """Split a command that prngaudit has printed, as this system's shell would."""
    if os.name != "nt":
        return shlex.split(line)
    split = ctypes.WinDLL("shell32").CommandLineToArgvW
    split.restype = ctypes.POINTER(ctypes.c_wchar_p)
    count = ctypes.c_int()
    words = split(line.strip(), ctypes.byref(count))
    return words[: count.value]
