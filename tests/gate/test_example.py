"""examples/dice passes as it stands, and each fault that is planted in it turns its gate red."""

import shutil
import subprocess
from pathlib import Path

import pytest

from prngaudit import run_gate

EXAMPLE = Path(__file__).parents[2] / "examples" / "dice"
pytestmark = [
    pytest.mark.skipif(not (shutil.which("cc") and shutil.which("make")), reason="needs make and a C compiler"),
    pytest.mark.usefixtures("in_process"),
]


def built(tmp_path, file="dice.c", old="", new=""):
    folder = shutil.copytree(EXAMPLE, tmp_path / "dice", ignore=shutil.ignore_patterns("*.so"))
    text = (folder / file).read_text()
    assert old in text
    (folder / file).write_text(text.replace(old, new))
    subprocess.run(["make", "-C", folder, "libdice.so"], check=True, capture_output=True)
    return folder / "pyproject.toml"


def test_the_example_passes(tmp_path):
    assert [check.verdict for check in run_gate(built(tmp_path)).checks] == ["pass"] * 7


@pytest.mark.parametrize(
    ("file", "old", "new", "check", "finding"),
    [
        ("dice.py", "0xBF58476D1CE4E5B9", "0xBF58476D1CE4E5B7", "c matches python", "mismatch"),
        ("dice.c", "return word ^ word >> 31", "return (word ^ word >> 31) & INT64_MAX", "c words", "bit-frequency"),
        ("dice.py", "byte < 200", "True", "python rolls", "chi-square"),
        ("dice.c", "state = mix(seed)", "state = 1", "c seeds", "same-stream"),
    ],
    ids=["constant in Python", "top bit in C", "modulo in Python", "seed in C"],
)
def test_a_planted_fault_turns_the_gate_red(tmp_path, file, old, new, check, finding):
    report = run_gate(built(tmp_path, file, old, new), only=check)
    assert report.exit_code == 1
    assert finding in [found.id for found in report.checks[0].findings]
