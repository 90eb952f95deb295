"""Every planted fault gets its verdict and its causes, and the same ones from `audit` and from `sampler`."""

from functools import cache

import pytest

import prngaudit
from tests.diagnosis.faults import OF_OTHER_DISTRIBUTIONS, OF_UNIFORM_VALUES

# `sampler` allows for a method that draws on float32 uniforms, of which an exact 0 or 1 is no great surprise.
ONLY_AUDIT_FINDS = {"min-max"}


@cache
def audited(fault):
    make, options, _, _ = OF_UNIFORM_VALUES[fault]
    return prngaudit.audit(make(), workers=1, **options)


@cache
def sampled(fault):
    make, options, _, _ = OF_UNIFORM_VALUES[fault]
    return prngaudit.sampler(make(), dist=uniform_distribution(options), workers=1)


def uniform_distribution(options):
    """The --dist that says what these options say to `audit`."""
    if "bits" in options:
        return f"randint:low=0,high={2 ** options['bits']}"
    if "range" in options:
        ends = options["range"]
        low, high = map(int, ends.split("..")) if isinstance(ends, str) else ends
        return f"randint:low={low},high={high + 1}"
    return "uniform"


def cause_ids(report):
    return [cause.id for cause in report.causes]


def assert_diagnosed(report, ids, said):
    assert (report.verdict, cause_ids(report)) == ("fail" if ids else "pass", ids)
    assert sorted(id for cause in report.causes for id in cause.checks) == sorted(r.id for r in report.findings)
    assert len({cause.advice for cause in report.causes}) == len(ids)
    if ids:
        assert said in f"{report.causes[0].message} {report.causes[0].advice}"


@pytest.mark.parametrize("fault", OF_UNIFORM_VALUES)
def test_audit_names_the_fault_and_blames_the_generator_only_for_its_own(fault):
    _, _, ids, said = OF_UNIFORM_VALUES[fault]
    assert_diagnosed(audited(fault), ids, said)
    if not {"lattice", "recurrence"} & set(ids):
        assert "PCG64" not in audited(fault).render(verbose=True)


@pytest.mark.parametrize("fault", OF_OTHER_DISTRIBUTIONS)
def test_sampler_names_the_fault(fault):
    make, dist, ids, said = OF_OTHER_DISTRIBUTIONS[fault]
    assert_diagnosed(prngaudit.sampler(make(), dist=dist, workers=1), ids, said)


@pytest.mark.parametrize("fault", [fault for fault in OF_UNIFORM_VALUES if fault not in ONLY_AUDIT_FINDS])
def test_audit_and_sampler_agree(fault):
    in_audits_words = [id.replace("wrong-distribution", "not-uniform") for id in cause_ids(sampled(fault))]
    assert (sampled(fault).verdict, in_audits_words) == (audited(fault).verdict, cause_ids(audited(fault)))
