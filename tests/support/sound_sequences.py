"""NIST's tests on sound bits, for counting false alarms. The tests run a few, and a benchmark runs many."""

from collections import defaultdict

import numpy as np
from scipy import stats

import prngaudit

LEVELS = (0.1, 0.01, 1e-3, 1e-4)
ALPHA = 0.05
_SURPRISE = 1e-5


def calibrate(runs: int, sequences: int, length: int, workers: int | None = None) -> tuple[int, float, dict]:
    """The runs that failed at 5%, the mean number of NIST's flags less that expected, and each test's p-values."""
    failed, flags, p_values = 0, 0.0, defaultdict(list)
    for run in range(runs):
        seed = [run, sequences, length]
        words = np.random.SFC64(seed).random_raw(-(-sequences * length // 64))
        report = prngaudit.nist(words, bits=64, length=length, sequences=sequences, alpha=ALPHA, workers=workers)
        failed += report.verdict != "pass"
        flags += sum(row.flagged for row in report.rows) - report.expected_flags
        for result in report.results:
            p_values[result.id] += [] if result.p_value is None else [result.p_value]
    return failed, flags / runs, p_values


def too_often(p_values: dict) -> list[str]:
    return [
        name
        for name, found in p_values.items()
        if any(stats.binom.sf(sum(p <= t for p in found) - 1, len(found), t) < _SURPRISE for t in LEVELS)
    ]
