"""Whether the values have the right distribution: Pearson's chi-square test, and Kolmogorov and Smirnov's."""

from typing import NamedTuple

import numpy as np

from prngaudit.analyses.worksheet.report import figure
from prngaudit.analyses.worksheet.rounded import RoundedSample, allowing_for_rounding, is_within_rounding
from prngaudit.analyses.worksheet.sample import GivenValues, ValueClasses, equal_classes
from prngaudit.analyses.worksheet.working import (
    Decision,
    Question,
    Working,
    chi_square_working,
    p_text,
    table,
)
from prngaudit.core.arrays import Floats
from prngaudit.core.errors import InputError
from prngaudit.distributions.distribution import Curve, Distribution
from prngaudit.distributions.quantiles import Quantiles
from prngaudit.stats.chi_square import LEAST_EXPECTED
from prngaudit.stats.classical import ks_distances

_USUAL_BINS = 10


class _Height(NamedTuple):
    """The cdf at each sorted value, and its name in the working."""

    symbol: str
    values: Floats


def chi_square(sample: GivenValues, question: Question) -> Working:
    """Pearson's test (Knuth, TAOCP 3.3.1 A). By default there are 10 classes, or as many as can each expect 5."""
    default = min(max(len(sample) // LEAST_EXPECTED, 2 + question.estimated), _USUAL_BINS + question.estimated)
    dist, bins = question.dist, question.bins or default
    cuts = np.arange(1, bins) / bins
    if not dist:
        classes = sample.classes(question.bins, default, question.closed)
    elif dist.pmf:
        classes = _atom_classes(_drawn(sample, dist), dist, question.bins)
    else:
        cuts = _inverse(dist)(cuts)
        edges = np.array([dist.low, *cuts, dist.high])
        classes = equal_classes(dist.cdf(_drawn(sample, dist)), bins, question.closed, edges)

    def rework(rounded: RoundedSample) -> Working | None:
        whole = rounded.classes(cuts)
        has_freedom = whole and len(whole.names) > 1 + question.estimated
        return _counted(sample, question, whole) if whole and has_freedom else None

    return allowing_for_rounding(_counted(sample, question, classes), sample, question, rework)


def _counted(sample: GivenValues, question: Question, classes: ValueClasses) -> Working:
    counts = np.bincount(classes.of, minlength=len(classes.names))
    conventions = [f"There are n = {len(sample):,} values, and E is n times the probability. {classes.convention}"]
    claim = _claim(sample, question)
    return chi_square_working(question, claim, conventions, "Class", classes.names, counts, classes.probabilities)


def _inverse(dist: Distribution) -> Curve:
    """The least value at which the cdf reaches each probability, by bisection within the table of quantiles."""
    known = Quantiles.solve(dist).values
    reached = dist.cdf(known)

    def inverse(probabilities: Floats) -> Floats:
        place = reached.searchsorted(probabilities).clip(max=len(known) - 1)
        low, high = known[(place - 1).clip(0)], known[place]
        for _ in range(60):
            middle = (low + high) / 2
            enough = dist.cdf(middle) >= probabilities
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return np.asarray(high.round(9) if dist.pmf else high)

    return inverse


def _atom_classes(values: Floats, dist: Distribution, bins: int | None) -> ValueClasses:
    """Cut at quantiles, so that each class expects at least 5. That leaves a likely value a class of its own."""
    assert dist.pmf
    least = 1 / bins if bins else LEAST_EXPECTED / len(values)
    inverse, taken = _inverse(dist), 0.0
    lasts: list[float] = []
    while taken + least <= 1 and len(lasts) < 1000:
        last = inverse(np.array([taken + least * (1 - 1e-9)]))
        below = float(dist.cdf(last)[0])
        if below <= taken or (1 - below < least * (1 - 1e-9) and lasts) or below >= 1:
            break
        lasts.append(float(last[0]))
        taken = below
    if not lasts:  # too few values for that: cut at the median, which the warning will speak of
        median = inverse(np.array([0.5]))
        lasts = [float(median[0]) if dist.sf(median)[0] else float(np.nextafter(median[0], -np.inf))]
    cumulative = np.array([0, *dist.cdf(np.array(lasts)), 1])
    firsts = inverse(cumulative[:-1] + 1e-12).tolist()
    names = [figure(a) if a == b else f"{figure(a)} to {figure(b)}" for a, b in zip(firsts, lasts, strict=False)]
    names[0] = names[0] if firsts[0] == lasts[0] else f"up to {figure(lasts[0])}"
    names.append(figure(firsts[-1]) + " or more" * (firsts[-1] < dist.high))
    convention = "Neighbouring values are joined from the left until each class expects enough."
    return ValueClasses(np.searchsorted(lasts, values), names, np.diff(cumulative), convention)


def kolmogorov_smirnov(sample: GivenValues, question: Question) -> Working:
    """The two-sided test (Knuth, TAOCP 3.3.1 B), on the exact distribution of D for this n."""
    dist = question.dist
    if dist and dist.pmf:
        raise InputError(f"ks is for a continuous distribution, and {dist.text} is discrete: use chi-square")
    ordered = np.sort(_drawn(sample, dist) if dist else sample.uniforms)
    height = _Height("F(x(i))", dist.cdf(ordered)) if dist else _Height("u(i)", ordered)
    textbook = _distances(sample, question, ordered if dist else None, height, height)

    def rework(rounded: RoundedSample) -> Working:
        points = np.sort(rounded.values)
        at_low, at_high = rounded.cdf_at_edges(points)
        return _distances(sample, question, points, _Height("F(low(i))", at_low), _Height("F(high(i))", at_high))

    return allowing_for_rounding(textbook, sample, question, rework)


def _distances(sample: GivenValues, question: Question, ordered: Floats | None, low: _Height, high: _Height) -> Working:
    """The working of KS. `low` and `high` are the cdf at the ends of each value's interval, and one if it is exact."""
    from scipy.stats import kstwo  # it takes a second to import, which no other test should pay

    n, is_exact = len(sample), low is high
    above, below = ks_distances(high.values, n)[0], ks_distances(low.values, n)[1]
    plus, minus = float(above.max()), float(below.max())
    d, critical = max(plus, minus), float(kstwo.isf(question.alpha, n))
    p = float(kstwo.sf(d, n))
    steps = (
        f"D+ = max of i/n - {high.symbol} = {figure(plus)}, at i = {above.argmax() + 1}",
        f"D- = max of {low.symbol} - (i-1)/n = {figure(minus)}, at i = {below.argmax() + 1}",
        f"D = max(D+, D-) = {figure(d)}",
        f"The critical value for n = {n:,} at alpha = {question.alpha:g} is {figure(critical)}.",
        f"The p-value, P(D >= {figure(d)}), is {p_text(p)}.",
    )
    ranks = np.arange(1, n + 1)
    shape = table(
        i=("i", ranks.tolist()),
        **({} if ordered is None else {"x": ("x(i)", ordered.tolist())}),
        **({} if is_exact else {"u_low": (low.symbol, low.values.tolist())}),
        u=(high.symbol, high.values.tolist()),
        fraction=("i/n", (ranks / n).tolist()),
        above=(f"i/n - {high.symbol}", above.tolist()),
        below=(f"{low.symbol} - (i-1)/n", below.tolist()),
    )
    convention = f"The n = {n:,} values are sorted. The test is two-sided, " + (
        "and its critical value is exact."
        if is_exact
        else "and x(i) stands for the numbers from low(i) to high(i), so it rejects less often than alpha."
    )
    coarse = f"The test is for continuous values, and these have only {sample.kinds} kinds: use chi-square for them."
    return Working(
        claim=_claim(sample, question),
        conventions=(convention, *(() if question.dist else sample.conventions)),
        table=shape,
        outcome=Decision(symbol="D", statistic=d, critical_value=critical, p_value=p, steps=steps),
        warnings=(coarse,) if sample.kinds else (),
    )


def _drawn(sample: GivenValues, dist: Distribution) -> Floats:
    """The values, which must be ones that the distribution can give."""
    values = sample.uniforms if sample.modulus else sample.values.astype(np.float64)
    possible = (values >= dist.low) & (values <= dist.high) & (dist.pmf(values) > 0 if dist.pmf else True)
    if not possible.all() and not is_within_rounding(values, dist):
        place = int(possible.argmin())
        raise InputError(f"value {place + 1:,} is {values[place]:g}, which {dist.text} never gives")
    return values


def _claim(sample: GivenValues, question: Question) -> str:
    if question.dist:
        return f"distributed as {question.dist.text}"
    return "uniform on {} to {}".format(*sample.ends) if sample.kinds and sample.ends else "uniform on [0, 1]"
