"""examples/game passes as it stands, and each fault that is planted in it turns its gate red."""

import shutil
from pathlib import Path

import pytest

from prngaudit import run_gate

EXAMPLE = Path(__file__).parents[2] / "examples" / "game"
pytestmark = pytest.mark.usefixtures("in_process")


def test_the_example_passes():
    report = run_gate(EXAMPLE / "pyproject.toml")
    assert ([check.name for check in report.checks], report.exit_code) == (["loot", "deal", "token", "pity timer"], 0)


@pytest.mark.parametrize(
    ("check", "old", "new", "finding"),
    [
        ("loot", "ticket < weight", "ticket <= weight", "shares"),
        ("deal", "randrange(place, len(deck))", "randrange(place + 1, len(deck))", "positions"),
        ("token", ".choices(TOKEN_ALPHABET,", ".sample(TOKEN_ALPHABET,", "doubles"),
        ("pity timer", ">= PITY", "> PITY", "waits"),
    ],
)
def test_a_planted_fault_turns_the_gate_red(tmp_path, check, old, new, finding):
    folder = shutil.copytree(EXAMPLE, tmp_path / "game", ignore=shutil.ignore_patterns("__pycache__"))
    text = (folder / "game.py").read_text()
    assert old in text
    (folder / "game.py").write_text(text.replace(old, new))
    report = run_gate(folder / "pyproject.toml", only=check)
    assert report.exit_code == 1
    assert finding in [found.id for found in report.checks[0].findings]
