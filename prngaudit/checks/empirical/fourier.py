"""Oscillations, and correlations at any lag, in the values and in their lowest bit."""

import math

import numpy as np

from prngaudit.checks.block import Block
from prngaudit.checks.measurement import Measurement, most_extreme, require, sidak_corrected
from prngaudit.checks.traits import Traits
from prngaudit.core.arrays import Floats, U

_DIRECTIONS = 12  # in the complex plane, along which a coefficient is bounded
_STEEPEST_TILT = 0.3  # the bound holds for any t under 1/2, and is near its best here when r is 1


def fourier(sample: Block) -> Measurement:
    """Schuster's test (1898): the highest peak of the periodogram, in units of its mean. And from the same spectrum,
    the largest circular autocorrelation at any lag below n / 2.

    Each ordinate is about exponential, and each correlation about normal. The p-values are sub-Gaussian bounds, which
    hold at any sample size.
    """
    require(len(sample), 32)
    sample = sample.first(1 << (len(sample).bit_length() - 1))  # the longest power of two
    span = sample.setting.span
    spread = math.sqrt((span**2 - 1) / 12)
    measurements = _measure((sample.values.astype(float) - (span - 1) / 2) / spread, "The values")
    if span > 2:
        measurements += _measure((sample.bits & U(1)) * 2.0 - 1, "The lowest bits")
    return most_extreme(measurements)


def _measure(standardised: Floats, subject: str) -> list[Measurement]:
    spectrum = np.abs(np.fft.rfft(standardised)) ** 2
    return [_peak(spectrum, subject), _correlation(standardised, spectrum, subject)]


def _peak(spectrum: Floats, subject: str) -> Measurement:
    """Measure the highest peak of the periodogram."""
    n = 2 * (len(spectrum) - 1)
    power = spectrum[1:] / n
    power[-1] /= 2  # that coefficient is real, so all its variance lies in one direction
    index = int(power.argmax())
    peak = float(power[index])
    period = n / (index + 1)
    # A uniform variable's tails are under the normal's of its variance, and so are those of any weighted sum. A large
    # coefficient is nearly as large along one of a few directions.
    log_p = math.log(_DIRECTIONS) - peak * math.cos(math.pi / _DIRECTIONS) ** 2
    measurement = Measurement(
        statistic=peak,
        log_p=min(log_p, 0),
        detail=f"{subject.lower()}, period {period:,.6g}",
        finding=f"{subject} oscillate with a period of {period:,.6g} values: that frequency has {peak:,.0f} times its "
        f"share of the variance, where the highest of {len(power):,} should have about {math.log(len(power)):.0f}.",
        summary=f"oscillates every {period:.4g}",
        figures={"period": period},
    )
    return sidak_corrected(len(power), measurement)


def _correlation(standardised: Floats, spectrum: Floats, subject: str) -> Measurement:
    """Measure the largest circular autocorrelation."""
    n = len(standardised)
    sums = np.fft.irfft(spectrum)[: n // 2]  # of the products at each lag
    of_mean = spectrum[0] / n  # what the sample's mean adds to each of those
    lag = int(np.abs(sums[1:] - of_mean).argmax()) + 1
    centred = float(sums[lag] - of_mean)
    variance = float(sums[0] - of_mean) / n
    # The bound is for the sum about the true mean. A wrong mean or spread swells that sum and is no correlation, so
    # both are taken out, but only where that makes it smaller.
    s = min(abs(centred), abs(float(sums[lag]))) / max(variance, 1)
    # The sum is linear in each value, so its moment generating function is at most that of normal values, which is
    # under exp(n t^2 / (2 (1 - 4 t^2))).
    t = min(s / n, _STEEPEST_TILT)
    log_p = math.log(2) - t * s + n * t**2 / (2 * (1 - 4 * t**2))
    # Around the circle, pairs that are n - lag apart count too, and they may be the correlated ones.
    x = standardised - standardised.mean()
    parts = {k: float((x[k:] * x[:-k]).sum()) for k in (lag, n - lag)}
    lag = max(parts, key=lambda k: abs(parts[k]) / math.sqrt(n - k) if abs(parts[k]) > abs(centred) / 4 else 0)
    r = parts[lag] / (math.sqrt((x[lag:] ** 2).sum() * (x[:-lag] ** 2).sum()) or 1)
    measurement = Measurement(
        statistic=r,
        log_p=min(log_p, 0),
        detail=f"{subject.lower()}, lag {lag:,}",
        finding=f"{subject} are correlated with those {lag:,} later: r = {r:.3g} in {n - lag:,} pairs, where chance "
        f"gives about {1 / math.sqrt(n - lag):.2g} either way.",
        summary=f"correlated at lag {lag}",
        figures={"lag": lag},
        traits=Traits(is_correlation=True),
    )
    return sidak_corrected(len(sums) - 1, measurement)
