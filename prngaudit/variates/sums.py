"""Sums of exponentials, one uniform each. Logarithms are added, as a product of many uniforms underflows."""

import numpy as np

from prngaudit.core.errors import InputError
from prngaudit.variates.base import Aim, Transform, Variate, scipy_aim
from prngaudit.variates.hypoexponential import HypoexponentialLaw
from prngaudit.variates.inverse import exponentials
from prngaudit.variates.parameters import Given, positive, spelled, whole

MOST_TERMS = 10**6
_MOST_RATES = 100
_WIDEST_RATIO = 1e12  # the law counts time in 63 bits of steps of the fastest stage


def erlang(k: str, rate: Given) -> Variate:
    stages, per_unit = whole(k, "k", 1, MOST_TERMS), positive(rate, "rate")
    aim = scipy_aim("gamma", a=stages, scale=1 / per_unit)
    return Transform(aim, lambda u: np.einsum("ij->i", exponentials(u, per_unit)), cost=stages)


def hypoexponential(rates: str) -> Variate:
    stages = [positive(rate, "each rate") for rate in rates.split("/")]
    if len(set(stages)) == 1:
        return erlang(str(len(stages)), stages[0])
    if len(stages) > _MOST_RATES or max(stages) > _WIDEST_RATIO * min(stages):
        raise InputError(f"give at most {_MOST_RATES} rates, within a factor of {_WIDEST_RATIO:g} of each other")
    means = 1 / np.array(stages)
    aim = Aim(f"hypoexponential:rates={spelled(*stages)}", lambda: HypoexponentialLaw(stages))
    return Transform(aim, lambda u: np.einsum("ij,j->i", exponentials(u), means), cost=len(stages))
