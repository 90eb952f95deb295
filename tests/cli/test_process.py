"""What only a whole process shows: signals, imports and the kernel cache."""

import json
import os
import signal
import subprocess
import sys

import pytest

from tests.support.systems import posix_only

COMMAND = [sys.executable, "-m", "prngaudit"]
ONE_KERNEL = ["audit", "pcg64", "-n", "5000", "--only", "chi-square"]


@posix_only  # sends POSIX signals
@pytest.mark.parametrize(
    ("number", "size", "code"), [(signal.SIGINT, [], 0), (signal.SIGTERM, ["--max-bytes", "1TiB"], 3)]
)
def test_a_signal_ends_deep_with_the_report_so_far(number, size, code):
    arguments = ["audit", "pcg64", "--battery", "deep", "--only", "drift,ks", "--format", "json", *size]
    with subprocess.Popen([*COMMAND, *arguments], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as run:
        next(line for line in run.stderr if line.startswith("1,048,576 values"))
        run.send_signal(number)
        report = json.loads(run.communicate(timeout=60)[0])
    assert (run.returncode, report["partial"]) == (code, True)
    assert report["values"] >= 2**20


@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["list"], ["lcg", "mmix"]])
def test_light_commands_import_nothing_heavy(arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0
    assert "prngaudit.cli.main" in imported
    assert ("typer" in imported) == (arguments not in (["--version"], ["list"]))
    assert not imported & {"numba", "scipy", "pandas", "matplotlib", "distributed"}


def test_two_first_runs_at_once_leave_a_cache_that_works(tmp_path):
    options = {"env": os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}, "stdout": subprocess.PIPE, "text": True}
    together = [subprocess.Popen([*COMMAND, *ONE_KERNEL], **options) for _ in range(2)]
    reports = [run.communicate()[0] for run in together]
    entries = {entry: entry.stat().st_mtime_ns for entry in tmp_path.glob("*/*")}
    later = subprocess.run([*COMMAND, *ONE_KERNEL], **options).stdout
    assert reports[0] == reports[1] == later
    assert reports[0].startswith("PASS")
    assert {entry.suffix for entry in entries} == {".kernel"}
    assert {entry: entry.stat().st_mtime_ns for entry in tmp_path.glob("*/*")} == entries
