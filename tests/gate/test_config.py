"""The expected keys and messages are those that docs/reference/gate.md promises."""

import pickle
from pathlib import Path

import pytest

from prngaudit import InputError
from prngaudit.gate.config import read_config

SOUND = 'source = "pcg64"'


@pytest.mark.parametrize(
    ("top", "checks", "words"),
    [
        ("", [], "no checks"),
        ("batery = 'quick'", [SOUND], "did you mean 'battery'"),
        ("", [f"{SOUND}\nmax-byte = 1"], "did you mean 'max-bytes'"),
        ("", [f"{SOUND}\nmin-merit = 0.5"], "but of lcg"),
        ("", [f"{SOUND}\nprogress = 1"], "unknown key"),
        ("", [f"{SOUND}\nrun = 'audt'"], "did you mean 'audit'"),
        ("", [f"{SOUND}\nname = 'x'"] * 2, "earlier check has that name"),
        ("", [f"{SOUND}\nname = 5"], "needs a name"),
        ("", ["source = 5"], "source must be a string"),
        ("", [f"{SOUND}\nn = true"], "n must be a string or a number"),
        ("bits = [32]", [SOUND], "bits must be"),
        ("", [f"{SOUND}\nmax-bytes = 1\nmax_bytes = 2"], "given twice"),
        ("", [f"{SOUND}\nallow = ['latice']"], "did you mean 'lattice'"),
        ("allow = ['latice']", [SOUND], "did you mean 'lattice'"),
        ("", [f"{SOUND}\nallow = ['range']"], "cannot be allowed"),
        ("", ["run = 'lcg'\nsource = 'randu'\nallow = ['spectral3']"], "did you mean 'spectral-3'"),
        ("", [f"{SOUND}\nfail-on = 'linar'"], "did you mean 'linear'"),
        ("", [f"{SOUND}\nalpha = 0.01"], "whole gate"),
        ("", [f"{SOUND}\nbattery = 'deep'"], "never ends"),
        ("", ["source = '-'"], "standard input"),
        ("", [f"{SOUND}\nrun = 'matches'"], "needs a reference"),
        ("n = ", [SOUND], "not valid TOML"),
    ],
)
def test_a_faulty_config_exits_2_and_names_the_fault(project, run_cli, top, checks, words):
    project(*checks, top=top)
    done = run_cli("gate")
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr


def test_the_nearest_project_must_have_a_gate(project, run_cli, monkeypatch):
    inner = project(SOUND).parent / "inner"
    inner.mkdir()
    (inner / "pyproject.toml").write_text("[project]\nname = 'inner'")
    monkeypatch.chdir(inner)
    assert "no [tool.prngaudit]" in run_cli("gate").stderr
    assert run_cli("gate", "--config", "absent.toml").returncode == 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_of_its_own_may_come_from_windows(tmp_path, encoding):
    path = tmp_path / "gate.toml"
    path.write_bytes(f"max_bytes = '1MiB'\r\n[[check]]\r\nname = 'é'\r\n{SOUND}\r\n".encode(encoding))
    (task,) = read_config(path).tasks
    assert (task.name, task.run, task.arguments, task.options) == ("é", "audit", ("pcg64",), {"max_bytes": "1MiB"})
    assert pickle.loads(pickle.dumps(task)) == task


def test_a_default_goes_to_the_checks_that_take_it(project):
    path = project(
        "source = 'a.py:f'",
        SOUND,
        "source = 'a.py:f'\nrange = [1, 6]\nmax-bytes = 800",
        "run = 'lcg'\na = 5\nm = 16",
        "run = 'seeds'\nsource = ['pcg64', 'sfc64']",
        top="bits = 32\nn = 1e3\nmin-merit = 0.5\nallow = ['lattice', 'min-merit']",
    )
    tasks = read_config(path).tasks
    assert [(task.options, task.allow) for task in tasks] == [
        ({"bits": 32, "n": 1000}, ("lattice",)),
        ({"n": 1000}, ("lattice",)),
        ({"range": [1, 6], "max_bytes": 800}, ("lattice",)),
        ({"a": 5, "m": 16, "min_merit": 0.5}, ("min-merit",)),
        ({"n": 1000}, ()),
    ]
    assert tasks[-1].arguments == ("pcg64", "sfc64")


def test_a_report_never_replaces_the_config_or_a_source(project, run_cli):
    project("source = 'values.json'")
    Path("values.json").write_text("[1, 2]")
    for name in ("pyproject.toml", "values.json"):
        assert "it is the input" in run_cli("gate", "-o", name).stderr


def test_only_refuses_an_unknown_name(project):
    from prngaudit import run_gate

    with pytest.raises(InputError, match="did you mean 'dice'"):
        run_gate(project(f"name = 'dice'\n{SOUND}"), only="dise")
