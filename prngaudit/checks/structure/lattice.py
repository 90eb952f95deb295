"""Lattice structure: congruential generators, and all that are equivalent to one."""

import math
from collections.abc import Iterator

import numpy as np

from prngaudit.checks.block import Block
from prngaudit.checks.measurement import Measurement, nothing_found, require, sidak_corrected
from prngaudit.checks.structure.lattice_search import (
    NARROWEST,
    Relation,
    Search,
    View,
    all_distances,
    find_relations,
    views,
)
from prngaudit.checks.structure.notation import at, how_often, places_text, signed_sum
from prngaudit.checks.traits import Planes, Traits
from prngaudit.core.errors import Skip

COARSE_VALUES = 8
COARSE_LENGTH = 2**10
_FEW_TERMS = 5
_TINY = 16
_MOST_CANDIDATES = 5000  # more than all the searches below put to the test
_PROMISING = -10  # a log p-value that earns the search for a simpler relation
_CERTAIN = -60
_LOOSE = 0.1  # farther than this from the planes, points only crowd towards them
_BLURRED = 0.02  # a relation this loose may be the shadow of an exact one in another view
_EXACT = 2.0**-48  # nearer than this to the planes, all that is left is the error of 64-bit fractions
_NEARNESS = 4  # coefficients whose sizes add up to no more can say merely that values are near others, or mirror them
_SHARP = 1e-3  # unless they hold everywhere, and to within this

# By effort: the searches that are added for the values themselves, and for the other views.
_PLAIN = (
    (Search(8, 24, 56), Search(12, 14, 56), Search(24, 36, 20)),
    (Search(10, 16, 32), Search(14, 16, 32), Search(24, 36, 56)),
    (Search(40, 32, 56),),
)
_OTHER = ((Search(8, 16, 40),), (Search(12, 20, 56),), (Search(24, 24, 32),))
_TUPLES = {2: "pairs", 3: "triples"}


def lattice(sample: Block) -> Measurement:
    """A search for Marsaglia's planes (1968). The statistic is the length of their normal vector h.

    The p-value is from the number of fresh windows that lie on the planes. It is at most binomial, whatever the search
    proposed, for a span of 16 or more.
    """
    require(len(sample), 32)
    found: list[Relation] = []
    searched = list(views(sample))
    if not searched:
        raise Skip(f"needs a range of {NARROWEST} values or more")
    for view in searched:
        for search in _searches(view, sample):
            if relation := best_relation(view, search):
                found.append(relation)
                break
        if found and _preference(found[-1])[:3] == (_CERTAIN, False, False):
            break
    if not found:
        return nothing_found(f"no relation in {len(searched)} view{'s' * (len(searched) > 1)} of the values")
    return describe(min(found, key=_preference))


def best_relation(view: View, search: Search) -> Relation | None:
    """The simplest relation that fresh values bear out."""
    best = min(find_relations(view, search), key=_preference, default=None)
    return _simplest(best, search) if best and best.log_p < _PROMISING else None


def is_coarse(coefficients: tuple[int, ...]) -> bool:
    """Whether the relation fails by itself: it is short, or has few terms that are tiny or powers of two."""
    sizes = [abs(k) for k in coefficients if k]
    if len(coefficients) <= COARSE_VALUES and math.hypot(*sizes) < COARSE_LENGTH:
        return True
    return len(sizes) <= _FEW_TERMS and all(size <= _TINY or size.bit_count() == 1 for size in sizes)


def _preference(relation: Relation) -> tuple[float, bool, bool, bool, float]:
    """Of the relations beyond doubt: a coarse one, sharp, in the values themselves, and short."""
    fine, blurred = not is_coarse(relation.coefficients), relation.tolerance > _BLURRED
    return max(relation.log_p, _CERTAIN), fine, blurred, bool(relation.view.name), relation.length


def _searches(view: View, sample: Block) -> Iterator[Search]:
    tiers = (_OTHER if view.name else _PLAIN)[: sample.setting.effort + 1]
    searches = [search for tier in tiers for search in tier]
    row = sample.setting.row_length
    if row and 2 <= row <= 24 and not view.name:
        searches = [Search(row, 24, 56), *searches]
    bits = (view.span - 1).bit_length()
    # Few bits take more windows to make up for.
    yield from dict.fromkeys(
        Search(search.size, max(search.windows, 32 if bits < 16 else 0), min(search.bits, bits)) for search in searches
    )


def _simplest(relation: Relation, search: Search) -> Relation:
    """A relation that holds at every n, if any does; and the coarse one on the fewest values, if there is one."""

    def as_sure(relations: list[Relation]) -> list[Relation]:
        return [other for other in relations if other.log_p <= max(relation.log_p, _CERTAIN)]

    if relation.step > 1:
        relation = min(as_sure(find_relations(relation.view, search, 1)), key=_preference, default=relation)
    for size in range(1, COARSE_VALUES + 1):
        for other in as_sure(find_relations(relation.view, search._replace(size=size), relation.step)):
            if is_coarse(other.coefficients):
                return other
    return relation


def describe(relation: Relation) -> Measurement:
    """The finding divides out the coefficients' common factor g, so that the sum is a multiple of 1/g."""
    h, view = relation.coefficients, relation.view
    loose = relation.tolerance > _LOOSE
    distances = all_distances(relation)
    always = distances.max() <= min(3 * relation.tolerance, _LOOSE)
    within = float(distances.max()) if always else relation.tolerance
    centre = relation.centre / 2**64
    whole = min(centre, 1 - centre) <= min(within, _BLURRED)
    # Rounded so that the statement stays true as printed.
    factor, offset = math.gcd(*h), min(centre, 1 - centre) * whole
    places = min(max(math.ceil(-math.log10(within / factor + 1e-13)) + 1, 2), 12)
    bound = float(f"{(within + offset) / factor * 1.1 + 10.0**-places * (not whole):.1e}")
    target = "a whole number" if factor == 1 else f"a multiple of 1/{factor}"
    target += "" if whole else f" plus {centre / factor:.{places}f}"
    target += "" if bound <= 1e-18 else f", to within {bound:{'.2g' if loose else '.1e'}}"
    target += places_text(relation.first, relation.step)
    # Only an exact relation is sure to keep within its bound at places that were not tried.
    if always and within < _EXACT:
        claim = f"always {target}"
    else:
        claim = f"{target}, {how_often(int(np.count_nonzero(distances <= within)), len(distances))}"
    claim += f", where {2 * bound * factor:.0%} would be usual" * loose
    planes = sum(map(abs, h)) - (whole and min(h) < 0)
    tuples = "values" if len(h) == 1 else _TUPLES.get(len(h), f"{len(h)}-tuples")
    surfaces = f"{planes:,} " + {1: "point", 2: "line"}.get(len(h), "plane") + "s" * (planes > 1)
    shape = f"the {tuples} crowd towards" if loose else f"{'all' if always else 'those'} {tuples} lie on"
    expression = signed_sum((k // factor, at(i, "u")) for i, k in enumerate(h))
    measurement = Measurement(
        statistic=relation.length,
        log_p=relation.log_p,
        detail=f"held in {relation.hits} of {relation.trials} fresh windows",
        finding=f"With u = {view.definition}, {expression} is {claim}: {shape} {surfaces}"
        + (f", {1 / relation.length:.2g} apart." if planes > 1 else "."),
        summary=f"lattice in {view.name}" if view.name else f"{tuples} {'near' if loose else 'on'} {surfaces}",
        fine=not is_coarse(h),
        figures={
            "view": view.name or "values",
            "coefficients": list(h),
            "constant": 0.0 if whole else centre,
            "tolerance": bound * factor,
            "first": relation.first,
            "step": relation.step,
            "planes": planes,
        },
        traits=Traits(
            planes=Planes(view=view.name, coefficients=h, first=relation.first, step=relation.step),
            of_single_values=len(h) == 1,
            is_loose=sum(map(abs, h)) <= _NEARNESS and (bound * factor > _SHARP or relation.step > 1),
        ),
    )
    return sidak_corrected(_MOST_CANDIDATES, measurement)
