"""What differs between operating systems."""

import json
import os
import shlex
import subprocess
import sys

import pytest

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs a POSIX system")


def shell_words(line):
    """Split a command that prngaudit has printed, as this system's shell would."""
    if os.name != "nt":
        return shlex.split(line)
    # CommandLineToArgvW reads a doubled quote otherwise than Python does, so ask cmd.exe and Python themselves.
    echo = f'"{sys.executable}" -S -c "import json, sys; print(json.dumps(sys.argv[1:]))" {line.strip()}'
    done = subprocess.run(echo, shell=True, stdin=subprocess.DEVNULL, capture_output=True, check=True)
    return json.loads(done.stdout)
