"""Each fault is planted, so its cause is known."""

import numpy as np
import pytest
from scipy import signal

import prngaudit

N = 20_000
Z = np.random.default_rng(0).standard_normal(N)
U = np.random.default_rng(1).random(2000)
CORRELATED = signal.lfilter([0.8], [1, -0.6], Z)  # AR(1), with variance 1


@pytest.mark.parametrize(
    ("values", "dist", "causes", "advice"),
    [
        (Z * 4, "norm:scale=2", ["wrong-distribution"], "A variance was taken for a standard deviation"),
        (np.random.default_rng(0).exponential(2, N), "expon:scale=0.5", ["wrong-distribution"], "a rate was taken"),
        (170 + 8 * Z[:3000], "norm", ["wrong-distribution"], "Check the parameters"),
        (np.rint(170 + 8 * Z[:3000]), "norm", ["wrong-distribution"], "Check the parameters"),
        (-10 * np.log(U), "expon:scale=0.1", ["wrong-distribution"], "a rate was taken"),
        (np.tile(U < 0.1, 3), "bernoulli:p=0.1", ["copies"], "share a seed"),
        (np.sort(Z[:3000].round(1)), "norm", ["dependence"], "Sorted"),
        (Z + 0.1, "norm", ["wrong-distribution"], "Check the parameters"),
        (Z.clip(-2.5, 2.5), "norm", ["wrong-distribution"], "draw again"),
        (Z[np.abs(Z) < 3], "norm", ["wrong-distribution"], ""),
        (CORRELATED, "norm", ["dependence"], "used twice"),
        (CORRELATED + 3, "norm", ["wrong-distribution", "dependence"], "Check the parameters"),
        (Z + np.linspace(-0.2, 0.2, N), "norm", ["drift"], "changes during the run"),
        (np.tile(Z[:500], 40), "norm", ["short-period"], "Seed once"),
        (np.append(Z, np.inf), "norm", ["out-of-range"], "logarithm"),
        (np.r_[Z[:2000], -Z[:2000]], "norm", ["dependence"], "Antithetic"),
        (-np.log(np.r_[U, 1 - U]), "expon", ["dependence"], "Antithetic"),
        (np.sort(Z[:3000].reshape(30, 100)), "norm", ["dependence"], "Sorted"),
        (-np.sort(Z[:3000]), "norm", ["dependence"], "Sorted"),
        (np.sort(Z[:3000].reshape(-1, 3)) * 2, "norm", ["wrong-distribution", "dependence"], "Check the parameters"),
        (np.where(np.arange(2000) % 400, Z[:2000], -999), "norm", ["wrong-distribution"], "missing data"),
        (np.where(np.arange(2000) % 400, Z[:2000], -9), "norm", ["wrong-distribution"], "missing data"),
        (np.where(U < 0.1, 0, Z[:2000]), "norm", ["wrong-distribution"], "zero-inflated"),
        (
            np.diff(np.cumsum(np.random.default_rng(0).exponential(0.1, N)).round(1)),
            "expon:scale=0.1",
            ["dependence"],
            "before rounding",
        ),
    ],
)
def test_a_fault_has_its_cause_and_advice(values, dist, causes, advice):
    report = prngaudit.sampler(values, dist=dist, workers=1)
    assert [cause.id for cause in report.causes] == causes
    assert advice in report.causes[0].advice
    assert sorted(name for cause in report.causes for name in cause.checks) == sorted(r.id for r in report.findings)


def test_a_column_with_the_wrong_mean_is_named():
    rows = Z[:4000].reshape(-1, 4)
    assert prngaudit.sampler(rows, dist="norm", only="mean").verdict == "pass"
    shifted = rows + np.array([-0.1, -0.1, 0.3, -0.1])
    (cause,) = prngaudit.sampler(shifted, dist="norm", only="mean").causes
    assert cause.message.startswith(f"In column 3 of the 4 that were read, the mean is {shifted[:, 2].mean():.3f};")


def test_coarse_rounding_that_a_pass_relies_on_is_in_the_headline():
    coarse, fine = (str(prngaudit.sampler(Z.round(digits), dist="norm", only="fit")) for digits in (0, 6))
    assert "rounded" in " ".join(coarse.splitlines()[:4])
    assert "rounded" not in " ".join(fine.splitlines()[:4])
