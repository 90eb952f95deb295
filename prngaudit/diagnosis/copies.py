"""Explanations in which values come again: cycles, copies, mirror images, duplicates, and a small pool."""

import math

import numpy as np

from prngaudit.battery.conclude import LEAST_VALUES
from prngaudit.battery.result import Result
from prngaudit.checks.registry import CHECKS
from prngaudit.core.arrays import Flags
from prngaudit.diagnosis import advice
from prngaudit.diagnosis.case import CLEAR, Found, Inquiry
from prngaudit.diagnosis.copy_search import Copies, find_copies, find_mirrors
from prngaudit.diagnosis.findings import is_too_even, told

_MOST_COPIES = 64  # of a whole stream; more than that is a cycle
_DOUBLED = 0.45  # of the values; where so many are copies of the one before, each was recorded more than once
_WITHOUT_COPIES = "With the copies left out: "
_FEW = 0.05  # of the values
_LEAST_REPEATED = 0.05  # of the values, before a pool is blamed
_BEYOND_CHANCE = 10  # times as many repeats as independent values have


def cycle(case: Inquiry) -> Found | None:
    """A stream that repeats for good. It is cut after its first round, which holds each state once and is too even."""
    if not (lead := _cycle_finding(case)) or not (repetition := lead.traits.repetition):
        return None
    width = case.sample.width if lead in case.left else 1
    period, tail = repetition.distance // width or 1, repetition.tail // width
    if not _can_explain(case, period + tail):
        return None
    copies, rest = divmod(case.run.checkpoints[-1].values, period * case.sample.width)
    # A generator's own period is mostly a power of two, and seldom divides the length of a file.
    is_joined = period.bit_count() > 1 and copies <= _MOST_COPIES and not (rest or tail or case.is_built_in)
    joined = f"The {case.noun} are {copies} copies of the same {period:,}, one after another."
    return Found(
        id="copies" if is_joined else "short-period",
        message=joined if is_joined else told(lead),
        advice=case.advice_for("copies" if is_joined else "short-period"),
        without=case.sample.first(period + tail),
        preface="",
        explains=lambda result: is_too_even(result) or result.traits.repetition is not None,
    )


def _can_explain(case: Inquiry, fresh: int) -> bool:
    """Whether repeats that leave so many fresh values may explain the findings.

    Where those are too few to test again, a finding on the distribution alone stands as it is.
    """
    return fresh >= LEAST_VALUES or len(case.left_with("not-uniform")) < len(case.left)


def _cycle_finding(case: Inquiry) -> Result | None:
    """The finding of a cycle.

    A transform's noise can hide one, and a wrong distribution can make one word of many values. So the keys decide,
    where they are enough to tell.
    """
    sample, cycles = case.sample, case.left_with("short-period")
    if sample.keys is not sample.words:
        checks = [check for check in CHECKS if check.cause == "short-period"]
        late = [one for one in cycles if one.traits.repetition and 2 * one.traits.repetition.fresh > len(sample.words)]
        cycles = case.experiments.on_words(sample.keys, checks) + late
    return next((one for one in cycles if one.traits.repetition and one.traits.repetition.is_cycle), None)


def copied_values(case: Inquiry) -> Found | None:
    """Values, or whole segments, that equal earlier ones."""
    keys = case.sample.keys.values
    if not (found := find_copies(keys)):
        return None
    # A lattice can make a few values equal at one lag, and dropping those would only hide it.
    if found.mask.mean() < _FEW and any(one.traits.planes and case.is_sharp_relation(one) for one in case.left):
        return None
    if not _can_explain(case, int(np.count_nonzero(~found.mask))):
        return None
    stuck_at = case.value_text(int(found.mask.argmax())) if found.lag and np.ptp(keys[found.mask]) == 0 else None
    mask = found.mask.copy()
    if found.lag and stuck_at:  # the first of a run is no copy, but it is stuck too
        mask[: -found.lag] |= found.mask[found.lag :]
        message, remedy = _stuck_text(case, mask, stuck_at), advice.STALE
    else:
        message, remedy = _copies_text(case, found), _copies_advice(found)
        mask &= ~_equal_by_chance(case, found)
    return Found(
        id="copies",
        message=message,
        advice=case.advice_for("short-period") if case.is_built_in else (remedy,),
        without=case.sample.take(~mask),
        preface=_WITHOUT_COPIES,
        explains=is_too_even,
    )


def _equal_by_chance(case: Inquiry, found: Copies) -> Flags:
    """As many of the marked values as sound ones would have equal, at random. Without them the rest avoid repeats."""
    tie, share = found.tie, float(found.mask.mean())
    kept_share = tie / (1 - tie) * (1 - share) / share
    return case.rng.random(len(found.mask)) < kept_share


def _stuck_text(case: Inquiry, stuck: Flags, value: str) -> str:
    places, length = np.flatnonzero(stuck), case.sample.setting.row_length
    what = f"Column {case.column_name(places[0] % length)}" if length and not np.ptp(places % length) else "The source"
    return f"{what} sticks at {value}, first at value {places[0] + 1:,}, for {len(places):,} of {len(stuck):,} values."


def _copies_text(case: Inquiry, found: Copies) -> str:
    count, one = np.count_nonzero(found.mask), case.noun.removesuffix("s")
    share = f"{count:,} of {len(found.mask):,} {case.noun}"
    if not found.lag:
        return f"{share} are in long segments that had come before, the first from {one} {found.mask.argmax() + 1:,}."
    message = f"{share} are copies of the {one} {_how_far_back(found.lag)}"
    by_chance = found.tie * len(found.mask)
    if by_chance >= 1 and count < len(found.mask) * _DOUBLED:
        return f"{message}, where chance would make about {by_chance:,.0f} equal."
    return f"{message}."


def _copies_advice(found: Copies) -> str:
    if found.lag != 1:
        return advice.COPIES
    return advice.STALE if found.mask.mean() < _DOUBLED else advice.DOUBLED


def _how_far_back(lag: int) -> str:
    return "just before" if lag == 1 else f"{lag:,} places earlier"


def mirrored_values(case: Inquiry) -> Found | None:
    """Antithetic values. Under a transform's noise they still mirror each other in rank."""
    sample = case.sample
    if case.is_built_in or sample.width > 1:
        return None
    found = find_mirrors(sample.words)
    if not found and sample.keys is not sample.words:
        found = find_mirrors(sample.keys)
    if not (found and found.lag):
        return None
    return Found(
        id="copies",
        message=f"The {case.noun} are antithetic: {np.count_nonzero(found.mask):,} of {len(sample):,} mirror the value "
        f"{_how_far_back(found.lag)}, as 1 - u mirrors u.",
        advice=(advice.MIRRORED,),
        without=sample.take(~found.mask),
    )


def duplicate_samples(case: Inquiry) -> Found | None:
    """Whole structured samples that come again, unless a bias that was found too would make that many."""
    lead = next(iter(case.left_with("duplicates")), None)
    if not lead or not lead.traits.duplicates or lead.traits.avoids_repeats:
        return None
    if lead.traits.duplicates.may_be_bias and any(map(case.is_own, case.left_with("not-uniform"))):
        return None
    return Found(
        id="duplicates",
        message=str(lead.finding),
        advice=case.advice_for("duplicates"),
        without=case.sample.distinct(),
        preface=_WITHOUT_COPIES,
        explains=lambda result: is_too_even(result) or result.id == lead.id,
        lead=lead,
    )


def small_pool(case: Inquiry) -> Found | None:
    """Many different values that come again, in a range so wide that few should, where that is all that is uneven."""
    sample, n = case.sample, len(case.sample)
    if case.is_built_in or "copies" in case.named or not any(result.traits.repeats_too_often for result in case.left):
        return None
    counts = np.unique(sample.keys.values, return_counts=True)[1]
    repeats, by_chance = n - len(counts), math.comb(n, 2) / sample.setting.span
    if repeats < max(_LEAST_REPEATED * n, _BEYOND_CHANCE * by_chance) or np.count_nonzero(counts > 1) < CLEAR**2:
        return None
    if case.unevenness(distinct := sample.distinct()):
        return None
    return Found(
        id="copies",
        message=f"{repeats:,} of {n:,} values are exact repeats of an earlier one, far more than chance gives.",
        advice=(*filter(None, [case.model.excuse]), advice.RESAMPLED),
        without=distinct,
    )
