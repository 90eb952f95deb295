"""Each tail alone: the count beyond each threshold is exactly binomial, and the extreme value has an exact law too."""

import math
from dataclasses import replace

from prngaudit.checks.laws import LOG_2, binomial_at_least, binomial_two_sided
from prngaudit.checks.measurement import Measurement, most_extreme, require
from prngaudit.checks.sampler.summary import Summary
from prngaudit.checks.statistics.counts import expected_text

_LEAST_CHANCE = 2.0**-52  # a tail that is computed as 1 - cdf is blind past this
_PLAIN = math.log(1e-12)


def lower_tail(summary: Summary) -> Measurement:
    return _tail(summary, -1)


def upper_tail(summary: Summary) -> Measurement:
    return _tail(summary, 1)


def _tail(summary: Summary, side: int) -> Measurement:
    require(summary.values, 2)
    thresholds, chances = summary.ladders[side]
    rungs = [
        _count(summary, side, threshold, count, chance)
        for threshold, count, chance in zip(thresholds, summary.beyond[side].tolist(), chances, strict=True)
    ]
    cut, outlier = _extreme(summary, side)
    worst = most_extreme([*rungs, cut, outlier])
    # A tail that stops dead is told so, even where a thin stretch before it is stronger evidence still.
    return replace(cut, log_p=worst.log_p) if cut.log_p < _PLAIN else worst


def _count(summary: Summary, side: int, threshold: float, count: int, chance: float) -> Measurement:
    expected = summary.values * chance
    where = f"{'above' if side > 0 else 'below'} {summary.transform.text(threshold)}"
    found = f"{count:,} value{'s' * (count > 1)}" if count else "no value"
    told = f"{found} {where}; {expected_text(expected)} expected"
    return Measurement(
        statistic=count,
        log_p=binomial_two_sided(count, summary.values, chance),
        detail=told,
        finding=f"The {_name(side)} is too {'heavy' if count > expected else 'light'}: {told}.",
        summary=f"{'heavy' if count > expected else 'light'} {_name(side)}",
    )


def _extreme(summary: Summary, side: int) -> tuple[Measurement, Measurement]:
    """That the last value comes too soon, and that it lies too far out."""
    end, count = summary.ends[side], summary.values
    past, reached = summary.transform.beyond(end, side)
    text = summary.transform.text(end)
    none = f"no value beyond {text}; {expected_text(count * past)} expected"
    cut = Measurement(
        statistic=0,
        log_p=min(count * math.log1p(-min(past, 1 - _LEAST_CHANCE)) + LOG_2, 0),
        detail=none,
        finding=f"The {_name(side)} is cut: {none}.",
        summary=f"{_name(side)} cut",
    )
    reached = max(reached, _LEAST_CHANCE)
    outlier = Measurement(
        statistic=1,
        log_p=min(binomial_at_least(1, count, reached) + LOG_2, 0),
        detail=f"reaches {text}",
        finding=f"The {_name(side)} reaches {text}, where at most {count * reached:.2g} values are expected.",
        summary="outlier",
    )
    return cut, outlier


def _name(side: int) -> str:
    return "upper tail" if side > 0 else "lower tail"
