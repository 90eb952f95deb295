"""The gate's log: a line for each check, what a pass could have missed, and what GitHub Actions reads."""

import json
import sys

import pytest

import prngaudit
from prngaudit.core.shell import shell_word

pytestmark = pytest.mark.usefixtures("in_process")

GOOD, BAD = 'run = "lcg"\nsource = "minstd"', 'run = "lcg"\nsource = "randu"'
LOOT = 'def loot(rng, n): return rng.choice(["common", "rare"], n, p=[0.9, 0.1])'


@pytest.fixture
def in_actions(monkeypatch, tmp_path):
    monkeypatch.setenv("GITHUB_ACTIONS", "true")
    monkeypatch.setenv("GITHUB_STEP_SUMMARY", str(tmp_path / "summary.md"))
    return tmp_path / "summary.md"


def test_each_check_is_told_before_the_next_begins(project):
    events = []
    prngaudit.run_gate(
        project(GOOD, BAD),
        progress=lambda name, done, total: events.append(name),
        on_check=lambda check, done, total: events.append((check.verdict, done, total)),
    )
    assert events == ["c1", ("pass", 1, 2), "c2", ("fail", 2, 2)]


def test_the_lines_go_to_standard_error(project, run_cli):
    project(GOOD, BAD)
    done = run_cli("gate", "--format", "json")
    assert json.loads(done.stdout)["verdict"] == "fail"
    assert [line.split(".")[0] for line in done.stderr.splitlines()] == [
        "prngaudit: [1/2] pass: c1",
        "prngaudit: [2/2] FAIL: c2",
    ]


def test_an_item_that_never_came_is_named_with_the_n_that_would_show_it(project):
    project().with_name("loot.py").write_text(LOOT)
    check = 'run = "sampler"\nsource = "loot.py:loot"\nonly = "shares"\ndist = {common=900, rare=99, legendary=1}\nn = '
    report = prngaudit.run_gate(project(check + "5000"))
    (unseen,) = report.checks[0].report["unseen"]
    assert (report.verdict, unseen["name"], unseen["probability"]) == ("pass", '"legendary"', pytest.approx(0.001))
    assert f"n = {unseen['needs']:,}" in " ".join(str(report).split())
    verdicts = [
        prngaudit.run_gate(project(check + str(n))).verdict for n in (unseen["needs"], unseen["needs"] * 3 // 4)
    ]
    assert verdicts == ["fail", "pass"]


def test_a_number_that_never_came_is_named_too():
    report = prngaudit.sampler(
        lambda rng, n: rng.integers(1, 3, n), dist="discrete:p=500/500/1,values=1/2/3", n=2000, only="fit"
    )
    assert [item.name for item in report.unseen] == ["3"]


def test_the_start_of_a_programs_error_output_reaches_the_log(project, run_cli):
    lines = "['TypeError: no function'] + ['  at frame'] * 40 + ['the end']"
    project().with_name("crash.py").write_text(f"raise SystemExit('\\n'.join({lines}))")
    project(f"source = {json.dumps(f'cmd:{shell_word(sys.executable)} crash.py')}")
    log = run_cli("gate").stdout
    assert ("TypeError: no function" in log, "the end" in log) == (True, True)


def test_actions_gets_an_annotation_for_each_failure_and_a_summary(project, run_cli, in_actions):
    project(GOOD, f'name = "50%: a,b"\n{BAD}')
    in_actions.write_text("earlier\n")
    (annotation,) = [line for line in run_cli("gate").stderr.splitlines() if line.startswith("::")]
    # The escapes are those of GitHub's own toolkit, in packages/core/src/command.ts.
    assert annotation.startswith("::error title=FAIL%3A 50%25%3A a%2Cb::")
    assert "%0ATo replay: prngaudit lcg randu" in annotation
    assert in_actions.read_text(encoding="utf-8").startswith("earlier\n# FAIL: gate of")


@pytest.mark.parametrize("format", ["table", "markdown", "json", "csv", "junit"])
def test_no_name_can_be_read_as_a_workflow_command(project, run_cli, in_actions, format):
    names = ["::warning::a", "  ::warning::b", "c\n::warning::c", "d\r::warning::d", "e ##[warning]e"]
    project(*(f"name = {json.dumps(name)}\n{check}" for name, check in zip(names, [GOOD, BAD] * 3, strict=False)))
    done = run_cli("gate", "--format", format)
    lines = [line.strip() for line in (done.stdout + done.stderr).splitlines()]
    assert [line.partition("=")[0] for line in lines if line.startswith("::")] == ["::error title"] * 2
    assert not any("##[" in line for line in lines)
    assert format != "json" or [check["name"] for check in json.loads(done.stdout)["checks"]] == names


@pytest.mark.parametrize("keys", ["", 'reference = "b.txt"\nrevision = "HEAD"'])
def test_a_comparison_needs_a_reference_or_a_revision(project, keys):
    with pytest.raises(prngaudit.InputError, match="needs a reference or a revision"):
        prngaudit.run_gate(project(f'run = "resembles"\nsource = "a.txt"\n{keys}'))
