"""Which grid a sampler's output was rounded to, as far as its values show."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import Literal, TypeVar

import numpy as np

from prngaudit.core.arrays import Counts, Floats
from prngaudit.core.errors import unknown
from prngaudit.rounding.floats import rounded_to_bits
from prngaudit.rounding.table import (
    DOUBLE,
    HALF,
    SINGLE,
    Binary,
    ByColumn,
    Characters,
    Fixed,
    Mode,
    Printed,
    RoundedTwice,
    Rounding,
    ScaledBinary,
    Significant,
)
from prngaudit.rounding.twice import DOUBLE_ROUNDINGS

Declared = Mode | Literal["none"] | None

AnyRounding = TypeVar("AnyRounding", bound="Rounding")

_DECLARED: dict[str, Mode | Literal["none"]] = {
    "none": "none",
    "nearest": "rounded",
    "down": "rounded down",
    "up": "rounded up",
    "toward-zero": "cut toward zero",
}
_EXAMINED = 4096
_FEWEST_PRINTED = 60  # values, enough that they do not look like float32 by accident
_FEWEST_SCALED = 12  # distinct values
_NARROW_TYPES = {8: "bfloat16", 11: "float16"}  # by their significant bits
_FEWEST_SHIFTED = 3  # distinct values; any two lie on a grid that need not hold 0
_MOST_SWALLOWED, _NEARLY_ALL = 3, 0.9  # distinct values: a cell and its neighbours; and the probability of that cell
_NOISE, _FEWEST_NOISY = 1e-3, 5  # of a step; and so many points are all that near by accident in 3e-14 of samples
_FINEST_CELL = 2.0**-20  # in probability; the battery's own cells would each hold many of these
_BY_ACCIDENT = 1e-9  # the most probability that values fit a step which was estimated from them

_PLACES = (
    Fixed(1, "whole numbers"),
    *(Fixed(10.0**places, f"{places} decimal{'s' * (places > 1)}") for places in range(1, 16)),
)
_DIGITS = tuple(Significant(digits, f"{digits} significant digit{'s' * (digits > 1)}") for digits in range(1, 14))
_DECIMAL: tuple[Rounding, ...] = (*_PLACES, *_DIGITS[1:])  # one digit would excuse a sampler stuck at any round number
_WRITTEN: tuple[Rounding, ...] = (
    *_PLACES,
    *(Fixed(2.0**bits, f"steps of 2^-{bits}") for bits in range(1, 25)),
    *_DIGITS,
    *(Characters(width, f"{width} characters") for width in range(3, 13)),
)


def parse_rounding(given: object) -> Declared:
    """The value of --rounding. None leaves it to be inferred."""
    if given is not None and (name := str(given).strip().lower()) not in _DECLARED:
        raise unknown("--rounding", name, _DECLARED)
    return None if given is None else _DECLARED[name]


def find_rounding(values: Floats, declared: Declared = None, coarsest: float = math.inf, centre: float = 0) -> Rounding:
    """The coarsest grid that holds these values, of those whose step is under `coarsest`.

    Narrow floats may have been shifted to the distribution's `centre`.
    """
    distinct, repeats = np.unique(values, return_counts=True)
    if len(distinct) < (1 if declared else 2):  # a stuck sampler must not pass for a rounded one
        return DOUBLE
    # Every tenth point of a full grid would lie on a coarser one, so the choice is irregular.
    x = distinct if len(distinct) <= _EXAMINED else np.random.default_rng(0).choice(distinct, _EXAMINED, replace=False)
    with np.errstate(all="ignore"):
        stored = next(grid for grid in (HALF, SINGLE, DOUBLE) if (grid.steps(x)[0] == x).all())
        precision = 2 * float(np.finfo(np.float64 if stored is DOUBLE else np.float32).eps)
        holding = [grid for grid in _WRITTEN if _holds(grid, x, precision)]
        if stored is DOUBLE and len(x) >= _FEWEST_PRINTED:
            written = _coarsest([*holding, DOUBLE], x)
            stored = next((grid for grid in (HALF, SINGLE) if _are_printed(grid, x, written)), DOUBLE)
        if declared == "none":
            return stored
        candidates = [*holding, stored]
        if len(distinct) > 1:
            fixed = [grid for grid in holding if isinstance(grid, Fixed)]
            candidates += [_common_step(distinct, _coarsest(fixed, x))] if fixed else []
            candidates += _estimated_step(distinct, repeats, candidates, precision)
        if len(x) >= _FEWEST_SCALED:
            # Digits that hold them may have blurred them, or may be their own steps.
            for written, shift in product((DOUBLE, _coarsest([*holding, DOUBLE], x)), dict.fromkeys((0, centre))):
                candidates += _scaled_binaries(x, _blur(x, precision) + 0.51 * written.steps(x)[2], shift)
        allowed = [grid for grid in candidates if np.median(grid.steps(x)[2]) < coarsest]
        return _coarsest(allowed or [stored], x)


def find_rounding_by_column(table: Floats, deviations: Floats) -> Rounding:
    """One grid for all, but for columns with a far coarser one of their own, as years have beside cents."""
    shared = find_rounding(table)

    def grid_of(column: Floats, deviation: float) -> Rounding:
        own = find_rounding(column) if len(np.unique(column)) >= _FEWEST_SHIFTED else shared
        step, usual = (float(np.median(grid.steps(column)[2])) for grid in (own, shared))
        return own if step > max(1.5 * usual, deviation * _FINEST_CELL) else shared

    grids = tuple(map(grid_of, table[:_EXAMINED].T, deviations))
    texts = dict.fromkeys(grid.text for grid in grids)
    return ByColumn(grids, " and ".join(texts)) if len(texts) > 1 else grids[0]


def noisy_grid(distinct: Floats, found: Rounding) -> Fixed | None:
    """Decimals coarser than `found`, which the values miss by the float error of far larger numbers."""
    if len(distinct) > _EXAMINED:
        distinct = np.random.default_rng(0).choice(distinct, _EXAMINED, replace=False)
    with np.errstate(all="ignore"):
        finest = 2 * np.median(found.steps(distinct)[2]) if len(distinct) else math.inf
        for grid in (grid for grid in _PLACES if 1 / grid.denominator >= finest):
            points = snapped(distinct, grid)
            if (points == distinct).all():
                continue
            fits = (points == grid.steps(distinct)[0]).all() and np.count_nonzero(np.unique(points)) >= _FEWEST_NOISY
            if fits and np.abs(np.spacing(distinct)).max() * grid.denominator < _NOISE:
                return grid
    return None


def snapped(x: Floats, grid: Rounding) -> Floats:
    """Each value that float error alone keeps off the grid is moved onto it."""
    with np.errstate(all="ignore"):
        nearest, _, step = grid.steps(x)
        return np.where(np.abs(nearest - x) <= _NOISE * step, nearest, x)


def swallowing_grid(head: Floats, cdf: Callable[[Floats], Floats], mode: Mode) -> Rounding | None:
    """The coarsest decimal digits that spell every value, if one cell of theirs holds nearly all of the distribution.

    Values that are all 0 show no digits, so they are no sign of rounding.
    """
    distinct, counts = np.unique(head, return_counts=True)
    if not (distinct.any() and len(distinct) <= _MOST_SWALLOWED):
        return None
    with np.errstate(all="ignore"):
        spelling = [grid for grid in _DECIMAL if np.allclose(grid.steps(distinct)[0], distinct, rtol=1e-15, atol=0)]
        commonest = distinct[[counts.argmax()]]
        wide = [grid for grid in spelling if np.ptp(cdf(np.concatenate(grid.interval(commonest, mode)))) > _NEARLY_ALL]
    return _coarsest(wide, distinct) if wide else None


def two_midpoints(distinct: Floats, support: tuple[float, float]) -> Fixed | None:
    """The middles of two classes that start at an end of the support. Without that rule, any coin could pass."""
    if len(distinct) != 2:
        return None
    first, second = distinct.tolist()
    step = second - first
    miss = min(abs(first - step / 2 - support[0]), abs(second + step / 2 - support[1]))
    return _stepped(1 / step, first % step) if miss < _NOISE * step else None


def rivals(distinct: Floats, grid: Rounding) -> list[Rounding]:
    """0.1, 0.2, ... 1 have one significant digit and one decimal alike, but the cells at the ends differ."""
    if not isinstance(grid, Significant) or len(distinct) > _EXAMINED:
        return []
    fixed = (other for other in _WRITTEN if isinstance(other, Fixed))
    with np.errstate(all="ignore"):
        holding = [other for other in fixed if _holds(other, distinct, 2 * float(np.finfo(np.float32).eps))]
    return [_common_step(distinct, _coarsest(holding, distinct))] if holding else []


def narrow_origins(distinct: Floats, grid: Rounding) -> list[Printed]:
    """The ways in which float32 or float16 may lie beneath the digits."""
    if isinstance(grid, Binary) or (isinstance(grid, Fixed) and grid.offset):
        return []
    tolerance = 0.51 * grid.steps(distinct)[2]
    return [
        Printed(inner, grid, f"{grid.text} of {inner.text}")
        for inner in (SINGLE, HALF)
        if (np.abs(inner.steps(distinct)[0] - distinct) <= tolerance).all()
    ]


def decimal_origins(grid: Rounding, cell: float, count: int) -> list[RoundedTwice]:
    """The ways in which more digits may lie beneath these, where `count` values in cells of this probability could
    show it: by an excess of count / 100^extra in a chi-square whose deviation is about cell^-1/2."""
    if grid not in (*_PLACES, *_DIGITS) or cell < _FINEST_CELL:
        return []
    return [
        RoundedTwice(grid, twice, f"{grid.text} (perhaps {twice.text})")
        for twice in DOUBLE_ROUNDINGS
        if count * math.sqrt(cell) > 2 * 100**twice.extra
    ]


def _coarsest(grids: Sequence[AnyRounding], x: Floats) -> AnyRounding:
    """The first of those that are as coarse."""
    return max(grids, key=lambda grid: round(float(np.log(grid.steps(x)[2]).mean()), 3))


def _blur(x: Floats, precision: float) -> Floats:
    """The error of arithmetic. A value near 0 may be the difference of two typical ones, and keep their error."""
    return np.asarray(np.maximum(np.abs(x), np.median(np.abs(x))) * precision + 1e-290)


def _holds(grid: Rounding, x: Floats, precision: float) -> bool:
    nearest, _, step = grid.steps(x)
    blur = _blur(x, precision) if isinstance(grid, Fixed) else np.abs(x) * precision + 1e-290
    # Where the digits are finer than the floats, every value fits.
    telling = np.mean(step > 2.5 * blur) > 0.5 and _log_accident(step, blur) < max(math.log(_BY_ACCIDENT), -2 * len(x))
    if isinstance(grid, Characters):  # fixed decimals differ only in the longer numbers, which may end in 0 by chance
        telling = telling and np.log(step.min() / step).sum() < math.log(_BY_ACCIDENT)
    return bool((np.abs(nearest - x) <= blur).all() and telling)


def _log_accident(step: Floats | float, error: Floats, repeats: Counts | int = 1) -> float:
    """The log of the probability that unrounded values all lie within `error` of a grid."""
    return float((repeats * np.log(np.minimum(2 * error / step, 1))).sum())


def _common_step(distinct: Floats, written: Fixed) -> Fixed:
    """Steps such as 5 and 0.05, and the midpoints of classes: the greatest common divisor of the digits."""
    units = np.rint(distinct * written.denominator)
    whole = units[np.abs(units) < 2**50].astype(np.int64)
    divisor = int(np.gcd.reduce(np.diff(whole) if len(whole) >= _FEWEST_SHIFTED else whole)) or 1
    offset = int(whole[0]) % divisor / written.denominator if len(whole) else 0
    return _stepped(written.denominator / divisor, offset) if divisor > 1 else written


def _estimated_step(distinct: Floats, repeats: Counts, written: list[Rounding], precision: float) -> list[Fixed]:
    """Steps that digits cannot spell, such as 1/60 or a converted unit: the least gap, refined by least squares."""
    body = slice(trimmed := len(distinct) // 20, len(distinct) - trimmed)  # far out, a gap is too many steps to count
    x, repeats = distinct[body], repeats[body]
    last_digits = np.max([grid.steps(x)[2] for grid in written], axis=0)
    gaps, error = np.diff(x), _blur(x, max(4 * precision, 1e-13)) + 0.75 * last_digits
    counts = np.append(0, np.rint(gaps / gaps[gaps < 1.7 * gaps.min()].mean()).cumsum())
    if not counts[-1] < 2**40:
        return []
    weights = (error.min() / error) ** 2  # significant digits leave the large values less exact
    centred = counts - np.average(counts, weights=weights)
    step = float(weights * centred @ (x - x[0]) / (weights * centred @ centred))
    multiples = counts + np.rint(x[0] / step)
    # Every draw that lands on the grid is evidence, but for those of the commonest value, which any grid could hold.
    others = np.arange(len(x)) != repeats.argmax()
    if _log_accident(step, error[others], repeats[others]) > math.log(_BY_ACCIDENT):
        return []
    fits = [_stepped(float(weights * multiples @ multiples / (weights * multiples @ x)), 0)]
    if len(x) >= _FEWEST_SHIFTED:
        fits.append(_stepped(1 / step, float(np.average(x - counts * step, weights=weights)) % step))
    return [grid for grid in fits if (np.abs(grid.steps(x)[0] - x) <= error).all()][:1]


def _scaled_binaries(x: Floats, error: Floats, shift: float) -> Iterator[ScaledBinary]:
    """The largest value is the factor times some significand, so each of those is tried."""
    y, some = x - shift, np.linspace(0, len(x) - 1, _FEWEST_SCALED).astype(int)
    error = error + np.abs(y) * float(np.finfo(np.float32).eps)  # they may have been printed as float32
    for bits, name in _NARROW_TYPES.items():
        factors = np.abs(y).max() / np.arange(2 ** (bits - 1), 2**bits)[:, None]
        misses = np.abs(rounded_to_bits(y[some] / factors, bits) * factors - y[some]) / error[some]
        factor = float(2 * np.frexp(factors[misses.max(axis=1).argmin(), 0])[0])
        is_plain = math.isclose(factor, round(factor), rel_tol=2.0 ** -(bits + 3)) and not shift
        significands, exponents = np.frexp(rounded_to_bits(y[np.abs(y) > error] / factor, bits))
        whole = np.ldexp(significands, bits).astype(np.int64)
        least = float(np.ldexp((whole & -whole).astype(float), exponents - bits).min(initial=1))
        grid = ScaledBinary(bits, factor, shift, least, name if is_plain else f"{name}, rescaled")
        nearest, _, step = grid.steps(x)
        blur = error + error.max() * np.abs(y) / np.abs(y).max()  # the factor has the error of the largest value
        if (np.abs(nearest - x) <= blur).all() and _log_accident(step, blur) < 2 * math.log(_BY_ACCIDENT):
            yield grid


def _stepped(denominator: float, offset: float) -> Fixed:
    step = f"{1 / denominator:,.7g}"
    return Fixed(denominator, f"steps of {step} from {offset:.7g}" if offset else f"multiples of {step}", offset)


def _are_printed(narrow: Binary, x: Floats, written: Rounding) -> bool:
    """Whether these are narrow floats, printed with all the digits that tell them apart."""
    nearest, down, up = narrow.steps(x)
    near = np.minimum(down, up) / 4
    if (np.abs(nearest - x) <= np.minimum(near, np.maximum(written.steps(x)[2], 1e-13 * np.abs(x)))).all():
        return True
    if np.mean(up > 2 * written.steps(x)[2]) < 0.5:
        return False
    shortest = nearest.astype(narrow.kind)
    return all(float(str(value)) == seen for value, seen in zip(shortest, x.tolist(), strict=True))
