"""RANDU's planes and the correlated first values of java.util.Random's neighbouring seeds are well known."""

import subprocess
import sys

import numpy as np
import pytest

from prngaudit import InputError, testing

SMALL = {"n": 5000, "only": "lattice,ks"}


def test_importing_is_cheap_and_gives_pytest_nothing_to_collect():
    program = "import sys, prngaudit.testing; sys.exit(bool({'numpy', 'numba', 'pytest'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", program]).returncode == 0
    assert not [name for name in vars(testing) if name.lower().startswith("test")]


def test_a_failure_reads_as_the_report_does():
    assert testing.assert_random(np.random.PCG64(1), **SMALL).verdict == "pass"
    with pytest.raises(AssertionError, match=r"(?s)15 planes.*FAIL: randu.*prngaudit audit randu"):
        testing.assert_random("randu", **SMALL)


def test_allow_shows_what_it_accepts_and_warns_of_the_rest(capsys):
    with pytest.warns(UserWarning, match="not found in this run: ks"):
        testing.assert_random("randu", allow=["lattice", "ks"], **SMALL)
    assert "lattice (allowed)" in capsys.readouterr().out
    with pytest.raises(InputError, match="did you mean 'lattice'"):
        testing.assert_random("randu", allow=["latice"], **SMALL)


@pytest.mark.parametrize(("count", "n"), [(50, 50), (50, None), (1000, 1001)])
def test_too_few_values_fail(count, n):
    with pytest.raises(AssertionError, match=f"{count:,} values"):
        testing.assert_random(np.random.PCG64(1).random_raw(count), bits=64, only="ks", n=n)


def test_an_array_is_as_long_as_it_is():
    rng = np.random.default_rng(1)
    assert testing.assert_random(rng.random(1000), only="ks").values == 1000
    assert testing.assert_sampler(rng.normal(size=1000).tolist(), dist="norm", only="mean").values == 1000


def test_ports_parameters_and_seeds():
    testing.assert_matches("minstd0", [16807, 282475249, 1622650073])  # Park and Miller, from seed 1
    with pytest.raises(AssertionError, match="Value 2 is the first to differ"):
        testing.assert_matches("minstd0", [16807, 1])
    testing.assert_lcg(a=48271, m=2**31 - 1)
    with pytest.raises(AssertionError, match="3 dimensions"):
        testing.assert_lcg(a=65539, m=2**31)
    testing.assert_seeds("pcg64", n=20_000, only="first-values,ks")
    with pytest.raises(AssertionError, match="first-values"):
        testing.assert_seeds("java", n=20_000, only="first-values,ks")


def test_samplers():
    values = np.random.default_rng(1).exponential(size=5000)
    testing.assert_sampler(values, dist="expon", n=5000, only="mean")
    with pytest.raises(AssertionError, match="mean"):
        testing.assert_sampler(values, dist="expon:scale=2", n=5000, only="mean")
