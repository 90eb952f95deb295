"""The expected checks are those that docs/reference/gate.md promises, written out."""

import pytest

from prngaudit import InputError, run_gate
from prngaudit.gate.config import read_config
from tests.support.systems import shell_words

GAMMA = """name = "gamma"
run = "sampler"
source = "random:gammavariate({shape}, 1)"
"""


def test_each_combination_is_a_check_with_its_share_and_its_replay(project, in_process, run_cli):
    faulty = GAMMA.replace("{shape}", "2") + "dist = 'gamma:a={shape}'\nmatrix = { shape = [0.5, 2], seed = [3, 4] }"
    path = project(f"{faulty}\nseed = '{{seed}}'", "source = 'pcg64'", top="n = 1000\nalpha = 1e-6")
    checks = run_gate(path, only="gamma").checks
    assert [(check.name, check.verdict, check.alpha) for check in checks] == [
        ("gamma (shape=0.5, seed=3)", "fail", 2e-7),
        ("gamma (shape=0.5, seed=4)", "fail", 2e-7),
        ("gamma (shape=2, seed=3)", "pass", 2e-7),
        ("gamma (shape=2, seed=4)", "pass", 2e-7),
    ]
    assert [run_cli(*shell_words(check.replay)[1:]).returncode for check in checks[1:3]] == [1, 0]
    assert [check.seed for check in run_gate(path, only="gamma (shape=2, seed=4)").checks] == ["4"]


@pytest.mark.parametrize(
    ("check", "name", "argument", "options"),
    [
        (
            GAMMA + "dist = 'expon:scale={mean}'\nmatrix = [{ shape = 1, mean = 1e-7 }]",
            "gamma (shape=1, mean=1e-07)",
            "random:gammavariate(1, 1)",
            {"dist": "expon:scale=1e-07"},
        ),
        (
            "name = 'p={p}'\nrun = 'sampler'\nsource = 'a.py:f({p}, {fast})'\ndist = 'dirichlet:alpha={p}'\n"
            "matrix = { p = [[1, 2]], fast = [true] }",
            "p=1/2 (fast=true)",
            "a.py:f([1, 2], true)",
            {"dist": "dirichlet:alpha=1/2"},
        ),
        (
            "source = 'cmd:awk {{print}} {seed} {k}'\nrange = [1, '{k}']\nmatrix = { k = [6] }",
            "c1 (k=6)",
            "cmd:awk {print} {seed} 6",
            {"range": [1, 6]},
        ),
        (
            "run = 'sampler'\nsource = 'a.py:f'\ndist = { a = '{w}', b = 1 }\nmatrix = { w = [3] }",
            "c1 (w=3)",
            "a.py:f",
            {"dist": {"a": 3, "b": 1}},
        ),
        ("source = 'cmd:awk {print}'", "c1", "cmd:awk {print}", {}),
    ],
)
def test_what_is_filled_in(project, check, name, argument, options):
    (task,) = read_config(project(check)).tasks
    assert (task.name, task.arguments, task.options) == (name, (argument,), options)


def test_a_default_is_filled_in_too(project):
    (task,) = read_config(project(GAMMA + "matrix = { shape = [2] }", top="dist = 'gamma:a={shape}'")).tasks
    assert task.options == {"dist": "gamma:a=2"}


@pytest.mark.parametrize(
    ("matrix", "words"),
    [
        ("{ shap = [1] }", "unknown placeholder '{shape}': did you mean '{shap}'"),
        ("{ shape = [1], scale = [1, 2] }", "no key of the check has {scale}"),
        ("{ shape = [1, 1] }", "earlier check has that name"),
        ("{ shape = [] }", "one value or more"),
        ("{ shape = 1 }", "must be an array"),
        ("{}", "a table of arrays"),
        ("[1, 2]", "a table of arrays"),
        ("{ shape = [1], 'a b' = [1] }", "a word such as shape"),
        (f"{{ shape = {list(range(1001))} }}", "1,001 checks"),
        (f"{{ {', '.join(f'k{place} = [1, 2]' for place in range(64))} }}", "at most 1,000"),
    ],
    ids=lambda text: text[:30],
)
def test_a_faulty_matrix_is_refused(project, matrix, words):
    with pytest.raises(InputError, match=words):
        read_config(project(f"{GAMMA}matrix = {matrix}"))


def test_a_placeholder_in_a_call_needs_a_matrix(project):
    with pytest.raises(InputError, match=r"has {shape}, but it has no matrix"):
        read_config(project(GAMMA))
