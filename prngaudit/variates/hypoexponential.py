"""The law of a sum of exponentials, whatever their rates.

The textbook formula divides by differences of rates. Here the sum is a Markov chain's time to pass through its stages.
Every term is then positive, so both tails keep their relative accuracy, with rates equal, close or far apart.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from prngaudit.core.jit import kernel
from prngaudit.variates.base import Floats
from prngaudit.variates.laws import Law, Moments

_STEP = 2.0**-4  # in mean times of the fastest stage
_SPARE_TERMS = 9  # of the series for one step, past those that reach the last stage
_HORIZON = 800  # in mean times of the slowest stage, and for each stage: by then the upper tail has underflowed


class HypoexponentialLaw(Law):
    def __init__(self, rates: Sequence[float]) -> None:
        self._rates = np.array(rates)
        self._leaving = np.append(self._rates / max(rates), 0)  # the chance of moving on at a tick of the fastest
        self._last_step = _HORIZON * len(rates) * max(rates) / min(rates) / _STEP
        tick = np.diag(1 - self._leaving) + np.diag(self._leaving[:-1], 1)
        term = leap = np.eye(len(tick)) * math.exp(-_STEP)
        for ticks in range(1, len(tick) + _SPARE_TERMS):
            term = term @ tick * (_STEP / ticks)
            leap = leap + term
        leaps = []  # the chain's moves over 1, 2, 4, ... steps
        for doubling in range(int(self._last_step).bit_length()):
            np.fill_diagonal(leap, np.exp(-self._leaving * _STEP * 2.0**doubling))  # exact, so errors do not double
            leaps.append(leap)
            leap = leap @ leap
        self._leaps = np.array(leaps)

    def cdf(self, x: ArrayLike) -> Floats:
        return self._tail(x, upper=False)

    def sf(self, x: ArrayLike) -> Floats:
        return self._tail(x, upper=True)

    def support(self) -> tuple[float, float]:
        return 0, math.inf

    def _moments(self) -> Moments:
        first, second, third, fourth = (float((self._rates**-power).sum()) for power in (1, 2, 3, 4))
        return first, second, 2 * third, 6 * fourth + 3 * second**2

    def _tail(self, x: ArrayLike, upper: bool) -> Floats:
        with np.errstate(over="ignore"):
            steps = np.clip(np.asarray(x, float) * (self._rates.max() / _STEP), 0, self._last_step)
        tails = np.nan_to_num(steps).reshape(-1)
        _follow(tails, self._leaving, self._leaps, upper, np.empty(len(self._leaving)))
        return np.where(np.isnan(steps), np.nan, tails.reshape(np.shape(steps)))


@kernel
def _follow(steps: Floats, leaving: Floats, leaps: Floats, upper: bool, state: Floats) -> None:
    """Replace each time, in steps, by the chance that the chain has ended by then, or that it has not."""
    last = len(state) - 1
    for i in range(len(steps)):
        whole = np.int64(steps[i])
        part = (steps[i] - whole) * _STEP
        for stage in range(last + 1):
            state[stage] = stage == 0
        for ticks in range(last + _SPARE_TERMS, 0, -1):  # Horner's rule
            factor = part / ticks
            for stage in range(last, 0, -1):
                state[stage] = factor * (state[stage] * (1 - leaving[stage]) + state[stage - 1] * leaving[stage - 1])
            state[0] = 1 + factor * state[0] * (1 - leaving[0])
        for doubling in range(len(leaps)):
            if whole >> doubling & 1:
                for stage in range(last, -1, -1):
                    total = 0.0
                    for earlier in range(stage + 1):
                        total += state[earlier] * leaps[doubling, earlier, stage]
                    state[stage] = total
        going = 0.0
        for stage in range(last):
            going += state[stage]
        steps[i] = (going if upper else state[last]) / (going + state[last])
