"""Explanations that lie in the distribution of single values."""

import math
from collections.abc import Sequence

import numpy as np

from prngaudit.battery.result import Result
from prngaudit.checks.block import Block
from prngaudit.checks.traits import Moment
from prngaudit.core.arrays import Floats
from prngaudit.core.numbers import listed
from prngaudit.diagnosis import advice
from prngaudit.diagnosis.case import CLEAR, Found, Inquiry
from prngaudit.diagnosis.experiments import leading_digits
from prngaudit.diagnosis.findings import told
from prngaudit.diagnosis.mapping_errors import best_fit, undone
from prngaudit.diagnosis.rescaling import rescaling_text
from prngaudit.diagnosis.sample import made_of
from prngaudit.models.numbers import NumberModel

_MOST_POINT_MASSES = 3
_HEAVY = 3  # times its share: what a point mass has, beyond doubt. Less is an uneven distribution
_NARROWEST = 32  # a range in which one value is a point, and not a face of a die
_SPARSE = 0.05  # values to a cell
_MOST_SKEWNESS = 0.3
_BELL_KURTOSIS = (2.25, 3.75)  # the uniform distribution has 1.8, the sum of two 2.4, and the normal 3
_OVERWHELMING = -100  # a log10 p-value past which stronger evidence makes a finding no more telling
_NEAR = 4  # standard errors


def out_of_range(case: Inquiry) -> Found | None:
    """A value that cannot come. Where words are mapped onto a range, that is an error of the mapping."""
    if not (result := next((result for result in case.left if result.id == "range"), None)):
        return None
    own = case.model.advice_for(result.id)
    return Found(
        id="mapping" if case.model.is_uniform else "out-of-range",
        message=str(result.finding) if case.is_sampler else told(result),
        advice=(own,) if own else case.advice_for("out-of-range"),
        explains=lambda other: other is result,
    )


def is_of_order(case: Inquiry, result: Result) -> bool:
    """Whether a model's own check found a fault in the order of the samples.

    Such a check takes their distribution as it comes, so the removal of that distribution does not bear on it.
    """
    return case.is_own(result) and case.cause_of(result) in ("copies", "drift", "dependence")


def mapping_error(case: Inquiry) -> Found | None:
    """A known error in mapping words onto the range. It is named only if the words behind the values are uniform."""
    if not (case.model.is_uniform and case.mixed) or has_stuck_bit(case.mixed.words):
        return None
    if not (error := best_fit(case.mixed.words)):
        return None
    words = undone(case.mixed.words, error, case.rng)
    # Arithmetic on floats leaves their last digits uneven, whatever else it does.
    if case.unevenness(made_of(leading_digits(words) if case.reading.fractions else words)):
        return None
    option = "--dist" if case.is_sampler else "--range"
    is_narrower = error.is_missing_end and not case.reading.fractions
    return Found(
        id="mapping",
        message=error.message,
        advice=(error.advice, f"If the narrower range is meant, give it with {option}.")
        if is_narrower
        else (error.advice,),
        without=made_of(undone(case.sample.words, error, case.rng)),
        spares=lambda result: is_of_order(case, result),
    )


def has_stuck_bit(words: Block) -> bool:
    changing = int(np.bitwise_or.reduce(words.values ^ words.values[0]))
    return words.setting.is_power_of_two and changing != words.setting.span - 1


def point_masses(case: Inquiry) -> Found | None:
    """A few exact values that come far more often than their neighbours. They are removed by thinning them out."""
    sample = case.sample
    if not case.model.is_uniform or sample.setting.span < _NARROWEST:
        return None
    distinct, firsts, counts = np.unique(sample.keys.values, return_index=True, return_counts=True)
    padded = np.pad(counts, 1)
    usual = np.maximum(np.maximum(padded[:-2], padded[2:]) - 1, len(sample) / sample.setting.span)
    heavy = np.flatnonzero(counts > _HEAVY * usual + CLEAR * np.sqrt(usual) + CLEAR).tolist()
    if not 0 < len(heavy) <= _MOST_POINT_MASSES or len(distinct) < _NARROWEST:
        return None
    kept = np.ones(len(sample), bool)
    for one in heavy:
        kept[sample.keys.values == distinct[one]] = case.rng.random(counts[one]) < usual[one] / counts[one]
    without = sample.take(kept)
    is_rest_uneven = bool(case.unevenness(without.shuffled(case.rng)))
    ends = {0: "the least value", len(distinct) - 1: "the greatest value"}
    if folded := _folded_ends(sample.words):  # 1 is read as 0
        ends[0] = listed([("the least", "the greatest")[end] for end in folded]) + " value"
    is_at_end = all(one in ends for one in heavy)
    which = "one exact value" if len(heavy) == 1 else "a few exact values"
    if is_at_end:
        which = listed([ends[one] for one in heavy])
    opening = f"{which.capitalize()} {'comes' if len(heavy) == 1 else 'come'} too often"
    clauses = [f"{_exact_text(case, firsts[one])} comes {counts[one]:,} times" for one in heavy]
    among = f"{'' if case.is_whole_run else 'the first '}{len(sample):,} values"
    rest = "The other values are uneven too." if is_rest_uneven else "The other values look uniform."
    return Found(
        id="not-uniform",
        message=f"{opening}: {listed(clauses)} in {among}. {rest}",
        advice=advice.for_a_point_mass(is_clipped=is_at_end and len(heavy) > 1, is_at_end=is_at_end),
        without=without,
    )


def _folded_ends(words: Block) -> tuple[int, ...]:
    """Which of the floats 0 and 1 came, where both are read as the word 0."""
    return words.setting.float_cells.ends if words.setting.fractions else ()


def _exact_text(case: Inquiry, index: int) -> str | None:
    """A value that comes often. Floats are read in cells, but where those are narrow, it is all that its cell holds."""
    words, setting = case.sample.words, case.sample.setting
    if case.is_sampler or not setting.fractions or len(words) > _SPARSE * setting.span:
        return case.value_text(index)
    word = int(words.values[index])
    if (ends := _folded_ends(words)) and not word:
        return " or ".join(map(str, ends))
    places = int(math.log10(setting.span)) - 1
    cut = f"{round(setting.float_cells.centre(word), places):.15g}"
    return setting.value_text(word) if (setting.float_cells.digits or "").endswith("f") else cut


def wrong_shape(case: Inquiry) -> Found | None:
    """Any other wrong distribution. It is removed by putting uniform values of the same ranks in their place."""
    if not (found := _of_single_values(case)):
        return None
    if own := list(filter(case.is_own, found)):
        lead = most_telling(own)
        message, remedy = str(lead.finding), own_advice(case, lead, own)
    else:
        lead = min(found, key=lambda result: case.check_of(result).family != "textbook")
        bell = _bell_text(case.sample.words) if case.model.is_uniform else None
        message, remedy = bell or told(lead), case.advice_for("not-uniform")
    return Found(
        id="not-uniform",
        message=message,
        advice=(*filter(None, [case.model.excuse]), *remedy),
        without=case.sample.ranked(case.rng),
        spares=lambda result: is_of_order(case, result),
        lead=lead,
    )


def _of_single_values(case: Inquiry) -> list[Result]:
    """The findings that dependence does not account for."""
    if not case.mixed:
        return []
    own = list(filter(case.is_own, case.left_with("not-uniform")))
    if own and len(case.mixed) == len(case.sample):  # the run saw more samples, so it is the better judge
        return own
    uneven = {result.id for result in case.unevenness(case.mixed)}
    return [result for result in case.left if result.id in uneven]


def most_telling(own: Sequence[Result]) -> Result:
    """The first finding with strong evidence, or with an exact value to name, which is the plainest account."""
    enough = max(min(result.log10_p or 0 for result in own) / 3, _OVERWHELMING)

    def is_telling(result: Result) -> bool:
        traits = result.traits
        return (
            bool(traits.point_mass or traits.is_coarse or traits.uneven_remainders) or (result.log10_p or 0) <= enough
        )

    return next(filter(is_telling, own))


def own_advice(case: Inquiry, lead: Result, own: Sequence[Result]) -> tuple[str, ...]:
    """The advice for what a model's own checks found."""
    traits = lead.traits
    if specific := case.model.advice_for(lead.id):
        return (specific,)
    if traits.point_mass:
        return advice.for_a_point_mass(is_clipped=traits.point_mass.is_clipped, is_at_end=traits.point_mass.is_at_end)
    moments = {one.traits.moment.order: one.traits.moment for one in own if one.traits.moment}
    mean, variance = moments.get(1), moments.get(2)
    body_fits = all(one.traits.in_a_tail or (one.traits.moment and one.traits.moment.order > 2) for one in own)
    rules = (
        (traits.is_coarse, advice.COARSE),
        (traits.uneven_remainders, advice.LOW_DIGITS),
        (traits.column is not None, advice.COLUMN),
        (_is_power(mean, -1), advice.RATE_FOR_SCALE),
        (not mean and (_is_power(variance, 2) or _is_power(variance, 0.5)), advice.VARIANCE_FOR_SCALE),
        (traits.in_a_tail and body_fits, advice.TAILS),
    )
    return next(((remedy,) for holds, remedy in rules if holds), None) or _parameter_advice(case)


def _parameter_advice(case: Inquiry) -> tuple[str, ...]:
    """Names the location or the scale that would fit, if any would."""
    model = case.model
    if isinstance(model, NumberModel) and case.mixed and case.mixed.places is not None:
        values = model.first_samples()[case.mixed.places].astype(np.float64)
        if change := rescaling_text(values, model.transform):
            return (f"Check the parameters: the values would fit the distribution if {change}.", advice.PARAMETERS)
    return case.advice_for("not-uniform")


def _is_power(moment: Moment | None, power: float) -> bool:
    """Whether the observed moment is this power of the expected one."""
    if not moment or not moment.expected > _NEAR * moment.standard_error:  # so near 0, any power of it would fit
        return False
    tolerance = min(_NEAR * moment.standard_error / moment.expected, abs(moment.observed / moment.expected - 1) / _NEAR)
    return bool(abs(moment.observed / moment.expected**power - 1) < tolerance)


def as_given(words: Block) -> Floats:
    """Uniform words in the user's units."""
    setting = words.setting
    if not setting.fractions:
        return words.values.astype(np.float64) + float(setting.low)
    cells = setting.float_cells
    return words.values.astype(np.float64) * (cells.merged / cells.denominator) + cells.centre(0)


def _bell_text(words: Block) -> str | None:
    values = as_given(words)
    mean, deviation = values.mean(), values.std()
    z = (values - mean) / (deviation or 1)
    if abs((z**3).mean()) > _MOST_SKEWNESS or not _BELL_KURTOSIS[0] < (z**4).mean() < _BELL_KURTOSIS[1]:
        return None
    return f"The values are bell-shaped, not uniform, with mean {mean:,.5g} and standard deviation {deviation:,.3g}."
