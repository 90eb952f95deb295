"""How pictures and colour reach the disk and the terminal."""

import os
import re
import runpy
import shlex
import sys
from pathlib import Path
from urllib.parse import unquote

import matplotlib
import pytest

import prngaudit
from prngaudit.render.canvas import png
from tests.support.pictures import picture

ROOT = Path(__file__).parents[2]
STORED = ROOT / "tests/analyses/stored"


def test_a_shuffle_shows_where_items_land():
    assert png(picture(prngaudit.sampler("permutation:n=4", n=4000), "landings")).startswith(b"\x89PNG")


@pytest.mark.parametrize("stored", ["audit", "compare", "sampler"])
def test_plots_are_the_pictures_of_the_page(stored):
    report = prngaudit.load_report(STORED / f"{stored}.json")
    figures = report.plots()
    assert {f"r-{name}.png" for name in figures} == set(re.findall(r"r-[-\w]+\.png", report._illustrated("r")[0]))
    assert next(iter(figures.values()))._repr_png_().startswith(b"\x89PNG")


def test_the_users_matplotlib_settings_are_neither_used_nor_changed():
    merit = picture(prngaudit.lcg("randu"), "merit")
    plain = png(merit)
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True}):
        assert png(merit) == plain
        assert matplotlib.rcParams["font.size"] == 30


def test_markdown_links_to_pictures_beside_it_with_no_writable_home(tmp_path, run_cli, run_process):
    (tmp_path / "file").touch()
    homeless = {name: value for name, value in os.environ.items() if not name.startswith(("MPL", "XDG"))}
    path = tmp_path / "a (b)#.md"
    ran = run_process("lcg", "randu", "--plots", "-o", path, env=homeless | {"HOME": str(tmp_path / "file/home")})
    assert (ran.returncode, ran.stderr) == (1, "")
    link, *_ = re.findall(r"!\[.+\]\(([^ ()#]+)\)", path.read_text())
    first = path.read_bytes(), (tmp_path / unquote(link)).read_bytes()
    run_cli("lcg", "randu", "-o", tmp_path / "r.json")
    (tmp_path / unquote(link)).unlink()
    run_cli("show", tmp_path / "r.json", "--plots", "-o", path)
    assert (path.read_bytes(), (tmp_path / unquote(link)).read_bytes()) == first


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [([], "-o report.md"), (["-o", "r.csv"], "no pictures"), (["-o", "in.md"], "it is the input")],
)
def test_plots_are_refused_before_the_work(arguments, reason, tmp_path, monkeypatch, run_cli):
    monkeypatch.chdir(tmp_path)
    Path("in-pairs.png").write_text("what reading would refuse")
    refused = run_cli("audit", "in-pairs.png", "--plots", *arguments)
    assert refused.returncode == 2
    assert reason in refused.stderr


def test_nothing_is_replaced_unless_every_picture_can_be_written(tmp_path, monkeypatch, run_cli):
    (tmp_path / "r.md").write_text("old")
    opened = Path.open

    def full_at_the_last(path, *arguments):
        if "tails" in path.name:
            raise OSError(28, "No space left on device")
        return opened(path, *arguments)

    with monkeypatch.context() as patched:
        patched.setattr(Path, "open", lambda path, *a, **k: opened(path, *a, **k) if k else full_at_the_last(path, *a))
        assert "No space" in run_cli("show", STORED / "sampler.json", "--plots", "-o", tmp_path / "r.md").stderr
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"r.md": "old"}


def test_the_verdict_has_colour_only_on_a_terminal(monkeypatch, run_cli):
    monkeypatch.delenv("NO_COLOR", raising=False)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("WT_SESSION", "1")
    assert "\x1b" not in run_cli("lcg", "randu").stdout
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert run_cli("lcg", "randu").stdout.startswith("\x1b[1;31mFAIL\x1b[0m: randu")
    assert "\x1b" not in run_cli("lcg", "randu", "--format", "markdown").stdout
    monkeypatch.setenv("NO_COLOR", "1")
    assert "\x1b" not in run_cli("lcg", "randu").stdout


def test_the_example_inputs_are_as_their_readme_says(monkeypatch, run_cli):
    monkeypatch.chdir(ROOT)
    for name, lines in runpy.run_path("data/make_examples.py")["examples"]().items():
        assert Path("data", name).read_text().splitlines() == lines
    rows = re.findall(r"`prngaudit (.+)` \| (\w+)", Path("data/README.md").read_text())
    assert rows
    for command, verdict in rows:
        assert run_cli(*shlex.split(command)).stdout.startswith(verdict.upper())
