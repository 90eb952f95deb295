"""Whether the values have the right distribution: Pearson's chi-square test, and Kolmogorov and Smirnov's."""

import numpy as np

from prngaudit.analyses.worksheet.report import figure
from prngaudit.analyses.worksheet.sample import Classes, Sample, equal_classes
from prngaudit.analyses.worksheet.working import (
    Outcome,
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


def chi_square(sample: Sample, question: Question) -> Working:
    """Pearson's test (Knuth, TAOCP 3.3.1 A). By default there are 10 classes, or as many as can each expect 5."""
    default = min(max(len(sample) // LEAST_EXPECTED, 2 + question.estimated), _USUAL_BINS + question.estimated)
    if not (dist := question.dist):
        classes = sample.classes(question.bins, default, question.closed)
    elif dist.pmf:
        classes = _atom_classes(_drawn(sample, dist), dist, question.bins)
    else:
        bins = question.bins or default
        inner = _inverse(dist)(np.arange(1, bins) / bins)
        edges = np.array([dist.low, *inner, dist.high])
        classes = equal_classes(dist.cdf(_drawn(sample, dist)), bins, question.closed, edges)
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


def _atom_classes(values: Floats, dist: Distribution, bins: int | None) -> Classes:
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
    return Classes(np.searchsorted(lasts, values), names, np.diff(cumulative), convention)


def kolmogorov_smirnov(sample: Sample, question: Question) -> Working:
    """The two-sided test (Knuth, TAOCP 3.3.1 B), on the exact distribution of D for this n."""
    from scipy.stats import kstwo  # it takes a second to import, which no other test should pay

    if question.dist and question.dist.pmf:
        raise InputError(f"ks is for a continuous distribution, and {question.dist.text} is discrete: use chi-square")
    n, dist = len(sample), question.dist
    ordered = np.sort(_drawn(sample, dist) if dist else sample.uniforms)
    heights = dist.cdf(ordered) if dist else ordered
    above, below = ks_distances(heights, n)
    plus, minus = float(above.max()), float(below.max())
    d, critical = max(plus, minus), float(kstwo.isf(question.alpha, n))
    p, height = float(kstwo.sf(d, n)), "F(x(i))" if dist else "u(i)"
    steps = (
        f"D+ = max of i/n - {height} = {figure(plus)}, at i = {above.argmax() + 1}",
        f"D- = max of {height} - (i-1)/n = {figure(minus)}, at i = {below.argmax() + 1}",
        f"D = max(D+, D-) = {figure(d)}",
        f"The critical value for n = {n:,} at alpha = {question.alpha:g} is {figure(critical)}.",
        f"The p-value, P(D >= {figure(d)}), is {p_text(p)}.",
    )
    ranks = np.arange(1, n + 1)
    shape = table(
        i=("i", ranks.tolist()),
        **({"x": ("x(i)", ordered.tolist())} if dist else {}),
        u=(height, heights.tolist()),
        fraction=("i/n", (ranks / n).tolist()),
        above=(f"i/n - {height}", above.tolist()),
        below=(f"{height} - (i-1)/n", below.tolist()),
    )
    convention = f"The n = {n:,} values are sorted. The test is two-sided, and its critical value is exact."
    coarse = f"The test is for continuous values, and these have only {sample.kinds} kinds: use chi-square for them."
    return Working(
        claim=_claim(sample, question),
        conventions=(convention, *(() if dist else sample.conventions)),
        table=shape,
        outcome=Outcome(symbol="D", statistic=d, critical_value=critical, p_value=p, steps=steps),
        warnings=(coarse,) if sample.kinds else (),
    )


def _drawn(sample: Sample, dist: Distribution) -> Floats:
    """The values, which must be ones that the distribution can give."""
    values = sample.uniforms if sample.modulus else sample.values.astype(np.float64)
    possible = (values >= dist.low) & (values <= dist.high) & (dist.pmf(values) > 0 if dist.pmf else True)
    if not possible.all():
        place = int(possible.argmin())
        raise InputError(f"value {place + 1:,} is {values[place]:g}, which {dist.text} never gives")
    return values


def _claim(sample: Sample, question: Question) -> str:
    if question.dist:
        return f"distributed as {question.dist.text}"
    return "uniform on {} to {}".format(*sample.ends) if sample.kinds and sample.ends else "uniform on [0, 1]"
