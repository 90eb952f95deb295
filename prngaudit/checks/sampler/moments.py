"""The first four moments, about the law's own mean and in its own deviations.

A sample moment of a skewed law is far from normal in its tail. So it is shown with its standard error, but judged by
Chernoff's bound on the same power of the value clipped to one of BINS quantiles, whose law is known exactly.
"""

import math

import numpy as np

from prngaudit.checks.measurement import Measurement, Skip, require
from prngaudit.checks.sampler.chernoff import chernoff
from prngaudit.checks.sampler.summary import BINS, Summary

_NAMES = ("mean", "variance", "skewness", "kurtosis")


def mean(summary: Summary) -> Measurement:
    return _moment(summary, 1)


def variance(summary: Summary) -> Measurement:
    return _moment(summary, 2)


def skewness(summary: Summary) -> Measurement:
    return _moment(summary, 3)


def kurtosis(summary: Summary) -> Measurement:
    return _moment(summary, 4)


def _moment(summary: Summary, order: int) -> Measurement:
    transform, count, name = summary.transform, summary.values, _NAMES[order - 1]
    require(count, 2)
    if transform.law.slow:
        raise Skip("the law's cdf is too slow to integrate")
    if (index := transform.quantiles.tail_index()) <= 2.02 * order:
        lacks = f"it has no {name}" if index <= 1.01 * order else f"its {name} has no useful standard error"
        raise Skip(f"the law's tail falls like x^-{index:.2g}, so {lacks}")
    nodes, weights = transform.moment_nodes()
    nodes = (nodes - summary.centre) / summary.unit
    middle = float(weights @ nodes)
    deviation = math.sqrt(float(weights @ (nodes - middle) ** 2))
    if deviation < 1e-30:
        raise Skip("the law has one value")
    powers = ((nodes - middle) / deviation) ** order
    expected = float(weights @ powers)
    error = math.sqrt(float(weights @ (powers - expected) ** 2) / count)
    if error < 1e-12:
        raise Skip(f"the law fixes the {name}")
    raw = [1, *(summary.powers / count).tolist()]
    seen = sum(math.comb(order, k) * raw[k] * (-middle) ** (order - k) for k in range(order + 1)) / deviation**order

    clipped = (transform.quantiles.at((np.arange(BINS) + 0.5) / BINS) - summary.centre) / summary.unit
    scores = ((clipped - middle) / deviation) ** order
    z, log_p = chernoff(float(summary.bins @ scores) / count, count, scores, np.full(BINS, 1 / BINS))

    scale = (deviation * summary.unit) ** order if order <= 2 else 1
    offset = summary.centre + middle * summary.unit if order == 1 else 0
    seen, expected, error = offset + seen * scale, offset + expected * scale, error * scale
    seen_text, expected_text = _to_error(seen, error), _to_error(expected, error)
    about = " about the law's mean" * (order > 1)
    return Measurement(
        statistic=z,
        log_p=log_p,
        detail=f"{seen_text} +- {error:.2g}; {expected_text} expected",
        finding=f"The {name}{about} is {seen_text}; {expected_text} expected, with a standard error of {error:.2g}.",
        summary=f"{name} too {'high' if z > 0 else 'low'}",
        figures={"observed": seen if math.isfinite(seen) else None, "expected": expected, "standard_error": error},
    )


def _to_error(value: float, error: float) -> str:
    """With the digits that its standard error bears out."""
    return f"{round(value, 1 - math.floor(math.log10(error))) + 0.0:.15g}" if 0 < error < math.inf else f"{value:g}"
