"""Builds and runs the programs that the manual gives in other languages."""

import re
import shlex
import shutil
import subprocess

import pytest

from tests.support.manual import ROOT
from tests.support.systems import posix_only

# A block of code that names its file in a comment, and the command line under it.
EXAMPLE = re.compile(r"```\w+\n(/[/*] (\S+).*?)```\n\n    (.*?)\n", re.DOTALL)
PAGES = [ROOT / "docs/guides/sources.md", ROOT / "docs/reference/compiled.md"]
EXAMPLES = [example for page in PAGES for example in EXAMPLE.findall(page.read_text(encoding="utf-8"))]


def test_every_language_is_found():
    assert [name.partition(".")[2] for _, name, _ in EXAMPLES] == ["c", "js", "rs", "java"]


@posix_only  # the lines are for a POSIX shell
@pytest.mark.parametrize(("code", "name", "line"), EXAMPLES, ids=[name for _, name, _ in EXAMPLES])
def test_the_line_works(tmp_path, monkeypatch, run_cli, code, name, line):
    *build, audit = (shlex.split(part, comments=True) for part in line.split(" && "))
    if not shutil.which(tool := build[0][0] if build else "node"):
        pytest.skip(f"needs {tool}")
    monkeypatch.chdir(tmp_path)
    (tmp_path / name).write_text(code)
    for command in build:
        subprocess.run(command, check=True)
    done = run_cli(*audit[1:], "-n", 20_000, "--only", "chi-square,lattice")
    assert done.returncode == ("# fails" in line), done.stderr or done.stdout


@posix_only
@pytest.mark.skipif(not shutil.which("cc"), reason="needs cc")
def test_the_guide_to_lcgs_builds_and_calls_its_c_file(tmp_path, monkeypatch, run_cli):
    page = (ROOT / "docs/guides/lcg.md").read_text(encoding="utf-8").replace("\\\n", "")
    implement, build, matches = (
        shlex.split(re.search(pattern, page)[1])
        for pattern in (r"prngaudit (implement .*rng\.c)", r"(cc .*) &&", r"&& prngaudit (.*)")
    )
    monkeypatch.chdir(tmp_path)
    assert run_cli(*implement).returncode == 0
    calls = re.search(r"```c\n(.*?)```", page, re.DOTALL)[1]
    with (tmp_path / "rng.c").open("a") as code:
        code.write(f"static void halt(void) {{}}\nvoid example(void) {{\n{calls}}}\n")
    subprocess.run([*build, "-Werror=implicit-function-declaration"], check=True)
    assert run_cli(*matches).returncode == 0
