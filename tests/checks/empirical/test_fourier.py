"""Correlations past the lags of the serial correlation test."""

import numpy as np
import pytest

import prngaudit
from prngaudit.checks.block import Block
from prngaudit.checks.empirical.fourier import fourier
from prngaudit.checks.setting import Setting

N = 2**14


def measured(values, span):
    return fourier(Block(values.astype(np.uint64), Setting(span=span, count=len(values))))


def leaning(lag, weight):
    """Ranks of a moving average of two terms: uniform, and correlated at that lag alone."""
    rng = np.random.default_rng(1)
    z = rng.normal(size=N + lag)
    return np.sort(rng.random(N))[(z[lag:] + weight * z[:-lag]).argsort().argsort()]


@pytest.mark.parametrize(("lag", "weight"), [(100, 0.1), (1000, -0.1), (10_000, 0.3)])
def test_a_far_correlation_is_told_with_its_lag_and_size(lag, weight):
    u = leaning(lag, weight)
    (cause,) = prngaudit.audit(u, workers=1, only="avalanche,fourier").causes
    assert cause.id == "dependence"
    assert f"those {lag:,} later: r = {np.corrcoef(u[lag:], u[:-lag])[0, 1]:.3g} " in cause.message


@pytest.mark.parametrize("span", [2, 6, 2**32])
def test_the_p_value_is_conservative(span):
    rng = np.random.default_rng(1)
    p = np.exp([measured(rng.integers(span, size=2048), span).log_p for _ in range(300)])
    assert np.mean(p < 0.1) < 0.1


def test_a_wrong_mean_or_spread_is_no_correlation():
    u = np.random.default_rng(1).random(N)
    for values in (500 + 500 * u, 999 * (u > 0.5)):
        found = measured(values, 1000)
        assert found.log_p > -7 or "lag" not in found.figures
