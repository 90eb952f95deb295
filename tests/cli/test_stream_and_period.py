import json
import signal
import subprocess
import sys

import pytest

from tests.support.systems import posix_only, shell_words


def start(*arguments):
    return subprocess.Popen([sys.executable, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def test_stream_writes_one_value_a_line(run_cli):
    done = run_cli("stream", "lcg:a=17,c=43,m=100", "--seed", 27, "-n", 3)
    assert (done.returncode, done.stdout, done.stderr) == (0, "2\n77\n52\n", "")


def test_stream_reads_a_pipe_and_notes_a_partial_word(run_process):
    done = run_process("stream", "-", "--input", "u16be", input="\x01\x02\x03")
    assert (done.returncode, done.stdout) == (0, "258\n")
    assert "not used" in done.stderr


def test_a_closed_pipe_ends_an_endless_stream_quietly():
    with start("-m", "prngaudit", "stream", "mt19937", "--seed", "5489", "--format", "raw") as process:
        assert int.from_bytes(process.stdout.read(4), "little") == 3499211612  # std::mt19937's first value
        process.stdout.close()
        assert (process.wait(60), process.stderr.read()) == (0, b"")


def test_period_json_replays(run_cli):
    done = run_cli("period", "lcg:a=3,c=0,m=5", "--format", "json")
    report = json.loads(done.stdout)
    assert (done.returncode, report["period"], report["tail"], report["seed"]) == (1, "4", "0", "1")
    assert json.loads(run_cli(*shell_words(report["replay"])[1:], "--format", "json").stdout) == report


@posix_only  # sends a signal
def test_ctrl_c_stops_a_walk():
    announce_the_walk = """
import contextlib, signal, prngaudit.cli.commands as command, prngaudit.cli.main as cli
signal.signal(signal.SIGINT, signal.default_int_handler)
command.terminal_progress = lambda: contextlib.nullcontext(lambda _, done, total: done == 2**20 and print(flush=True))
cli.main()
"""
    with start("-c", announce_the_walk, "period", "mmix", "--max-steps", "2^36") as process:
        process.stdout.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 130
        assert b"Traceback" not in process.stderr.read()


@pytest.mark.parametrize(
    "arguments",
    [
        "period randu --max-steps 0",
        "period lcg:a=3,m=1",
        "stream rando",
        "stream randu --format csv",
        "stream randu -o x",
    ],
)
def test_bad_usage_is_one_line(run_cli, monkeypatch, tmp_path, arguments):
    monkeypatch.chdir(tmp_path)
    done = run_cli(*arguments.split())
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
