"""Checks of the user's own, from Python, the command line and the gate."""

import numpy as np
import pytest
from scipy import stats

import prngaudit
from prngaudit.core.errors import AuditError
from prngaudit.testing import assert_random

U = np.random.default_rng(1).random(3000)
PLANTED = np.where(np.arange(3000) % 3, U, U / 2)
SCRIPT = "from scipy import stats\ndef Thirds(u):\n    return stats.kstest(u[::3], 'uniform')\n"


def thirds(u):
    return stats.kstest(u[::3], "uniform")


@pytest.mark.parametrize(("values", "outcome"), [(U, "pass"), (PLANTED, "fail")])
def test_it_gets_the_uniforms_under_any_null_hypothesis(values, outcome):
    audited = prngaudit.audit(values, checks=[thirds], only="thirds")
    sampled = prngaudit.sampler(stats.norm.ppf(values), dist="norm", checks=thirds, only="thirds")
    for report in (audited, sampled):
        (result,) = report.results
        assert (result.id, result.outcome, report.verdict) == ("thirds", outcome, outcome)
        # From scipy, on the values themselves. The transform keeps only their leading bits.
        assert result.statistic == pytest.approx(thirds(values).statistic, abs=1e-5)
        assert [cause.checks for cause in report.causes] == ([("thirds",)] if outcome == "fail" else [])


def test_it_shares_alpha_with_the_rest():
    report = prngaudit.audit(U, checks=[thirds], only="thirds,ks", n=3000, alpha=0.01)
    assert [result.threshold for result in report.results if result.id == "thirds"] == [pytest.approx(0.005)]


@pytest.mark.parametrize("answer", [float("nan"), 1.5, -0.1, None, True, "0.5", np.array([0.5, 0.5])])
def test_what_is_no_p_value_is_an_error(answer):
    with pytest.raises(AuditError, match="must return a p-value"):
        prngaudit.audit(U, checks=[lambda u: answer], only="<lambda>")


def test_an_exception_is_an_error_and_no_pass():
    with pytest.raises(AuditError, match="raised ZeroDivisionError"):
        prngaudit.audit(U, checks=[lambda u: 1 / 0], only="<lambda>")


def test_a_check_that_needs_all_the_values_survives_the_diagnosis():
    def whole(u):
        return thirds(u.reshape(3000))

    assert prngaudit.audit(PLANTED, checks=[whole], only="whole").verdict == "fail"


def test_a_name_that_is_taken_is_refused():
    def ks(u):
        return 0.5

    for checks in ([ks], [thirds, thirds]):
        with pytest.raises(AuditError, match="already named"):
            prngaudit.audit(U, checks=checks)


def test_only_a_named_check_can_be_replayed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(SCRIPT)
    named = prngaudit.audit("pcg64", n=1000, checks="mine.py:Thirds", only="thirds")
    assert named.replay.endswith("--only Thirds --check mine.py:Thirds")
    assert prngaudit.audit("pcg64", n=1000, checks=thirds, only="thirds").replay is None


def test_a_gate_runs_it_and_can_allow_it(tmp_path):
    (tmp_path / "mine.py").write_text(SCRIPT)
    np.save(tmp_path / "values.npy", PLANTED)
    defaults = 'source = "values.npy"\nn = 3000\nchecks = ["mine.py:Thirds"]\nonly = "Thirds"\n'
    (tmp_path / "gate.toml").write_text(defaults + '[[check]]\nname = "a"\n[[check]]\nname = "b"\nallow = "Thirds"\n')
    red, allowed = prngaudit.run_gate(config=tmp_path / "gate.toml").checks
    assert (red.verdict, allowed.verdict) == ("fail", "pass")
    assert "--check mine.py:Thirds" in red.replay
    assert_random(PLANTED, checks=[thirds], only="thirds", allow=["thirds"])
