"""Finds whole numbers h for which h . (u[n], ..., u[n+t-1]) stays put modulo 1, and tests them on fresh values."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from prngaudit.checks.block import Floats, U
from prngaudit.checks.laws import binomial_at_least
from prngaudit.checks.structure.lattice_views import View
from prngaudit.checks.structure.reduction import shortest_relations

_PLACES = 256  # where a relation is fitted, and again where it is confirmed
_WIDEST_TOLERANCE = 0.3
_LEAST_AGREEMENT = 0.4  # the length of the mean of exp(2 pi i h . u) that earns a candidate its confirmation


class Search(NamedTuple):
    """It reaches a modulus of about 2^(size * (bits * windows / (size + windows) - 2))."""

    size: int  # values in a window
    windows: int
    bits: int  # the most top bits of each value that are taken as free of noise


@dataclass(frozen=True)
class Relation:
    view: View
    coefficients: tuple[int, ...]
    first: int  # it holds where n = first, first + step, ...
    step: int
    centre: int = 0  # in units of 2^-64
    hits: int = 0
    trials: int = 0
    worst: float = 0  # the greatest distance from the centre, on fresh values
    tolerance: float = 0
    log_p: float = 0

    @property
    def length(self) -> float:
        return math.hypot(*self.coefficients)


def find_relations(view: View, search: Search, alignment: int | None = None) -> list[Relation]:
    """Searches the first half of the view and confirms on the second.

    Windows start at multiples of `alignment`, by default their size. So a relation is found also where it holds
    only within the rows of a table, or within each of several interleaved streams.
    """
    half = len(view.words) // 2
    step = alignment or search.size
    if half < 2 * search.size:
        return []
    if (half - search.size) // step < search.windows:
        step = 1
    windows = sliding_window_view(view.words[:half], search.size)[::step]
    # An odd spacing meets every phase of a power-of-two generator, whose even places alone obey more relations.
    spacing = min(search.size // step, len(windows) // (search.windows + 1))
    spaced = windows[:: max(spacing - 1, 0) | 1]
    # Subtracting one window from the others removes any additive constant.
    differences = spaced[1 : search.windows + 1] - spaced[0]
    shortest = np.unique(shortest_relations(differences, search.bits, 0.99 if search.size <= 8 else 0.9), axis=0)
    turns = windows[-_PLACES:] @ shortest.T.view(np.uint64) / 2**64
    promising = shortest[np.abs(np.exp(2j * math.pi * turns).mean(axis=0)) > _LEAST_AGREEMENT]
    found = (_confirm(view, h, step, half) for h in promising.tolist())
    return [relation for relation in found if relation]


def _confirm(view: View, h: list[int], step: int, half: int) -> Relation | None:
    used = [i for i, k in enumerate(h) if k]
    if not used:
        return None
    sign = 1 if h[used[0]] > 0 else -1
    relation = Relation(view, tuple(sign * k for k in h[used[0] : used[-1] + 1]), used[0] % step, step)
    relation = replace(relation, centre=_centre(relation, half))
    tolerance = 1.5 * float(np.quantile(_distances(relation, 0, half), 0.9)) + 2**-60
    if tolerance > _WIDEST_TOLERANCE:
        return None
    for divisor in (d for d in range(1, step) if step % d == 0):
        wider = replace(relation, first=relation.first % divisor, step=divisor)
        if np.mean(_distances(wider, 0, half) <= tolerance) > 0.85:
            relation = wider
            break
    fresh = _distances(relation, half, len(view.words))
    if not len(fresh):
        return None
    # Each window ends in a value that no earlier one holds. Given the past, that value alone spreads the sum evenly
    # over this many points, so the hits are at most binomial even where windows overlap.
    points = view.span // math.gcd(relation.coefficients[-1], view.span)
    rounding = sum(map(abs, h)) * 2**-63 if view.span & (view.span - 1) else 0
    hits = int(np.count_nonzero(fresh <= tolerance))
    log_p = binomial_at_least(hits, len(fresh), 2 * (tolerance + rounding) + 1 / points)
    return replace(relation, hits=hits, trials=len(fresh), worst=float(fresh.max()), tolerance=tolerance, log_p=log_p)


def _sums(relation: Relation, start: int, end: int) -> np.ndarray:
    start += (relation.first - start) % relation.step
    words = relation.view.words[start:end]
    if len(words) < len(relation.coefficients):
        return np.empty(0, np.uint64)
    windows = sliding_window_view(words, len(relation.coefficients))[:: relation.step][:_PLACES]
    sums: np.ndarray = windows @ np.array([k % 2**64 for k in relation.coefficients], np.uint64)
    return sums


def _centre(relation: Relation, end: int) -> int:
    sums = _sums(relation, 0, end)
    rough = int(np.angle(np.exp(2j * math.pi * (sums / 2**64)).sum()) / (2 * math.pi) * 2**64) % 2**64
    return (rough + int(np.sort((sums - U(rough)).view(np.int64))[len(sums) // 2])) % 2**64


def _distances(relation: Relation, start: int, end: int) -> Floats:
    distances: Floats = np.abs((_sums(relation, start, end) - U(relation.centre)).view(np.int64) / 2**64)
    return distances
