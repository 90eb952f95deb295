"""Lagged relations: Fibonacci, subtract-with-borrow, shift-register and rotate-and-add generators."""

from collections.abc import Iterator
from dataclasses import dataclass

from prngaudit.checks.block import Block
from prngaudit.checks.measurement import Measurement, nothing_found, require, sidak_corrected
from prngaudit.checks.setting import Setting
from prngaudit.checks.structure.lagged_search import WIDE_SPAN, Candidate, Search, Term, candidates
from prngaudit.checks.structure.notation import at, how_often, sentence, signed_sum
from prngaudit.checks.traits import Lags, Traits
from prngaudit.core.arrays import U
from prngaudit.core.numbers import format_power
from prngaudit.stats.tails import binomial_at_least

LONGEST_LAG = 2**17
LONGEST_FOUR_TAP_LAG = (320, 640, 1024)  # by effort
LONGEST_ROTATED_LAG = (64, 640, 2048)
# Rounding makes a few leading bits wrong, and a match needs some 100 right ones, so these try many places.
_IN_ONE_BIT = (Search(2, 1024, 32), Search(2, 2**14, 10), Search(2, LONGEST_LAG, 1))
_FITTED = 64  # places that settle a candidate's tolerance
_FRESH = 256
_MOST_CANDIDATES = 512
_CERTAIN = -60  # a log p-value past every threshold: the search stops there, and simplicity decides


@dataclass(frozen=True)
class _Confirmed:
    candidate: Candidate
    least: int  # what is left of x[n] after the terms, where the relation holds
    most: int
    hits: int
    trials: int
    log_p: float


def lagged(sample: Block) -> Measurement:
    """A search for the recurrences of Mitchell and Moore (Knuth, TAOCP 3.2.2) and their kin.

    The statistic is the number of up to 256 fresh places where the best candidate holds. Given the past, x[n] is
    uniform, so that number is binomial, whatever the search proposed.
    """
    require(len(sample), 48)
    seen = len(sample) - min(_FRESH, len(sample) // 3)
    found: dict[tuple[str, tuple[Term, ...], bool], _Confirmed] = {}
    settings: dict[str, Setting] = {}
    for name, view, search, xor in _searches(sample):
        settings[name] = view.setting
        for candidate in candidates(view.first(seen), search, xor):
            key = name, candidate.terms, xor
            if key not in found and len(found) < _MOST_CANDIDATES:
                found[key] = _confirm(view, candidate, seen)
        if any(one.log_p < _CERTAIN for one in found.values()):
            break
    best = min(found, key=lambda key: _preference(found[key]), default=None)
    if best is None or found[best].log_p > -5:
        return nothing_found(f"no relation at lags to {min(LONGEST_LAG, len(sample) // 2):,}")
    return sidak_corrected(_MOST_CANDIDATES, _describe(found[best], settings[best[0]], best[0]))


def views(sample: Block) -> Iterator[tuple[str, Block]]:
    """Each is as uniform and independent as the values are."""
    setting, values = sample.setting, sample.values
    yield "", sample
    if setting.span >= WIDE_SPAN:
        # Adding a counter to a lagged generator, as RANMAR does, leaves the relation in its steps.
        steps = values[1:] - values[:-1] + (values[1:] < values[:-1]) * U(setting.span % 2**64)
        yield "the step from one value to the next", Block(steps, setting)
    if setting.hides_leading_bits or setting.fractions:
        halves = sample.leading(1)
        yield halves.setting.integer_text, halves
    if setting.is_power_of_two and setting.width in (16, 32, 64):
        yield "the value with its bytes reversed", Block(values.byteswap() >> U(64 - setting.width), setting)


def _searches(sample: Block) -> Iterator[tuple[str, Block, Search, bool]]:
    """The simplest relations first. Short lags are tried at many places, to find one that holds only now and then."""
    setting = sample.setting
    wide = setting.span >= WIDE_SPAN
    (plain, values), *others = views(sample)
    simple = [Search(2, 128, 16), Search(2, 4096, 3), Search(2, LONGEST_LAG, 1 + min(setting.effort, 1))]
    further = []
    if setting.is_power_of_two and wide:
        further.append(Search(2, LONGEST_ROTATED_LAG[setting.effort], 12, rotated=True))
    further.append(Search(4, 64, 3))
    if wide or setting.effort:
        further.append(Search(4, LONGEST_FOUR_TAP_LAG[setting.effort], 1))
    operations = (False, True) if setting.is_power_of_two and setting.span > 2 else (False,)
    yield from ((plain, values, search, xor) for search in simple for xor in operations)
    for name, view in others:
        is_one_bit = view.setting.is_scaled
        for search in (_IN_ONE_BIT if is_one_bit else simple)[: 2 + setting.effort]:
            yield name, view, search, is_one_bit
    yield from ((plain, values, search, xor) for search in further for xor in operations)
    if setting.effort:
        yield plain, values, Search(3, LONGEST_LAG, 1), False


def _preference(found: _Confirmed) -> tuple[float, int, int, int]:
    terms = found.candidate.terms
    return max(found.log_p, _CERTAIN), -found.hits, len(terms), max((term.lag for term in terms), default=0)


def _residuals(sample: Block, candidate: Candidate, start: int, end: int) -> list[int]:
    """What the terms leave of x[n]. Given the past it is uniform on the span, as x[n] is."""
    span, width = sample.setting.span, sample.setting.width
    left: list[int] = sample.values[start:end].tolist()
    for lag, turn, factor in candidate.terms:
        past = sample.values[start - lag : end - lag].tolist()
        if turn:
            past = [(x << turn | x >> width - turn) % span for x in past]
        left = [r ^ x if candidate.xor else (r - factor * x) % span for r, x in zip(left, past, strict=True)]
    return left


def _confirm(sample: Block, candidate: Candidate, seen: int) -> _Confirmed:
    span = sample.setting.span
    fitted = _residuals(sample, candidate, candidate.place, min(candidate.place + _FITTED, seen))
    centre = fitted[0] - span * (2 * fitted[0] > span and not candidate.xor)

    def near(residuals: list[int], least: int, most: int) -> list[int]:
        return [least + step for r in residuals if (step := (r - least) % span) <= most - least]

    def tail(residuals: list[int], least: int, most: int) -> float:
        return binomial_at_least(len(near(residuals, least, most)), len(residuals), (most - least + 1) / span)

    tolerances = (
        [(0, 0)] if candidate.xor else [(0, 0), (1, 0), (0, 1), (1, 1), (4, 4), (16, 16), (span >> 22, span >> 22)]
    )
    least, most = min(((centre - a, centre + b) for a, b in tolerances), key=lambda ends: tail(fitted, *ends))
    fresh = _residuals(sample, candidate, seen, len(sample))
    hits = near(fresh, least, most)
    log_p = tail(fresh, least, most)
    return _Confirmed(candidate, min(hits, default=least), max(hits, default=most), len(hits), len(fresh), log_p)


def _describe(found: _Confirmed, setting: Setting, view: str) -> Measurement:
    terms, xor = found.candidate.terms, found.candidate.xor
    names = [f"rotl({at(-lag)}, {turn})" if turn else at(-lag) for lag, turn, _ in terms]
    if xor:
        right = " xor ".join(names + [f"{found.least:#x}"] * bool(found.least or not names))
    else:
        right = signed_sum((term.factor, name) for term, name in zip(terms, names, strict=True))
        if found.least != found.most:
            right += " + c"
        elif found.least:
            right += f" {'-' if found.least < 0 else '+'} {abs(found.least)}"
        right += f" (mod {format_power(setting.span)})"
        if found.least != found.most:
            right += f", with a carry c from {found.least} to {found.most}"
    clause = f"x[n] = {right}"
    if found.hits < found.trials or found.least != found.most:  # a carry may be larger where it was not measured
        clause += f", {how_often(found.hits, found.trials)}"
    lags = [term.lag for term in terms]
    factors, rotations = [term.factor for term in terms], [term.rotation for term in terms]
    relation = Lags(view=view, is_xor=xor, lags=tuple(lags), factors=tuple(factors), rotations=tuple(rotations))
    return Measurement(
        statistic=found.hits,
        log_p=found.log_p,
        detail=f"held in {found.hits} of {found.trials} fresh places",
        finding=sentence(setting, clause, view),
        summary=f"lag{'s' * (len(lags) > 1)} {', '.join(map(str, lags))}" if lags else "stuck",
        figures={
            "view": view or "values",
            "operation": "xor" if xor else "add",
            "lags": lags,
            "factors": factors,
            "rotations": rotations,
            "constant": [str(found.least), str(found.most)],
        },
        traits=Traits(lags=relation, is_loose=len(lags) == 1, memory=max(lags, default=0)),
    )
