"""Expected values are written into each command."""

import os
import select
import shlex
import signal
import subprocess
import sys

import pytest

from prngaudit import InputError, SourceError
from prngaudit.sources.code import spec
from prngaudit.sources.opening import open_feed, open_samples
from tests.support.systems import posix_only

pytestmark = posix_only  # the commands are for sh


def shell(line):
    return f"cmd:sh -c {shlex.quote(line)}"


def test_the_seed_is_filled_in(values):
    assert values(r"cmd:printf '%s\n' {seed} 1{seed}", seed=7) == [7, 17]
    with open_feed("cmd:echo 1") as feed:
        assert feed.seed is None


def test_a_programs_lines_as_samples():
    with open_samples(r"cmd:printf '007\nvery rare\n'") as feed:
        assert feed.read(5).tolist() == ["007", "very rare"]


def test_the_first_values_of_a_slow_program_come_without_waiting_for_more(values):
    assert values(shell("yes 3 | head -n 400; sleep 1000")) == [3] * 5


def test_raw_output(values):
    assert values(r"cmd:printf '\001\002\003\004'", input="u16be") == [0x0102, 0x0304]


def test_an_endless_and_chatty_child_is_no_error(values):
    assert values(shell("yes noise | head -c 1000000 >&2; yes 3")) == [3] * 5


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("echo 1; echo 2; echo broken >&2; exit 3", "status 3\n  broken"),
        (
            "echo TypeError >&2; seq 100000 >&2; exit 1",
            r"(?s)1\n  TypeError.* 5\n  \.\.\.\n  99995.*100000$",
        ),
        ("echo usage: more; exit 1", "status 1"),
        ("echo 1; kill -SEGV $$", "signal 11"),
        ("echo waiting >&2; sleep 100", "silent for 1 s.*\n  waiting"),
        ("echo 1; exec >&-; sleep 100", "had not exited"),
    ],
)
def test_failures(values, line, message):
    with pytest.raises(SourceError, match=message):
        values(shell(line), timeout=1 if "sleep" in line else 60)


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("cmd:", "needs a program"),
        ("cmd:echo 'a", "closing quotation"),
        ("cmd:./no-such-program", "cannot run"),
        ("cmd:yes 1 | head", "no shell"),
    ],
)
def test_bad_commands(values, source, message):
    with pytest.raises(InputError, match=message):
        values(source)


@pytest.mark.parametrize("ending", ["SIGINT", "SIGTERM", "SIGKILL", None])
def test_the_child_and_its_children_end_with_us(tmp_path, ending):
    """They hold a named pipe open, so it ends only when all of them have."""
    os.mkfifo(fifo := tmp_path / "held")
    source = shell(f"exec 3>{shlex.quote(str(fifo))}; sleep 100 & {'wait' if ending else 'yes 1'}")
    command = [sys.executable, "-m", "prngaudit", "stream", source, "-n", "3"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, preexec_fn=_interruptible) as ours, fifo.open() as held:
        if ending:
            assert not select.select([held], [], [], 0.3)[0]
            ours.send_signal(getattr(signal, ending))
        assert (ours.wait(60) == 0) == (ending is None)
        assert select.select([held], [], [], 60)[0]


def test_the_advice_for_a_script_in_another_language_works(tmp_path, values):
    (path := tmp_path / "my rng.sh").write_text("echo $1")
    with pytest.raises(InputError) as refusal:
        values(f"{path}:next")
    assert values(shlex.split(str(refusal.value).splitlines()[-1])[2], seed=9) == [9]


def test_on_windows_a_backslash_is_part_of_a_path(monkeypatch):
    monkeypatch.setattr(spec, "_ESCAPE", "")
    line = r'C:\work\rng.exe "D:\my files\\" #1 {seed}'
    assert spec.split_command(line) == [r"C:\work\rng.exe", "D:\\my files\\\\", "#1", "{seed}"]


def _interruptible():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a background job starts with it ignored
