"""Points, whatever their distribution: how they are read, and what is counted of them.

A rounded point stands for its whole cell. It is placed there at random, as the distribution would place it, so that
the null distributions hold for rounded points too.
"""

from abc import abstractmethod
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from numpy.random import Generator

from prngaudit.checks.structured.counts import Rows
from prngaudit.checks.structured.histograms import Histogram, Quantity, beta
from prngaudit.checks.structured.points import PointCounts
from prngaudit.core.arrays import Floats
from prngaudit.core.errors import InputError
from prngaudit.distributions.transforms.base import Flags
from prngaudit.models.series import Cloud, Series, brief
from prngaudit.models.structured.kind import (
    Kind,
    Samples,
    as_floats,
    is_collection,
    refuse_first,
    require_length,
)
from prngaudit.rounding.search import find_rounding_by_column
from prngaudit.rounding.table import DOUBLE, MODES, Binary, Mode, Rounding

TOLERANCE = 1e-5  # relative; what float32 arithmetic may leave, with room to spare
_LARGEST = 1e100  # so that no square overflows
_PAIRED = 256  # pairs of coordinates, roughly: all those of 16, or the nearest ones of more
_ROUNDS = 64  # of proposals within a cell
_NEGLIGIBLE_STEP = 2.0**-12  # in standard deviations
_CLEARLY_BETTER = 3.0  # the log of the likelihood ratio that cutting needs over rounding
_VISIBLE_STEP = 1 / 64  # in standard deviations
_SHAPE = "Check the dimension in --dist. An array must have a row for each point, so it may need transposing."
_NOT_FINITE = "Look for a division by a length of 0, or the root or logarithm of a negative number."


class PointKind(Kind[PointCounts]):
    row_length: int
    declared: Mode | None = None  # by --rounding
    coarsest_step = 1.0  # of rounding, in standard deviations of a coordinate

    def __init__(self, text: str, mean: Floats, covariance: Floats, width: int) -> None:
        self.text, self.mean, self.covariance, self.row_length, self.width = text, mean, covariance, len(mean), width
        self.deviations = np.sqrt(covariance.diagonal())
        self.grid: Rounding | None = None
        self.mode: Mode = "rounded"
        self._likelihoods = dict.fromkeys(MODES, 0.0) | {self.mode: _CLEARLY_BETTER}
        self.coarseness = 0.0  # of the grid, in standard deviations
        self.projections = [(w, one) for w, name in self._combinations() if (one := self._histogram(w, name))]
        self.radii: list[Histogram] = []
        self.angles: list[tuple[Floats, Histogram]] = []

    @abstractmethod
    def projection(self, weights: Floats) -> Quantity | None:
        """The distribution of this weighted sum of the coordinates, where it is known and is no constant."""

    @abstractmethod
    def require_support(self, x: Floats, steps: Floats) -> None:
        """Raises Impossible for a point that rounding by these steps cannot have taken out of the support."""

    @abstractmethod
    def uniforms(self, x: Floats, noise: Generator) -> Floats:
        """Rosenblatt's transform: each coordinate through its cdf, given those before it."""

    @abstractmethod
    def draw(self, rng: Generator, count: int) -> Floats:
        """Sound points, to be shown beside the user's."""

    def propose(self, low: Floats, high: Floats, noise: Generator) -> tuple[Floats, Flags]:
        """A point in each cell, and whether to accept it. Accepted ones have the distribution, given their cells."""
        return low + noise.random(low.shape) * (high - low), np.ones(len(low), bool)

    def log_likelihood(self, low: Floats, high: Floats) -> float:
        """Of points in these cells, roughly. A kind that gives none is taken as rounded to the nearest."""
        return 0

    def polar(self, x: Floats) -> Floats:
        """The points in the coordinates where their direction is uniform, for a kind with `radii` or `angles`."""
        return x

    def pair_weights(self, i: int, j: int) -> list[tuple[float, float]]:
        """The sums of two coordinates whose variances show their covariance."""
        return [(1, 1)]

    def count_angles(self, dimension: int, subject: str) -> None:
        """The angle from a fixed direction is t, where sin^2(t / 2) has the beta distribution."""
        quantity = beta((dimension - 1) / 2, (dimension - 1) / 2).mapped(
            lambda b: np.degrees(2 * np.arcsin(np.sqrt(b))), lambda t: np.sin(np.radians(t) / 2) ** 2
        )
        places = np.arange(dimension)
        ways = [places >= 0, places < 2, places == 0, places == 1, places == dimension - 1]
        for way in dict.fromkeys(tuple(way.astype(int).tolist()) for way in ways):
            words = ", ".join(map(str, way if dimension <= 5 else (*way[:3], "...", way[-1])))
            self.angles.append(
                (np.divide(way, np.linalg.norm(way)), Histogram(f"{subject} from ({words})", quantity, " degrees"))
            )

    def _combinations(self) -> Iterator[tuple[Floats, str]]:
        axes = np.eye(self.row_length)
        yield from ((axis, f"coordinate {i}") for i, axis in enumerate(axes, 1))
        for i, j in combinations(np.flatnonzero(self.deviations).tolist(), 2):
            if j - i <= max(_PAIRED // self.row_length, 1):
                yield from ((a * axes[i] + b * axes[j], "") for a, b in self.pair_weights(i, j))

    def _histogram(self, weights: Floats, name: str) -> Histogram | None:
        quantity = self.projection(weights)
        return one if quantity and len((one := Histogram(name, quantity)).edges) else None

    def unpack(self, item: Any) -> Samples | None:
        if is_collection(item) and len(item) and is_collection(next(iter(item))):
            return item if isinstance(item, np.ndarray) else list(item)
        return None

    def encode(self, samples: Samples) -> Rows:
        require_length(samples, self.row_length, "coordinates", _SHAPE)
        x = as_floats(samples)
        finite = (np.abs(x) < _LARGEST).all(axis=1)
        refuse_first(~finite, "whose coordinates are not all finite numbers", _NOT_FINITE, is_foreign=True)
        self.grid = self.grid or self.find_grid(x)
        self.require_support(x, 2 * self.grid.steps(x.ravel())[2].reshape(x.shape))
        return x

    def find_grid(self, x: Floats) -> Rounding:
        grid, varying = find_rounding_by_column(x, self.deviations), self.deviations > 0
        coarseness = (grid.steps(np.abs(self.mean) + self.deviations)[2][varying] / self.deviations[varying]).max()
        if coarseness > self.coarsest_step:
            raise InputError(f"the points are {grid.text}, too coarse to test as {self.text}: write more digits")
        self.coarseness = float(coarseness)
        self.take_as("rounded" if isinstance(grid, Binary) else self.declared or "rounded", grid)
        if grid is not DOUBLE:
            self.resolution = 2.0**20
        return grid

    def take_as(self, mode: Mode, grid: Rounding) -> None:
        self.mode, self.precision = mode, grid.text if isinstance(grid, Binary) else f"{grid.text}, {mode}"
        if self.coarseness > _VISIBLE_STEP:
            self.caveat = f"The points were taken as {mode} to {grid.text}, which can hide a fault."

    def _weigh_modes(self, x: Floats) -> None:
        """The way of rounding follows the likelihood of all the points so far."""
        grid = self.grid
        if grid and not (self.declared or isinstance(grid, Binary)) and self.coarseness > _NEGLIGIBLE_STEP:
            for mode in MODES:
                self._likelihoods[mode] += self.log_likelihood(
                    *np.reshape(grid.interval(x.ravel(), mode), (2, *x.shape))
                )
            self.take_as(max(MODES, key=self._likelihoods.__getitem__), grid)

    def cells(self, x: Floats) -> tuple[Floats, Floats]:
        low, high = (self.grid or DOUBLE).interval(x.ravel(), self.mode)
        return low.reshape(x.shape), high.reshape(x.shape)

    def unrounded(self, x: Floats, noise: Generator) -> Floats:
        """Rejection sampling. The few cells that barely touch the support keep their last proposal."""
        (low, high), x, pending = self.cells(x), x.copy(), np.arange(len(x))
        for _ in range(1 if self.grid is DOUBLE else _ROUNDS):
            x[pending], accepted = self.propose(low[pending], high[pending], noise)
            if not len(pending := pending[~accepted]):
                break
        return x

    def new_counts(self) -> PointCounts:
        return PointCounts(
            mean=self.mean,
            covariance=self.covariance,
            projections=self.projections,
            radii=self.radii,
            angles=self.angles,
            polar=self.polar,
        )

    def take(self, rows: Rows, noise: Generator, counts: PointCounts) -> Rows:
        self._weigh_modes(rows)
        x = self.unrounded(rows, noise)
        counts.add(rows, x)
        return self.uniforms(x, noise)

    def series(self, counts: PointCounts) -> Series:
        if self.row_length < 2:
            return Series()
        # Seen from the side, so that crowded poles show.
        shown = [0, self.row_length - 1]
        sound = self.draw(np.random.default_rng(0), len(counts.first_points))
        observed, expected = (tuple(map(brief, x[:, shown].T)) for x in (counts.first_points, sound))
        return Series(cloud=Cloud(coordinates=(1, self.row_length), observed=observed, sound=expected))
