"""Chernoff's bound on a sum of independent scores. It holds for any count and any skew, however far out."""

import math

import numpy as np

from prngaudit.checks.block import Floats
from prngaudit.checks.laws import LOG_2


def chernoff(mean: float, count: int, scores: Floats, chances: Floats) -> tuple[float, float]:
    """The z-score of a `mean` of `count` scores that have these chances, and the log of a two-sided p-value."""
    scores, chances = scores[chances > 0], chances[chances > 0]
    expected = float(chances @ scores)
    deviation = math.sqrt(float(chances @ (scores - expected) ** 2))
    if deviation <= 1e-12 * abs(expected):
        return 0, 0
    shift = (mean - expected) / deviation
    excess = math.copysign(1, shift) * (scores - mean) / deviation
    peak = float(excess.max())
    # Every tilt gives a valid bound, so stopping short of the best one is safe.
    low, high, tilt, best = 0.0, math.inf, abs(shift), 0.0
    for _ in range(60):
        tilted = chances * np.exp(tilt * (excess - peak))
        total = float(tilted.sum())
        best = min(best, tilt * peak + math.log(total))
        slope = float(tilted @ excess) / total
        curvature = max(float(tilted @ (excess - slope) ** 2) / total, 1e-300)
        if count * slope**2 / curvature < 1e-3 or tilt > 1e6:
            break
        low, high = (tilt, high) if slope < 0 else (low, tilt)
        newton = tilt - slope / curvature
        tilt = newton if low < newton < min(high, 4 * tilt) else min((low + high) / 2, 4 * tilt)
    return shift * math.sqrt(count), min(count * best + LOG_2, 0)
