"""The rounding of a sample from a continuous distribution: a row of the table, or else a step that bounds the error."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from prngaudit.core.arrays import Floats
from prngaudit.core.splitmix import splitmix64
from prngaudit.rounding.bound import find_bound
from prngaudit.rounding.search import Declared, find_rounding, is_far_coarser, usual_step
from prngaudit.rounding.table import DECIMALS, SIGNIFICANT_DIGITS, Fixed, Mode, Rounding, fixed_step
from prngaudit.rounding.writing import coarsest_of, examined

DIFFERENCES = (
    "If the values are differences of rounded numbers, such as waits between rounded times, each is off by up to a "
    "whole step, and that alone can fail a large sample: take the differences before rounding."
)

_FLOAT_ERROR = 1e-3  # of a step
_FEWEST_WITH_ERROR = 5  # points; so many are all that near by accident in 3e-14 of samples
_MOST_SWALLOWED = 3  # distinct values: a cell and its neighbours
_NEARLY_ALL = 0.9  # the probability of that cell
_DIGITS: tuple[Rounding, ...] = (*DECIMALS, *SIGNIFICANT_DIGITS[1:])  # one would excuse being stuck at any round number
# The probability of a bounding step at the median. A finer one is within a float32 sampler's own unevenness, and a
# coarser one would leave too little to test.
_FINEST_BOUND, _COARSEST_BOUND = 2.0**-22, 1 / 8
_FINEST_STEP = 2.0**-26  # of the largest value
_TIE_NOISE = 2.0**-5  # of a step: less than a further digit


@dataclass(frozen=True, kw_only=True)
class Outline:
    """What the rounding needs to know of a distribution."""

    cdf: Callable[[Floats], Floats]
    support: tuple[float, float]
    centre: float
    body: float  # the width that holds all but its far tails


@dataclass(frozen=True, kw_only=True)
class FittedRounding:
    rounding: Rounding
    missed: Fixed | None = None  # decimals that the values miss by float error alone
    bound_mode: Mode | None = None  # where `rounding` is only a bound: how finer values are rounded to it
    swallows: bool = False  # one cell holds nearly all of the distribution
    notes: tuple[str, ...] = ()

    def on_points(self, x: Floats) -> Floats:
        """The values as points of the rounding, where they do not come so."""
        if self.missed:
            x = _without_float_error(x, self.missed)
        return _coarsened(x, self.rounding, self.bound_mode) if self.bound_mode else x


def fit_rounding(head: Floats, outline: Outline, declared: Declared, may_bound: bool = True) -> FittedRounding:
    """How the first values of a sample were rounded."""
    # A step as wide as the whole distribution would let a coin pass for it.
    coarsest = math.inf if declared else outline.body
    fit = FittedRounding(rounding=find_rounding(head, declared, coarsest, outline.centre))
    if declared == "none":
        return fit
    if missed := _missed_decimals(np.unique(head), fit.rounding):
        head = _without_float_error(head, missed)
        rounding = find_rounding(head, declared, coarsest, outline.centre)
        note = f"The values miss {rounding.text} only by float error, which was removed. {DIFFERENCES}"
        fit = FittedRounding(rounding=rounding, missed=missed, notes=(note,))

    distinct = np.unique(head)
    if len(distinct) <= _MOST_SWALLOWED:
        return _fit_few_values(fit, head, outline, declared)
    if may_bound and (step := _bounding_step(distinct, fit.rounding, outline)):
        note = (
            f"The values come in {step.text}, as if they were rounded on another scale. All were rounded to that step, "
            "so nothing finer was tested."
        )
        return replace(fit, rounding=step, bound_mode=declared or "rounded", notes=(*fit.notes, note))
    return fit


def _fit_few_values(fit: FittedRounding, head: Floats, outline: Outline, declared: Mode | None) -> FittedRounding:
    """So few distinct values show no step of their own, so only the distribution can tell rounding from a fault."""
    distinct = np.unique(head)
    if swallowing := _swallowing_digits(head, outline, declared or "rounded"):
        return replace(fit, rounding=swallowing, swallows=True)
    if declared in (None, "rounded") and (classes := _two_midpoints(distinct, outline.support)):
        return replace(fit, rounding=classes)
    looks_stuck = not declared and len(distinct) < _MOST_SWALLOWED < len(head)
    if looks_stuck and (possible := find_rounding(head, "rounded")) != fit.rounding:
        note = f"The values are not taken as rounded to {possible.text}, unless --rounding says so."
        return replace(fit, notes=(*fit.notes, note))
    return fit


def _swallowing_digits(head: Floats, outline: Outline, mode: Mode) -> Rounding | None:
    """The coarsest digits that spell every value, if one cell of theirs holds nearly all of the distribution."""
    distinct, counts = np.unique(head, return_counts=True)
    if not distinct.any():
        return None  # zeros show no digits, so they are no sign of rounding
    if len(distinct) > 1 and np.diff(distinct).min() < outline.body:
        return None
    commonest = distinct[[counts.argmax()]]

    def swallows(digits: Rounding) -> bool:
        spells = np.allclose(digits.steps(distinct).nearest, distinct, rtol=1e-15, atol=0)
        return spells and bool(np.ptp(outline.cdf(np.concatenate(digits.interval(commonest, mode)))) > _NEARLY_ALL)

    with np.errstate(all="ignore"):
        wide = list(filter(swallows, _DIGITS))
    return coarsest_of(wide, distinct) if wide else None


def _two_midpoints(distinct: Floats, support: tuple[float, float]) -> Fixed | None:
    """The middles of two classes that start at an end of the support. Without that rule, any coin could pass."""
    if len(distinct) != 2:
        return None
    first, second = distinct.tolist()
    step = second - first
    miss = min(abs(first - step / 2 - support[0]), abs(second + step / 2 - support[1]))
    return fixed_step(1 / step, offset=first % step) if miss < _FLOAT_ERROR * step else None


def _missed_decimals(distinct: Floats, found: Rounding) -> Fixed | None:
    """Decimals coarser than `found`, which the values miss by the float error of far larger numbers."""
    x = examined(distinct)
    if not len(x):
        return None
    with np.errstate(all="ignore"):
        finest = max(2 * usual_step(found, x), np.abs(np.spacing(x)).max() / _FLOAT_ERROR)
        for decimals in DECIMALS:
            if 1 / decimals.denominator < finest:
                break
            points = _without_float_error(x, decimals)
            are_near = (points == decimals.steps(x).nearest).all() and (points != x).any()
            if are_near and np.count_nonzero(np.unique(points)) >= _FEWEST_WITH_ERROR:
                return decimals
    return None


def _without_float_error(x: Floats, decimals: Fixed) -> Floats:
    with np.errstate(all="ignore"):
        nearest, _, step = decimals.steps(x)
        return np.where(np.abs(nearest - x) <= _FLOAT_ERROR * step, nearest, x)


def _bounding_step(distinct: Floats, found: Rounding, outline: Outline) -> Fixed | None:
    """The third tier: the widest step between the values, if it is far coarser than the rounding that was found."""
    size = float(np.abs(distinct).max())
    with np.errstate(all="ignore"):
        last_digit = float(found.steps(distinct[[0, -1]]).up.max())
    # A fixed step may be the finest of the unknown rounding's own, and then it has moved no value.
    for tolerance in (0.0, last_digit) if isinstance(found, Fixed) else (last_digit,):
        if bound := find_bound(distinct / size, tolerance / size, _FINEST_STEP):
            step, point = bound.step * size, bound.point * size
            probability = np.ptp(outline.cdf(outline.centre + np.array([-step, step]) / 2))
            if is_far_coarser(step, found, point) and _FINEST_BOUND < probability < _COARSEST_BOUND:
                return Fixed(1 / step, f"steps of up to {step:.2g}", offset=point)
    return None


def _coarsened(x: Floats, rounding: Rounding, mode: Mode) -> Floats:
    """The values, rounded again. Finer steps make ties, which go either way by a hash of the value and its place."""
    with np.errstate(all="ignore"):
        nearest, _, step = rounding.steps(x)
        if mode != "rounded":
            return np.where(np.abs(nearest - x) <= _TIE_NOISE * step, nearest, rounding.round(x, mode))
        hashes = splitmix64(0, np.ascontiguousarray(x).view(np.uint64) + np.arange(len(x), dtype=np.uint64))
        return rounding.steps(x + np.where(hashes >> np.uint64(63), _TIE_NOISE, -_TIE_NOISE) * step).nearest
