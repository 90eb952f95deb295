"""Nothing but a verdict gives exit code 1, and what a user can cause gives one line and no traceback."""

import errno
import subprocess
import sys

import pytest

from prngaudit.cli import commands
from prngaudit.cli.carets import suspects
from tests.support.systems import posix_only

UNPRINTABLE = """
class Mute(Exception):
    def __str__(self): raise RuntimeError
    __repr__ = __str__
def mute(): return Mute()
def raises(): raise Mute
def huge(): return [10**5000, 1]
def deep():
    nest = []
    for _ in range(3000): nest = [nest]
    return nest
"""


def is_one_line(done):
    return (done.returncode, done.stderr.count("\n")) == (2, 1)


def raising(error):
    def run_command(name, given):
        raise error

    return run_command


@pytest.mark.parametrize("error", [EOFError(), BrokenPipeError(errno.EPIPE, ""), SystemExit(1), SystemExit(0)])
def test_a_stray_exception_is_no_verdict(run_cli, monkeypatch, error):
    monkeypatch.setattr(commands, "run_command", raising(error))
    assert run_cli("audit", "pcg64").returncode == 2


@pytest.mark.parametrize("error", [MemoryError(), OSError(errno.ENOMEM, ""), RuntimeError("can't start new thread")])
def test_running_out_of_memory(run_cli, monkeypatch, error):
    monkeypatch.setattr(commands, "run_command", raising(error))
    done = run_cli("audit", "pcg64")
    assert is_one_line(done)
    assert "not enough memory" in done.stderr


@posix_only
@pytest.mark.parametrize("line", ["list >&-", "--help >&-", "--version >&-", "--help 1</dev/null"])
def test_an_output_that_takes_nothing(line):
    done = subprocess.run(["sh", "-c", f'"$0" -m prngaudit {line}', sys.executable], capture_output=True, text=True)
    assert is_one_line(done)
    assert "cannot write the output" in done.stderr


@posix_only
def test_a_closed_error_stream_stops_nothing():
    done = subprocess.run(["sh", "-c", '"$0" -m prngaudit list 2>&-', sys.executable], capture_output=True, text=True)
    assert (done.returncode, "randu" in done.stdout) == (0, True)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("x=" + "[" * 2000 + "]" * 2000, "32 levels"),
        ("x=" + "[" * 40 + "]" * 40, "32 levels"),
        ("a." * 10**5 + "a=1", "32 levels"),
        ("alpha=" + "9" * 5000, "4096 bits"),
        ("run=0x" + "f" * 5000, "4096 bits"),
        ("#" * 2**20 + "\n", "1 MiB"),
    ],
    ids=["deep", "nested", "dotted", "decimal", "hexadecimal", "long"],
)
def test_an_extreme_config_is_refused_with_the_limit(run_cli, tmp_path, text, limit):
    (tmp_path / "gate.toml").write_text(text)
    done = run_cli("gate", "--config", tmp_path / "gate.toml")
    assert is_one_line(done)
    assert f"the limit is {limit}" in done.stderr


@pytest.mark.parametrize("dist", ["choice:a=1,b=1", "permutation:n=2", "string:alphabet=a-z,length=2", "norm"])
@pytest.mark.parametrize("name", ["mute", "raises", "huge", "deep"])
def test_a_sample_that_cannot_be_printed(run_cli, tmp_path, name, dist):
    (tmp_path / "unprintable.py").write_text(UNPRINTABLE)
    done = run_cli("sampler", f"{tmp_path / 'unprintable.py'}:{name}", "--dist", dist, "-n", 100)
    assert done.returncode in (1, 2)
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(("typed", "advice"), [("231-1", "2**31-1"), ("109+7", "10**9+7")])
def test_a_sum_that_has_lost_its_caret_is_refused(run_cli, typed, advice):
    done = run_cli("lcg", "-a", 7, "-c", 0, "-m", typed)
    assert is_one_line(done)
    assert advice in done.stderr


def test_which_numbers_may_have_lost_a_caret():
    assert [line[:3] for line in suspects(["-m", "232", "lcg:a=5,m=248", "0..231"])] == ["232", "248", "231"]
    assert not suspects(["2^32", "256", "0..255", "run232.txt", "2000", "200"])
