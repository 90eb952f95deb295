"""The transform of a continuous distribution. A rounded value stands for its cell, and is placed in it at random."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from prngaudit.core.arrays import Floats
from prngaudit.core.errors import InputError
from prngaudit.distributions.distribution import Distribution
from prngaudit.distributions.quantiles import SCORES, Quantiles
from prngaudit.distributions.transforms.base import COARSE, FINE, Marginal, first_of
from prngaudit.rounding.search import (
    Declared,
    decimal_origins,
    find_rounding,
    narrow_origins,
    noisy_grid,
    rivals,
    snapped,
    swallowing_grid,
    two_midpoints,
)
from prngaudit.rounding.table import DOUBLE, MODES, SINGLE, Binary, Mode, Printed, RoundedTwice, Rounding
from prngaudit.rounding.twice import CLEAR_EVIDENCE

Account = tuple[Rounding, Mode]

_BODY = 4  # normal scores on each side of the median
_UNEVEN = 2.0**18  # with fewer points than this, it shows that printed cells hold unequal numbers of floats
_LEAST_MASS = 2.0**-21  # 8 of a float32 sampler's 2^24 points: a smaller point mass is within its own unevenness
_RUNGS = (SCORES >= 1) & (SCORES <= 7) & (SCORES * 8 % 1 == 0)
_NEGLIGIBLE = 2.0**-34  # a cell with this probability is as good as a point
_REPEATING = 2.0**-18  # the probability of a cell; in narrower ones, noise seldom reaches the bits that are read
_WIDEST_DOUBLE = 2.0**-7  # past this, the cdf between two doubles is too far from a straight line
_RULED_OUT = 40  # a log of a likelihood ratio
_SLACK = 4  # steps of a float by which arithmetic may overshoot the support
_DEEPEST_KNOT = 4.2  # in normal scores; numerical integration is not to be trusted further out
_RANKS = special.ndtr(np.linspace(-_DEEPEST_KNOT, _DEEPEST_KNOT, 257))
_INTEGRATION_ERROR = 1e-7
_JUMP = 100  # a steep density gives neighbouring doubles like probabilities; an atom has this many times theirs
_END_STEPS = {DOUBLE: 2**20, SINGLE: 2**10}  # about 40% of the bits, which 1 - x or a power may lose; float16 has 2^3
_SINGULAR = 0.9  # mass that grows more slowly than this power of the distance from an end means an unbounded density
_MOST_MASS = 1 - 2.0**-7  # a greater point mass would leave next to nothing to test
# Cells of probability h move the count at an abrupt end by about sqrt(n h^3) / 17 deviations, if they hold differences.
_DIFFERENCES_SHOW = 30
_DIFFERENCES = (
    "If the values are differences of rounded numbers, such as waits between rounded times, each is off by up to a "
    "whole step, and that alone can fail a large sample: take the differences before rounding."
)


@dataclass(frozen=True)
class PointMass:
    """The values from `low` to `high` count as one, whose probability runs from `below` to `through`."""

    low: float
    high: float
    below: float
    through: float


def find_point_masses(distribution: Distribution, quantiles: Quantiles, grid: Rounding) -> list[PointMass]:
    if not isinstance(grid, Binary):
        return []
    return [
        *_atoms(distribution, quantiles),
        *(mass for side in (-1, 1) if (mass := _end(distribution, quantiles, grid, side))),
    ]


def _atoms(distribution: Distribution, quantiles: Quantiles) -> list[PointMass]:
    x = np.unique(quantiles.values)
    before = np.nextafter(x, -np.inf)
    earlier, below, through, later = map(
        distribution.cdf, (np.nextafter(before, -np.inf), before, x, np.nextafter(x, np.inf))
    )
    jumps = (through - below > _LEAST_MASS) & (through - below > _JUMP * (later - through + below - earlier))
    return [
        PointMass(at, at, start, stop) for at, start, stop in zip(x[jumps], below[jumps], through[jumps], strict=True)
    ]


def _end(distribution: Distribution, quantiles: Quantiles, grid: Binary, side: int) -> PointMass | None:
    """Where the density is unbounded at an end, as in gamma:a=0.001, many values round or underflow to the last floats.

    Which of those a sound sampler gives is an accident of its arithmetic, so all within _END_STEPS count as one value.
    """
    end = quantiles.at_score(8 * side)
    step = max(float(grid.steps(np.array([end]))[1][0]), float(np.finfo(grid.kind).tiny))
    width = step * _END_STEPS.get(grid, 2**3)
    edge = grid.steps(np.array([end - side * width]))[0]
    tail = distribution.sf if side > 0 else distribution.cdf
    close, mass = tail(np.array([end - side * 4 * step, grid.interval(edge, "rounded")[side < 0][0]]))
    if close < _LEAST_MASS or mass > close * (width / step / 4) ** _SINGULAR or mass > _MOST_MASS:
        return None
    return PointMass(edge[0], np.inf, 1 - mass, 1) if side > 0 else PointMass(-np.inf, edge[0], 0, mass)


def _few_values(head: Floats, cell: float) -> str | None:
    """Where many different values come again, far more than the cells or a float32's uniforms would make."""
    _, counts = np.unique(head, return_counts=True)
    recurring, pairs = np.count_nonzero(counts > 1), float(counts @ (counts - 1.0)) / 2
    if recurring < 5 + len(head) ** 2 * max(cell, 1 / COARSE) * _SLACK or counts.max() ** 2 > pairs + 25:
        return None
    points = float(f"{len(head) ** 2 / 2 / pairs:.2g}")
    return (
        f"Among the first {len(head):,} values, {recurring:,} come more than once, as if there were only about "
        f"{points:,.0f}. Uniforms of few bits do that, as from a 15-bit rand(), and so does "
        "rounding before a logarithm or another transform. If so, mend that first."
    )


class Continuous(Marginal):
    forbidden_grid: Rounding | None = None  # coarser than a float32, though --rounding is none

    def __init__(
        self, distribution: Distribution, quantiles: Quantiles, head: Floats, count: int, declared: Declared = None
    ) -> None:
        super().__init__(distribution, quantiles, head)
        distinct, self.declared = np.unique(head), declared
        # A step as wide as the whole distribution would let a coin pass for it.
        body = quantiles.at_score(_BODY) - quantiles.at_score(-_BODY)
        coarsest, centre = math.inf if declared else body, quantiles.at_score(0)
        self.grid = grid = find_rounding(head, declared, coarsest, centre)
        self._noisy = None if declared == "none" else noisy_grid(distinct, grid)
        if self._noisy:
            distinct = np.unique(head := snapped(head, self._noisy))
            self.grid = grid = find_rounding(head, declared, coarsest, centre)
            self.notes += (f"The values miss {grid.text} only by float error, which was removed. {_DIFFERENCES}",)
        wide = None if declared == "none" else swallowing_grid(head, distribution.cdf, declared or "rounded")
        if wide and (len(distinct) == 1 or np.diff(distinct).min() >= body):
            self.grid = grid = wide
            self.too_coarse = not declared
        elif declared in (None, "rounded") and (classes := two_midpoints(distinct, distribution.support())):
            self.grid = grid = classes
        elif not declared and len(distinct) < 3 < len(head) and grid != (own := find_rounding(head, "rounded")):
            self.notes += (f"The values are not taken as rounded to {own.text}, unless --rounding says so.",)
        self._point_masses = [] if distribution.slow else find_point_masses(distribution, quantiles, grid)
        widest = self._widest_cell(grid)
        if grid is DOUBLE and widest > _WIDEST_DOUBLE:
            raise InputError(
                f"{distribution.text} is too narrow for double floats to follow: subtract its location first"
            )
        self._as_points = grid is DOUBLE and widest < _NEGLIGIBLE
        self.often_repeats = widest > _REPEATING or bool(self._point_masses) or distribution.slow
        # The way of rounding could move a count by a fifth of its deviation.
        self.visibly_rounded = self.too_coarse or (not isinstance(grid, Binary) and widest * math.sqrt(count) > 0.2)
        if self._noisy and count * widest**3 > _DIFFERENCES_SHOW:
            self.excuse = _DIFFERENCES
        elif not self.often_repeats:
            self.excuse = _few_values(head, widest)
        if declared == "none" and not isinstance(written := find_rounding(head, coarsest=body), Binary):
            self.forbidden_grid = written if self._widest_cell(written) > _SLACK / COARSE else None
        modes = self._modes(count)
        self._exact_cells = not isinstance(grid, Binary) and (len(modes) > 1 or bool(declared) or self.too_coarse)
        grids = [grid, *(rivals(distinct, grid) if self._exact_cells and grid is not wide else ())]
        self._likelihoods: dict[Account, float] = {(one, mode): 0.0 for one in grids for mode in modes}
        narrowest = widest if isinstance(grid, Binary) else 0
        for printed in narrow_origins(distinct, grid) if "rounded" in modes else ():
            cell = self._widest_cell(printed.inner)
            narrowest = cell if printed.inner is SINGLE else narrowest
            if cell * _SLACK * _UNEVEN > 1:
                self._likelihoods[printed, "rounded"] = -_RULED_OUT / 8  # the simpler account wins a close call
        for twice in decimal_origins(grid, widest, count) if "rounded" in modes else ():
            if not (declared and twice.twice.shifts) and self._may_explain(head, twice):
                self._likelihoods[twice, "rounded"] = -CLEAR_EVIDENCE
        if narrowest * _SLACK * COARSE > 1:
            self.resolution = 1 / (narrowest * _SLACK)  # float arithmetic fills its last bits unevenly
        elif grid is DOUBLE and (repeats_if_fine := len(head) ** 2 / 2 / FINE) >= 8:
            self.resolution = FINE if len(head) - len(distinct) <= 1.5 * repeats_if_fine else COARSE

    def _may_explain(self, head: Floats, twice: RoundedTwice) -> bool:
        """If it is right, the log of its likelihood ratio has half its variance as its mean. Far more than that shows
        a wrong distribution, which it merely resembles."""
        distinct, counts = np.unique(head, return_counts=True)
        own, plain = (
            np.log(np.maximum(np.diff(self._probabilities(distinct, (grid, "rounded")), axis=0)[0], 1e-30))
            for grid in (twice, twice.outer)
        )
        gain, variance = counts @ (own - plain), counts @ (own - plain) ** 2
        return bool(abs(gain - variance / 2) <= 7 * math.sqrt(variance) + variance / 4)

    def _modes(self, count: int) -> tuple[Mode, ...]:
        """Every way of rounding is weighed where it could show: in the body, or in the cell at an abrupt end."""
        if self.declared and self.declared != "none":
            return (self.declared,)
        if isinstance(self.grid, Binary) or self.too_coarse:
            return MODES[:1]
        ends = np.array([end for end in self.distribution.support() if math.isfinite(end)])
        _, down, up = self.grid.steps(ends)
        at_ends = self.distribution.cdf(ends + up) - self.distribution.cdf(ends - down) if len(ends) else ends
        return MODES if self.visibly_rounded or (at_ends * count > 0.01).any() else MODES[:1]

    @property
    def mode(self) -> Mode:
        return self.likeliest[1]

    @property
    def likeliest(self) -> Account:
        return max(self._likelihoods, key=self._likelihoods.__getitem__)

    @property
    def _plausible_modes(self) -> str:
        least = self._likelihoods[self.likeliest] - _RULED_OUT / 4
        return " or ".join(dict.fromkeys(mode for (_, mode), log in self._likelihoods.items() if log > least))

    @property
    def description(self) -> str:
        if isinstance(self.grid, Binary):
            return self.grid.text
        known = self.visibly_rounded or self.declared
        return f"{self.likeliest[0].text}, {self._plausible_modes if known else 'rounded or cut'}"

    @property
    def condition(self) -> str:
        twice = " twice" * isinstance(self.likeliest[0], RoundedTwice)
        return f" if {self.mode}{twice}" * self.visibly_rounded

    @property
    def caveat(self) -> str | None:
        if not self.visibly_rounded:
            return None
        if self.too_coarse:
            return (
                f"Nearly all of {self.distribution.text} rounds to one value at {self.grid.text}, so a sound sampler "
                "cannot be told from a stuck one. Save more digits, or give --rounding none if nothing was rounded."
            )
        taken = f"The values were taken as {self._plausible_modes} to {self.grid.text}"
        if self.declared:
            return f"{taken}, so nothing finer was tested."
        return f"{taken}, which can hide a fault: say how they were rounded with --rounding."

    def canonical(self, x: Floats) -> Floats:
        """Without float error. A rare angle may fall outside the turn that the first values were in."""
        x = snapped(x, self._noisy) if self._noisy else x
        if not self.distribution.turns:
            return x
        low, high = self._padded(self.distribution.low, -1), self._padded(self.distribution.high, 1)
        return np.asarray(x + 2 * np.pi * ((x < low).astype(int) - (x > high)))

    def first_out_of_range(self, x: Floats) -> tuple[int, str] | None:
        low, high = self._padded(self.distribution.low, -1), self._padded(self.distribution.high, 1)
        if low < x.min() and x.max() < high:
            return None
        reason = "outside the support of {}, {:.15g} to {:.15g}".format(
            self.distribution.text, *self.distribution.support()
        )
        return first_of(~((x > low) & (x < high)), x, reason)

    def values_at(self, probabilities: Floats) -> Floats:
        values = self.quantiles.at(probabilities)
        return self.likeliest[0].round(values, self.mode) if self.visibly_rounded else values

    def moment_nodes(self) -> tuple[Floats, Floats]:
        if not self.visibly_rounded:
            return self.quantiles.values, self.quantiles.weights
        scores = np.linspace(SCORES[0], SCORES[-1], 2**16)  # rounding makes steps, which need far more nodes
        weights = np.exp(-(scores**2) / 2)
        grid, mode = self.likeliest
        return grid.round(np.interp(scores, SCORES, self.quantiles.values), mode), weights / weights.sum()

    def _uniforms(self, x: Floats) -> Floats:
        if self._as_points and not self._point_masses:
            return self.distribution.cdf(x)
        if len(self._likelihoods) > 1:
            below, through = self._weigh(x)
        else:
            below, through = self._probabilities(x, self.likeliest)
        for mass in self._point_masses:
            inside = (x >= mass.low) & (x <= mass.high)
            below, through = np.where(inside, mass.below, below), np.where(inside, mass.through, through)
        return self._between(below, through)

    def _weigh(self, x: Floats) -> tuple[Floats, Floats]:
        """The choice follows all the values so far, so a wrong one is held only while it fits them better."""
        distinct, again, counts = np.unique(x, return_inverse=True, return_counts=True)
        cells = {rounding: self._probabilities(distinct, rounding) for rounding in self._likelihoods}
        for rounding, (below, through) in cells.items():
            self._likelihoods[rounding] += float((counts * np.log(np.maximum(through - below, 1e-30))).sum())
        least = max(self._likelihoods.values()) - _RULED_OUT
        self._likelihoods = {rounding: log for rounding, log in self._likelihoods.items() if log > least}
        self.grid = self.grid if isinstance(grid := self.likeliest[0], Printed | RoundedTwice) else grid
        below, through = cells[self.likeliest]
        return below[again], through[again]

    def _ladder(self, side: int) -> tuple[Floats, Floats]:
        values, probabilities = self.quantiles.values[::side][_RUNGS], special.ndtr(-SCORES[_RUNGS])
        kept = probabilities >= self._least_probability(values[-1], side)
        return values[kept], probabilities[kept]

    def _beyond(self, x: float, side: int) -> tuple[float, float]:
        ends = [edge[0] for grid, mode in self._likelihoods for edge in grid.interval(np.array([x]), mode)]
        ends += [] if self._exact_cells else [self._padded(x, -1), self._padded(x, 1)]
        ends += [end for mass in self._point_masses if mass.low <= x <= mass.high for end in (mass.low, mass.high)]
        probabilities = (self.distribution.sf if side > 0 else self.distribution.cdf)(np.array(ends))
        blur = self._least_probability(x, side)
        return max(float(probabilities.min()) - blur, 0), float(probabilities.max()) + blur

    def _probabilities(self, x: Floats, rounding: Account) -> tuple[Floats, Floats]:
        """The cdf at both edges of each value's cell."""
        cdf, (grid, mode) = self.distribution.cdf, rounding
        if self._as_points:
            return (at := cdf(x)), at
        if grid is DOUBLE:  # the edges lie between doubles
            at = cdf(x)
            return (cdf(np.nextafter(x, -np.inf)) + at) / 2, (at + cdf(np.nextafter(x, np.inf))) / 2
        left, right = grid.interval(x, mode)
        return cdf(left), cdf(right)

    def _widest_cell(self, grid: Rounding) -> float:
        """The greatest probability of one cell, point masses aside."""
        x = self.quantiles.values[np.abs(SCORES) <= 3][::8]
        for mass in self._point_masses:
            x = x[(x < mass.low) | (x > mass.high)]
        x, down, up = grid.steps(x)
        return float(np.max(self.distribution.cdf(x + up) - self.distribution.cdf(x - down), initial=0)) / 2

    def _padded(self, x: float, side: int) -> float:
        """Just past anything that rounding could make of x."""
        if math.isinf(x):
            return x
        _, down, up = self.grid.steps(np.array([x]))
        step = float(up[0] if side > 0 else down[0])
        return x + side * step * (_SLACK if isinstance(self.grid, Binary) else 1 - 1e-6)

    def _least_probability(self, x: float, side: int) -> float:
        """At an abrupt end, a sound sampler gives the very end as often as any of its other points."""
        end, deep, near, shallow = (self.quantiles.at_score(side * score) for score in (8, 7, 5, 4))
        abrupt = abs(end - deep) <= abs(near - shallow) / 4 and side * (x - end) <= abs(end - shallow)
        return 16 / max(self.resolution, _UNEVEN) if abrupt else 0


class Piecewise(Continuous):
    """For a slow cdf, which is taken only at a few hundred of the first values, the knots.

    Given the knots, a sound value between two of them is uniform between their probabilities, so noise can stand for
    its exact place there, with no error of interpolation.
    """

    _as_exact = False

    def __init__(self, distribution: Distribution, head: Floats, count: int, declared: Declared = None) -> None:
        self._knots = np.unique(np.quantile(head, _RANKS, method="nearest")) if len(head) else np.zeros(1)
        self._tables: dict[Account, tuple[Floats, Floats]] = {}
        super().__init__(
            distribution, Quantiles.through(self._knots, np.sort(distribution.cdf(self._knots))), head, count, declared
        )
        self._as_exact, self._as_points = self._as_points, False

    def _ladder(self, side: int) -> tuple[Floats, Floats]:
        values, probabilities = super()._ladder(side)
        kept = probabilities >= _RANKS[0]
        return values[kept], probabilities[kept]

    def _probabilities(self, x: Floats, rounding: Account) -> tuple[Floats, Floats]:
        if rounding not in self._tables:
            at_knots = (
                [self.distribution.cdf(self._knots)] * 2
                if self._as_exact
                else super()._probabilities(self._knots, rounding)
            )
            edges = np.maximum.accumulate(np.concatenate([[0], np.column_stack(at_knots).ravel(), [1]]))
            self._tables[rounding] = edges[:-1], edges[1:]
        cells = self._knots.searchsorted(x) + self._knots.searchsorted(x, "right")
        below, through = self._tables[rounding]
        return below[cells], through[cells]

    def _least_probability(self, x: float, side: int) -> float:
        return _INTEGRATION_ERROR
