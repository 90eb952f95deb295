"""The fit of the values to their law: a chi-square on stretches of equal chance, and each value of a discrete law."""

from dataclasses import replace

import numpy as np
from scipy import special

from prngaudit.checks.block import Counts, Floats
from prngaudit.checks.fit import chi_square, pooled_chi_square
from prngaudit.checks.laws import binomial_two_sided
from prngaudit.checks.measurement import Measurement, Skip, among, most_extreme, require
from prngaudit.checks.sampler.summary import Summary
from prngaudit.checks.statistics.counts import expected_text
from prngaudit.distributions.discrete import Discrete

_LEAST_EXPECTED = 10


def fit(summary: Summary) -> Measurement:
    require(summary.values, 8 * _LEAST_EXPECTED)
    if isinstance(summary.transform, Discrete) and summary.transform.masses.sum() > 0.5:
        return _each_value(summary, summary.transform)
    most = min(summary.values / _LEAST_EXPECTED, 2**summary.bits)
    return most_extreme(_stretches(summary, cells) for cells in (8, 64, 1024) if cells <= most)


def oddest_count(counts: Counts, trials: int, chances: Floats) -> tuple[int, float]:
    """Which of these binomial counts is furthest from its mean, by the likelihood ratio, and its own log p-value."""
    expected = trials * chances
    place = int(np.argmax(special.kl_div(counts, expected) + special.kl_div(trials - counts, trials - expected)))
    return place, binomial_two_sided(int(counts[place]), trials, float(chances[place]))


def _stretches(summary: Summary, cells: int) -> Measurement:
    counts, transform = summary.bins.reshape(cells, -1).sum(axis=1), summary.transform
    worst, _ = oddest_count(counts, summary.values, np.full(cells, 1 / cells))
    low, high = map(transform.text, transform.quantiles.at([worst / cells, (worst + 1) / cells]).tolist())
    where = f"below {high}" if worst == 0 else f"above {low}" if worst == cells - 1 else f"between {low} and {high}"
    complaint = (
        f"do not follow {transform.law.text}: {counts[worst]:,} lie {where}; "
        f"{expected_text(summary.values / cells)} expected"
    )
    return chi_square(counts).measurement("The values", complaint, "wrong shape", f"{cells} stretches")


def _each_value(summary: Summary, law: Discrete) -> Measurement:
    possible = law.masses > 0
    atoms, counts, chances = law.atoms[possible], law.counts[possible], law.masses[possible]
    if chances.max() >= 1:
        raise Skip("the law has one value")
    worst, log_p = oddest_count(counts, summary.values, chances)
    name = law.text(atoms[worst]) + " or more" * bool(atoms[worst] >= law.law.lumped_above)
    told = f"{name} comes {counts[worst]:,} times; {expected_text(summary.values * chances[worst])} expected"
    single = Measurement(
        statistic=int(counts[worst]),
        log_p=log_p,
        detail=f"count of the value {name}",
        finding=f"The value {told}.",
        summary="wrong frequencies",
    )
    single = among(len(atoms), single)
    rest = max(1 - chances.sum(), 0)
    try:
        pooled = pooled_chi_square(
            np.append(counts, summary.values - counts.sum()), np.append(chances, rest), summary.values
        )
    except Skip:
        return single
    complaint = f"do not follow {law.law.text}: {told}"
    together = pooled.measurement("The counts of the values", complaint, single.summary)
    return most_extreme([replace(together, detail=f"each value, {together.detail}"), single])
