"""A Generator of the user's own beside its built-in twin, whose reports are the expected values."""

import sys
import tomllib

import numpy as np
import pytest

import prngaudit
from prngaudit import InputError
from prngaudit.extend import Generator
from prngaudit.gate.task import Worker, run_check
from prngaudit.sources.code.spec import ENTRY_POINT_GROUP, plugins
from prngaudit.testing import assert_adapter
from tests.support.manual import ROOT

A, M = 16807, 2**31 - 1
EXAMPLE = ROOT / "examples" / "plugin"


class Lehmer(Generator):
    low, span, state_bits, period = 1, M - 1, 31, M - 1

    def __init__(self, seed):
        self.x = seed % M or 1

    def read(self, count):
        values = []
        for _ in range(count):
            self.x = self.x * A % M
            values.append(self.x)
        return values

    def jump(self, count):
        self.x = self.x * pow(A, count, M) % M


def variant(**members):
    return type("Variant", (Lehmer,), members)


TWINS = (variant(low=0, span=M), "minstd0")


def p_values(report):
    return [(result.id, result.log10_p) for result in report.results]


@pytest.mark.parametrize("options", [{}, {"range": (1, 6)}, {"range": (0, 99), "mapping": "modulo"}])
def test_an_audit_is_that_of_the_built_in_twin(options):
    own, twin = (prngaudit.audit(one, n=2000, only="chi-square,serial-pairs", **options) for one in TWINS)
    assert p_values(own) == p_values(twin)
    assert own.source.state_bits == 31


def test_compare_keeps_the_options_of_other_sources_from_it():
    report = prngaudit.compare(TWINS, bits=8, n=2000, only="chi-square")
    own, twin = (p_values(row) for row in report.generators)
    assert own == twin


@pytest.mark.parametrize(("declared", "is_noted"), [(M - 1, False), (6 * (M - 1), True)])
def test_a_declared_period_is_tested_by_jumps(declared, is_noted):
    report = prngaudit.period(variant(period=declared), max_steps=1000)
    assert (report.verdict, report.method, report.period) == ("pass", "jumps", M - 1)
    assert bool(report.source.notes) == is_noted


def test_a_declared_period_is_never_just_believed():
    with pytest.raises(InputError, match="do not come again"):
        prngaudit.period(variant(period=M), max_steps=1000)
    assert prngaudit.period(variant(jump=Generator.jump), max_steps=1000).period is None


def test_a_value_out_of_range_is_a_finding_under_a_mapping():
    report = prngaudit.audit(variant(span=M - 10**7), range=(1, 6), n=5000)
    assert [finding.id for finding in report.findings] == ["range"]


def share_state(self, seed):
    type(self).x = seed


def read_shared(self, count):
    own = Lehmer(self.x)
    values = own.read(count)
    type(self).x = own.x
    return values


@pytest.mark.parametrize(
    ("members", "words"),
    [
        ({"span": None}, "must declare"),
        ({"span": 2.0**31}, "must be an int"),
        ({"span": 2**64}, "must fit in 64 bits"),
        ({"span": 2**30}, "not among"),
        ({"__init__": lambda self, seed: setattr(self, "x", 1)}, "the same stream"),
        ({"__init__": lambda self, seed: setattr(self, "x", int(np.random.default_rng().integers(1, M)))}, "two diff"),
        ({"__init__": share_state, "read": read_shared}, "share their state"),
        ({"read": lambda self, count: Lehmer.read(self, count + 1)}, "just so many"),
        ({"read": lambda self, count: Lehmer.read(self, count + count % 2)[:count]}, "how many are read"),
        ({"read": lambda self, count: np.array(Lehmer.read(self, count), float)}, "floats"),
        ({"read": lambda self, count: None}, "not a list"),
        ({"jump": lambda self, count: Lehmer.jump(self, count + 1)}, r"jump\(1\) does not lead"),
        ({"jump": lambda self, count: Lehmer.jump(self, count % 2**64)}, "Two jumps of 2"),
        ({"period": M}, "do not come again"),
        ({"period": 2 * (M - 1), "state_bits": 32}, "the period is"),
        ({"state_bits": 30}, "cannot have the period"),
    ],
)
def test_the_contract_test_names_each_breach(members, words):
    with pytest.raises(AssertionError, match=words):
        assert_adapter(variant(**members))


def test_the_contract_test_takes_only_a_class():
    assert_adapter(Lehmer)
    assert_adapter(variant(jump=Generator.jump))
    for other, words in [(Lehmer(1), "not an instance"), (np.random.PCG64, "no subclass"), ("pcg64", "no subclass")]:
        with pytest.raises(AssertionError, match=words):
            assert_adapter(other)


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """The example's entry points, as its installation would record them."""
    points = tomllib.loads((EXAMPLE / "pyproject.toml").read_text())["project"]["entry-points"][ENTRY_POINT_GROUP]
    (record := tmp_path / "example-1.dist-info").mkdir()
    (record / "METADATA").write_text("Name: example\nVersion: 1\n")
    lines = [f"[{ENTRY_POINT_GROUP}]", *(f"{name} = {value}" for name, value in points.items())]
    (record / "entry_points.txt").write_text("\n".join(lines))
    for folder in (tmp_path, EXAMPLE):
        monkeypatch.syspath_prepend(folder)
    plugins.cache_clear()
    yield
    plugins.cache_clear()
    sys.modules.pop("squares", None)


@pytest.mark.parametrize("source", ["squares", f"{EXAMPLE / 'squares.py'}:Squares"], ids=["installed", "by file"])
def test_the_example_is_a_generator_however_it_is_named(installed, source):
    assert_adapter(source)
    assert prngaudit.audit(source, range=(1, 6), mapping="modulo", n=2000, only="chi-square").verdict == "pass"
    assert prngaudit.period(source, max_steps=1000).period == 2**64
    assert prngaudit.seeds(source, stride=2**50, n=2000, only="same-stream").verdict == "pass"


def test_the_gate_of_the_example_passes(monkeypatch):
    monkeypatch.setattr(Worker, "run", staticmethod(run_check))
    report = prngaudit.run_gate(EXAMPLE / "pyproject.toml", only="workers 2^40 apart")
    assert (report.exit_code, report.checks[0].report["streams"]) == (0, 64)


def test_streams_that_cannot_fit_in_the_declared_period():
    report = prngaudit.seeds(Lehmer, stride=10**7 + 1, streams=300, only="stride", n=2000)
    assert [cause.id for cause in report.causes] == ["overlap"]
