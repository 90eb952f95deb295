"""Where a continuous law's values pile up on a few floats: atoms, and ends that underflow or round to their limit."""

from dataclasses import dataclass

import numpy as np

from prngaudit.distributions.law import Law
from prngaudit.distributions.quantiles import Quantiles
from prngaudit.distributions.rounding import DOUBLE, SINGLE, Binary, Grid

_TELLING = 2.0**-21  # a chance


@dataclass(frozen=True)
class Pile:
    """The values from `low` to `high` count as one, whose chance runs from `below` to `through`."""

    low: float
    high: float
    below: float
    through: float


def find_piles(law: Law, quantiles: Quantiles, grid: Grid) -> list[Pile]:
    if not isinstance(grid, Binary):
        return []
    return [*_atoms(law, quantiles), *(pile for side in (-1, 1) if (pile := _end(law, quantiles, grid, side)))]


def _atoms(law: Law, quantiles: Quantiles) -> list[Pile]:
    x = np.unique(quantiles.values)
    before = np.nextafter(x, -np.inf)
    earlier, below, through, later = map(law.cdf, (np.nextafter(before, -np.inf), before, x, np.nextafter(x, np.inf)))
    jumps = (through - below > _TELLING) & (through - below > 100 * (later - through + below - earlier))
    return [Pile(at, at, start, stop) for at, start, stop in zip(x[jumps], below[jumps], through[jumps], strict=True)]


def _end(law: Law, quantiles: Quantiles, grid: Binary, side: int) -> Pile | None:
    """Arithmetic is erratic within a few steps of such an end, so the pile reaches well clear of it."""
    end = quantiles.at_score(8 * side)
    step = max(float(grid.steps(np.array([end]))[1][0]), float(np.finfo(grid.kind).tiny))
    reach = step * (2**20 if grid is DOUBLE else 2**10 if grid is SINGLE else 2**3)
    edge = grid.steps(np.array([end - side * reach]))[0]
    tail = law.sf if side > 0 else law.cdf
    close, piled = tail(np.array([end - side * 4 * step, grid.cell(edge, "rounded")[side < 0][0]]))
    # A bounded density gives the wider stretch its share, and is no pile.
    if close < _TELLING or piled > close * (reach / step / 4) ** 0.9 or piled > 1 - 2.0**-7:
        return None
    return Pile(edge[0], np.inf, 1 - piled, 1) if side > 0 else Pile(-np.inf, edge[0], 0, piled)
