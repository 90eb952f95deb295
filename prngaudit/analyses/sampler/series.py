"""A sampler's summary as arrays for pictures."""

import math

import numpy as np
from scipy import special

from prngaudit.checks.marginal.summary import Summary
from prngaudit.core.arrays import Floats
from prngaudit.distributions.transforms.base import Marginal
from prngaudit.distributions.transforms.continuous import Continuous
from prngaudit.distributions.transforms.discrete import Discrete
from prngaudit.models.numbers import NumberModel
from prngaudit.models.samples import SampleModel
from prngaudit.models.series import Histogram, QuantilePlot, Series, TailCounts, brief
from prngaudit.rounding.table import MODES

_BARS = 60
_POINTS = 201
_FAINTEST = 1e-3  # an expected count


def series_of(model: NumberModel | SampleModel) -> Series:
    """What the pictures of a run are drawn from."""
    if not model.counts.values:
        return Series()
    if isinstance(model, SampleModel):
        return model.kind.series(model.counts)
    summary = model.counts
    sample = np.sort(summary.first_values)
    return Series(
        sample=len(sample),
        histogram=_histogram(summary.transform, sample),
        quantiles=_quantiles(summary.transform, sample),
        lower_tail=_tail(summary, -1),
        upper_tail=_tail(summary, 1),
    )


def _histogram(transform: Marginal, sample: Floats) -> Histogram:
    low, near_low, near_high, high = map(transform.quantiles.at_score, (-3.5, -1, 1, 3.5))
    if margin := 4 * (near_high - near_low):  # a heavy tail would leave one bar for the whole body
        low, high = max(low, near_low - margin), min(high, near_high + margin)
    edges = np.linspace(low, high, _BARS + 1)
    atoms = cuts = None
    if isinstance(transform, Discrete):
        shown = transform.atoms[(transform.atoms >= math.floor(low)) & (transform.atoms <= math.ceil(high))]
        if len(shown) <= 2 * _BARS:
            atoms, edges = tuple(shown.tolist()), np.append(shown[0] - 1e-6 * (1 + abs(shown[0])), shown)
        elif (shown == np.rint(shown)).all():
            edges = math.floor(low) - 1 + np.arange(_BARS + 1.0) * math.ceil((high - low + 1) / _BARS)
    elif isinstance(transform, Continuous):
        # Edges midway between the points of the grid put no value on an edge; the cdf is read at their true cells.
        points = np.unique(transform.rounding.steps(edges)[0])
        edges, cuts = (transform.rounding.interval(points, mode)[1] for mode in (MODES[0], transform.mode))
    return Histogram(
        edges=tuple(edges.tolist()),
        observed=tuple(np.diff(sample.searchsorted(edges, "right")).tolist()),
        expected=brief(len(sample) * np.diff(transform.distribution.cdf(edges if cuts is None else cuts))),
        atoms=atoms,
    )


def _quantiles(transform: Marginal, sample: Floats) -> QuantilePlot:
    count = len(sample)
    deepest = special.ndtri(0.5 / count)
    ranks = np.unique((special.ndtr(np.linspace(deepest, -deepest, _POINTS)) * count).astype(int))
    probabilities = (ranks + 0.5) / count
    return QuantilePlot(
        chances=tuple(probabilities.tolist()),
        observed=tuple(sample[ranks].tolist()),
        expected=tuple(transform.quantiles.at(probabilities).tolist()),
    )


def _tail(summary: Summary, side: int) -> TailCounts:
    thresholds, probabilities = summary.thresholds[side]
    shown = (summary.values * probabilities >= _FAINTEST) | (summary.beyond[side] > 0)
    return TailCounts(
        thresholds=tuple(thresholds[shown].tolist()),
        observed=tuple(summary.beyond[side][shown].tolist()),
        expected=brief(summary.values * probabilities[shown]),
    )
