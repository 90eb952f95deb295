import numpy as np
import pytest
from scipy import special

import prngaudit

Z = np.random.default_rng(1).normal(size=40_000)
HEIGHTS = np.rint(170 + 8 * Z)
HOURS = (np.random.default_rng(1).exponential(90, 20_000).round() / 60).round(2)


def verdict(values, dist, **options):
    return prngaudit.sampler(values, dist=dist, only="fit,neighbours", **options).verdict


@pytest.mark.parametrize(
    ("values", "dist", "period"),
    [
        (HOURS, "expon:scale=1.5", "2.5 steps"),  # 3 minutes are 5 hundredths, and miss 2 of them
        (np.rint(HEIGHTS / 2.54), f"norm:loc={170 / 2.54},scale={8 / 2.54}", "2.2"),  # 1 / (3 - 2.54) is 2.17
        (np.rint((np.rint(68 + 9 * Z) - 32) / 1.8), "norm:loc=20,scale=5", "steps"),
    ],
)
def test_values_that_were_rounded_in_two_units_are_refused_unless_the_rounding_is_declared(values, dist, period):
    with pytest.raises(prngaudit.InputError, match=f"rise and fall about every .*{period}"):
        verdict(values, dist)
    assert verdict(values, dist, rounding="nearest") == "fail"


@pytest.mark.parametrize(
    ("values", "dist"),
    [
        (HEIGHTS[HEIGHTS != 172], "norm:loc=170,scale=8"),
        (Z[np.abs(Z) > 0.05].round(2), "norm"),
        (special.ndtri((np.floor(special.ndtr(Z) * 256) + 0.5) / 256).round(3), "norm"),
        (HOURS, "expon:scale=4"),
        (np.random.default_rng(0).integers(0, 11, 200_000), "uniform:loc=0,scale=10"),
        (HOURS.repeat(2), "expon:scale=1.5"),
    ],
    ids=["a missing value", "a hole", "a small table", "a wrong scale", "whole ends", "dependence"],
)
def test_other_faults_still_fail(values, dist):
    assert verdict(values, dist) == "fail"
