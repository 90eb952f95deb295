"""Dependence at small lags, in level and in magnitude: products of normal scores, judged by Chernoff's bound."""

import numpy as np
from scipy import special

from prngaudit.checks.block import Floats
from prngaudit.checks.measurement import Measurement, most_extreme, require
from prngaudit.checks.sampler.chernoff import chernoff
from prngaudit.checks.sampler.summary import LAGS, LEVELS, Summary

_SCORES = special.ndtri((np.arange(LEVELS) + 0.5) / LEVELS)


def neighbours(summary: Summary) -> Measurement:
    return _correlation(summary, _SCORES, "Values", "correlated values")


def magnitude(summary: Summary) -> Measurement:
    return _correlation(summary, _SCORES**2, "Distances from the median", "correlated magnitudes")


def _correlation(summary: Summary, scores: Floats, subject: str, brief: str) -> Measurement:
    require(summary.values, 4 * LAGS)
    standard = (scores - scores.mean()) / scores.std()
    products, chances = np.outer(standard, standard).ravel(), np.full(LEVELS**2, LEVELS**-2.0)
    # A wrong law alone moves the mean score, and so the mean product. That is for the other checks to tell.
    bias = float(summary.bins.reshape(LEVELS, -1).sum(axis=1) @ standard / summary.values) ** 2
    measurements = []
    for lag, sets in enumerate(summary.pairs, 1):
        for counts in sets:
            pairs = int(counts.sum())
            product = float(counts @ products) / pairs
            z, log_p = chernoff(min(product, max(product - bias, 0)), pairs, products, chances)
            told = f"rank correlation {product - bias:.3g} in {pairs:,} pairs; 0 +- {pairs**-0.5:.2g} expected"
            measurements.append(
                Measurement(
                    statistic=z,
                    log_p=log_p,
                    detail=f"worst is lag {lag}",
                    finding=f"{subject} at lag {lag} go {'together' if z > 0 else 'opposite ways'}: {told}.",
                    summary=brief,
                    figures={"lag": lag, "correlation": product - bias},
                )
            )
    return most_extreme(measurements)
