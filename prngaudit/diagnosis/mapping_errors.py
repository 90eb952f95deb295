"""The known errors in mapping random words onto a range, and which of them best fits a sample.

Each error deals some number of equally likely words out among the values. It is described by how many words go to the
values below x. That gives its likelihood, and also undoes it: a value is turned back into one of its words.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from prngaudit.checks.block import Block
from prngaudit.checks.setting import Setting
from prngaudit.core.numbers import format_divisor
from prngaudit.diagnosis.sample import with_values

_Integers = NDArray[Any]  # int64, or Python's own where products would overflow
_LEAST_GAIN = 12  # in log-likelihood, over the uniform distribution: about five standard errors
_CLEAR_LEAD = 8  # in log-likelihood, by which another error must beat a missing end: odds of 3,000 to 1
_SPARE_BITS = 12  # a word this much wider than the range leaves a bias too small to see
_SCREENED = 2**16  # distinct values on which the errors are compared
_SCREENED_SLOWLY = 2**10  # in Python's integers
_UNDONE_SLOWLY = 2**16
_REJECTION = (
    "Mend the mapping: draw again whenever a word falls in the incomplete last part of its range, or start from a "
    "64-bit word. A library's own routine for integers in a range does this."
)


@dataclass(frozen=True, kw_only=True)
class Mismapping:
    """One error of mapping."""

    words: int
    below: Callable[[_Integers], _Integers]
    message: str
    advice: str
    wraps: bool = False  # a value's words lie a span apart, and not side by side
    is_missing_end: bool = False  # it says only what the values show, and supposes no word behind them


def best_fit(sample: Block) -> Mismapping | None:
    """The error under which the sample is likeliest, if that is far likelier than with no error."""
    span = sample.setting.span
    if span < 3:
        return None
    screened = sample.values if span <= _SCREENED else sample.values[:_SCREENED]
    distinct, counts = np.unique(screened, return_counts=True)
    few = np.unique(sample.values[:_SCREENED_SLOWLY], return_counts=True)

    def gain(error: Mismapping) -> float:
        values, times = (distinct, counts) if _fits_int64(error, span) else few
        x = _exact(values, error, span)
        shares = (error.below(x + 1) - error.below(x)).astype(float) * (span / error.words)
        return float((times * np.log(shares)).sum()) if shares.all() else -np.inf

    gains = [(gain(error), error) for error in _candidates(sample)]
    # Of errors that fit equally well, the first is the plainest.
    most, best = max(gains, key=lambda pair: np.round(pair[0], 3), default=(0, None))
    plain = (error for own, error in gains if error.is_missing_end and own > max(most - _CLEAR_LEAD, _LEAST_GAIN))
    return next(plain, best) if most > _LEAST_GAIN else None


def undone(sample: Block, error: Mismapping, rng: np.random.Generator) -> Block:
    """The words behind the values. They are uniform if the error is the whole of the bias."""
    span = sample.setting.span
    x = _exact(sample.values if _fits_int64(error, span) else sample.values[:_UNDONE_SLOWLY], error, span)
    first = error.below(x)
    choices = np.maximum(error.below(x + 1) - first, 1).astype(np.int64)
    chosen = rng.integers(choices).astype(x.dtype)
    words = x + chosen * span if error.wraps else first + chosen
    return with_values(sample, np.minimum(words, error.words - 1), error.words)


def _fits_int64(error: Mismapping, span: int) -> bool:
    return (error.words + 1) * span < 2**63


def _exact(values: _Integers, error: Mismapping, span: int) -> _Integers:
    return values.astype(np.int64 if _fits_int64(error, span) else object)


def _candidates(sample: Block) -> Iterator[Mismapping]:
    setting, span = sample.setting, sample.setting.span
    least, most = int(sample.values.min()), int(sample.values.max())
    if 0 < most - least < span - 1:
        yield _missing_end(setting, least, most)
    if setting.fractions:
        return
    yield _rounding(setting)
    if (step := int(np.gcd.reduce(sample.values - np.uint64(least)))) > 1:
        yield _multiples(setting, step, least % step)
    for bits in range(2, min(span.bit_length() + _SPARE_BITS, 64) + 1):
        word = f"a word r of {bits} bits"
        if 2**bits > span:
            yield _modulo(setting, 2**bits, word)
        yield _scaling(setting, 2**bits, span, 2**bits, word)
    for bits in (8, 15, 16, 31, 32):  # the usual RAND_MAX as the divisor
        for factor in (span, span - 1):
            yield _scaling(setting, 2**bits, factor, 2**bits - 1, f"a word r of {bits} bits")
    for digits in range(len(str(span)), min(len(str(span)) + 3, 20)):
        yield _modulo(setting, 10**digits, f"a number r of {digits} digit{'s' * (digits > 1)}")


def _modulo(setting: Setting, words: int, word: str) -> Mismapping:
    q, favoured = divmod(words, setting.span)
    first, last = setting.value_text(0), setting.value_text(max(favoured - 1, 0))
    which = f"the value {first} comes" if first == last else f"the values {first} to {last} come"
    message = (
        f"The values have modulo bias, as r % {format_divisor(setting.span)} gives for {word}: "
        f"{which} {q + 1:,} times for every {q:,} of each other value."
    )
    return Mismapping(
        words=words, below=lambda x: q * x + np.minimum(x, favoured), message=message, advice=_REJECTION, wraps=True
    )


def _scaling(setting: Setting, words: int, factor: int, divisor: int, word: str) -> Mismapping:
    span = setting.span
    formula = f"r * {format_divisor(factor)} // {format_divisor(divisor)}"
    if words < span:
        effect = f"only {words:,} of the {span:,} values can come"
        advice = "Mend the mapping: join several words into one that is far wider than the range, and then map that."
    elif factor < span:
        effect = f"{setting.value_text(span - 1)} comes only from the largest word"
        advice = f"Mend the mapping: multiply by {span:,}, and divide by the number of words, not by the largest."
    else:
        effect = f"some values come {divisor // span + 1:,} times for every {divisor // span:,} of the others"
        advice = _REJECTION
    message = f"The values are biased by scaling a short word, as {formula} does for {word}: {effect}."
    return Mismapping(words=words, below=partial(_scaled_below, words, factor, divisor), message=message, advice=advice)


def _scaled_below(words: int, factor: int, divisor: int, x: _Integers) -> _Integers:
    below: _Integers = np.minimum(-(-x * divisor // factor), words)
    return below


def _rounding(setting: Setting) -> Mismapping:
    words = 2 * (setting.span - 1)
    message = (
        f"The two ends, {setting.value_text(0)} and {setting.value_text(setting.span - 1)}, come half as often as "
        "the other values, as when a scaled float is rounded to the nearest whole number."
    )
    advice = f"Mend the mapping: multiply the float by {setting.span:,} and round down, then add the lowest value."
    return Mismapping(
        words=words, below=lambda x: np.minimum(np.maximum(2 * x - 1, 0), words), message=message, advice=advice
    )


def _multiples(setting: Setting, step: int, first: int) -> Mismapping:
    listed = ", ".join(setting.value_text(x) for x in range(first, setting.span, step)[:3])
    message = f"The values come only in steps of {step:,}, as when those of a narrower range are scaled up: {listed}"
    advice = "Mend the mapping: draw from the whole range, or divide the values by their step before you test them."
    words = -((first - setting.span) // step)
    return Mismapping(
        words=words,
        below=lambda x: -((first - x) // step),
        message=message + (", ..." if words > 3 else "."),
        advice=advice,
    )


def _missing_end(setting: Setting, least: int, most: int) -> Mismapping:
    words, last = most - least + 1, setting.span - 1
    # In a wide range, the least and the greatest value of a sound sample fall a little short too.
    short = [gap for gap in (least, last - most) if gap > max(least, last - most) // 50]
    text, counted = setting.value_text, setting.counted_text
    clauses = [
        f"{counted(end)} never comes" if gap == 1 else f"nothing {side} {text(seen, end > 0)} comes"
        for gap, end, seen, side in ((least, 0, least, "below"), (last - most, last, most, "above"))
        if gap in short
    ]
    message = f"An end of the range is missing: {' and '.join(clauses)}, and the rest looks uniform."
    if max(short) == 1:
        advice = "Mend the mapping, which is off by one: see whether the routine includes its bounds."
    elif least not in short and not setting.fractions and 2 ** most.bit_length() - most <= most // 50:
        advice = f"The values fit a word of {most.bit_length()} bits: join several words to cover the range."
    else:
        advice = "Mend the bounds or the scale of the mapping."
    return Mismapping(
        words=words,
        below=lambda x: np.minimum(np.maximum(x - least, 0), words),
        message=message,
        advice=advice,
        is_missing_end=True,
    )
