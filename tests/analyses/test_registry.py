"""The registry, the signatures and the docstrings describe the same options."""

import doctest
import inspect

import pytest

import prngaudit
from prngaudit import testing, variates
from prngaudit.analyses.options import ALSO, FAIL_ON, FORMAT, OUTPUT, PLOTS, VERBOSE
from prngaudit.analyses.registry import COMMANDS
from prngaudit.core.lazy import load

FUNCTIONS = [
    function
    for module in (prngaudit, testing, variates)
    for name in module.__all__
    if inspect.isfunction(function := getattr(module, name))
]
PYTHON_ONLY = {"progress", "notify", "on_checkpoint", "on_check", "more"}


def keywords(function):
    return set(inspect.signature(function).parameters)


@pytest.mark.parametrize("command", COMMANDS.values(), ids=COMMANDS)
def test_a_command_has_the_options_of_its_function(command):
    function = load(command.function)
    options = {
        option.name for option in command.options if option not in (ALSO, FAIL_ON, FORMAT, OUTPUT, PLOTS, VERBOSE)
    }
    assert getattr(prngaudit, function.__name__) is function
    assert options == keywords(function) - PYTHON_ONLY


@pytest.mark.parametrize("name", [name for name in testing.__all__ if name != "assert_adapter"])
def test_an_assertion_takes_all_that_its_function_does(name):
    function = getattr(prngaudit, name.removeprefix("assert_").replace("random", "audit"))
    assert keywords(getattr(testing, name)) - {"allow", "fail_on"} == keywords(function)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.__name__)
def test_a_docstring_names_every_parameter_and_its_example_runs(function, tmp_path, monkeypatch):
    parameters = inspect.signature(function).parameters.values()
    text = inspect.getdoc(function)
    described = {name for line in text.splitlines() for name in line.partition(" : ")[0].lstrip("*").split(", ")}
    assert keywords(function) <= described
    assert all(parameter.kind is not parameter.VAR_KEYWORD for parameter in parameters)
    assert "Returns\n-------" in text

    monkeypatch.chdir(tmp_path)
    (tmp_path / "report.json").write_text(prngaudit.audit("pcg64", n=10).render("json"))
    (tmp_path / "pyproject.toml").write_text("[[tool.prngaudit.check]]\nname = 'a'\nrun = 'lcg'\nsource = 'minstd'")
    example = doctest.DocTestParser().get_doctest(text, {"prngaudit": prngaudit}, function.__name__, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert (failed, tried > 0) == (0, True)


def test_a_misspelt_keyword_gets_the_nearest():
    with pytest.raises(prngaudit.InputError, match="did you mean 'max_bytes'"):
        prngaudit.audit("pcg64", maxbytes=10)
