"""The mean, variance, skewness and kurtosis.

A sample moment of a skewed law is far from normal in its tail. So it is shown with its standard error, but judged by
Chernoff's bound on its influence function at the nearest of BINS quantiles, whose law is known exactly.
"""

import math

import numpy as np

from prngaudit.checks.block import Floats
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
    standard = (nodes - middle) / deviation
    shape = [float(weights @ standard**k) for k in range(1, order + 1)]
    influence = _influence(standard, shape)
    error = math.sqrt(float(weights @ (influence - weights @ influence) ** 2) / count)
    if error < 1e-12:
        raise Skip(f"the law fixes the {name}")
    clipped = (transform.quantiles.at((np.arange(BINS) + 0.5) / BINS) - summary.centre) / summary.unit
    scores = _influence((clipped - middle) / deviation, shape)
    z, log_p = chernoff(float(summary.bins @ scores) / count, count, scores, np.full(BINS, 1 / BINS))

    seen, expected = _sample_moment(summary, order, middle, deviation), shape[-1]
    scale = (deviation * summary.unit) ** order if order <= 2 else 1
    offset = summary.centre + middle * summary.unit if order == 1 else 0
    seen, expected, error = offset + seen * scale, offset + expected * scale, error * scale
    if not math.isfinite(seen):
        raise Skip(f"the values have no finite {name}")
    seen_text, expected_text = _to_error(seen, error), _to_error(expected, error)
    claim = f"{expected_text} expected" + " before rounding" * transform.visibly_rounded
    return Measurement(
        statistic=z,
        log_p=log_p,
        detail=f"{seen_text} +- {error:.2g}; {claim}",
        finding=f"The {name} is {seen_text}, with a standard error of {error:.2g}; {claim}.",
        summary=f"{name} too {'high' if z > 0 else 'low'}",
        figures={"observed": seen, "expected": expected, "standard_error": error},
    )


def _influence(z: Floats, shape: list[float]) -> Floats:
    """What one standardised value adds to the last of these moments, counting its pull on the mean and deviation."""
    if len(shape) <= 2:
        return z ** len(shape)
    if len(shape) == 3:
        return z**3 - 3 * z - 1.5 * shape[2] * z**2
    return z**4 - 4 * shape[2] * z - 2 * shape[3] * z**2


def _sample_moment(summary: Summary, order: int, middle: float, deviation: float) -> float:
    """The mean and the variance are in the law's own deviations."""
    raw = np.append(1, summary.powers / summary.values)
    with np.errstate(all="ignore"):
        second, central = (
            sum(math.comb(n, k) * raw[k] * (-raw[1]) ** (n - k) for k in range(n + 1)) for n in (2, order)
        )
        if order == 1:
            return float((raw[1] - middle) / deviation)
        return float(central / (deviation**2 if order == 2 else second ** (order / 2)))


def _to_error(value: float, error: float) -> str:
    """With the digits that its standard error bears out."""
    return f"{round(value, 1 - math.floor(math.log10(error))) + 0.0:.15g}" if 0 < error < math.inf else f"{value:g}"
